"""The tilt of the bedding down each hole, inferred from the same contacts in neighbouring holes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..geology.column import Column
from ..geology.logs import TOUCH, Logs
from ..geology.observations import Observations
from ..libraries import spatial
from ..progress import checkpoint
from ..structure.fault_network import FaultNetwork
from .layers import Layers, levelling

NEIGHBOURS = 10
_FEWEST_TO_TEST, _FOLDS = 3, 4
_GAINS = (0.05, 0.3)
"""The shares of level beds' error that a tilt must remove to count at all, and to count in full."""


@dataclass(frozen=True)
class ContactTilts:
    """Tilts at places in holes, sorted by hole and depth."""

    hole: IntArray
    depth: FloatArray
    xyz: FloatArray
    tilt: FloatArray  # (reading, xy)
    reach: float


@dataclass(frozen=True)
class Contacts:
    """Places where holes pass from the unit `above` into the unit `below`; -1 where one is not known."""

    hole: IntArray
    depth: FloatArray
    xyz: FloatArray
    above: IntArray
    below: IntArray


def tilt_of(dip: float, direction: float) -> FloatArray:
    """The rise to the east and north of a plane that dips, in degrees, towards an azimuth."""
    return -np.tan(np.radians(dip)) * np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))])


def dip_of(tilt: FloatArray) -> tuple[float, float]:
    """The inverse of `tilt_of`."""
    return float(np.degrees(np.arctan(np.hypot(*tilt)))), float(np.degrees(np.arctan2(*-tilt)) % 360)


def contacts_of(logs: Logs, column: Column, network: FaultNetwork) -> Contacts:
    """Every pick, and every change of unit between touching intervals, unless a fault makes it."""
    observed = Observations.of(logs, column)
    rows = np.flatnonzero((observed.unit >= 0) & (observed.logs.depth_to != observed.logs.depth_from))
    logs, unit = observed.logs.rows(rows), observed.unit[rows]
    touching = (np.roll(logs.hole, 1) == logs.hole) & (
        np.abs(np.roll(logs.depth_to, 1) - logs.depth_from) <= TOUCH
    )
    above = np.where(touching, np.roll(unit, 1), -1)
    found = np.flatnonzero((logs.is_pick | touching) & (above != unit))
    step = 0.01 * (logs.base - logs.top)[found]
    found = found[~network.separated(logs.top[found] - step, logs.top[found] + step, unit[found])]
    return Contacts(logs.hole[found], logs.depth_from[found], logs.top[found], above[found], unit[found])


def inferred_tilts(contacts: Contacts, network: FaultNetwork) -> ContactTilts:
    """The tilt at each contact that has a like in another hole.

    A contact is both the base of one unit and the top of another. At an unconformity only one of the two is
    a smooth surface, so each counts by how well a plane fits it. A tilt is kept only as far as it predicts the
    contact in other holes better than level beds do.
    """
    total, weight = np.zeros((len(contacts.hole), 2)), np.zeros(len(contacts.hole))
    holes = len(set(contacts.hole))
    for units in (contacts.below, contacts.above):
        for unit, members in groups(units):
            checkpoint()
            if unit >= 0 and contacts.hole[members[0]] != contacts.hole[members[-1]]:
                ranks = np.arange(1, (3 if network else 1) * NEIGHBOURS + 2)
                offsets, usable = _neighbours(contacts, members, np.arange(len(members)), ranks, network)
                nearest = np.argsort(~usable, 1, kind="stable")[:, :NEIGHBOURS]
                offsets = np.take_along_axis(offsets, nearest[..., None], 1)
                usable = np.take_along_axis(usable, nearest, 1)
                tilt, trust = _fit_planes(offsets, usable)
                # A plane through three holes cannot be tested. It is believed only of a contact that most holes
                # have, and have once, so that it is surely the same one.
                once = len(set(contacts.hole[members]))
                sure = len(members) == once > holes / 2
                tested = usable.sum(1) >= _FEWEST_TO_TEST
                share = np.ones((len(tilt), 1))
                share[tested, 0] = _cross_validated_share(
                    offsets[tested], usable[tested], len(members) > 1.1 * once
                )
                # What a contact loses of its own tilt it takes from the whole surface, unless faults may part that.
                tilt = share * tilt + (1 - share) * (0 if network else np.median(share * tilt, 0))
                trust *= tested | sure
                total[members] += trust[:, None] * tilt
                weight[members] += trust
    tilt = total / np.where(weight > 0, weight, 1)[:, None]
    read, reach = weight > 0, _reach(contacts, tilt, network)
    return ContactTilts(contacts.hole[read], contacts.depth[read], contacts.xyz[read], tilt[read], reach)


def _cross_validated_share(offsets: FloatArray, usable: BoolArray, recurs: bool) -> FloatArray:
    """How much of its tilt each contact of one surface keeps, from planes fitted without some of its neighbours.

    The gain of a contact alone may be luck, so that of the whole surface counts as much. If the contact `recurs`
    down the holes, luck has more chances, and the whole surface must gain.
    """
    rise, predicted = offsets[..., 2], np.zeros(usable.shape)
    for fold in range(_FOLDS if len(offsets) else 0):
        checkpoint()
        hidden = np.arange(usable.shape[1]) % _FOLDS == fold
        tilt = _fit_planes(offsets[:, ~hidden], usable[:, ~hidden])[0]
        predicted[:, hidden] = (offsets[:, hidden, :2] * tilt[:, None]).sum(2)
    distance = np.hypot(offsets[..., 0], offsets[..., 1])
    weight = usable / (distance + (distance * usable).sum(1, keepdims=True) / usable.sum(1, keepdims=True))

    def error(misses: FloatArray, offset: bool) -> FloatArray:
        common = (weight * misses).sum(1, keepdims=True) / weight.sum(1, keepdims=True)
        return (weight * (np.abs(misses - offset * common) + TOUCH)).sum(1)

    # A stray contact at the edge of the site "predicts" all the others with a steep plane. So the plane must also
    # explain how they differ among themselves.
    gain = np.minimum(
        *(1 - error(rise - predicted, offset) / error(rise, offset) for offset in (False, True))
    )
    overall = np.median(gain) if len(gain) else 0
    gain = np.minimum(gain, overall) if recurs else (gain + min(overall, _GAINS[1])) / 2
    return np.interp(gain, _GAINS, (0, 1))


def _reach(contacts: Contacts, tilt: FloatArray, network: FaultNetwork) -> float:
    """The distance at which tilts should level off, to best predict the contacts in holes near and far.

    It is infinite for plane beds, and short where they are folded or erratic.
    """
    ranks, stride = np.unique(np.rint(1.5 ** np.arange(1, 15)).astype(int)), len(tilt) // 2000 + 1
    pairs = [np.empty((3, 0))]
    for _, members in groups(contacts.below):
        chosen = np.arange(0, len(members), stride)
        offsets, usable = _neighbours(contacts, members, chosen, ranks, network)
        planar = (offsets[..., :2] * tilt[members[chosen], None]).sum(2)
        pairs.append(
            np.array([np.hypot(offsets[..., 0], offsets[..., 1]), planar, offsets[..., 2]])[:, usable]
        )
    distance, planar, rise = np.hstack(pairs)
    if not len(distance):
        return np.inf
    typical = np.median(distance)
    reaches = [np.inf, *typical * 1.5 ** np.arange(6, -7, -1)]
    errors = [
        (np.abs(rise - planar * levelling(distance, reach)) / (distance + typical)).sum() for reach in reaches
    ]
    return float(reaches[np.argmin(errors)])


def _neighbours(
    contacts: Contacts, members: IntArray, chosen: IntArray, ranks: IntArray, network: FaultNetwork
) -> tuple[FloatArray, BoolArray]:
    """The offsets (contact, neighbour, xyz) from some `members` to those in other holes, and which may be used.

    The holes are picked by their `ranks` in distance.
    """
    xyz = contacts.xyz[members]
    here = xyz[chosen]
    _, first, own, counts = np.unique(
        contacts.hole[members], return_index=True, return_inverse=True, return_counts=True
    )
    near = spatial.cKDTree(xyz[first, :2]).query(here[:, :2], ranks[ranks <= len(first)].tolist() or [1])[1]

    # Where a unit repeats as often in both holes the repeats match in order, and otherwise by elevation.
    in_order = first[near] + (chosen - first[own[chosen]])[:, None]
    rising = np.lexsort((xyz[:, 2], own))
    after = np.searchsorted(own[rising] + 1j * xyz[rising, 2], near + 1j * here[:, 2:])
    lower, upper = (
        rising[np.clip(at, first[near], first[near] + counts[near] - 1)] for at in (after - 1, after)
    )
    closest = np.where(
        np.abs(xyz[lower, 2] - here[:, 2:]) <= np.abs(xyz[upper, 2] - here[:, 2:]), lower, upper
    )
    there = xyz[np.where(counts[near] == counts[own[chosen], None], in_order, closest)]

    offsets = there - here[:, None]
    usable = (near != own[chosen, None]) & (np.hypot(offsets[..., 0], offsets[..., 1]) > TOUCH)
    if network:
        row = np.nonzero(usable)[0]
        usable[usable.copy()] = ~network.separated(
            here[row], there[usable], contacts.below[members[chosen[row]]]
        )
    return offsets, usable


def _fit_planes(offsets: FloatArray, usable: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The slope of a plane through each contact and its neighbours, and how far to trust it.

    Near holes count more and wild ones less. In each direction the slope is shrunk by as much as the
    scatter could explain, so that erratic contacts, or holes in a row, give no steep tilt by chance.
    """
    count = usable.sum(1)
    offsets = np.concatenate([np.zeros_like(offsets[:, :1]), offsets], 1)
    usable = np.column_stack([np.ones(len(usable), bool), usable])
    squared = np.square(offsets[..., :2]).sum(2)
    typical = np.exp((usable * np.log(np.where(squared > 0, squared, 1))).sum(1) / np.maximum(count, 1))
    near = usable / (1 + squared / typical[:, None]) ** 2
    weight = near
    for _ in range(3):
        weight = weight / weight.sum(1, keepdims=True)
        centred = offsets - (weight[..., None] * offsets).sum(1, keepdims=True)
        moments = np.einsum("ck,cki,ckj->cij", weight, centred, centred)
        spread, axes = np.linalg.eigh(moments[:, :2, :2])
        spread = np.maximum(spread, 1e-12)
        slope = np.einsum("cij,ci->cj", axes, moments[:, :2, 2]) / spread
        slope *= 1 - 1 / (1 + (500 * spread / spread[:, 1:]) ** 4)
        misfit = np.square(centred[..., 2] - np.einsum("cki,cij,cj->ck", centred[..., :2], axes, slope))
        scatter = (weight * misfit).sum(1) + TOUCH**2
        effective = 1 / np.square(weight).sum(1)
        weight = near / (1 + misfit / (4 * scatter[:, None]))
    noise = scatter / np.maximum(effective - 3, 0.5)
    slope *= np.maximum(1 - noise[:, None] / np.maximum(spread * slope**2, 1e-300), 0)
    trust = np.where(count > 2, 1 / scatter, 1e-12 * count)  # three points always fit, which proves nothing
    return np.einsum("cij,cj->ci", axes, slope), trust


def tilted(layers: Layers, readings: ContactTilts, network: FaultNetwork) -> Layers:
    """The layers with the tilt of their hole, which changes evenly between readings and holds beyond them.

    A hole with no reading borrows the nearest on its side of the faults.
    """
    if not len(readings.hole):
        return layers
    hole = layers.hole[:, None]
    first, last = np.searchsorted(readings.hole, hole), np.searchsorted(readings.hole, hole, "right") - 1
    read = (last >= first)[:, 0]
    after = np.searchsorted(readings.hole + 1j * readings.depth, hole[read] + 1j * layers.depths[read])
    upper, lower = (np.clip(at, first[read], last[read]) for at in (after - 1, after))
    span = np.maximum(readings.depth[lower] - readings.depth[upper], 1e-12)
    share = np.clip((layers.depths[read] - readings.depth[upper]) / span, 0, 1)[..., None]
    tilts = layers.tilts.copy()
    tilts[read] = (1 - share) * readings.tilt[upper] + share * readings.tilt[lower]
    if not read.all():
        middles, wanted = layers.middles[~read], min(NEIGHBOURS, len(readings.hole))
        near = spatial.cKDTree(readings.xyz).query(middles, list(range(1, wanted + 1)))[1]
        unit = np.repeat(layers.unit[~read], wanted)
        seen = ~network.separated(np.repeat(middles, wanted, 0), readings.xyz[near.ravel()], unit).reshape(
            near.shape
        )
        nearest = near[np.arange(len(near)), seen.argmax(1)]
        tilts[~read] = (readings.tilt[nearest] * seen.any(1, keepdims=True))[:, None]
    return replace(layers, tilts=tilts, reach=np.full(len(layers), readings.reach))
