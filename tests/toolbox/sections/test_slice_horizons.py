"""Sections cut from horizons, and the outputs that every section algorithm shares."""

import re
import subprocess

import ezdxf
import numpy as np
import pytest
from matplotlib.image import imread
from qgis.core import QgsCoordinateReferenceSystem
from shapely.geometry import LineString, box
from shapely.ops import unary_union
from support import CRS, ORIGIN, TEMP, Log, Refusal, lines, load, logs, rows, run

from stratakit.algorithms.formats.horizon_file import QUANTITY, horizon_writer, record_base
from stratakit.algorithms.formats.rasters import RasterWriter
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.surfaces.grid import Grid

UNITS, COLOURS = ["Sand", "Clay", "Rock"], ["#ffd000", "#00a040", "#3050ff"]
BENT = [(100, 100), (500, 100), (800, 500)]  # legs of 400 and 500


def horizons(folder, units=UNITS, hole=False):
    """Ground at 100, Clay from 80 to 60 + x / 25, so that it pinches out at x = 500, and a floor at 0."""
    grid = Grid(ORIGIN[0], ORIGIN[1] + 600, 10, 60, 100)
    x = np.tile(grid.x - ORIGIN[0], (60, 1))
    tops = np.array([100 + 0 * x, 80 + 0 * x, np.minimum(60 + x / 25, 80)])
    if hole:
        tops[:, (x > 200) & (x < 300)] = np.nan
    path, wkt = str(folder / "horizons.tif"), QgsCoordinateReferenceSystem(CRS).toWkt()
    with horizon_writer(path, grid, wkt, Column.of(units, COLOURS)) as writer:
        writer.write(grid, tops)
        record_base(writer, 0)
    return path


def areas(layer):
    found = {}
    for row in rows(layer):
        assert row["shape"].is_valid
        found[row["unit"]] = found.get(row["unit"], 0) + row["shape"].area
    return found


def pdf_text(path):
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True).stdout


def test_a_slice_has_the_areas_of_the_formula_and_tiles_its_frame(tmp_path):
    output = run("slicehorizons", HORIZONS=horizons(tmp_path), LINES=lines(BENT))["OUTPUT"]
    assert areas(output) == pytest.approx({"Sand": 18000, "Clay": 3200, "Rock": 68800}, rel=2e-3)
    whole = unary_union([row["shape"] for row in rows(output)])
    assert whole.symmetric_difference(box(0, 0, 900, 100)).area < 1e-6


def test_a_slice_is_empty_where_the_model_is(tmp_path):
    line = lines([(-200, 300), (1000, 300)])
    output = run("slicehorizons", HORIZONS=horizons(tmp_path, hole=True), LINES=line)["OUTPUT"]
    sand = [row["shape"].bounds[::2] for row in rows(output) if row["unit"] == "Sand"]
    assert np.allclose(sand, [(200, 400), (500, 1200)], atol=10)


def test_fence_panels_are_flat_stand_on_the_line_and_keep_their_area(tmp_path):
    result = run("slicehorizons", HORIZONS=horizons(tmp_path), LINES=lines(BENT), FENCE=TEMP)
    assert result["FENCE"].crs().authid() == CRS
    total = 0
    for row in rows(result["FENCE"]):
        ring = np.array(row["shape"].exterior.coords) - (*ORIGIN, 0)
        assert LineString(BENT).buffer(1e-6).contains(LineString(ring[:, :2]))
        total += np.linalg.norm(np.cross(ring[:-1], ring[1:]).sum(0)) / 2
    assert total == pytest.approx(90000)


def test_loaded_outputs_have_the_columns_colours(tmp_path):
    layers = load("slicehorizons", ("OUTPUT", "FENCE"), HORIZONS=horizons(tmp_path), LINES=lines(BENT))
    for layer in layers.values():
        categories = layer.renderer().categories()
        assert [category.symbol().color().name() for category in categories] == COLOURS
    assert layers["FENCE"].renderer3D() is not None
    assert not layers["OUTPUT"].crs().isValid()


def test_a_cad_reader_finds_a_layer_for_each_unit_whatever_its_name(tmp_path):
    path, units = str(tmp_path / "section.dxf"), ["Песок/ä", "Faults", "Rock"]
    line = lines(BENT, name=["A\\P{1}"])
    run("slicehorizons", HORIZONS=horizons(tmp_path, units), LINES=line, DXF=path)
    drawing = ezdxf.readfile(path)
    assert not drawing.audit().has_errors
    hatches = [hatch for hatch in drawing.modelspace().query("HATCH") if hatch.dxf.solid_fill]
    assert [hatch.dxf.layer for hatch in hatches[:3]] == ["Песок_ä", "Faults_", "Rock"]
    assert drawing.units == ezdxf.units.M
    assert all(hatch.dxf.layer in drawing.layers for hatch in hatches)
    corners = np.array(hatches[0].paths[0].vertices)[:, :2]
    assert [*corners.min(0), *corners.max(0)] == pytest.approx([0, 80, 900, 100])
    assert {"A\\P{1}", "Песок/ä"} < {text.plain_text() for text in drawing.modelspace().query("MTEXT")}


def test_a_drawing_names_its_holes_faults_bends_ends_and_units(tmp_path):
    path = str(tmp_path / "section.pdf")
    run(
        "slicehorizons",
        HORIZONS=horizons(tmp_path, ["Sand", "_Clay $x^$", "Rock"]),
        LINES=lines(BENT, [(0, 300), (900, 300)], name=["A", "B"]),
        LOGS=logs([("BH1", 200, 130, 100)], [("BH1", "Sand", 0, 20), ("BH1", "Rock", 20, 50)]),
        BUFFER=50,
        FAULTS=lines([(300, 0), (300, 600)], name=["Main"]),
        DRAWING=path,
    )
    first, second = pdf_text(path).split("\f")[:2]
    for text in ("BH1 (30 L)", "Main", "Bend to 037°", "W 270°", "NE 037°", "_Clay $x^$", "Elevation (m)"):
        assert text in first
    assert "Main" in second and "BH1" not in second
    assert re.search(r"Vertical exaggeration ×\d", first)


def test_the_stated_exaggeration_is_the_one_drawn(tmp_path):
    path = str(tmp_path / "section.png")
    run("slicehorizons", HORIZONS=horizons(tmp_path), LINES=lines(BENT), DRAWING=path, EXAGGERATION=3)
    sand = np.abs(imread(path)[..., :3] - (1, 0xD0 / 255, 0)).max(2) < 0.02
    width, height = sand.sum(1).max(), np.median(sand.sum(0)[sand.any(0)])
    assert height / width == pytest.approx(3 * 20 / 900, rel=0.04)


def test_a_line_off_the_model_is_named_and_refused_only_if_it_is_the_only_one(tmp_path):
    away, log = [(5000, 0), (6000, 0)], Log()
    output = run(
        "slicehorizons", log, HORIZONS=horizons(tmp_path), LINES=lines(BENT, away, name=["A", "Far"])
    )
    assert {row["section"] for row in rows(output["OUTPUT"])} == {"A"}
    assert "'Far' does not cross" in log.warned
    with pytest.raises(Refusal, match="does not cross the horizons"):
        run("slicehorizons", HORIZONS=horizons(tmp_path), LINES=lines(away))


def test_lines_with_one_name_stay_apart(tmp_path):
    twins = lines(BENT, [(0, 300), (900, 300)], name=["A", "A"])
    output = run("slicehorizons", HORIZONS=horizons(tmp_path), LINES=twins)["OUTPUT"]
    assert {row["section"] for row in rows(output)} == {"A", "A (2)"}


ACROSS = [(0, 300), (1000, 300)]


def deviation(folder, function, units=UNITS, quantity="DEVIATION", columns=100):
    grid, path = Grid(ORIGIN[0], ORIGIN[1] + 600, 10, 60, columns), str(folder / "deviation.tif")
    with RasterWriter(path, grid, "", units, {QUANTITY: quantity}) as writer:
        writer.write(grid, np.tile(function(grid.x - ORIGIN[0]), (len(units), 60, 1)))
    return path


def drawn(folder, log=None, **options):
    """As a CAD reader finds them: the spans of the solid and dashed tops of units, the bands, and the texts."""
    path = str(folder / "section.dxf")
    run("slicehorizons", log, HORIZONS=horizons(folder), LINES=lines(ACROSS), DXF=path, **options)
    space, spans = ezdxf.readfile(path).modelspace(), {}
    for line in space.query("LWPOLYLINE"):
        if line.dxf.layer in UNITS[1:]:
            x, z = np.array(line.get_points("xy")).T
            if z.min() >= 59 and z.max() <= 81 and np.ptp(z) < np.ptp(x):
                style = "solid" if line.dxf.linetype.lower() == "continuous" else "dashed"
                spans.setdefault((line.dxf.layer, style), []).extend([x.min(), x.max()])
    bands = [np.array(own.paths[0].vertices)[:, :2] for own in space.query('HATCH[layer=="Contact ranges"]')]
    return spans, bands, " ".join(text.plain_text() for text in space.query("MTEXT"))


def test_a_contact_is_dashed_where_its_range_passes_the_tolerance(tmp_path):
    spans, bands, text = drawn(
        tmp_path, DEVIATION=deviation(tmp_path, lambda x: x / 100 / 1.2816), TOLERANCE=3
    )
    assert spans == {
        ("Clay", "solid"): pytest.approx([0, 300], abs=11),
        ("Clay", "dashed"): pytest.approx([300, 500], abs=11),
        ("Rock", "solid"): pytest.approx([0, 300], abs=11),
        ("Rock", "dashed"): pytest.approx([300, 1000], abs=11),
    }
    assert "known to ±3 m" in text and not bands


def test_a_band_is_the_normal_range_but_stays_under_the_ground(tmp_path):
    _, bands, text = drawn(tmp_path, DEVIATION=deviation(tmp_path, lambda x: 30 + 0 * x), BANDS=True)
    corners = np.vstack(bands)
    assert corners[:, 1].max() == pytest.approx(100)
    assert corners[:, 1].min() == pytest.approx(60.2 - 30 * 1.2816, abs=0.1)
    assert "80% range" in text


def test_without_a_deviation_a_contact_is_solid_only_near_a_hole_that_shows_it_there(tmp_path):
    collars = [("Through", 100, 300, 100), ("Short", 400, 300, 100), ("Other", 800, 300, 100)]
    intervals = [("Through", "Sand", 0, 20), ("Through", "Clay", 20, 36), ("Through", "Rock", 36, 50)]
    intervals += [("Short", "Sand", 0, 20), ("Short", "Clay", 20, 21)]
    intervals += [("Other", "Sand", 0, 45), ("Other", "Rock", 45, 50)]
    spans, _, text = drawn(tmp_path, LOGS=logs(collars, intervals))
    assert "logged within 100 m" in text
    assert spans["Rock", "solid"] == pytest.approx([0, 200], abs=11)
    assert spans["Clay", "solid"] == pytest.approx([0, 200, 300, 500], abs=11)
    spans, _, _ = drawn(tmp_path, LOGS=logs(collars, intervals), FAULTS=lines([(150, -50), (150, 650)]))
    assert spans["Rock", "solid"] == pytest.approx([0, 150], abs=11)


def test_what_nothing_vouches_for_is_dashed(tmp_path):
    log = Log()
    spans, bands, _ = drawn(tmp_path, log, BANDS=True)
    assert {style for _, style in spans} == {"dashed"} and not bands
    assert "No ranges are shaded" in log.warned
    spans, _, _ = drawn(tmp_path, log, DEVIATION=deviation(tmp_path, lambda x: 0 * x, columns=60))
    assert spans["Rock", "dashed"] == pytest.approx([600, 1000], abs=11)
    assert "does not cover" in log.warned


def test_a_raster_that_is_not_the_models_deviation_is_refused(tmp_path):
    with pytest.raises(Refusal, match="has bands for"):
        drawn(tmp_path, DEVIATION=deviation(tmp_path, np.sqrt, ["A", "B"]))
    with pytest.raises(Refusal, match="holds the presence"):
        drawn(tmp_path, DEVIATION=deviation(tmp_path, np.sqrt, quantity="PRESENCE"))
    with pytest.raises(Refusal, match="holds the horizons"):
        drawn(tmp_path, DEVIATION=horizons(tmp_path))
    with pytest.raises(Refusal, match="holds the deviation"):
        run("slicehorizons", HORIZONS=deviation(tmp_path, np.sqrt), LINES=lines(ACROSS))
