"""Deviation, presence, realisations, next holes and ranges, by the algorithms' ids."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from model_cases import UNITS, drill, model_of, spots
from support import (
    TEMP,
    Log,
    Raster,
    Refusal,
    column,
    extent,
    lines,
    logs,
    points,
    polygon,
    rows,
    run,
)

XY = spots(24) // 40 * 40 + 20  # at the centres of cells


def truth(x, y):
    """Clay pinches out to the west."""
    clay = 85 + 4 * np.sin(x / 150) * np.cos(y / 200)
    return np.array(
        [
            100 + 0 * x,
            clay,
            clay - np.maximum(x - 400 + 150 * np.sin(y / 70), 0) / 60,
            55 + 5 * np.sin(y / 110 + x / 400),
        ]
    )


def inputs(xy=XY, tops=truth):
    return {
        "LOGS": logs(*drill(tops, xy)),
        "COLUMN": column(UNITS),
        "EXTENT": extent(0, 0, 1000, 1000),
        "PIXEL_SIZE": 40,
    }


def from_holes(raster):
    return np.hypot(raster.x[..., None] - XY[:, 0], raster.y[..., None] - XY[:, 1]).min(2)


@pytest.fixture(scope="module")
def maps(plugin):
    made = run("horizons", **inputs(), DEVIATION=TEMP, PRESENCE=TEMP)
    return [Raster(made[name]) for name in ("OUTPUT", "DEVIATION", "PRESENCE")]


def test_deviation_and_presence_are_certain_at_holes_and_not_between_them(maps):
    tops, deviation, presence = maps
    assert deviation.names == presence.names == UNITS
    assert deviation.at(XY).max() < 0.01
    assert presence.at(XY)[1] == pytest.approx(1.0 * (np.diff(truth(*XY.T), axis=0)[1] < 0), abs=0.01)
    assert ((presence.bands[1] > 0.2) & (presence.bands[1] < 0.8)).any()
    assert presence.bands.min() >= 0 and presence.bands.max() <= 1
    errors = np.abs(tops.bands - truth(tops.x, tops.y))[1:]
    assert np.mean(errors <= 2 * deviation.bands[1:] + 0.01) > 0.85


def test_every_raster_is_empty_beyond_the_greatest_distance_and_the_same_within_it(maps):
    made = run("horizons", **inputs(), MAX_DISTANCE=130, DEVIATION=TEMP, PRESENCE=TEMP)
    near = from_holes(maps[0]) <= 130
    for name, whole in zip(("OUTPUT", "DEVIATION", "PRESENCE"), maps):
        assert Raster(made[name]).bands == pytest.approx(
            np.where(near, whole.bands, np.nan), abs=0.011, nan_ok=True
        )
    folder = Path(run("realisations", **inputs(), MAX_DISTANCE=130, COUNT=1)["OUTPUT"])
    assert np.array_equal(np.isfinite(Raster(folder / "realisation_0001.tif").values), near)


@pytest.mark.parametrize("algorithm", ["horizons", "realisations", "nextholes"])
def test_a_greatest_distance_that_leaves_no_cell_is_refused(algorithm):
    with pytest.raises(Refusal, match="MAX_DISTANCE"):
        run(algorithm, **inputs(XY + 15), MAX_DISTANCE=1)


def test_realisations_honour_the_logs_and_their_volumes_are_those_of_the_files(tmp_path):
    made = run("realisations", **inputs(), COUNT=12, OUTPUT=str(tmp_path), VOLUMES=TEMP)
    drawn = [Raster(path) for path in sorted(tmp_path.iterdir())]
    assert len(drawn) == 12
    for one in drawn:
        assert one.at(XY) == pytest.approx(truth(*XY.T), abs=0.01)
        assert np.diff(one.bands, axis=0).max() <= 0
    volumes = [-np.diff(one.bands, axis=0).sum((1, 2)) * 40**2 for one in drawn]
    stated = [[row[name] for row in rows(made["VOLUMES"])[:3]] for name in ("low", "median", "high")]
    assert stated == pytest.approx(np.percentile(volumes, [10, 50, 90], axis=0), rel=0.006)

    (tmp_path / "notes.txt").write_text("mine")
    run("realisations", **inputs(), COUNT=2, OUTPUT=str(tmp_path))
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "notes.txt",
        "realisation_0001.tif",
        "realisation_0002.tif",
    ]
    assert Raster(drawn[1].path).bands == pytest.approx(drawn[1].bands, abs=1e-3)
    run("realisations", **inputs(), COUNT=2, SEED=7, OUTPUT=str(tmp_path))
    assert np.abs(Raster(drawn[1].path).bands - drawn[1].bands).max() > 1


def test_a_slice_of_a_realisation_has_the_models_fault_as_a_sharp_step(tmp_path):
    def faulted(x, y):
        return truth(x, y) - np.array([0, 20, 20, 20]) * (x > 520)

    trace = lines([(520, -200), (520, 1200)], name=["Main"])
    run("realisations", **inputs(spots(40), faulted), FAULTS=trace, COUNT=2, OUTPUT=str(tmp_path))
    for path in tmp_path.iterdir():
        cut = rows(run("slicehorizons", HORIZONS=str(path), LINES=lines([(0, 500), (1000, 500)]))["OUTPUT"])
        x, z = np.array(next(row["shape"] for row in cut if row["unit"] == "Rock").exterior.coords).T
        assert np.ptp(z[np.abs(x - 520) < 5]) > 10


def test_next_holes_keep_within_the_boundary_and_go_as_deep_as_the_units_need():
    boundary = polygon([(500, 0), (1000, 0), (1000, 600)])
    deep, shallow = (
        rows(run("nextholes", **inputs(), BOUNDARY=boundary, COUNT=3, UNITS=units)["OUTPUT"])
        for units in ("Rock", "sand")
    )
    for found in deep, shallow:
        assert [row["rank"] for row in found] == [1, 2, 3]
        assert all(rows(boundary)[0]["shape"].contains(row["shape"]) for row in found)
        assert [row["before"] for row in found[1:]] == [row["after"] for row in found[:-1]]
        for row in found:
            assert row["reduction"] == pytest.approx(100 * (1 - row["after"] / row["before"]), abs=0.06)
    assert all(10 < row["depth"] < 30 for row in shallow) and all(40 < row["depth"] < 65 for row in deep)
    with pytest.raises(Refusal, match="'Chalk', which the model lacks"):
        run("nextholes", **inputs(), UNITS="Chalk")


def test_a_predicted_log_has_the_ranges_of_the_maps_and_a_sheet(maps, tmp_path):
    places, path, log = [XY[0], (420, 500), (5000, 500)], str(tmp_path / "logs.pdf"), Log()
    planned = points(places, name=["Twin", "Between", "Far"])
    made = run(
        "predictlogs", log, **inputs(), POINTS=planned, ID_FIELD="name", MAX_DISTANCE=900, DRAWING=path
    )
    found = rows(made["OUTPUT"])
    top, low, high, presence = (
        np.array([row[name] for row in found[:8]]).reshape(2, 4).T
        for name in ("top", "top_low", "top_high", "presence")
    )
    assert np.c_[low[:, 0], high[:, 0]] == pytest.approx(np.c_[top[:, 0], top[:, 0]], abs=0.01)
    assert ((low < top) & (top < high))[1:, 1].all()
    assert presence == pytest.approx(maps[2].at(places[:2]), abs=0.02)
    assert (high - low)[1:, 1] == pytest.approx(2.56 * maps[1].at(places[1:2])[1:, 0], rel=0.3)
    assert {(row["top"], row["presence"]) for row in found[8:]} == {(None, None)} and "Far" in log.warned
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True).stdout
    assert all(name in text for name in ("Twin", "Between", "Marl"))


def test_the_shares_of_cross_validation_are_those_of_hiding_each_hole_by_hand():
    xy, units = spots(6, 2), ["Sand", "Clay"]
    holes, lengths, in_range = drill(lambda x, y: truth(x, y)[:2], xy, units=units), np.zeros(3), []
    tops = truth(*xy.T)[1]
    for hole, top in enumerate(tops):
        others = np.delete(np.arange(len(xy)), hole)
        seen = drill(lambda x, y: truth(x, y)[:2], xy[others], units=units)
        found = model_of(seen, units, method="TIN").ranges(xy[[hole]])
        in_range.append(found.low[1, 0] <= top <= found.high[1, 0])
        copied = tops[others[np.hypot(*(xy[others] - xy[hole]).T).argmin()]]
        lengths += 110 - top, *np.abs(np.maximum([found.top[1, 0], copied], top - 10) - top)
    given = {**inputs(), "LOGS": logs(*holes), "COLUMN": column(units)}
    overall = rows(run("crossvalidate", **given, FOLDS=6, METHOD=5)["OUTPUT"])[0]
    assert (overall["method"], overall["unit"]) == ("TIN", None)
    assert overall["in_range"] == pytest.approx(np.mean(in_range))
    assert [overall["right"], overall["nearest"]] == pytest.approx(1 - lengths[1:] / lengths[0], abs=0.002)
