"""The paper's layers: straight stretches of hole, each with one value, one certainty and a tilt."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..errors import InputError, listing
from ..geology.column import Column
from ..geology.logs import TOUCH, Logs
from ..geology.observations import Observations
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
    given = {name: own for name, own in (("value", values), ("certainty", certainty)) if own is not None}
    observed = Observations.of(replace(logs, columns=given), column)
    logs, unit = observed.logs, observed.unit
    values, certainty = logs.columns.get("value"), logs.columns.get("certainty")
    used = unit >= 0 if values is None else (unit >= 0) | (logs.unit == "")
    value = np.where(used, unit + 1.0 if values is None else values, np.nan)
    weight = np.ones(len(logs)) if certainty is None else np.where(np.isnan(certainty), 1, certainty)
    _refuse(logs, weight, weight < 0, "A certainty cannot be negative", "Correct it, or clear it to mean 1.")
    if kind == LOGARITHMIC:
        remedy = "Clear such values, replace them with a detection limit, or switch LOGARITHMIC off."
        _refuse(logs, value, (value <= 0) & (weight > 0), "Values of zero or less have no logarithm", remedy)
        value = np.log(np.where(value > 0, value, np.nan))
    depths, ends = _closed_picks(observed, floor)
    layers = Layers(
        logs.hole, unit, depths, ends, np.zeros((len(logs), 2, 2)), value, weight, np.full(len(logs), np.inf)
    )
    sample = (values is not None) & ((unit < 0) | ~logs.is_pick)
    kept = ~np.isnan(value) & (weight > 0) & ((layers.lengths > 0) | sample)
    order = np.lexsort((weight, value, unit, logs.depth_to, logs.depth_from, logs.hole))
    layers = layers.take(order[kept[order]])
    return _with_overburden(layers, logs, unit, ceiling) if values is None else layers


def _refuse(logs: Logs, numbers: FloatArray, wrong: BoolArray, cause: str, remedy: str) -> None:
    rows = np.flatnonzero(wrong)
    if len(rows):
        holes = [logs.hole_ids[hole] for hole in logs.hole[rows]]
        raise InputError(
            f"{cause}, and hole {holes[0]} has {numbers[rows[0]]:g} at depth {logs.depth_from[rows[0]]:g}. "
            f"Holes concerned: {listing(holes)}. {remedy}"
        )


def _closed_picks(observed: Observations, floor: float) -> tuple[FloatArray, FloatArray]:
    """The depths and ends of each row. A pick's unit fills its stretch, unless older units may lie within that.

    It is then, as at the end of a hole, as thick as in the nearest holes, and the rest is unknown.
    """
    logs, unit, (depths, ends, oldest) = observed.logs, observed.unit, observed.stretches
    pick, length = logs.is_pick & (unit >= 0), depths[:, 1] - depths[:, 0]
    named = np.flatnonzero(unit >= 0)
    last = np.isin(np.arange(len(logs)), named[np.diff(logs.hole[named], append=-1) != 0])
    known = (unit >= 0) & ~(pick & (last | (oldest > unit)))
    room, length = np.where(last, np.inf, length), length.copy()
    fallback = _median(length[known & (length > 0)], _median(length[pick & (length > 0)], 1.0))
    for index, members in groups(np.where(pick | known, unit, -1)):
        open_ended, guides = members[~known[members]], members[known[members]]
        if index < 0 or not len(open_ended):
            continue
        if index == len(observed.column) - 1 and np.isfinite(floor):
            guess = np.maximum(logs.top[open_ended, 2] - floor, fallback)
        elif len(guides):
            ranks = list(range(1, min(len(guides), 5) + 1))
            nearest = spatial.cKDTree(logs.top[guides, :2]).query(logs.top[open_ended, :2], ranks)[1]
            guess = np.median(length[guides][nearest], axis=1)
        else:
            guess = _median(room[members][~last[members]], fallback)
        length[open_ended] = np.minimum(guess, room[open_ended])

    # Towards the next row; below the last, straight on from the one before.
    first = np.diff(logs.hole, prepend=-1) != 0
    behind = np.where(first[:, None], logs.collars[logs.hole], np.roll(logs.top, 1, 0))
    step = np.where(last[:, None], logs.top - behind, ends[:, 1] - ends[:, 0])
    gone = np.where(last, depths[:, 0] - np.where(first, 0, np.roll(depths[:, 0], 1)), room)[:, None]
    heading = np.where(gone > TOUCH, step / np.maximum(gone, TOUCH), (0, 0, -1.0))
    base = np.where(pick[:, None], logs.top + length[:, None] * heading, ends[:, 1])
    return np.column_stack([depths[:, 0], depths[:, 0] + length]), np.stack([logs.top, base], 1)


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
