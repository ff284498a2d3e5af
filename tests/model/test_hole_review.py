"""One hole against the others, and the draft that the section editor shows first."""

from dataclasses import replace

import numpy as np
import pytest

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.interpretation import Contact, Interpretation
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.horizons.builder import Setting, build
from stratakit.algorithms.model.ground import ModelGround
from stratakit.algorithms.model.hole_review import expected_without, neighbours
from stratakit.algorithms.products.slices.model_slice import slice_model
from stratakit.algorithms.sections.projection.line import SectionLine
from stratakit.algorithms.surfaces.grid import default_grid

XY = np.array([(x, y) for x in range(0, 401, 100) for y in range(0, 401, 100)], float)
SETTING = Setting(Column.of(["A", "B"]), default_grid(XY))


def holes(xy, contact, end=90.0):
    """From ground at 100, through A to the depth `contact`, and on in B to the `end`."""
    collars, hole = np.column_stack([xy, np.full(len(xy), 100.0)]), np.repeat(np.arange(len(xy)), 2)
    depths = np.column_stack(np.broadcast_arrays(0.0, contact, end))
    top, base = depths[:, :2].ravel(), depths[:, 1:].ravel()
    ends = (collars[hole] - np.outer(depth, (0, 0, 1)) for depth in (top, base))
    names = [f"H{number:02}" for number in range(len(xy))]
    return Logs(names, collars, hole, np.array(["A", "B"] * len(xy), object), top, base, *ends)


def test_a_hole_is_hidden_with_its_twin():
    xy = np.vstack([XY, XY[12]])
    logs = holes(xy, np.where((xy == 200).all(1), 50, 20))
    found = expected_without(logs, SETTING, np.array([(200, 200, 100), (200, 200, 10.0)]))
    assert found.top == pytest.approx([100, 80], abs=0.01)


def test_an_inclined_hole_meets_a_dipping_top_along_its_path():
    found = expected_without(
        holes(XY, 10 + XY[:, 0] / 10), SETTING, np.array([(200, 200, 100), (300, 200, 50.0)])
    )
    assert found.top[1] == pytest.approx(62.5, abs=0.3)  # 100 - t / 2 = 70 - t / 10


def test_deep_neighbours_are_preferred_after_the_nearest():
    xy = np.column_stack([np.arange(1.0, 8), np.zeros(7)])
    logs = holes(xy, np.ones(7), [2, 2, 2, 30, 2, 30, 30])
    assert neighbours(logs, np.zeros(3), 40, 4).tolist() == [0, 1, 3, 5]
    assert neighbours(logs, np.zeros(3), 3, 4).tolist() == [0, 1, 2, 3]


def test_a_draft_follows_the_line_and_leaves_no_trace_in_the_next_model():
    logs = holes(XY, 20 + 3 * np.sin(XY[:, 0] / 90) + np.cos(XY[:, 1] / 70))
    line = Contact("B", np.array([(130, 150, 70), (170, 150, 70.0)]))
    drawn = replace(SETTING, interpretation=Interpretation([line]))
    draft = build(logs, drawn, previous=build(logs, SETTING), draft=True)
    assert draft.tops([(150, 150)])[1] == pytest.approx(70, abs=0.1)
    assert (build(logs, drawn, previous=draft).tops(XY + 30) == build(logs, drawn).tops(XY + 30)).all()


def test_a_slice_needs_no_hole_and_says_how_far_a_top_is_from_a_line():
    line = SectionLine("", np.array([(0, 150), (400, 150.0)]))
    model = build(holes(XY, np.full(25, 20)), SETTING)
    cut = slice_model(ModelGround(model), model.observations, model.framework.terrain.predict, line, 1)
    assert not cut.section.sticks and [cut.unit_at(50, z) for z in (101, 81, 79)] == ["", "A", "B"]
    path = np.array([(100, 83), (200, 75.0)])
    assert cut.miss(1, "on", path) == cut.miss(1, "below", path) == pytest.approx((200, 5))
    assert cut.miss(1, "above", path) == pytest.approx((100, -3))
