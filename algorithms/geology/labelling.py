"""The formation of each logged interval. One that breaks the order is a body in the formation around it."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups, ranges
from ..libraries import spatial
from ..progress import checked
from .beds import changes
from .column import Column
from .logs import TOUCH, Logs

# What a unit of length costs: in a formation that does not list its unit; outside the levels that the neighbours give
# its formation; and in a formation that lists others too, so that a seam takes a bed that its neighbours could hold.
_FOREIGN, _ASTRAY, _SHARED = 1.0, 0.45, 0.1
_ASTRAY_IF_IN_SEVERAL = (
    0.02  # only enough to choose among them: the sand beside a seam must not outweigh the seam
)
_PICK = 1e-3  # the length that a pick counts for
_TIE = 1e-9  # for each step down the column, so that of equal choices the youngest wins
_NEIGHBOURS = 4  # holes, from which the level of a top is foreseen

# A top is unproved if it is higher than so many holes around suggest, by so many times the length that was proved
# under it, and by so many times the usual error of that suggestion.
_AROUND, _UNPROVED, _ODD = 12, 1.0, 2.0


def labelled(logs: Logs, column: Column, leg: IntArray) -> tuple[Logs, IntArray]:
    """The logs, with rows cut where a top passes through them; and the formation of each, or -1 if it has none.

    The logs run from the top down. Formations never fall back within a `leg`: a hole, or its part on one side of a
    thrust. A pick keeps a formation that lists its unit, even out of order.
    """
    unit, member = column.indices(logs.unit), column.membership
    home = np.where(unit < 0, -1, member.argmax(0)[unit])
    rows = np.flatnonzero(unit >= 0)
    falls_back = (np.diff(home[rows]) < 0) & (np.diff(leg[rows]) == 0) & ~logs.is_pick[rows[1:]]
    in_several = member.sum(0)[unit[rows]] > 1
    doubtful = (unit >= 0) & np.isin(leg, np.r_[leg[rows[1:][falls_back]], leg[rows[in_several]]])
    if not doubtful.any():
        return logs, home

    costs = np.where(member, _SHARED * (member.sum(1, keepdims=True) > 1), _FOREIGN).T
    first = home.copy()
    first[doubtful] = _cheapest(costs[unit[doubtful]], _lengths(logs)[doubtful], leg[doubtful])
    tops = _foreseen_tops(logs, first, member[first, unit] & (unit >= 0), len(member))

    # A top between two formations that both list a unit may lie within an interval of it.
    within = member[1:, unit].T & np.logical_or.accumulate(member)[:-1, unit].T & doubtful[:, None]
    logs, row = _cut(logs, np.where(within, tops[:, 1:], np.nan))
    unit, home, leg, doubtful, tops = unit[row], home[row], leg[row], doubtful[row], tops[row]
    middle = (logs.top[:, 2:] + logs.base[:, 2:]) / 2
    bases = np.fmax.accumulate(np.column_stack([tops[:, 1:], np.full(len(row), np.nan)])[:, ::-1], 1)[:, ::-1]
    astray = (middle > tops) | (middle < bases)
    found = home.copy()
    found[doubtful] = _cheapest(
        (costs[unit] + np.where(member.sum(0) > 1, _ASTRAY_IF_IN_SEVERAL, _ASTRAY)[unit, None] * astray)[
            doubtful
        ],
        _lengths(logs)[doubtful],
        leg[doubtful],
    )
    return logs, np.where(logs.is_pick & ~member[found, unit], home, found)


def _lengths(logs: Logs) -> FloatArray:
    return np.nan_to_num(logs.depth_to - logs.depth_from) + _PICK


def _cheapest(costs: FloatArray, lengths: FloatArray, leg: IntArray) -> IntArray:
    """The labels that never fall back within a leg and cost least, by Viterbi's method. `costs` are (row, label)."""
    totals = costs * lengths[:, None] + _TIE * np.arange(costs.shape[1])
    starts = np.flatnonzero(changes(leg))
    ranks = [rows for _, rows in groups(ranges(0 * starts, np.diff(np.r_[starts, len(leg)])))]
    for rows in checked(ranks[:0:-1]):
        totals[rows - 1] += np.minimum.accumulate(totals[rows, ::-1], axis=1)[:, ::-1]
    label = totals.argmin(1)
    for rows in ranks[1:]:
        allowed = np.arange(costs.shape[1]) >= label[rows - 1, None]
        label[rows] = np.where(allowed, totals[rows], np.inf).argmin(1)
    return label


def _foreseen_tops(logs: Logs, formation: IntArray, is_member: BoolArray, count: int) -> FloatArray:
    """As (row, formation): the elevation of each top as the nearest other holes have it; NaN if too few do.

    A top is carried level or parallel to the collars, whichever suits it better.
    """
    tops, height = np.full((len(logs), count), np.nan), logs.collars[logs.hole, 2]
    picks = np.flatnonzero(changes(logs.hole, formation) & ~changes(logs.hole) & is_member)
    for top, rows in groups(formation[picks]):
        rows = picks[rows]
        if len(rows) < 2:
            continue
        follows = np.std(logs.top[rows, 2] - height[rows]) < np.std(logs.top[rows, 2])
        nearest = list(range(1, min(_NEIGHBOURS + 1, len(rows)) + 1))
        distance, near = spatial.cKDTree(logs.top[rows, :2]).query(logs.top[:, :2], nearest)
        weights = (distance + TOUCH) ** -2.0 * (logs.hole[rows[near]] != logs.hole[:, None]) + 1e-300
        levels = (logs.top[:, 2] - follows * height)[rows[near]]
        tops[:, top] = np.average(levels, 1, weights) + follows * height
    return tops


def _cut(logs: Logs, levels: FloatArray) -> tuple[Logs, IntArray]:
    """The rows cut at elevations that are given as (row, cut), and the row that each piece is of."""
    drop = logs.top[:, 2:] - logs.base[:, 2:]
    shares = (logs.top[:, 2:] - levels) / np.where(drop > TOUCH, drop, np.nan)
    row, cut = np.nonzero((shares > 0) & (shares < 1))
    return logs.cut(row, shares[row, cut])


def without_unproved_tops(logs: Logs, formation: IntArray) -> IntArray:
    """The formations of the rows, where a hole that barely enters one far above its usual level has met only a body.

    So a boulder in a trial pit makes no spike in the rockhead. The other holes count by how much they proved.
    """
    formation, lengths = formation.copy(), _lengths(logs)
    for top in checked(range(formation.max(initial=0), 0, -1)):
        rows = np.flatnonzero(formation >= 0)
        hole, count = logs.hole[rows], len(logs.collars)
        proved = np.bincount(hole, lengths[rows] * (formation[rows] >= top), count)
        entries = np.flatnonzero(changes(hole, formation[rows] >= top) & (formation[rows] >= top))
        picks, hosts = rows[entries], np.where(changes(hole)[entries], top - 1, formation[rows[entries - 1]])
        if len(picks) <= _NEIGHBOURS or logs.is_pick[picks].any():
            continue
        proved, xyz = proved[logs.hole[picks]], logs.top[picks]
        distance, near = spatial.cKDTree(xyz[:, :2]).query(xyz[:, :2], min(_AROUND + 1, len(picks)))
        weights = (
            proved[near] ** 2
            / (distance + np.median(distance[:, 1]) + TOUCH) ** 2
            * (near != np.arange(len(near))[:, None])
        )
        # It must stand out both by its elevation and by its depth.
        excesses = [
            level - _weighted_median(level[near], weights) for level in (xyz[:, 2], -logs.depth_from[picks])
        ]
        scatter = min(_weighted_median(np.abs(excess), proved) for excess in excesses)
        is_body = np.minimum(*excesses) > np.maximum(_UNPROVED * proved, _ODD * scatter)
        for pick, host in zip(picks[is_body], hosts[is_body]):
            rest = formation[pick : logs.starts[logs.hole[pick] + 1]]
            rest[rest >= 0] = host
    return formation


def _weighted_median(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Along the last axis."""
    order = np.argsort(values, -1)
    passed = np.cumsum(np.take_along_axis(weights, order, -1), -1)
    middle = (passed < passed[..., -1:] / 2).sum(-1, keepdims=True)
    return np.take_along_axis(np.take_along_axis(values, order, -1), middle, -1)[..., 0]
