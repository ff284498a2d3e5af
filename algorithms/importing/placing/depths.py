"""Records of layers or of tops as intervals of depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...geology.logs import index_names, look_up
from ...geology.names import unify_units
from ...progress import Progress
from . import levels
from .assembly import Collars, Intervals, choose_collars
from .levels import AUTOMATIC, BELOW_SEA, DEPTHS, ELEVATIONS
from .records import LayerRecords, TopRecords
from .tops import intervals_from_tops, stacked

_SHALLOW = 30.0  # a depth that a first layer may well have


class Holes:
    """The holes of a log's rows, with the height and the total depth of each."""

    def __init__(self, ids: list[str], collars: Collars, ends: FloatArray, progress: Progress) -> None:
        self.ids, self.collars, self.progress = ids, collars, progress
        self.names, self.of_row = index_names(ids)
        chosen = choose_collars(collars, [])
        any_row = {name: row for row, name in enumerate(collars.ids)}
        rows = np.array([chosen.get(name, any_row.get(name, -1)) for name in self.names], int)
        self.collar_rows = rows  # -1 for a hole that has none
        self.heights, self.ends = np.r_[collars.xyz[:, 2], np.nan][rows], np.r_[ends, np.nan][rows]

    def set_heights(self, heights: FloatArray) -> None:
        """Give new heights to the holes. NaN leaves one as it is."""
        self.heights = np.where(np.isnan(heights), self.heights, heights)
        z = np.r_[heights, np.nan][look_up(self.collars.ids, self.names)]
        z = np.where(np.isnan(z), self.collars.xyz[:, 2], z)
        self.collars = replace(self.collars, xyz=np.c_[self.collars.xyz[:, :2], z])

    def extreme(self, which: np.ufunc, values: FloatArray) -> FloatArray:
        return levels.per_hole(which, self.of_row, values, len(self.names))

    def settle(self, values: FloatArray, chosen: int, log: LayerRecords | TopRecords, name: str) -> int:
        """The kind of (row, column) `values`. Elevations give a height to collars that have none at all."""
        kind = chosen
        if chosen == AUTOMATIC:
            kind = levels.kind_of_values(self.of_row, values, self.heights, log.said, log.guessed, name)
            doubtful = (kind == AUTOMATIC and log.guessed) or kind not in (AUTOMATIC, DEPTHS, log.said)
            kind = DEPTHS if kind == AUTOMATIC else kind
            say = self.progress.warn if doubtful else self.progress.info
            say(f"'{name}' is read as {levels.VALUE_KINDS[kind].lower()}. If that is wrong, set VALUES.")
        if kind in (ELEVATIONS, BELOW_SEA) and np.isnan(self.collars.xyz[:, 2]).all():
            self.progress.warn(
                "The collars have no heights, so each hole is taken to start at its highest top."
            )
            self.set_heights(
                self.extreme(np.fmax, np.fmax.reduce(values if kind == ELEVATIONS else -values, axis=1))
            )
        return kind

    def depths(self, values: FloatArray, kind: int) -> FloatArray:
        # A hole with no height is left out under that name, and not for want of depths.
        return levels.as_depths(values, kind, np.nan_to_num(self.heights)[self.of_row, None])


def layer_intervals(
    log: LayerRecords, holes: Holes, values: dict[str, FloatArray], chosen: int, name: str
) -> Intervals:
    units, notes = unify_units(log.units)
    if notes:
        holes.progress.warn("Some units differ only in letter case or spacing. " + " ".join(notes[:20]))
    ends = [end for end in ("top", "base") if end in log.columns]
    depths, kind, thickness = {}, DEPTHS, values.get("thickness")
    if ends:
        numbers = np.column_stack([values[end] for end in ends])
        kind = holes.settle(numbers, chosen, log, name)
        depths = dict(zip(ends, holes.depths(numbers, kind).T))
    if log.either_end and _is_base(holes, depths["top"], thickness, name, log.of_lithology):
        depths = {"base": depths["top"]}
    top, base = depths.get("top"), depths.get("base")
    if top is None and base is not None:
        top = (
            levels.tops_from_bases(holes.of_row, base) if thickness is None else np.round(base - thickness, 9)
        )
        if thickness is None:
            holes.progress.info(
                f"'{name}' is each layer's base. Each starts where the one above ends, the first at 0."
            )
    elif top is None:
        if log.order is None:
            holes.progress.warn(
                "There are only thicknesses, so each hole's rows are stacked in the file's order."
            )
        order = np.arange(len(units), dtype=float) if log.order is None else log.order
        top = levels.tops_from_thicknesses(holes.of_row, values["thickness"], order)
    if base is None:
        base = np.full(len(units), np.nan) if thickness is None else np.round(top + thickness, 9)
    return Intervals(holes.ids, units, top, base, log.vertical or kind in (ELEVATIONS, BELOW_SEA))


def _is_base(
    holes: Holes, depth: FloatArray, thickness: FloatArray | None, name: str, of_lithology: bool
) -> bool:
    """Petroleum tables mean the top by 'depth', and drillers the base."""
    if thickness is not None:
        return levels.depth_is_base(holes.of_row, depth, thickness, name)
    if levels.near(holes.extreme(np.fmin, depth), 0):
        return False
    if levels.near(holes.extreme(np.fmax, depth), holes.ends):
        holes.progress.warn(
            f"'{name}' ends at the total depth, so it is read as bases. For tops, set it as FROM_FIELD."
        )
        return True
    if of_lithology:
        raise levels.top_or_base(name)
    holes.progress.warn(f"'{name}' is read as the top of each unit. If it is the base, set it as TO_FIELD.")
    return False


def _unnamed_end(holes: Holes, depths: FloatArray, name: str) -> str:
    """Whether a wide table holds 'top' or 'base', where only its depths can tell."""
    first, last = np.fmin.reduce(depths, axis=1), np.fmax.reduce(depths, axis=1)
    known = np.isfinite(first)
    if levels.near(last, holes.ends[holes.of_row]) and not levels.near(first, 0):
        holes.progress.warn(
            "The last number of each hole is its total depth, so the numbers are read as bases."
        )
        return "base"
    # Logs that run from the ground have a top at 0. Those of deep wells leave out what lies above the first pick.
    starts_at_ground = (np.abs(first[known]) < _SHALLOW / 100).mean() > 0.2
    if starts_at_ground or np.percentile(first[known], 10) > _SHALLOW:
        return "top"
    raise InputError(
        f"'{name}' and the columns beside it may hold the tops or the bases of their units: the holes have numbers "
        "near the ground, but none at it. Set ENDS, and EMPTY too if an empty cell means that a unit is absent."
    )


def top_intervals(
    log: TopRecords, holes: Holes, values: dict[str, FloatArray], chosen: int, name: str
) -> Intervals:
    units, unknown = list(log.tops), np.full(len(log.ids), np.nan)
    tops = np.column_stack([values[f"top {unit}"] for unit in units])
    if not np.isfinite(tops).any():
        raise InputError("The fields chosen as TOP_FIELDS are empty in every row.")
    kind = DEPTHS if log.end == "thickness" else holes.settle(tops, chosen, log, name)
    depths = holes.depths(tops, kind)
    bases = holes.depths(np.column_stack([values.get(f"base {unit}", unknown) for unit in units]), kind)
    steps = np.diff(depths, axis=1)
    if log.end != "thickness" and (steps < 0).sum() > (steps > 0).sum():
        holes.progress.warn("The columns run from oldest to youngest, and are taken the other way round.")
        units, depths, bases = units[::-1], depths[:, ::-1], bases[:, ::-1]
    end = log.end or _unnamed_end(holes, depths, name)
    if end != "top":
        depths, bases = stacked(depths, end == "thickness", log.empty_is_absent)
    repeated = [hole for hole, count in zip(holes.names, np.bincount(holes.of_row)) if count > 1 and hole]
    if repeated:
        holes.progress.warn(
            f"These holes have several rows, and only the fullest is used: {listing(repeated)}."
        )
    ends = holes.ends[holes.of_row]
    intervals = intervals_from_tops(holes.ids, units, depths, bases, ends, log.empty_is_absent)
    return replace(intervals, vertical=kind in (ELEVATIONS, BELOW_SEA))
