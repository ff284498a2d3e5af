from dataclasses import replace

import numpy as np
import pytest
from lithology_cases import LITHOLOGIES, beds, drill, flat

from stratakit.algorithms.structure.fault_network import FaultNetwork
from stratakit.algorithms.volumes.layers import layers_of
from stratakit.algorithms.volumes.pointing import Place, pointed
from stratakit.algorithms.volumes.tilt import contacts_of, inferred_tilts

NO_FAULTS = FaultNetwork.of([], LITHOLOGIES, (0, 0, 1000, 1000), flat)


def dips(logs):
    tilts = inferred_tilts(contacts_of(logs, LITHOLOGIES, NO_FAULTS), NO_FAULTS).tilt
    return np.degrees(np.arctan(np.hypot(*tilts.T)))


def test_unrelated_lenses_in_two_close_holes_give_no_tilt():
    def truth(xyz):
        lens = {0: 5, 1: 25}.get(len(seen), -9)
        seen.append(xyz)
        return np.where(np.abs(xyz[:, 2] + lens) < 1, 2, xyz[:, 2] < -12)

    seen = []
    logs = drill(truth, 12)
    shift = (logs.collars[0] + (20, 0, 0) - logs.collars[1]) * (np.arange(12) == 1)[:, None]
    moved = {name: getattr(logs, name) + shift[logs.hole] for name in ("top", "base")}
    assert dips(replace(logs, collars=logs.collars + shift, **moved)).max() < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_contacts_at_random_depths_are_mostly_level(seed):
    random = np.random.default_rng(seed + 10)
    found = dips(drill(lambda xyz: np.digitize(-xyz[:, 2], np.sort(random.uniform(2, 28, 2))), seed=seed))
    assert np.median(found) == 0
    assert found.max() < 2


def test_a_stray_contact_at_the_edge_of_the_site_gives_no_tilt():
    corner = drill(lambda xyz: beds(xyz[:, 2]), 20).collars.sum(1).min()
    logs = drill(lambda xyz: (xyz[:, 2] < (-190 if xyz[0, :2].sum() == corner else -10)) * 1, 20, length=200)
    assert dips(logs).max() < 0.5


@pytest.mark.parametrize("holes", [3, 4, 5, 30])
def test_a_real_dip_is_kept_in_full(holes):
    logs = drill(lambda xyz: np.digitize(0.05 * xyz[:, 0] - xyz[:, 2], [60, 70]), holes, length=90)
    assert dips(logs) == pytest.approx(np.degrees(np.arctan(0.05)), abs=0.15)


def test_pointing_at_one_layer_lets_the_others_of_its_hole_level_off_as_before():
    logs = drill(lambda xyz: beds(-xyz[:, 2]), 2, length=15)
    layers = layers_of(logs, LITHOLOGIES)
    layers = replace(layers, reach=np.full(len(layers), 90.0))
    pointing = Place("H000", "Gravel", np.nan), Place("H001", "Gravel", np.nan)
    assert pointed(layers, logs, [pointing]).reach.tolist() == [90, 90, 90, np.inf, *[90] * 6]
