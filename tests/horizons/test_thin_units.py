"""Units that are absent from much of a site, or seldom logged."""

import numpy as np
import pytest
from model_cases import GRID, drill, layered, mapped, model_of, spots

from stratakit.algorithms.horizons.stack import Stack
from stratakit.algorithms.model.summary import swelling_notes


@pytest.mark.parametrize("contact", ["conformable", "erosive", "onlap"])
def test_leaving_out_surfaces_where_they_cannot_show_changes_no_top(contact):
    def wedges(x, y):
        rock = np.minimum(40 + x / 8, 90 + y / 300)
        return np.maximum([100, 90 + y / 300, 80 + 4 * np.sin(y / 150), 70 - y / 100, 0], rock)

    units = ["Sand", "Clay", "Silt", "Marl", "Rock"]
    model = model_of(drill(wedges, spots(50), units=units), units, [contact, "", "", "onlap", ""])
    xy = GRID.centres()
    whole = Stack(model.framework, np.c_[xy, np.full(len(xy), np.inf)], np.full(len(xy), np.nan))
    for top, horizon in model.framework.horizons.items():
        whole.add(top, horizon)
    tops = mapped(model)
    assert (tops[1] == tops[4]).mean() > 0.2
    assert tops == pytest.approx(whole.of_every_unit()[..., 0], abs=1e-6)


def test_a_unit_far_thicker_in_the_model_than_in_any_log_is_named():
    model = model_of(drill(layered, spots(12)))
    assert swelling_notes(model.framework, np.array([8, 20, 28, 500.0])) == []
    [note] = swelling_notes(model.framework, np.array([8, 90, 28, 500.0]))
    assert note.startswith("Clay is 90 thick on average")
