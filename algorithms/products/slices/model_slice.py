"""A section cut straight from a fitted model, with no raster between them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, round_step
from ...geology.column import Column
from ...geology.interpretation import ABOVE, BELOW
from ...geology.observations import Observations
from ...geology.profiles import EMPTY, Profiles
from ...sections.projection.extent import default_buffer, floor_under
from ...sections.projection.fault_lines import cutting_parts, faults_in_section
from ...sections.projection.holes import NoHoles, project_holes
from ...sections.projection.line import SectionLine
from ...sections.section import Section, Stick
from ...structure.fault_network import Elevations
from ..ground import Ground
from .polygons import Slice

_LEAST_BUFFER = 0.06  # of the line's length, since whoever draws must see the holes that hold the model


@dataclass(frozen=True)
class ModelSlice:
    section: Section
    distance: FloatArray
    ground: FloatArray
    profiles: Profiles
    drawable: Column  # what a line may be drawn for: the formations, and then the units that have other names
    covered: BoolArray  # the stations that the model's maps and solids have
    buffer: float  # within which holes are shown

    @property
    def tops(self) -> FloatArray:
        """As (formation, station)."""
        return self.profiles.tops

    def unit_at(self, distance: float, elevation: float) -> str:
        """Empty above the model."""
        unit = self.profiles.unit_at(np.abs(self.distance - distance).argmin()[None], np.array([elevation]))[
            0
        ]
        return "" if unit == EMPTY else self.section.column.units[unit]

    def miss(self, top: int, relation: str, path: FloatArray) -> tuple[float, float]:
        """Where a top is farthest from doing as a drawn line asks, and by how much it is too high there."""
        x = np.union1d(
            path[:, 0], self.distance[(self.distance > path[0, 0]) & (self.distance < path[-1, 0])]
        )
        excess = np.interp(x, self.distance, self.tops[top]) - np.interp(x, *path.T)
        excess = np.clip(excess, 0 if relation == BELOW else -np.inf, 0 if relation == ABOVE else np.inf)
        worst = np.abs(excess).argmax()
        return float(x[worst]), float(excess[worst])


def slice_model(
    ground: Ground,
    observed: Observations,
    terrain: Elevations,
    line: SectionLine,
    buffer: float | None = None,
) -> ModelSlice:
    """The holes within `buffer` stand at their own elevations."""
    if buffer is None:
        buffer = max(default_buffer(observed.logs, line), round_step(_LEAST_BUFFER * line.length))
    sticks: list[Stick] = []
    with suppress(NoHoles):  # the model is still there to be drawn on
        sticks = project_holes(observed, line, buffer, ground.network)[0]
    cut = Slice.of(ground, line, sticks, everywhere=True)
    x, tops = cut.distance, cut.profiles.tops
    deepest = min((stick.path[:, 1].min() for stick in sticks), default=ground.floor)
    floor = floor_under(min(deepest, tops[-1].min()), tops[0])
    section = Section(line, ground.column, cut.polygons(floor, ground.column.units), sticks)
    faults = cutting_parts(
        faults_in_section(ground.network, line, section.frame), ground.column, section.bodies
    )
    return ModelSlice(
        replace(section, faults=faults),
        x,
        terrain(line.at(x)),
        cut.profiles,
        _drawable(ground),
        ground.covers(line.at(x)),
        buffer,
    )


def _drawable(ground: Ground) -> Column:
    formations, column = ground.formations, ground.column
    others = [
        (unit, colour) for unit, colour in zip(column.units, column.colours) if unit not in formations.units
    ]
    return Column.of(
        [*formations.units, *(unit for unit, _ in others)],
        [*formations.colours, *(colour for _, colour in others)],
    )
