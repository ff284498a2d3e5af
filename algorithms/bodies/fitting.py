"""From logs and a framework to the bodies within it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, distinct_rows, groups, ranges, same
from ..geology.beds import changes
from ..geology.logs import TOUCH, Logs
from ..geology.profiles import EMPTY, Intervals, Profiles
from ..horizons.framework import Framework
from ..libraries import spatial
from ..progress import Progress
from .bedding import Bedding, Pieces, bounds_of, likely_shares
from .filling import Bodies, Filling
from .learning import learnt
from .lenses import Lenses
from .mixture import Continuity, Mixture

_DRIFT = 0.03  # of the spacing of the holes: the most that one piece of an inclined hole wanders in plan
_MOST_PIECES = 200  # of one interval
_RANGE = 1.5  # in spacings of the holes, until it is learnt
_LEAST_MISS = 0.004  # a logged length that is thinner and not honoured is rounding
_LEAST_LOST = 0.03  # of a hole: less is not worth a warning
_DENSEST = (
    0.2  # of the spacing that the holes would have if spread evenly: pairs and huddles of holes set no scale
)


def pieces_of(
    framework: Framework, logs: Logs, unit: IntArray, formation: IntArray
) -> tuple[Pieces, IntArray]:
    """The rows that have a length and a unit, as pieces; and their formations. One of -1 is the framework's there."""
    kept = (unit >= 0) & (logs.depth_to > logs.depth_from + TOUCH / 10)
    logs, unit, formation = logs.rows(kept), unit[kept], formation[kept]
    drift = np.hypot(*(logs.base - logs.top)[:, :2].T) / (
        _DRIFT * hole_spacing(logs.collars[np.unique(logs.hole)])
    )
    cuts = np.minimum(drift, _MOST_PIECES).astype(int)
    row = np.repeat(np.arange(len(logs)), cuts)
    shares = (ranges(0 * cuts, cuts) + 1) / (cuts[row] + 1)
    pierced, sides = framework.network.pierced(logs.top, logs.base, formation)
    logs, row = logs.cut(np.r_[row, pierced], np.r_[shares, sides.mean(1)])
    unit, formation = unit[row], formation[row]
    if (formation < 0).any():
        logs, row, formation = _cut_at_tops(framework, logs, formation)
        unit = unit[row]

    ends = np.stack([logs.top, logs.base], 1)
    order = by_position(logs)
    follows = ~changes(logs.hole, formation) & (logs.depth_from < np.roll(logs.depth_to, 1) + TOUCH)
    middles = ends.mean(1)
    follows &= ~framework.network.separated(middles, np.roll(middles, 1, 0), formation)
    pieces = Pieces(order[logs.hole], unit, ends, bounds_at(framework, ends, formation), follows)
    rows = np.argsort(pieces.hole, kind="stable")
    rows = rows[pieces.lengths[rows] > 0]
    return pieces.take(rows), formation[rows]


def hole_spacing(xyz: FloatArray) -> float:
    """The median distance to the third nearest hole."""
    xy = distinct_rows(xyz)[0]
    if len(xy) < 2:
        return 100.0
    even = np.hypot(*np.ptp(xy, axis=0)) / np.sqrt(len(xy))
    return max(float(np.median(spatial.cKDTree(xy).query(xy, [min(4, len(xy))])[0])), _DENSEST * even)


def bounds_at(framework: Framework, ends: FloatArray, formation: IntArray) -> FloatArray:
    """`Pieces.bounds`, in the fault block of each piece's middle."""
    xy, line = distinct_rows(ends.reshape(-1, 3))
    z, formation, found = ends[..., 2].mean(1).repeat(2), formation.repeat(2), np.empty((len(line), 3))
    for points, among, verticals in framework.verticals_at(xy, line):
        found[points] = bounds_of(verticals, verticals.stretch_of(among, z[points]), formation[points])
    return found.reshape(-1, 2, 3)


def by_position(logs: Logs) -> IntArray:
    """A number for each hole by where it is, so that its name can have no effect."""
    reach = np.bincount(logs.hole, logs.base[:, 2], len(logs.collars))
    return np.argsort(np.lexsort((reach, *logs.collars.T[::-1])))


def _cut_at_tops(framework: Framework, logs: Logs, formation: IntArray) -> tuple[Logs, IntArray, IntArray]:
    """Rows with no formation are cut where they cross the tops, and take the formations that they lie in."""
    unknown = np.flatnonzero(formation < 0)
    under = [ends[unknown, 2] - framework.tops(ends[unknown, :2])[1:] for ends in (logs.top, logs.base)]
    top, row = np.nonzero((under[0] > _LEAST_MISS) & (under[1] < -_LEAST_MISS))
    logs, row = logs.cut(unknown[row], under[0][top, row] / (under[0] - under[1])[top, row])
    formation, middles = formation[row], (logs.top + logs.base) / 2
    unknown = np.flatnonzero(formation < 0)
    formation[unknown] = (framework.tops(middles[unknown, :2])[1:] >= middles[unknown, 2]).sum(0)
    return logs, row, formation


def fit_bodies(
    framework: Framework,
    hosts: IntArray,
    pieces: Pieces,
    formation: IntArray,
    progress: Progress,
    previous: Bodies | None = None,
    draft: bool = False,
) -> Bodies:
    """The mixtures, with no lenses yet. `hosts` fill the formations in which nothing is logged.

    A continuity of the `previous` bodies is kept if the pieces are the same; and in a `draft`, in any case.
    """
    hosts, mixtures, earlier = hosts.copy(), {}, previous.mixtures if previous else {}
    is_draft = False
    for number, rows in progress.each(list(groups(formation))):
        own = pieces.take(rows)
        hosts[number] = own.host
        if np.ptp(own.unit):
            mixture, kept = first_mixture(framework, number, own), earlier.get(number)
            is_same = (
                previous
                and kept
                and not previous.is_draft
                and same(kept.pieces.take(kept.pieces.hole <= own.hole[-1]), own)
            )
            if kept and (draft or is_same):
                continuity, is_draft = kept.continuity, is_draft or not is_same
            else:
                continuity = learnt(mixture, likely_shares(framework.column, number))
            mixtures[number] = replace(mixture, continuity=continuity)
    return Bodies(hosts, mixtures, {}, is_draft)


def first_mixture(framework: Framework, formation: int, pieces: Pieces, spacing: float = 0.0) -> Mixture:
    """With the continuity that is to be expected before anything is learnt."""
    spacing = spacing or hole_spacing(pieces.collars)
    shares = likely_shares(framework.column, formation)[0]
    bedding = Bedding(shares, origin=tuple(pieces.ends[0, 0, :2].tolist()))
    is_floor = formation >= framework.succession.seen[-1]
    return Mixture(
        formation, pieces, Continuity(bedding, spacing, _RANGE * spacing), framework.network, is_floor
    )


def with_lenses(framework: Framework, bodies: Bodies, logs: Pieces, drawn: Pieces) -> tuple[Bodies, IntArray]:
    """Whatever the tops and the mixtures miss becomes a lens, in the formation that the tops put it in.

    A lens keeps clear of the holes that do not have it. Also returns the holes that are still not honoured.
    """
    pieces = logs.joined(drawn)
    missed, piece, formation = _missed(framework, bodies, pieces)
    if not len(piece):
        return bodies, piece
    spacing, lenses = hole_spacing((logs if len(logs.hole) else drawn).collars), {}
    usual = float(np.median(np.bincount(pieces.bed, pieces.lengths)))
    xyz = np.column_stack([pieces.ends[piece].mean(1)[:, :2], (missed.top + missed.base) / 2])
    core = np.hypot(*(pieces.ends[piece, 1] - pieces.ends[piece, 0])[:, :2].T) / 2
    for number, rows in groups(formation):
        bedding, here = bodies.bedding(number), np.full(len(rows), number)
        bounds = bounds_at(framework, xyz[rows, None].repeat(2, 1), here)[:, 0]
        depth = bedding.reference(xyz[rows], bounds) - xyz[rows, 2]
        found = Lenses(
            xyz[rows], depth, (missed.top - missed.base)[rows], core[rows], core[rows], missed.unit[rows]
        )
        near = spatial.cKDTree(xyz[rows, :2]).query(logs.ends[:, 0, :2], distance_upper_bound=spacing)[0]
        logged = logs.take(np.isfinite(near))
        logged = logged._replace(bounds=bounds_at(framework, logged.ends, np.full(len(logged.hole), number)))
        found = found.sized(logged, logged.depths(bedding), spacing, usual)
        if len(found.unit):
            lenses[number] = found
    bodies, tried = replace(bodies, lenses=lenses), logs.take(np.unique(piece[piece < len(logs.hole)]))
    left, piece, _ = _missed(framework, bodies, tried)
    lost, whole = np.bincount(tried.hole[piece], left.top - left.base), np.bincount(logs.hole, logs.lengths)
    return bodies, np.flatnonzero(lost > _LEAST_LOST * whole[: len(lost)])


def _missed(framework: Framework, bodies: Bodies, pieces: Pieces) -> tuple[Intervals, IntArray, IntArray]:
    """The parts of the pieces that are under the ground and in another unit; and the piece and formation of each.

    An inclined piece is compared at its middle, and is missed whole or not at all.
    """
    middles, (low, high) = pieces.ends.mean(1), np.sort(pieces.ends[..., 2]).T
    slants = (pieces.ends[:, 0, :2] != pieces.ends[:, 1, :2]).any(1)
    least = slants * np.maximum(pieces.lengths / 20 - (high - low), 0) / 2  # a level piece has some height
    low, high = low - least, high + least
    xy, line = distinct_rows(middles)
    found = []
    for points, among, verticals in framework.verticals_at(xy, line, bodies.values_on_a_line):
        profiles = Filling(bodies, verticals).profiles()
        limits = np.clip(profiles.limits(-np.inf)[:, among], low[points], high[points])
        is_wrong = (profiles.unit[:, among] != pieces.unit[points]) & (limits[:-1] - limits[1:] > _LEAST_MISS)
        at_middle = profiles.unit_at(among, middles[points, 2])
        is_wrong[:, slants[points]] = False
        is_wrong[0] |= slants[points] & (at_middle != pieces.unit[points]) & (at_middle != EMPTY)
        interval, row = np.nonzero(is_wrong)
        piece = points[row]
        top = np.where(slants[piece], high[piece], limits[interval, row])
        base = np.where(slants[piece], low[piece], limits[interval + 1, row])
        z = (top + base) / 2
        formation = (verticals.bounds[1:, verticals.stretch_of(among[row], z), 0] >= z).sum(0)
        found.append((piece, top, base, formation))
    piece, top, base, formation = map(np.concatenate, zip(*found))
    return Intervals(line[piece], top, base, pieces.unit[piece]), piece, formation


def profiles_of(
    framework: Framework, bodies: Bodies, xy: FloatArray, ground: FloatArray | None = None
) -> Profiles:
    """The likeliest units down vertical lines."""
    batches = framework.batches(xy, ground, width=bodies.values_on_a_line)
    return Profiles.gathered([(rows, Filling(bodies, verticals).profiles()) for rows, verticals in batches])
