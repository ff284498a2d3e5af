"""From tables of collars, intervals and surveys to logs in space, with what was wrong in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import FloatArray, IntArray, groups
from ...errors import InputError, listing
from ...geology.logs import TOUCH, Logs, look_up
from ...geology.names import loose_key
from ...geology.outliers import strays
from ...geology.problems import Problem, summarise
from ...progress import checkpoint
from .lengths import Scale
from .records import SurveyRecords
from .stations import NO_SURVEYS, paths_from
from .survey import Paths


@dataclass(frozen=True)
class Collars:
    """Here and below, a missing number is NaN and a missing id is blank."""

    ids: list[str]
    xyz: FloatArray


@dataclass(frozen=True)
class Intervals:
    ids: list[str]
    units: list[str]
    depth_from: FloatArray
    depth_to: FloatArray
    vertical: bool = False  # the depths are measured straight down, even in an inclined hole
    rows: IntArray | None = None  # in the source, if it has several intervals to a row


@dataclass(frozen=True)
class Waypoints:
    """Points that the holes pass through. NaN stands for a coordinate that is not stated."""

    ids: list[str]
    depth: FloatArray
    xyz: FloatArray


@dataclass(frozen=True)
class Assembly:
    """`logs.columns['row']` is each feature's row in the interval table."""

    logs: Logs
    collar_rows: IntArray  # each hole's row in the collar table
    paths: Paths
    problems: list[Problem]
    collars: Collars  # also of the holes that have no log
    scale: Scale = field(default_factory=Scale)

    def traces(self) -> list[FloatArray]:
        """Each hole's path from its collar to the end of its log, through every station and contact."""
        logs, paths = self.logs, self.paths
        ends = np.maximum.reduceat(np.fmax(logs.depth_from, logs.depth_to), logs.starts[:-1])
        hole = np.r_[paths.hole, logs.hole, np.arange(len(ends))]
        depth = np.r_[paths.depth, logs.depth_from, ends]
        stops = np.unique((hole + 1j * depth)[depth <= np.maximum(ends[hole], 0)])
        hole = stops.real.astype(int)
        points = logs.collars[hole] + paths.offsets(hole, stops.imag)
        return [points[rows] for _, rows in groups(hole)]


def assemble(
    collars: Collars,
    intervals: Intervals,
    surveys: SurveyRecords = NO_SURVEYS,
    found: Sequence[Problem] = (),
    waypoints: Sequence[Waypoints] = (),
) -> Assembly:
    """Place every interval that can be placed, and name every row that cannot, beside what was `found` before."""
    problems: list[Problem] = []
    collar_of = choose_collars(collars, problems)
    checkpoint()
    readable = _readable_rows(intervals, collar_of, set(collars.ids), problems)
    names = sorted({intervals.ids[row] for row in readable})
    if not names:
        raise _nothing_placed(collars, intervals, problems)
    problems += [
        Problem(name, "no log", "The collar has no intervals.")
        for name in sorted(set(collar_of) - set(names))
    ]
    collar_rows = np.array([collar_of[name] for name in names])
    xyz, hole = collars.xyz[collar_rows], look_up(intervals.ids, names)[readable]
    depth_from, depth_to = intervals.depth_from[readable], intervals.depth_to[readable]
    checkpoint()
    paths = paths_from(surveys, names, set(collars.ids), problems)
    if intervals.vertical:
        depth_from, depth_to = (_along_hole(paths, names, hole, drop) for drop in (depth_from, depth_to))
    if waypoints:
        _pass_through(paths, waypoints, names, xyz, intervals.vertical)
    upside_down = depth_to < depth_from
    problems += [
        Problem(names[hole[i]], "reversed depths", f"From {depth_from[i]:g} to {depth_to[i]:g}; swapped.")
        for i in np.flatnonzero(upside_down)
    ]
    depth_from, depth_to = np.where(upside_down, (depth_to, depth_from), (depth_from, depth_to))
    logs = Logs(
        hole_ids=names,
        collars=xyz,
        hole=hole,
        unit=np.array(intervals.units, object)[readable],
        depth_from=depth_from,
        depth_to=depth_to,
        top=xyz[hole] + paths.offsets(hole, depth_from),
        base=xyz[hole] + paths.offsets(hole, np.fmax(depth_from, depth_to)),
        columns={"row": readable if intervals.rows is None else intervals.rows[readable]},
    ).in_order()
    checkpoint()
    problems += [*found, *_far_collars(collars), *_odd_heights(names, xyz[:, 2]), *log_problems(logs)]
    checkpoint()
    return Assembly(logs, collar_rows, paths, sorted(problems), collars)


def _along_hole(paths: Paths, names: list[str], hole: IntArray, drop: FloatArray) -> FloatArray:
    depth = paths.depths_at(hole, drop)
    missed = np.flatnonzero(np.isnan(depth) & np.isfinite(drop))
    if len(missed):
        raise InputError(
            f"By its survey, hole {names[hole[missed[0]]]} does not go down steadily to {drop[missed[0]]:g} below its "
            "collar. Give depths along the hole rather than elevations, or check DIP_CONVENTION."
        )
    return depth


def log_problems(logs: Logs) -> list[Problem]:
    """Gaps and overlaps between intervals, and depths above the collar."""
    problems = []
    reached, current = np.nan, -1
    for hole, top, base in zip(logs.hole.tolist(), logs.depth_from.tolist(), logs.depth_to.tolist()):
        if hole != current:
            checkpoint()
            reached, current = np.nan, hole
        name = logs.hole_ids[hole]
        if top < -TOUCH:
            problems.append(Problem(name, "negative depth", f"Depth {top:g} lies above the collar."))
        if top > reached + TOUCH:
            problems.append(Problem(name, "gap", f"Nothing is logged from {reached:g} to {top:g}."))
        elif top < reached - TOUCH and base > top:
            problems.append(Problem(name, "overlap", f"Logged twice from {top:g} to {min(reached, base):g}."))
        reached = reached if reached > base else base  # a pick leaves it NaN: nothing to compare with
    return problems


def choose_collars(collars: Collars, problems: list[Problem]) -> dict[str, int]:
    """One usable row for each id. Among repeats the lowest coordinates win, whatever the rows' order."""
    chosen: dict[str, int] = {}
    known = np.isfinite(collars.xyz)
    for row in np.lexsort((*collars.xyz.T[::-1], ~known.all(1))).tolist():
        name = collars.ids[row]
        if not name:
            problems.append(Problem("", "no id", f"Row {row + 1} of the collars has no hole id."))
        elif name in chosen:
            used, other = (", ".join(f"{v:.10g}" for v in collars.xyz[r]) for r in (chosen[name], row))
            detail = (
                "It is listed twice." if used == other else f"The collar ({used}) is used, not ({other})."
            )
            problems.append(Problem(name, "repeated id", detail))
        elif not known[row, :2].all():
            problems.append(Problem(name, "no position", "The collar has no coordinates; hole left out."))
        elif not known[row, 2]:
            problems.append(
                Problem(
                    name,
                    "no height",
                    "The collar has no height; hole left out. Give a DEM or a ground level.",
                )
            )
        else:
            chosen[name] = row
    return chosen


def _readable_rows(
    intervals: Intervals, placed: dict[str, int], listed: set[str], problems: list[Problem]
) -> IntArray:
    rows = []
    orphans: dict[str, int] = {}
    for row, (name, has_depth) in enumerate(zip(intervals.ids, np.isfinite(intervals.depth_from).tolist())):
        if not name:
            source = row if intervals.rows is None else intervals.rows[row]
            problems.append(Problem("", "no id", f"Row {source + 1} of the intervals has no hole id."))
        elif name not in listed:
            orphans[name] = orphans.get(name, 0) + 1
        elif not has_depth:
            what = intervals.units[row] or "An interval"
            problems.append(Problem(name, "no depth", f"{what} has no top depth; row left out."))
        elif name in placed:
            rows.append(row)
    checkpoint()
    alike = {loose_key(name): f" Is it {name}?" for name in sorted(listed) if orphans}
    problems += [
        Problem(
            name,
            "no collar",
            f"No collar has this id; rows left out: {count}.{alike.get(loose_key(name), '')}",
        )
        for name, count in orphans.items()
    ]
    return np.array(rows, int)


def _nothing_placed(collars: Collars, intervals: Intervals, problems: list[Problem]) -> InputError:
    if not np.isfinite(collars.xyz[:, :2]).all(1).any():
        return InputError("No collar has a position. Check the collars' coordinates.")
    if not np.isfinite(collars.xyz[:, 2]).any():
        return InputError(
            "No collar has a height. Choose the height field (Z_FIELD), give a DEM, or state a level (GROUND_LEVEL)."
        )
    if not (set(collars.ids) & set(intervals.ids)) - {""}:
        return InputError(
            f"No interval's hole id matches a collar's. The intervals have {listing(intervals.ids, 4)}; the "
            f"collars have {listing(collars.ids, 4)}. Check ID_FIELD and INTERVAL_ID_FIELD."
        )
    if not np.isfinite(intervals.depth_from).any():
        return InputError("No interval has a number for its top depth. Check the depth field (FROM_FIELD).")
    return InputError(f"No interval can be placed. {' '.join(summarise(problems))}")


def _pass_through(
    paths: Paths, waypoints: Sequence[Waypoints], names: list[str], collars: FloatArray, vertical: bool
) -> None:
    hole = np.concatenate([look_up(points.ids, names) for points in waypoints])
    depth, xyz = (
        np.concatenate([getattr(points, name) for points in waypoints]) for name in ("depth", "xyz")
    )
    # A survey says more than a vertical depth alone, and changes what a vertical depth means.
    outranked = np.isin(hole, paths.surveyed) & (np.isnan(xyz[:, 0]) | vertical)
    used = (hole >= 0) & np.isfinite(depth) & ~outranked
    paths.pass_through(hole[used], depth[used], xyz[used] - collars[hole[used]])


def beyond_total_depth(logs: Logs, ends: FloatArray) -> list[Problem]:
    """`ends` are the total depths of the holes."""
    reached = np.maximum.reduceat(np.fmax(logs.depth_from, logs.depth_to), logs.starts[:-1])
    return [
        Problem(
            logs.hole_ids[hole],
            "beyond total depth",
            f"The log reaches {reached[hole]:g}, and the hole only {ends[hole]:g}. Check both, and their units.",
        )
        for hole in np.flatnonzero((ends > 0) & (reached > 1.001 * ends + 0.1))
    ]


def _far_collars(collars: Collars) -> list[Problem]:
    rows = [row for row in np.flatnonzero(np.isfinite(collars.xyz[:, :2]).all(1)) if collars.ids[row]]
    xy = collars.xyz[rows, :2]
    middle = np.median(xy, axis=0)
    return [
        Problem(
            collars.ids[rows[index]],
            "far collar",
            f"The collar ({xy[index, 0]:.10g}, {xy[index, 1]:.10g}) lies "
            f"{np.hypot(*(xy[index] - middle)):,.0f} from the others. Check its coordinates.",
        )
        for index in np.flatnonzero(strays(xy))
    ]


def _odd_heights(names: list[str], z: FloatArray) -> list[Problem]:
    """A zero that stands for 'not surveyed', or a slipped decimal point."""
    middle = np.median(z)
    odd = strays(np.c_[z, 0 * z]) & ((z == 0) | (np.abs(z - middle) > 30))
    return [
        Problem(
            names[hole],
            "odd height",
            f"The collar is at {z[hole]:g}, and the others near {middle:g}. Check it.",
        )
        for hole in np.flatnonzero(odd)
    ]
