"""Volumes to be dug, against formulas."""

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import Point, Polygon, box
from stacks import stack
from support import ORIGIN, Log, Refusal, polygon, rows, run, table, write_dem

from stratakit.algorithms.surfaces import grid


def areas(*shapes, **fields):
    return table("Polygon", [translate(shape, *ORIGIN).wkt for shape in shapes], **fields)


def dig(folder, tops, layer, log=None, **options):
    output = run("excavation", log, HORIZONS=stack(folder, tops, cell=50, base=50), AREAS=layer, **options)
    return {(row["area"], row["unit"]): row["volume"] for row in rows(output["OUTPUT"])}


def test_polygons_large_or_smaller_than_a_cell_are_exact_under_sloping_tops(tmp_path):
    ring = Point(400, 400).buffer(231).difference(Polygon([(333, 301), (517, 380), (390, 444)]))
    shapes = {"Ring": ring, "Pit": Polygon([(703, 107), (706, 108), (704, 113)])}
    layer = areas(*shapes.values(), name=list(shapes), level=[70.0, 60.0])
    found = dig(tmp_path, lambda x, y: [100 + x / 50, 80 + y / 100], layer, LEVEL_FIELD="level")
    for (name, shape), level in zip(shapes.items(), (70, 60)):
        x, y = shape.centroid.coords[0]
        wanted = shape.area * np.array([20 + x / 50 - y / 100, 80 + y / 100 - level])
        assert [found[name, "A"], found[name, "B"]] == pytest.approx(wanted, rel=1e-6)


def test_a_design_surface_digs_a_cone_and_nothing_where_it_is_above_the_ground(tmp_path):
    floor = write_dem(
        tmp_path / "floor.tif", lambda x, y: 70 + np.hypot(x - 300, y - 300) / 2, (200, 200, 400, 400), 1
    )
    found = dig(tmp_path, lambda x, y: [100, 90], areas(box(210, 210, 390, 390)), FLOOR=floor)
    whole, lower = (np.pi * (2 * depth) ** 2 * depth / 3 for depth in (30, 20))
    assert found == pytest.approx({("1", "A"): whole - lower, ("1", "B"): lower}, rel=1e-3)


def test_what_lies_beside_or_under_the_model_and_overlaps_are_told(tmp_path):
    log, layer = Log(), areas(box(900, 0, 1100, 10), box(890, 0, 910, 10), id=["East", "West"])
    found = dig(tmp_path, lambda x, y: [100], layer, log, LEVEL=45)
    assert (found["East", "A"], found["East", None]) == pytest.approx((50_000, 5000))
    for text in ("not counted: East (50%)", "below the model's base of 50", "overlap"):
        assert text in log.warned


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (box(0, 0, 9, 9), {}, "exactly one of these"),
        (box(0, 0, 9, 9), {"LEVEL_FIELD": "level"}, "has no level in 1 feature"),
        (box(-99, 0, -9, 9), {"LEVEL": 80}, "lies on the horizons"),
    ],
)
def test_a_dig_that_cannot_be_measured_is_refused(shape, options, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        dig(tmp_path, lambda x, y: [100], areas(shape, level=[None]), **options)


def test_hundreds_of_units_are_dug_in_small_tiles_and_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "_TILE_VALUES", 300 * 8**2)
    names = [f"U{unit}" for unit in range(300)]
    path = stack(
        tmp_path, lambda x, y: [300 - unit + x / 1000 for unit in range(300)], names, (200, 200), 20, -10
    )
    pit = polygon([(20, 20), (180, 20), (180, 180), (20, 180)])
    dug = {
        row["unit"]: row["volume"]
        for row in rows(run("excavation", HORIZONS=path, AREAS=pit, LEVEL=50)["OUTPUT"])
    }
    assert dug == pytest.approx({**dict.fromkeys(names[:250], 160**2), "U250": 0.1 * 160**2}, rel=1e-3)
