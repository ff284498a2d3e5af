"""The paper's layers: straight stretches of hole, each with one value, one certainty and a tilt."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..errors import InputError, listing
from ..geology.column import Column
from ..geology.logs import TOUCH, Logs
from ..libraries import spatial

DISCRETE, CONTINUOUS, LOGARITHMIC = KINDS = ("discrete", "continuous", "logarithmic")

OVERBURDEN = 0
"""The value of whatever lies above a pick of the youngest unit. It wins votes, and leaves its cells empty."""


@dataclass(frozen=True)
class Layers:
    """Sorted by hole and depth. A layer of no length is a sample at a point."""

    hole: IntArray
    unit: IntArray  # the index in the column; -1 if blank
    depths: FloatArray  # (layer, end), where end 0 is the top and 1 the base
    ends: FloatArray  # (layer, end, xyz)
    tilts: FloatArray  # (layer, end, xy): the rise of the bedding for each unit east and north
    value: FloatArray  # a position in the column, a measurement, or its logarithm
    certainty: FloatArray
    reach: FloatArray  # the distance at which the tilt levels off; infinite for the paper's planes

    def __len__(self) -> int:
        return len(self.hole)

    @property
    def lengths(self) -> FloatArray:
        return self.depths[:, 1] - self.depths[:, 0]

    @property
    def middles(self) -> FloatArray:
        return self.ends.mean(1)

    def take(self, chosen: IntArray | BoolArray) -> Layers:
        return Layers(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def at(self, layer: IntArray, share: FloatArray) -> FloatArray:
        """The points that lie a `share` of the way down layers."""
        return self.ends[layer, 0] + share[:, None] * (self.ends[layer, 1] - self.ends[layer, 0])

    def pieces(self, layer: IntArray, shares: FloatArray) -> Layers:
        """The stretches of layers between two `shares` of their length."""

        def between(values: FloatArray) -> FloatArray:
            along = shares.reshape(*shares.shape, *[1] * (values.ndim - 2))
            return values[:, :1] + along * (values[:, 1:] - values[:, :1])

        whole = self.take(layer)
        return replace(
            whole, depths=between(whole.depths), ends=between(whole.ends), tilts=between(whole.tilts)
        )


def levelling(distance: FloatArray, reach: FloatArray | float) -> FloatArray:
    """The share of a plane's rise that is kept at a distance."""
    return 1 / np.sqrt(1 + np.square(distance / reach))


def layers_of(
    logs: Logs,
    column: Column,
    kind: str = DISCRETE,
    values: FloatArray | None = None,
    certainty: FloatArray | None = None,
    span: tuple[float, float] | None = None,
) -> Layers:
    """Level layers for the rows that have a value and some certainty. Without `values`, units are the values.

    What lies under a pick of the oldest unit, or over one of the youngest, has no end. With the `span` of the
    cells' elevations, it reaches so far beyond them that it still covers them when tilted.
    """
    floor, ceiling = (2 * span[0] - span[1], 2 * span[1] - span[0]) if span else (np.inf, -np.inf)
    unit = column.indices(logs.unit)
    used = unit >= 0 if values is None else (unit >= 0) | (logs.unit == "")
    value = np.where(used, unit + 1.0 if values is None else values, np.nan)
    weight = np.ones(len(logs)) if certainty is None else np.where(np.isnan(certainty), 1, certainty)
    _refuse(logs, weight, weight < 0, "A certainty cannot be negative", "Correct it, or clear it to mean 1.")
    if kind == LOGARITHMIC:
        remedy = "Clear such values, replace them with a detection limit, or switch LOGARITHMIC off."
        _refuse(logs, value, (value <= 0) & (weight > 0), "Values of zero or less have no logarithm", remedy)
        value = np.log(np.where(value > 0, value, np.nan))
    depths, ends = np.column_stack([logs.depth_from, logs.depth_to]), np.stack([logs.top, logs.base], 1)
    layers = Layers(
        logs.hole, unit, depths, ends, np.zeros((len(logs), 2, 2)), value, weight, np.full(len(logs), np.inf)
    )
    layers = layers.take(np.lexsort((weight, value, unit, logs.depth_to, logs.depth_from, logs.hole)))
    pick = np.isnan(layers.lengths)
    layers = _close_picks(layers, logs.collars, len(column), floor)
    sample = (values is not None) & ((layers.unit < 0) | ~pick)
    layers = layers.take(~np.isnan(layers.value) & (layers.certainty > 0) & ((layers.lengths > 0) | sample))
    return _with_overburden(layers, logs, unit, ceiling) if values is None else layers


def _refuse(logs: Logs, numbers: FloatArray, wrong: BoolArray, cause: str, remedy: str) -> None:
    rows = np.flatnonzero(wrong)
    if len(rows):
        holes = [logs.hole_ids[hole] for hole in logs.hole[rows]]
        raise InputError(
            f"{cause}, and hole {holes[0]} has {numbers[rows[0]]:g} at depth {logs.depth_from[rows[0]]:g}. "
            f"Holes concerned: {listing(holes)}. {remedy}"
        )


def _close_picks(layers: Layers, collars: FloatArray, units: int, floor: float) -> Layers:
    """Give each pick a base.

    Its unit reaches the next pick, unless a unit that belongs between them was not picked. It is then, as
    at the end of a hole, as thick as in the nearest holes, and the rest is unknown.
    """
    pick = np.isnan(layers.lengths)
    depths, ends = layers.depths.copy(), layers.ends.copy()
    depths[pick, 1] = depths[pick, 0]
    rows = np.flatnonzero(layers.unit >= 0)
    if not pick[rows].any():
        return replace(layers, depths=depths)
    hole, unit, depth, top = layers.hole[rows], layers.unit[rows], depths[rows, 0], ends[rows, 0]
    followed = np.r_[hole[1:] == hole[:-1], False]
    room = np.where(followed, np.roll(depth, -1) - depth, np.inf)
    key = hole * (units + 1) + unit
    closed = followed & (np.isin(key + 1, key) | (np.roll(unit, -1) <= unit))
    length = np.where(pick[rows], room, layers.lengths[rows])
    known = closed | ~pick[rows]
    fallback = _median(length[known & (length > 0)], _median(room[followed & (room > 0)], 1.0))
    for index, members in groups(unit):
        open_ended, guides = members[~known[members]], members[known[members]]
        if index == units - 1 and np.isfinite(floor):
            guess = np.maximum(top[open_ended, 2] - floor, fallback)
        elif len(guides) and len(open_ended):
            ranks = list(range(1, min(len(guides), 5) + 1))
            nearest = spatial.cKDTree(top[guides, :2]).query(top[open_ended, :2], ranks)[1]
            guess = np.median(length[guides][nearest], axis=1)
        else:
            guess = _median(room[members][followed[members]], fallback)
        length[open_ended] = np.minimum(guess, room[open_ended])

    # Towards the next row; below the last, straight on from the one before.
    first = np.r_[True, ~followed[:-1]]
    behind = np.where(first[:, None], collars[hole], np.roll(top, 1, 0))
    step = np.where(followed[:, None], np.roll(top, -1, 0) - top, top - behind)
    gone = np.where(followed, room, depth - np.where(first, 0, np.roll(depth, 1)))[:, None]
    heading = np.where(gone > TOUCH, step / np.maximum(gone, TOUCH), (0, 0, -1.0))
    depths[rows[pick[rows]], 1] = (depth + length)[pick[rows]]
    ends[rows[pick[rows]], 1] = (top + length[:, None] * heading)[pick[rows]]
    return replace(layers, depths=depths, ends=ends)


def _median(values: FloatArray, otherwise: float) -> float:
    return float(np.median(values)) if len(values) else otherwise


def _with_overburden(layers: Layers, logs: Logs, unit: IntArray, ceiling: float) -> Layers:
    """Nothing in the column lies above the top of its youngest unit, so that stretch is known to be empty."""
    named = np.flatnonzero(unit >= 0)
    first = np.full(len(logs.hole_ids), np.inf)
    np.minimum.at(first, logs.hole[named], logs.depth_from[named])
    rows = np.flatnonzero(
        logs.is_pick & (unit == 0) & (logs.depth_from == first[logs.hole]) & (logs.depth_from > TOUCH)
    )
    rows = rows[np.unique(logs.hole[rows], return_index=True)[1]]
    count, collars = len(rows), logs.collars[logs.hole[rows]]
    above = np.maximum(ceiling - collars[:, 2], 0)
    cover = Layers(
        logs.hole[rows],
        np.zeros(count, int),
        np.column_stack([-above, logs.depth_from[rows]]),
        np.stack([collars + above[:, None] * (0, 0, 1), logs.top[rows]], 1),
        np.zeros((count, 2, 2)),
        np.full(count, float(OVERBURDEN)),
        np.ones(count),
        np.full(count, np.inf),
    )
    both = Layers(
        *(np.concatenate([getattr(cover, f.name), getattr(layers, f.name)]) for f in fields(Layers))
    )
    return both.take(np.lexsort((both.depths[:, 0], both.hole)))
