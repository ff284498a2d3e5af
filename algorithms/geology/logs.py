"""Borehole logs, placed in space."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted, listing
from .problems import Problem

TOUCH = 1e-3
"""Depths closer than this are the same depth. Logs are written to a hundredth at best."""


@dataclass(frozen=True, repr=False)
class Logs:
    """Intervals and picks, sorted by hole and then by depth.

    A pick has NaN for `depth_to`, and its `base` is its `top`. A blank unit is the empty string.
    """

    hole_ids: list[str]
    collars: FloatArray  # (hole, xyz)
    hole: IntArray  # for each row, an index into the two above
    unit: np.ndarray  # of str objects
    depth_from: FloatArray
    depth_to: FloatArray
    top: FloatArray  # (row, xyz)
    base: FloatArray
    columns: dict[str, np.ndarray] = field(default_factory=dict)  # further values for each row
    exclusions: list[Problem] = field(default_factory=list)  # the holes with rows that the user has left out

    @classmethod
    def empty(cls) -> Logs:
        points, depths = np.zeros((0, 3)), np.zeros(0)
        return cls([], points, np.zeros(0, int), np.zeros(0, object), depths, depths, points, points)

    def __repr__(self) -> str:
        units = listing([unit[:40] for unit in self.units]) or "no unit"
        return f"<Logs: {counted(len(self), 'row')} in {counted(len(self.hole_ids), 'hole')}, of {units}>"

    def __len__(self) -> int:
        return len(self.hole)

    @property
    def is_pick(self) -> BoolArray:
        return np.isnan(self.depth_to)

    @property
    def starts(self) -> IntArray:
        """The rows of hole `h` are `starts[h]:starts[h + 1]`."""
        return np.searchsorted(self.hole, np.arange(len(self.hole_ids) + 1))

    @property
    def lengths(self) -> FloatArray:
        """The greatest logged depth of each hole."""
        reach = np.zeros(len(self.collars))
        np.maximum.at(reach, self.hole, np.fmax(self.depth_from, self.depth_to))
        return reach

    @property
    def units(self) -> list[str]:
        """The logged units, in alphabetical order."""
        return sorted(set(self.unit.tolist()) - {""})

    def rows(self, chosen: IntArray | BoolArray) -> Logs:
        """Some of the rows. All collars stay."""
        return replace(
            self,
            hole=self.hole[chosen],
            unit=self.unit[chosen],
            depth_from=self.depth_from[chosen],
            depth_to=self.depth_to[chosen],
            top=self.top[chosen],
            base=self.base[chosen],
            columns={name: values[chosen] for name, values in self.columns.items()},
        )

    def cut(self, row: IntArray, share: FloatArray) -> tuple[Logs, IntArray]:
        """The logs with some rows cut at a share of their length, and the row that each piece is of."""
        row, start = np.r_[np.arange(len(self)), row], np.r_[np.zeros(len(self)), share]
        order = np.lexsort((start, row))
        row, start = row[order], start[order]
        end = np.where(np.diff(row, append=-1) == 0, np.roll(start, -1), 1)
        return self.rows(row).between(start, end), row

    def between(self, start: FloatArray, end: FloatArray) -> Logs:
        """The part of each row between two shares of its length."""
        length, run = np.nan_to_num(self.depth_to - self.depth_from), self.base - self.top
        return replace(
            self,
            depth_from=self.depth_from + start * length,
            depth_to=self.depth_to - (1 - end) * length,
            top=self.top + start[:, None] * run,
            base=self.base - (1 - end[:, None]) * run,
        )

    def with_picks_closed(self) -> Logs:
        """Each pick reaches the next row. The last of a hole has a typical length, if any row has one."""
        closed = self.is_pick & np.r_[np.diff(self.hole) == 0, False][: len(self)]
        depth_to = np.where(closed, np.roll(self.depth_from, -1), self.depth_to)
        base = np.where(closed[:, None], np.roll(self.top, -1, 0), self.base)
        lengths, last = (depth_to - self.depth_from)[depth_to > self.depth_from + TOUCH], np.isnan(depth_to)
        typical = np.median(lengths) if len(lengths) else 0.0
        depth_to[last], base[last] = self.depth_from[last] + typical, self.top[last] - (0, 0, typical)
        return replace(self, depth_to=depth_to, base=base)

    def holes(self, keep: BoolArray) -> Logs:
        """Some of the holes."""
        logs = self.rows(keep[self.hole])
        names = [name for name, kept in zip(self.hole_ids, keep) if kept]
        return replace(logs, hole_ids=names, collars=self.collars[keep], hole=np.cumsum(keep)[logs.hole] - 1)

    def in_order(self) -> Logs:
        """Sorted by hole, depth and unit, so that the order of the source's rows never matters."""
        return self.rows(np.lexsort((index_names(self.unit)[1], self.depth_to, self.depth_from, self.hole)))


def is_reason(text: str) -> bool:
    """Whether this text in the field `excluded` leaves its row out."""
    return text.casefold() not in ("", "no", "n", "false", "0")


def upward_lengths(logs: Logs) -> FloatArray:
    """The length of each hole that ends above its collar, and zero for the others."""
    reach = np.fmax(logs.depth_from, logs.depth_to)
    last = np.lexsort((reach, logs.hole))[logs.starts[1:][np.diff(logs.starts) > 0] - 1]
    length = np.zeros(len(logs.hole_ids))
    length[logs.hole[last]] = reach[last] * (logs.base[last, 2] > logs.collars[logs.hole[last], 2] + TOUCH)
    return length


def top_down(logs: Logs) -> Logs:
    """The logs with each hole that was drilled upwards turned round, so that its depths run from its far end."""
    reach, length = np.fmax(logs.depth_from, logs.depth_to), upward_lengths(logs)[logs.hole]
    if not length.any():
        return logs
    turned, interval = length > 0, (length > 0) & ~logs.is_pick
    return replace(
        logs,
        depth_from=np.where(turned, length - reach, logs.depth_from),
        depth_to=np.where(interval, length - logs.depth_from, logs.depth_to),
        top=np.where(interval[:, None], logs.base, logs.top),
        base=np.where(interval[:, None], logs.top, logs.base),
    ).in_order()


def index_names(names: np.ndarray | list[str]) -> tuple[list[str], IntArray]:
    """The distinct names in alphabetical order, and the place of each name among them."""
    distinct = sorted(set(names))
    return distinct, look_up(names, distinct)


def look_up(names: np.ndarray | list[str], known: list[str]) -> IntArray:
    """The place of each name in `known`, or -1."""
    place = {name: index for index, name in enumerate(known)}
    return np.fromiter((place.get(name, -1) for name in names), int, len(names))
