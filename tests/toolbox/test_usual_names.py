"""Tables with the headers that users give them, and no parameter to explain them."""

import flopy
import numpy as np
import pytest
from stacks import stack
from support import Log, logs, run, table
from volume_cases import voxels


@pytest.mark.parametrize(
    "fields",
    [
        "hole layer depth to_hole to_layer to_depth",
        "FROM_HOLE FROM_UNIT FROM_DEPTH TO_HOLE TO_UNIT TO_DEPTH",
        "source_hole_id source_unit source_depth target_hole_id target_unit target_depth",
        "hole1 unit1 depth1 hole2 unit2 depth2",
    ],
)
def test_pointings_are_followed_under_any_usual_names_and_spellings(fields):
    collars = [("007", 0, 500, 125), ("E", 1000, 500, 125)]
    beds = list(zip("ABABA", (0, 30, 40, 70, 80), (30, 40, 70, 80, 125)))
    layer = logs(collars, [(name, *bed) for name, *_ in collars for bed in beds])
    cells = ["7", "e"], ["b", "B"], [35, 75], ["E", "007"], ["B", "b"], [75, 35]
    log = Log()
    found = voxels(layer, log, POINTING=table(**dict(zip(fields.split(), cells))))
    on_the_way = np.abs(found.z - (90 - 0.04 * found.x)) < 4
    assert (found.bands[on_the_way] == 2).mean() > 0.97 and "not used" not in log.warned


def conductivities(folder, log=None, **fields):
    horizons = stack(folder, lambda x, y: [100 + x / 50, 80 + y / 40], size=(50, 40))
    flow = run("exportmodflow", log, HORIZONS=horizons, PROPERTIES=table(**fields))["OUTPUT"]
    npf = flopy.mf6.MFSimulation.load(sim_ws=flow, verbosity_level=0).get_model().npf
    return npf.k.array[:, 0, 0].tolist(), npf.k33.array[:, 0, 0].tolist()


@pytest.mark.parametrize(
    "fields", ["Unit,K,Kv", "formation,hk,vka", "name,Kx (m/d),Kz (m/d)", "unit,kh_m_per_day,kv_m_per_day"]
)
def test_conductivities_are_found_under_any_usual_names(tmp_path, fields):
    cells = ["b ", "A"], [2.0, 8.0], [0.25, 0.5]
    assert conductivities(tmp_path, **dict(zip(fields.split(","), cells))) == ([8, 2], [0.5, 0.25])


def test_a_property_that_is_not_exported_is_named(tmp_path):
    log = Log()
    assert conductivities(tmp_path, log, unit=["A", "B"], k=[8, 2], anisotropy=[10, 10]) == ([8, 2], [8, 2])
    assert "not used: anisotropy" in log.warned
