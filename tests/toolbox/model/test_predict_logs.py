"""The tops to expect at planned holes."""

import numpy as np
import pytest
from model_cases import UNITS, drill, layered, spots
from support import Log, Refusal, logs, points, rows, run, table


@pytest.fixture(scope="module")
def site(plugin):
    """Clay wedges out westwards at x = 400. The beds do not follow the ground."""

    def tops(x, y):
        ground, clay, _, rock = layered(x, y)
        return ground + np.sin(x * np.pi / 100), clay, clay - max(x - 400, 0) / 30, rock

    return logs(*drill(tops, spots(30)))


def predicted(site, planned, log=None, **options):
    return rows(run("predictlogs", log, LOGS=site, POINTS=planned, **options)["OUTPUT"])


def test_each_planned_hole_gets_the_top_depth_and_thickness_of_each_unit(site):
    found = predicted(
        site, points([(800, 400, 100), (100, 600, 100)], name=["East", "West"]), ID_FIELD="name"
    )
    assert [(row["hole_id"], row["unit"], row["position"]) for row in found] == [
        (name, unit, index + 1) for name in ("East", "West") for index, unit in enumerate(UNITS)
    ]
    tops = np.array([100, 94, 94 - 40 / 3, 44, 100, 90.5, 90.5, 46])
    assert [row["top"] for row in found] == pytest.approx(tops, abs=0.3)
    assert [row["depth"] for row in found] == pytest.approx(100 - tops, abs=0.3)
    assert [row["shape"].z for row in found] == [row["top"] for row in found]
    assert (found[5]["thickness"], found[7]["thickness"]) == (0, None)


def test_a_z_is_the_ground_and_a_low_one_cuts_off_what_lay_above_it(site):
    found = predicted(site, points([(800, 400, 88)]))
    assert [row["top"] for row in found[:2]] == [88, 88]
    assert (found[0]["thickness"], found[1]["depth"]) == (0, 0)


def test_a_row_with_no_point_is_named_and_a_layer_with_none_is_refused(site):
    log = Log()
    assert len(predicted(site, table("Point", ["Point(400500 5000500)", None], n=[1, 2]), log)) == 4
    assert "has no point in" in log.warned
    with pytest.raises(Refusal, match="has no point"):
        predicted(site, table("Point", [None], n=[1]))
