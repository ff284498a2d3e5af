"""The lie of the strata: a datum for each contact to follow, and how far units reach along it.

This is the adaptive metric that Boissonnat and Nullans leave as future work.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..libraries import interpolate, linalg, ndimage, spatial
from .constraints import Hole, SectionConstraints

_CHOICES = (
    ("upper_contact", 1.0),
    ("", 0.0),
    ("marker", 1.0),
    ("upper_contact", 0.5),
    ("ground", 1.0),
    ("ground", 0.5),
)
"""What a contact may follow and how closely, from the most likely to the least."""


@dataclass(frozen=True)
class Datum:
    """A line that the strata follow, given at stations and level beyond them."""

    x: FloatArray
    z: FloatArray
    is_contact: bool = False  # it is the contact itself, as a model has it, and not only parallel to it

    def flatten(self, xy: FloatArray, sign: int = -1) -> FloatArray:
        """Points with their height above the datum in place of their elevation."""
        flat = np.array(xy, float)
        flat[..., 1] += sign * np.interp(flat[..., 0], self.x, self.z)
        return flat

    def restore(self, flat: FloatArray) -> FloatArray:
        return self.flatten(flat, 1)


class BlockData(NamedTuple):
    """What is known in one block before a contact is drawn in it."""

    constraints: SectionConstraints
    upper_contact: FloatArray | None  # at each station, the lowest of the conformable contacts drawn so far


def contacts_in(hole: Hole, step: int) -> list[FloatArray]:
    """The points at which a hole passes between unit `step` and older ones."""
    return [
        upper.end
        for upper, lower in zip(hole.intervals, hole.intervals[1:])
        if (upper.oldest == step < lower.youngest or lower.oldest == step < upper.youngest)
        and upper.end[1] == lower.start[1]
    ]


def _picks(constraints: SectionConstraints, step: int) -> FloatArray:
    """The contact in the holes that meet it once; failing those, its first of as many meetings as is usual."""
    met = [found for hole in constraints.holes if (found := contacts_in(hole, step))]
    counts = [len(found) for found in met]
    usual = 1 if counts.count(1) > 1 or not met else int(np.bincount(counts).argmax())
    points = np.reshape([found[0] for found in met if len(found) == usual], (-1, 2))
    # Two lenses need not be one bed.
    points = points if usual == 1 or len(points) > 2 else points[:0]
    return points[np.unique(points[:, 0], return_index=True)[1]]


def choose_datums(
    blocks_data: Sequence[BlockData], step: int, x: FloatArray, ground: FloatArray, height: float
) -> list[Datum]:
    """For each block, the datum on which the contact is best predicted in each hole from its neighbours.

    It may follow the contact above, a deeper one that more holes meet, the ground, or nothing; plus a dip.
    """
    picks = [_picks(block_data.constraints, step) for block_data in blocks_data]
    met = [
        np.reshape(
            [point for hole in block_data.constraints.holes for point in contacts_in(hole, step)], (-1, 2)
        )
        for block_data in blocks_data
    ]
    points = np.vstack(met)
    depth = max(np.mean(np.interp(points[:, 0], x, ground) - points[:, 1]), 0) if len(points) else height
    thicknesses = np.hstack(
        [_thicknesses(block_data, step, own, x) for block_data, own in zip(blocks_data, met)]
    )
    thickness = thicknesses.mean() if len(thicknesses) else 0.0
    unevenness = thicknesses.std() / thickness if thickness > 0 else 0.0
    # A bed of even thickness is taken to be parallel to its upper contact, and a shallow contact to the ground.
    penalties = {"upper_contact": 0.6 + unevenness, "": 1.0, "marker": 0.9, "ground": 0.9 + depth / height}
    terrain = _smoothed(x, ground, depth)
    guides = [
        {
            "": 0 * x,
            "ground": terrain,
            "upper_contact": None
            if block_data.upper_contact is None
            else _smoothed(x, block_data.upper_contact, thickness),
            "marker": _marker(block_data.constraints, step, own, x),
        }
        for block_data, own in zip(blocks_data, picks)
    ]
    # How many tests the picks give. With few, the penalties decide.
    tests = sum(max(len(own) - 2, 0) + (len(own) > 1) / 8 for own in picks)
    trials = []
    for rank, (name, weight) in enumerate(_CHOICES):
        if any(guide[name] is not None for guide in guides):
            lines = [0 * x if (line := guide[name]) is None else weight * line for guide in guides]
            flat = [Datum(x, line).flatten(own) for line, own in zip(lines, picks)]
            penalty = weight * penalties[name] + 1 - weight + rank / 100
            miss = sum(map(_roughness, flat)) / max(tests, 1) + height / 1000
            trials.append((tests * np.log(miss) + 3 * np.log(penalty), rank, lines, flat))
    _, rank, lines, flat = min(trials, key=lambda trial: trial[:2])
    # Against a guide, a slope is a change of thickness, which cannot go on for long.
    dip = 0 * x if _CHOICES[rank][1] == 1 else _dip_line(flat, x)
    datums = []
    for block_data, own, line in zip(blocks_data, picks, lines):
        if len(block_data.constraints.dips):
            datums.append(Datum(x, along_readings(block_data.constraints, step, x, height)))
        elif len(own) == 1 and dip.any() and _near_guide(block_data, own[0], x, ground, height):
            datums += choose_datums([block_data], step, x, ground, height)
        else:
            datums.append(Datum(x, line + dip))
    return datums


def _near_guide(
    block_data: BlockData, pick: FloatArray, x: FloatArray, ground: FloatArray, height: float
) -> bool:
    """Whether a lone pick is so close under the ground or the upper contact that another block's dip would cut them."""
    above = ground if block_data.upper_contact is None else np.minimum(ground, block_data.upper_contact)
    return bool(np.interp(pick[0], x, above) - pick[1] < height / 10)


def _thicknesses(block_data: BlockData, step: int, picks: FloatArray, x: FloatArray) -> FloatArray:
    """Of the unit under the upper contact: at each pick, and zero in each hole that lacks it."""
    if block_data.upper_contact is None:
        return np.zeros(0)
    lacking = sum(
        upper.oldest < step < lower.youngest and upper.end[1] == lower.start[1]
        for hole in block_data.constraints.holes
        for upper, lower in zip(hole.intervals, hole.intervals[1:])
    )
    return np.r_[
        np.maximum(np.interp(picks[:, 0], x, block_data.upper_contact) - picks[:, 1], 0), np.zeros(lacking)
    ]


def _dip_line(picks: list[FloatArray], x: FloatArray) -> FloatArray:
    """The dip that the picks of all blocks share. Beyond them it fades, the later the straighter they lie."""
    steps = np.vstack([np.diff(own, axis=0) for own in picks])
    slope = _common_slope(steps)
    if not slope:
        return 0 * x
    places = np.vstack(picks)[:, 0]
    scatter = np.abs(steps[:, 1] - slope * steps[:, 0]).sum() / np.abs(steps[:, 1]).sum()
    reach = steps[:, 0].sum() / (scatter + 0.01 if len(steps) > 1 else 0.5)
    # Holes that stand close together say little about the far ends of the section.
    reach *= min(2 * steps[:, 0].sum() / np.ptp(x), 1)
    inner = np.clip(x, places.min(), places.max())
    return slope * (inner - x.mean() + reach * np.tanh((x - inner) / reach))


def _roughness(points: FloatArray) -> float:
    """How badly each point is predicted by its two neighbours, plus a little for every rise and fall."""
    run, rise = np.diff(points, axis=0).T
    misses = (rise[:-1] * run[1:] - rise[1:] * run[:-1]) / (run[:-1] + run[1:])
    if len(run) > 1:
        rise = rise - run * _common_slope(np.diff(points, axis=0))
    return float(np.abs(misses).sum() + 0.2 * np.abs(rise).sum())


def _common_slope(steps: FloatArray) -> float:
    """The dip that the steps from hole to hole agree on. It fades as they disagree."""
    run, rise = steps.T
    if not np.abs(rise).sum():
        return 0.0
    agreement = np.abs(rise.sum()) / np.abs(rise).sum()
    order = np.argsort(rise / run)
    total = np.cumsum(run[order])
    median = np.interp(total[-1] / 2, total - run[order] / 2, (rise / run)[order])
    return float(median * agreement**2)


def _smoothed(x: FloatArray, ground: FloatArray, depth: float) -> FloatArray:
    """The ground without the detail that is too small to be felt at a depth."""
    even, spacing = np.linspace(x[0], x[-1], 2000, retstep=True)
    if depth < spacing:
        return ground
    smooth = ndimage.gaussian_filter1d(
        np.interp(even, x, ground), min(3 * depth / spacing, 200), mode="nearest"
    )
    return np.interp(x, even, smooth)


def _marker(constraints: SectionConstraints, step: int, own: FloatArray, x: FloatArray) -> FloatArray | None:
    """The nearest deeper contact that clearly more holes meet, if there is one."""
    if len(own) * 1.2 >= len(constraints.holes):
        return None
    deepest = max(hole.intervals[-1].youngest for hole in constraints.holes)
    deeper = [_picks(constraints, later) for later in range(step + 1, min(deepest, step + 8))]
    most = max(map(len, deeper), default=0)
    if most < max(1.2 * len(own), 2):
        return None
    points = next(points for points in deeper if len(points) >= 0.9 * most)
    slope = _common_slope(np.diff(points, axis=0))
    curve = interpolate.PchipInterpolator(points[:, 0], points[:, 1] - slope * points[:, 0])
    return curve(np.clip(x, points[0, 0], points[-1, 0])) + slope * x


def along_readings(
    constraints: SectionConstraints, step: int, x: FloatArray, height: float, guide: Datum | None = None
) -> FloatArray:
    """The least bent line through the picks that has the dips read. Readings near the contact weigh most.

    With a `guide`, it is the departure from that which is least bent, and which fades away from the readings.
    """
    count, picks = 300, _picks(constraints, step)
    even, spacing = np.linspace(x[0], x[-1], count, retstep=True)
    identity = np.eye(count)

    def rows_at(places: FloatArray) -> FloatArray:
        return interpolate.interp1d(even, identity, axis=0)(np.clip(places, x[0], x[-1]))

    place, level, slope = constraints.dips.T
    anchors = picks if len(picks) else constraints.dips[:1, :2]
    away = np.abs(level - np.interp(place, *anchors.T))
    weight = 30 / (1 + ((away - away.min()) / (0.1 * height)) ** 2)
    spring = 1e-12
    if guide is not None:
        ahead, behind = (np.interp(place + side * spacing / 2, guide.x, guide.z) for side in (1, -1))
        slope, anchors, spring = slope - (ahead - behind) / spacing, guide.flatten(picks), (30 / count) ** 4
    rises = weight[:, None] * (rows_at(place + spacing / 2) - rows_at(place - spacing / 2))
    system = np.vstack([np.diff(identity, 2, axis=0), rises, rows_at(anchors[:, 0])])
    wanted = np.r_[np.zeros(count - 2), weight * slope * spacing, anchors[:, 1]]
    line = linalg.solve(system.T @ system + spring * identity, system.T @ wanted, assume_a="sym")
    return interpolate.CubicSpline(even, line)(x) + (0 if guide is None else guide.z)


def choose_anisotropy(constraints: SectionConstraints, aspect: float) -> float:
    """The spacing of the holes over the thickness of the beds; for points, the ratio that predicts them best.

    With too few data for either, it is the frame's `aspect`: its length over its height.
    """
    if len(constraints.holes) > 1:
        gaps = np.diff([hole.intervals[0].start[0] for hole in constraints.holes])
        beds = [thickness for hole in constraints.holes for thickness in _bed_thicknesses(hole)]
        if beds and gaps.any():
            return float(np.clip(np.median(gaps[gaps > 0]) / np.median(beds), 1, 1000))
    points = np.reshape([(interval.start + interval.end) / 2 for interval in constraints.intervals], (-1, 2))
    units = np.array([interval.youngest for interval in constraints.intervals])
    if len(points) < 20:
        return float(np.clip(aspect, 1, 1000))
    ratios = sorted(2.0 ** np.arange(10), key=lambda ratio: abs(np.log(ratio / aspect)))
    misses = []
    for ratio in ratios:
        scaled = points / (ratio, 1)
        misses.append((units[spatial.cKDTree(scaled).query(scaled, 3)[1][:, 1:]] != units[:, None]).sum())
    return float(ratios[np.argmin(misses)])


def _bed_thicknesses(hole: Hole) -> list[float]:
    tops = [hole.intervals[0].start[1]]
    tops += [b.start[1] for a, b in zip(hole.intervals, hole.intervals[1:]) if a.youngest != b.youngest]
    return [thickness for thickness in -np.diff([*tops, hole.intervals[-1].end[1]]) if thickness > 0]
