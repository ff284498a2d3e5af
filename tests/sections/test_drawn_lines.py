"""Lines between the plane of a section and space, and the contacts that a section's polygons give."""

import numpy as np
import pytest
from shapely.geometry import Polygon, box

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.sections.projection.drawn_lines import (
    BESIDE,
    CROSSING,
    IN_PLANE,
    contact_lines,
    in_space,
    traces,
)
from stratakit.algorithms.sections.projection.line import SectionLine
from stratakit.algorithms.sections.section import SectionFault

BENT = SectionLine("Bent", np.array([(0, 0), (100, 0), (100, 100.0)]))
COLUMN = Column.of(list("ABC"))


def test_a_line_goes_round_the_bends_of_its_section():
    xyz = in_space(BENT, np.array([(150, 20), (50, 10.0)]))
    assert xyz.tolist() == [[50, 0, 10], [100, 0, 15], [100, 50, 20]]


@pytest.mark.parametrize("seed", range(5))
def test_a_line_comes_back_with_the_vertices_that_were_drawn(seed):
    random = np.random.RandomState(seed)
    line = SectionLine("", np.cumsum(random.uniform((10, -40), (60, 40), (12, 2)), axis=0) + 5e6)
    path = np.column_stack([np.sort(random.uniform(0, line.length, 5)), random.uniform(0, 50, 5)])
    (trace,) = traces(line, [in_space(line, path)], 10)
    assert trace.kind == IN_PLANE
    assert trace.path == pytest.approx(path, abs=1e-6)


def test_a_line_of_another_section_shows_where_it_crosses_or_ends():
    across, ending = np.array([(30, -10, 0), (30, 30, 8.0)]), np.array([(60, 40, 5), (99.999, 40, 7.0)])
    found = traces(BENT, [across, ending], 15)
    assert [(one.line, one.kind) for one in found] == [(0, CROSSING), (1, CROSSING)]
    assert np.vstack([one.path for one in found]) == pytest.approx(np.array([(30, 2), (140, 7)]))


def test_a_chord_across_a_bend_is_not_in_the_section():
    assert {one.kind for one in traces(BENT, [np.array([(50, 0, 1), (100, 50, 1.0)])], 1)} == {CROSSING}


def test_points_and_lines_nearby_are_beside_the_section_and_others_are_not_shown():
    paths = [
        [(20, 0, 1)] * 2,
        [(20, 4, 2)],
        [(20, 40, 3)],
        [(10, 3, 4), (60, 3, 4)],
        [(10, -30, 5), (60, -30, 5)],
    ]
    found = traces(BENT, [np.array(path, float) for path in paths], 5)
    assert [(one.line, one.kind) for one in found] == [(0, IN_PLANE), (1, BESIDE), (3, BESIDE)]
    assert found[0].path.tolist() == [[20, 1]]


def spans(lines):
    return [(unit, *np.round(path[[0, -1]].ravel()).tolist()) for unit, path in lines]


def test_a_unit_that_pinches_out_is_kept_absent():
    wedge = Polygon([(0, 20), (50, 20), (0, 10)])
    bodies = {"A": box(0, 20, 100, 30), "B": wedge, "C": box(0, 0, 100, 20).difference(wedge)}
    lines = contact_lines(bodies, COLUMN)
    assert spans(lines) == [(1, 0, 20, 100, 20), (2, 0, 10, 100, 20)]
    assert lines[1][1] == pytest.approx(np.array([(0, 10), (50, 20), (100, 20)]), abs=0.3)


def test_a_lens_is_no_top():
    lens = box(40, 24, 60, 26)
    bodies = {"A": box(0, 20, 100, 30).difference(lens), "B": box(0, 0, 100, 20).union(lens)}
    assert spans(contact_lines(bodies, COLUMN)) == [(1, 0, 20, 100, 20)]


@pytest.mark.parametrize("heave", [0, 10])
def test_a_line_ends_at_a_fault(heave):
    lower = Polygon([(0, 0), (100, 0), (100, 10), (45.1 + heave, 10), (45.1, 20), (0, 20)])
    fault = SectionFault(np.array([(45.1 - heave, 30), (45.1 + 2 * heave, 0)]))
    lines = contact_lines({"A": box(0, 0, 100, 30).difference(lower), "B": lower}, COLUMN, [fault])
    assert spans(lines) == [(1, 0, 20, 45, 20), (1, 45 + heave, 10, 100, 10)]


def test_what_is_drawn_already_is_left_as_it_is():
    bodies = {"A": box(0, 20, 100, 30), "B": box(0, 0, 100, 20)}
    lines = contact_lines(bodies, COLUMN, drawn=[(1, np.array([(30, 15), (60, 15.0)]))])
    assert spans(lines) == [(1, 0, 20, 30, 20), (1, 60, 20, 100, 20)]
    assert contact_lines(bodies, COLUMN, drawn=contact_lines(bodies, COLUMN)) == []
