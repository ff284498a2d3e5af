import pytest
from shapely import wkt

from stratakit.algorithms.shapes import valid_polygons


@pytest.mark.parametrize(
    ("rings", "areas"),
    [
        ("(0 0, 2 0, 2 2, 0 2, 0 0)", [4]),
        ("(0 0, 2 2, 2 0, 0 2, 0 0)", [1, 1]),
        ("(0 0, 4 0, 4 4, 2 4, 3 2, 1 2, 2 4, 0 4, 0 0)", [14]),
        ("(0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 3 3, 3 1, 1 3, 1 1)", [14]),
        ("(0 0, 1 1, 2 2, 0 0)", []),
    ],
    ids=["valid", "bow tie", "ring that touches itself", "bow tie as a hole", "no area"],
)
def test_invalid_polygons_are_mended_with_their_whole_area(rings, areas):
    found = valid_polygons(wkt.loads(f"POLYGON({rings})"))
    assert [polygon.area for polygon in found] == areas
    assert all(polygon.is_valid for polygon in found)
