"""Bodies that the geologist draws or maps, as short logs that are imagined along the lines."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..geology.beds import changes
from ..geology.column import Column
from ..geology.interpretation import ABOVE, BELOW, ON, WITHIN, Interpretation
from ..geology.problems import Problem
from ..geology.profiles import EMPTY, Intervals, Profiles
from ..horizons.formation_logs import draws_a_body, named_contacts
from ..horizons.framework import Framework
from ..libraries import spatial
from ..shapes import densify, inside, path_distances, rings
from ..surfaces.grid import Grid
from .bedding import Pieces
from .filling import Bodies
from .fitting import bounds_at, first_mixture, hole_spacing, profiles_of

_STEP = 0.12  # between the points of a line, in spacings of the holes. Within it, a hole overrules them
_MOST_POINTS = 600  # along all the lines, and again over a map
_UNLOGGED = 1 / 12  # of the height of the data: the thickness of a body whose unit was never logged as one
_JUST_UNDER = 0.02  # of a body's thickness: where a point on its top is asked for its unit
_OFF = 0.1  # the share of a line that may be missed with no warning


class Marks(NamedTuple):
    """Points that say where a body is."""

    xyz: FloatArray
    unit: IntArray
    relation: np.ndarray
    source: IntArray
    names: list[str]  # of the sources

    @classmethod
    def of(cls, given: Interpretation, column: Column, framework: Framework, spacing: float) -> Marks:
        contacts = [one for one in named_contacts(given) if draws_a_body(one, column)]
        step = max(_STEP * spacing, sum(path_distances(one.path)[-1] for one in contacts) / _MOST_POINTS)
        marked = [(one.name, one.unit, one.relation, _along(one.path, step)) for one in contacts]
        mapped = [one for one in given.outcrop if column.shares_a_formation(one.unit)]
        if mapped:
            box = framework.box
            cell = max(3 * _STEP * spacing, np.sqrt((box[2] - box[0]) * (box[3] - box[1]) / _MOST_POINTS))
            lattice = Grid.covering(box, cell).centres()
            for one in mapped:
                xy = lattice[inside(rings(one.shape), lattice)]
                xy = xy if len(xy) else np.array(one.shape.representative_point().coords)[:, :2]
                marked.append(
                    (f"mapped {one.unit}", one.unit, ON, np.column_stack([xy, np.full(len(xy), np.nan)]))
                )
        source = np.repeat(np.arange(len(marked)), [len(one[3]) for one in marked])
        xyz = np.vstack([np.zeros((0, 3)), *(one[3] for one in marked)])
        bare = np.isnan(xyz[:, 2])
        xyz[bare, 2] = framework.terrain.predict(xyz[bare, :2])
        names, units, relations = ([str(one[field]) for one in marked] for field in range(3))
        return cls(xyz, column.indices(units)[source], np.array(relations, object)[source], source, names)

    def are_followed(self, profiles: Profiles, thickness: FloatArray) -> BoolArray:
        """For `profiles` at the points, and the `thickness` of their bodies."""
        line, z, slack = np.arange(len(self.unit)), self.xyz[:, 2], _JUST_UNDER * thickness
        at, under, over = (profiles.unit_at(line, z + rise) == self.unit for rise in (0, -slack, slack))
        top = profiles.first_met(self.unit.max() + 1 + profiles.unit.max())[self.unit, line]
        cases = {WITHIN: at, ON: under & ~over, BELOW: ~under | ~over, ABOVE: top >= z - slack}
        return np.select([self.relation == relation for relation in cases], list(cases.values()), False)


def _along(path: FloatArray, step: float) -> FloatArray:
    """Points at most a step apart in plan, and a few on each upright segment."""
    along = path_distances(path)
    if along[-1] > step and len(path) > 2 * along[-1] / step:
        at = np.linspace(0, along[-1], int(2 * along[-1] / step) + 1)
        return np.column_stack([np.interp(at, along, axis) for axis in path.T])
    return densify(path, step) if along[-1] else path


def with_drawn_bodies(
    framework: Framework,
    bodies: Bodies,
    logged: Pieces,
    formation: IntArray,
    given: Interpretation,
    column: Column,
) -> tuple[Bodies, Pieces, Marks]:
    """The bodies with what is drawn, which changes no continuity; the drawn parts of the imagined logs; and the marks.

    Each imagined log is what the model had round a mark, with the marked unit put in. A line that the model already
    follows changes nothing.
    """
    spacing = hole_spacing(logged.collars if len(logged.hole) else framework.data_points)
    marks = Marks.of(given, column, framework, spacing)
    if not len(marks.unit):
        return bodies, logged.take(formation < 0), marks
    thickness = body_thickness(framework, bodies, logged, formation, len(column))[marks.unit]
    before = profiles_of(framework, bodies, marks.xyz[:, :2])
    is_needed = np.isin(marks.source, marks.source[~marks.are_followed(before, thickness)])
    is_needed |= is_needed.any() and not len(logged.hole)  # with no logs, only the marks speak for the host
    is_needed &= ~_beside_other_units(marks, logged, thickness, _STEP * spacing) & np.isfinite(
        marks.xyz[:, 2]
    )
    drawn = _drawn_intervals(marks, before, thickness, is_needed)
    if not len(drawn.line):
        return bodies, logged.take(formation < 0), marks

    first = int(logged.hole.max(initial=-1)) + 1
    imagined, within = _imagined_logs(framework, marks, before, drawn, thickness, first)
    mixtures = dict(bodies.mixtures)
    for number, rows in groups(within):
        pieces = logged.take(formation == number).joined(imagined.take(rows))
        if (pieces.unit != pieces.host).any():
            mixtures[number] = replace(
                mixtures.get(number) or first_mixture(framework, number, pieces, spacing), pieces=pieces
            )
    middles = imagined.ends.mean(1)
    is_drawn = (
        drawn.unit_at(spatial.cKDTree(marks.xyz[:, :2]).query(middles[:, :2])[1], middles[:, 2])
        == imagined.unit
    )
    return replace(bodies, mixtures=mixtures, first_imagined=first), imagined.take(is_drawn), marks


def body_thickness(
    framework: Framework, bodies: Bodies, logged: Pieces, formation: IntArray, count: int
) -> FloatArray:
    """For each of `count` units, the median thickness of its logged bodies, or else of all."""
    first = changes(logged.bed)
    lengths, unit = np.bincount(logged.bed, logged.lengths), logged.unit[first]
    is_body = unit != bodies.hosts[formation[first]]
    height = np.ptp(np.r_[framework.data_points[:, 2], framework.deepest])
    found = np.full(count, np.median(lengths[is_body]) if is_body.any() else _UNLOGGED * height or 1.0)
    for one, rows in groups(unit[is_body]):
        found[one] = np.median(lengths[is_body][rows])
    return found


def _beside_other_units(marks: Marks, logged: Pieces, thickness: FloatArray, reach: float) -> BoolArray:
    """Whether a hole beside each mark has logged otherwise at its level."""
    found = np.zeros(len(marks.unit), bool)
    if len(logged.hole):
        low, high = np.sort(logged.ends[..., 2]).T
        near = spatial.cKDTree(logged.ends.mean(1)[:, :2]).query_ball_point(marks.xyz[:, :2], reach)
        for mark, rows in enumerate(near):
            z = marks.xyz[mark, 2] - (marks.relation[mark] != WITHIN) * thickness[mark] / 4
            beside = logged.unit[rows][(low[rows] < z) & (z < high[rows])]
            found[mark] = ((beside == marks.unit[mark]) == (marks.relation[mark] == BELOW)).any()
    return found


def _drawn_intervals(marks: Marks, before: Profiles, thickness: FloatArray, chosen: BoolArray) -> Intervals:
    """What each of the chosen marks puts into the ground, on a line of its own."""
    line, z, relation = np.arange(len(chosen)), marks.xyz[:, 2], marks.relation
    above = np.select([relation == WITHIN, relation == ABOVE], [thickness / 2, thickness / 4])
    body = Intervals(line, z + above, z - thickness / 2, marks.unit)
    # Over a top, the unit gives way to the nearest other one that is higher.
    other = np.full(len(z), EMPTY)
    for level, unit in zip(before.levels, before.unit):
        other = np.where(
            (level >= z) & (unit != marks.unit) | (other == EMPTY) & (unit != marks.unit), unit, other
        )
    is_covered = (before.unit_at(line, z + _JUST_UNDER * thickness) == marks.unit) & (other != EMPTY)
    cover = Intervals(line, z + thickness / 2, z, other)
    kept = np.r_[chosen & (relation != BELOW), chosen & np.isin(relation, (ON, BELOW)) & is_covered]
    return Intervals(*(values[kept] for values in Intervals.joined([body, cover])))


def _imagined_logs(
    framework: Framework,
    marks: Marks,
    before: Profiles,
    drawn: Intervals,
    thickness: FloatArray,
    first_hole: int,
) -> tuple[Pieces, IntArray]:
    """Pieces within the formation of each mark, and those formations."""
    lines = np.unique(drawn.line)
    z, limits = marks.xyz[:, 2], before.limits(-np.inf)
    asked = z - (marks.relation != WITHIN) * _JUST_UNDER * thickness
    formation = np.maximum((before.tops >= asked).sum(0) - 1, 0)
    bounds = np.vstack([before.tops, np.full(len(z), -np.inf)])[[formation, formation + 1], np.arange(len(z))]
    high, low = np.minimum(z + 1.25 * thickness, bounds[0]), np.maximum(z - 1.25 * thickness, bounds[1])
    was = Intervals(
        np.tile(lines, len(before.unit)),
        *(values[:, lines].ravel() for values in (limits[:-1], limits[1:], before.unit)),
    )
    line, top, base, unit = Intervals.joined([was, drawn])
    line, top, base, unit = Intervals(
        line, np.minimum(top, high[line]), np.maximum(base, low[line]), unit
    ).laid_over()
    ends = np.stack([np.column_stack([marks.xyz[line, :2], level]) for level in (top, base)], 1)
    pieces = Pieces(
        first_hole + line, unit, ends, bounds_at(framework, ends, formation[line]), ~changes(line)
    )
    return pieces, formation[line]


def unfollowed(
    framework: Framework, bodies: Bodies, marks: Marks, thickness: FloatArray, column: Column
) -> list[Problem]:
    """The lines and points that the finished model does not follow. `thickness` is from `body_thickness`."""
    if not len(marks.unit):
        return []
    missed = ~marks.are_followed(profiles_of(framework, bodies, marks.xyz[:, :2]), thickness[marks.unit])
    return [
        Problem(
            marks.names[source],
            "contact not followed",
            f"The model's {column.units[marks.unit[rows[0]]]} does not follow {missed[rows].mean():.0%} of it: "
            "a log or another line says otherwise there, or it is above the ground.",
        )
        for source, rows in groups(marks.source)
        if missed[rows].mean() > _OFF
    ]
