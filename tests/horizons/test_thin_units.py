"""Units that are absent from much of a site, or seldom logged."""

import numpy as np
import pytest
from model_cases import GRID, drill, mapped, model_of, spots

from stratakit.algorithms.horizons.stack import Stack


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
