"""Section lines with very many vertices."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.sections.fence import fence_panels
from stratakit.algorithms.sections.projection.line import SectionLine
from stratakit.algorithms.sections.section import Section


def test_a_fence_on_a_smooth_line_needs_no_more_panels_for_more_vertices():
    counts = []
    for vertices in (200, 8000):
        x = np.linspace(0, 1000, vertices)
        line = SectionLine("Road", np.c_[x, 30 * np.sin(x / 40)])
        panels = list(fence_panels(Section(line, Column.of(["A"]), {"A": box(0, 0, line.length, 10)})))
        ends = np.array([np.array(panel.exterior.coords)[:4, :2] for _, panel in panels])
        middles = ends.mean(1)
        assert np.abs(middles[:, 1] - 30 * np.sin(middles[:, 0] / 40)).max() < 0.25
        assert np.hypot(*np.ptp(ends, axis=1).T).sum() == pytest.approx(line.length, rel=1e-3)
        counts.append(len(panels))
    assert counts[1] < 1.5 * counts[0]


@pytest.mark.parametrize("vertices", [2, 5, 700])
def test_points_are_located_as_shapely_locates_them(vertices):
    random = np.random.RandomState(vertices)
    path = np.cumsum(random.normal(size=(vertices, 2)) * random.exponential(size=(vertices, 1)) ** 2, axis=0)
    xy = random.uniform(path.min(0) - 5, path.max(0) + 5, (200, 2))
    distance, offset, _ = SectionLine("", path).locate(xy)
    assert distance == pytest.approx([LineString(path).project(Point(point)) for point in xy])
    assert np.abs(offset) == pytest.approx([LineString(path).distance(Point(point)) for point in xy])
