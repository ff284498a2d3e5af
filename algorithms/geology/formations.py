"""Formations inferred from the logs: what keeps its place gets tops, and what alternates shares a formation."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..libraries import spatial
from ..progress import checkpoint
from .beds import Beds, changes
from .column import Column, Formation
from .logs import TOUCH, Logs, top_down
from .names import unit_key
from .rock_types import BEDROCK, SOIL, ages
from .seams import parted_at_seams

# A boundary is drawn where less than this share of the thinner side lies on the wrong side of it. Names that put it
# between made ground, soil and bedrock allow more, since those are what a geologist would part in any case.
_MISPLACED, _MISPLACED_IF_NAMED = 0.12, 0.5
_ODD_HOLES = 2  # so many holes do not undo a boundary that three times as many keep
# Among units that alternate, a boundary that few holes cross may be luck. So it starts with the evidence of so many
# holes, in which so much is misplaced.
_DOUBTING_HOLES, _DOUBT = 1.0, 0.5
# A boundary is no surface if its depths put so many times as much in the wrong unit as votes do, and over this share.
_WORSE, _SLIGHT = 1.15, 0.14
_MOST_HOLES, _FEWEST_PICKS, _DEPTHS = 200, 6, 200  # by which that is judged
_RARE, _MOST_RARE = 0.15, 4  # the share of the holes, and the count, that meet a rare soil at most
_HOST = 0.8  # the share of a formation from which it is named for one unit, "with" the others
_MOST_NAMED = 3
_MOST_UNITS = 100  # more than so many names are no soil types, and their order is left as it is


def with_inferred_formations(column: Column, logs: Logs) -> Column:
    """The column with its units in formations. Where no log breaks its order, each is usually a formation."""
    logs = top_down(logs)
    beds = Beds.of(logs, column.indices(logs.unit))
    if 2 * logs.is_pick.sum() > len(logs) or len(column) > _MOST_UNITS or not len(beds.hole):
        return column
    age = ages(column.patterns)
    groups = _with_rare_soils_joined(_divided(beds, np.arange(len(column)), age), beds, age)
    members = [
        part for units in groups for part in parted_at_seams(beds.take(np.isin(beds.unit, units)), units)
    ]
    if [list(part) for part in members] == [[unit] for unit in range(len(column))]:
        return column
    names = _distinct([_name(part, column) for part in members], members, column)
    formations = [
        Formation(name, [column.units[unit] for unit in part]) for name, part in zip(names, members)
    ]
    return replace(column, formations=formations)


def _is_in_order(beds: Beds) -> bool:
    return not ((np.diff(beds.unit) < 0) & (np.diff(beds.hole) == 0)).any()


def _divided(beds: Beds, units: IntArray, age: IntArray) -> list[IntArray]:
    """Consecutive `units` in groups: cut at the boundary that the logs keep best, and so on while one is kept."""
    checkpoint()
    if len(units) == 1 or _is_in_order(beds):
        return list(units[:, None])
    scores = []
    for cut in range(1, len(units)):
        above, below = age[units[:cut]], age[units[cut:]]
        is_named = below.max() >= 0 and 0 <= above.max() < below[below >= 0].min()
        scores.append(misplaced_share(beds, units[cut]) / (_MISPLACED_IF_NAMED if is_named else _MISPLACED))
    for cut in np.argsort(scores, kind="stable") + 1:
        is_rockhead = (
            age[units[cut:]].max() == BEDROCK > age[units[:cut]].max() and age[units[cut]] == BEDROCK
        )
        if scores[cut - 1] <= 1 and (is_rockhead or _is_a_surface(beds, units[cut])):
            is_below, lies_below = beds.unit >= units[cut], _lies_below(beds, units[cut])
            upper, lower = beds.take(~is_below & ~lies_below), beds.take(is_below & lies_below)
            return _divided(upper, units[:cut], age) + _divided(lower, units[cut:], age)
    return [units]


def _with_rare_soils_joined(groups: list[IntArray], beds: Beds, age: IntArray) -> list[IntArray]:
    """A soil that few holes meet has shown no place of its own. It joins the other soils, if those alternate.

    Nor is it the floor of the model merely because a short hole ended in it.
    """
    holes = np.array([len(np.unique(beds.hole[np.isin(beds.unit, units)])) for units in groups])
    is_soil = np.array([(age[units] == SOIL).all() for units in groups])
    is_rare = is_soil & (holes <= max(_RARE * len(np.unique(beds.hole)), 1)) & (holes <= _MOST_RARE)
    is_mixed = np.array([len(units) > 1 and SOIL in age[units] for units in groups]) & ~is_rare
    deepest = beds.unit[(beds.depth + beds.length / 2).argmax()]
    floor, into = (
        next(index for index, units in enumerate(groups) if deepest in units),
        np.arange(len(groups)),
    )
    if is_mixed.any():
        into[is_rare] = np.flatnonzero(is_mixed)[
            np.abs(np.flatnonzero(is_mixed) - into[is_rare, None]).argmin(1)
        ]
    if is_rare[floor + 1 :].all() and holes[floor] > _MOST_RARE:
        into[floor + 1 :] = np.where(into[floor + 1 :] > floor, into[floor], into[floor + 1 :])
    return [
        np.sort(np.concatenate([groups[one] for one in np.flatnonzero(into == kept)]))
        for kept in np.unique(into)
    ]


def _is_a_surface(beds: Beds, first_below: int) -> bool:
    """Whether the boundary above a unit is foretold about as well by its depths in the holes around as by their votes.

    It is not where it jumps between two levels, as the base of the fill does at the wall of an old dock.
    """
    beds = beds.take(beds.in_spread_holes(_MOST_HOLES))
    starts, hole = np.flatnonzero(changes(beds.hole)), beds.hole_number
    tops = beds.depth - beds.length / 2
    ends, picks = np.maximum.reduceat(tops + beds.length, starts), np.full(len(starts), np.inf)
    np.minimum.at(picks, hole[beds.unit >= first_below], tops[beds.unit >= first_below])
    is_picked, xy = np.isfinite(picks), beds.middle[starts, :2]
    if is_picked.sum() < _FEWEST_PICKS:
        return True
    distances = spatial.distance.cdist(xy, xy)
    weights = (distances + np.median(np.sort(distances)[:, 1]) + TOUCH) ** -3.0 * ~np.eye(len(xy), dtype=bool)
    depths = (np.arange(_DEPTHS) + 0.5) * ends.max() / _DEPTHS
    is_logged = (depths >= tops[starts, None]) & (depths < ends[:, None])
    is_below = depths > picks[:, None]
    # A hole that stops short says that the boundary lies deeper: which counts if the picks suggest otherwise.
    suggested = weights[:, is_picked] @ picks[is_picked] / weights[:, is_picked].sum(1)
    known = np.where(is_picked, picks, ends + np.median(picks[is_picked]) / 2)
    telling = weights * (is_picked | (ends > suggested))
    by_depths = depths > (telling @ known / telling.sum(1))[:, None]
    by_votes = weights @ (is_logged * (is_below - 0.5)) >= 0
    wrong, outvoted = (
        ((guess != is_below) & is_logged).sum() / is_logged.sum() for guess in (by_depths, by_votes)
    )
    return bool(wrong < max(_WORSE * outvoted, _SLIGHT))


def misplaced_share(beds: Beds, first_below: int) -> float:
    """The length that lies on the wrong side of a boundary above a unit, if each hole is cut at its best place.

    It is a share of the thinner side in each hole that has both, and is averaged over those holes.
    """
    starts, is_below = np.flatnonzero(changes(beds.hole)), beds.unit >= first_below
    sides = ~is_below, is_below, is_below != _lies_below(beds, first_below)
    upper, lower, wrong = (np.add.reduceat(beds.length * side, starts) for side in sides)
    both = (upper > 0) & (lower > 0)
    if (wrong > 0).sum() <= min(_ODD_HOLES, both.sum() / 4) and both.any():
        return 0.0
    share = wrong[both].sum() / min(upper[both].sum(), lower[both].sum()) if both.any() else 0.0
    return float((share * both.sum() + _DOUBT * _DOUBTING_HOLES) / (both.sum() + _DOUBTING_HOLES))


def _lies_below(beds: Beds, first_below: int) -> BoolArray:
    """Whether each bed lies under the boundary above a unit, where that leaves least on the wrong side in its hole."""
    starts, hole = np.flatnonzero(changes(beds.hole)), beds.hole_number
    # Moving the boundary down past a bed puts that right if it belongs above, and wrong if it belongs below.
    steps = np.where(beds.unit >= first_below, beds.length, -beds.length)
    passed = np.cumsum(steps)
    passed -= (passed - steps)[starts][hole]
    is_best = (passed < 0) & (passed <= np.minimum.reduceat(passed, starts)[hole] + TOUCH)
    return (
        np.arange(len(hole)) > np.maximum.reduceat(np.where(is_best, np.arange(len(hole)), -1), starts)[hole]
    )


def _name(lengths: dict[int, float], column: Column) -> str:
    """Such as 'Clay with Sand', or 'Clay, Sand and Gravel'."""
    order = sorted(lengths, key=lambda unit: -lengths[unit])
    shares: FloatArray = np.array([lengths[unit] for unit in order]) / max(sum(lengths.values()), 1e-12)
    names = [column.units[unit] for unit in order[:_MOST_NAMED]] + ["others"] * (len(order) > _MOST_NAMED)
    if len(names) > 1 and shares[0] >= _HOST:
        return f"{names[0]} with {_joined(names[1:])}"
    return _joined(names)


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _distinct(names: list[str], members: list[dict[int, float]], column: Column) -> list[str]:
    """Names that would be taken for each other, or for another unit, are numbered from the top."""
    uses, seen = Counter(names), Counter[str]()
    taken, found = {unit_key(unit) for unit in column.units}, []
    for name, part in zip(names, members):
        label = name
        if uses[name] > 1 or len(part) > 1:
            while unit_key(label) in taken or (label == name and uses[name] > 1):
                seen[name] += 1
                label = f"{name} {seen[name]}"
            taken.add(unit_key(label))
        found.append(label)
    return found
