import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize
from stacks import local_rows, stack
from support import TEMP, Log, Refusal, lines, load, rows, run

from stratakit.algorithms.importing import sample_basin


def contoured(horizons, **options):
    """Isobaths and isopachs, each row with its vertices as 'x' and 'y'."""
    result = run("contours", HORIZONS=horizons, ISOPACHS=TEMP, **options)
    return [
        [{**row, **dict(zip("xy", np.array(row["shape"].coords).T))} for row in local_rows(result[name])]
        for name in ("OUTPUT", "ISOPACHS")
    ]


def of(found, unit):
    return [row for row in found if row["unit"] == unit]


def test_a_dome_has_closed_circles_at_round_levels_with_every_fifth_an_index(tmp_path):
    isobaths, isopachs = contoured(stack(tmp_path, lambda x, y: [200, 103 - np.hypot(x - 500, y - 400) / 4]))
    assert not of(isobaths, "A")
    assert {row["elevation"] for row in isobaths} == set(range(-50, 101, 10))
    for row in isobaths:
        assert np.hypot(row["x"] - 500, row["y"] - 400) == pytest.approx(
            4 * (103 - row["elevation"]), abs=1.2
        )
        assert row["is_index"] == (row["elevation"] % 50 == 0)
        assert row["shape"].is_closed == (row["elevation"] > 0)
    assert {row["thickness"] for row in isopachs} == set(range(100, 251, 10))


def test_given_intervals_are_kept_and_their_values_are_tidy(tmp_path):
    horizons = stack(tmp_path, lambda x, y: [x / 1000, -y / 10])
    isobaths, isopachs = contoured(horizons, INTERVAL=0.1, THICKNESS_INTERVAL=25, UNITS="a")
    assert [row["elevation"] for row in isobaths] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    assert [row["thickness"] for row in isopachs] == [25, 50, 75]


def test_contours_stop_at_a_fault_only_in_the_units_that_it_cuts(tmp_path):
    def beds(x, y):
        return [300 + y / 10, 200 + y / 8, y / 10 - 73 * (x > 400 + 0.3 * y)]

    fault = lines([(400, 0), (640, 800)], youngest_unit=["C"])
    isobaths, isopachs = contoured(stack(tmp_path, beds), FAULTS=fault, INTERVAL=10, THICKNESS_INTERVAL=5)
    assert all(np.ptp(row["x"]) == 990 for row in of(isobaths, "B") + of(isopachs, "A"))
    assert len(of(isobaths, "C")) == 7 + 8
    for row in of(isobaths, "C") + of(isopachs, "B"):
        side = row["x"] - 400 - 0.3 * row["y"]
        assert np.ptp(row["y"]) < 0.01
        assert side.min() * side.max() > 0
        assert np.abs(side).min() < 15


def test_contours_run_on_beyond_the_tip_of_a_fault(tmp_path):
    def beds(x, y):
        return [900, y / 10 + np.where(x > 500, 1, -1) * np.maximum(y - 400, 0) / 20]

    isobaths, _ = contoured(stack(tmp_path, beds), FAULTS=lines([(500, 400), (500, 900)]), INTERVAL=7)
    for row in isobaths:
        assert (row["x"].min() < 500 < row["x"].max()) == (row["y"][0] < 400)


def tilted_fault(dip, throw, first):
    """Beds that rise northwards, cut by a fault that dips east from x = 200 on ground at zero."""

    def tops(x, y):
        plane, beds = (200 - x) * np.tan(np.radians(dip)), [y / 10 - depth for depth in (230, 330)]
        if throw > 0:
            return [0, *(np.clip(plane, bed - throw, bed) for bed in beds)][first:]
        return [0, *(np.where(bed - throw > plane, bed - throw, bed) for bed in beds)][first:]

    return tops


@pytest.mark.parametrize("first", [0, 1], ids=["from the ground", "with no ground in the file"])
@pytest.mark.parametrize(("dip", "throw"), [(35, 64), (60, 64), (80, 64), (45, -44)])
def test_contours_stop_where_a_dipping_fault_meets_each_horizon(tmp_path, dip, throw, first):
    horizons = stack(tmp_path, tilted_fault(dip, throw, first), ["A", "B", "C"][first:])
    fault = lines([(200, -50), (200, 850)], dip=[dip], dip_direction=[90])
    assert any(np.ptp(row["y"]) > 50 for row in contoured(horizons, INTERVAL=10)[0])
    isobaths, isopachs = contoured(horizons, FAULTS=fault, INTERVAL=10, THICKNESS_INTERVAL=7)
    assert all(np.ptp(row["y"]) < 0.1 for row in isobaths)
    for unit in "BC":
        for row in of(isobaths, unit):
            cutoff = 200 - min(row["elevation"], 0) / np.tan(np.radians(dip))
            if throw < 0 and row["x"].min() < 10:
                cutoff -= -throw / np.tan(np.radians(dip))  # hidden under the hanging wall
            assert np.abs(row["x"] - cutoff).min() < 32
        assert len(of(isobaths, unit)) >= 14
    assert not of(isopachs, "B")  # its true thickness is constant


def test_isopachs_leave_out_the_belt_in_which_a_dipping_fault_has_thinned_the_unit(tmp_path):
    def beds(x, y):
        return [0, *(np.clip(200 - x, bed - 40, bed) for bed in (-100, -300 - y / 10))]

    fault = lines([(200, -50), (200, 850)], dip=[45], dip_direction=[90])
    found = of(contoured(stack(tmp_path, beds), FAULTS=fault, THICKNESS_INTERVAL=10)[1], "B")
    assert len(found) == 2 * 7
    for row in found:
        assert row["thickness"] == pytest.approx(200 + row["y"] / 10, abs=0.01)


def test_the_sample_basin_has_no_bunch_of_lines_along_its_faults(tmp_path):
    made = run("samplebasin", COLUMN=TEMP, FAULTS=TEMP, DEM=TEMP)
    inputs = {name: made[name] for name in ("COLUMN", "FAULTS", "DEM")}
    horizons = run("horizons", LOGS=made["OUTPUT"], METHOD=1, PIXEL_SIZE=40, **inputs)["OUTPUT"]
    traces = [row["shape"] for row in rows(made["FAULTS"])]
    zone = traces[0].buffer(200).union(traces[1].buffer(60))

    bare = str(tmp_path / "bare.tif")
    gdal.Translate(bare, horizons, metadataOptions=["STRATAKIT_FAULTS="])

    def length_near_faults(horizons, **options):
        found = run("contours", HORIZONS=horizons, UNITS=sample_basin.COLUMN.units[1], INTERVAL=10, **options)
        return sum(row["shape"].intersection(zone).length for row in rows(found["OUTPUT"]))

    carried, given = length_near_faults(horizons), length_near_faults(bare, FAULTS=made["FAULTS"])
    assert 0 < carried < length_near_faults(bare) / 4
    assert given == pytest.approx(carried, rel=0.3)


def test_an_absent_unit_has_no_contours_and_its_zero_isopach_is_the_pinch_out(tmp_path):
    def beds(x, y):
        return [300, y / 10, y / 10 - np.maximum(x - 303 - 0.2 * y, 0) / 10]

    isobaths, isopachs = contoured(stack(tmp_path, beds))
    assert all((row["x"] > 303 + 0.2 * row["y"]).all() for row in of(isobaths, "B"))
    (zero,) = [row for row in isopachs if row["thickness"] == 0]
    assert zero["x"] == pytest.approx(303 + 0.2 * zero["y"], abs=0.5)


def test_rounding_on_a_plateau_is_not_contoured(tmp_path):
    def beds(x, y):
        top = 1000 + x / 7 + y / 13
        return [top, top - np.maximum(10, x / 50)]

    _, isopachs = contoured(stack(tmp_path, beds), THICKNESS_INTERVAL=5)
    assert [row["thickness"] for row in isopachs] == [15]


def test_contours_stay_out_of_nodata(tmp_path):
    horizons = stack(tmp_path, lambda x, y: [y / 10], inside=lambda x, y: np.hypot(x - 500, y - 400) > 200)
    log = Log()
    isobaths, isopachs = contoured(horizons, log=log)
    assert min(np.hypot(row["x"] - 500, row["y"] - 400).min() for row in isobaths) == pytest.approx(
        205, abs=5
    )
    assert not isopachs
    assert "no base" in log.warned


def test_units_are_chosen_by_name_even_with_commas_in_it(tmp_path):
    horizons = stack(tmp_path, lambda x, y: [y, y - 5, y - 9], ["Sand", "Sand, silty", "O'Clay"])
    assert {row["unit"] for row in contoured(horizons, UNITS="sand,silty , O'Clay")[0]} == {
        "Sand, silty",
        "O'Clay",
    }
    with pytest.raises(Refusal, match=r"'Chalk'.*Choose from Sand"):
        contoured(horizons, UNITS="Sand, Chalk")


@pytest.mark.parametrize(
    ("interval", "message"), [(0, "greater than zero"), (1e-9, "Set INTERVAL to 0.05 or more")]
)
def test_an_interval_that_cannot_be_drawn_is_refused(tmp_path, interval, message):
    with pytest.raises(Refusal, match=message):
        contoured(stack(tmp_path, lambda x, y: [y / 10]), INTERVAL=interval)


def test_of_ten_units_one_is_drawn_and_labelled_at_first(tmp_path):
    horizons = stack(tmp_path, lambda x, y: [y / 10 - 100 * unit for unit in range(10)])
    layer = load("contours", HORIZONS=horizons)["OUTPUT"]
    assert [c.renderState() for c in layer.renderer().categories()] == [unit == 1 for unit in range(10)]
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(800, 600))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    labels = {label.labelText for label in results.labelsWithinRect(layer.extent())}
    assert {"−50", "−75"} <= labels <= {f"−{depth}" for depth in range(20, 100, 5)}
