"""A section cut straight from a fitted model, with no raster between them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, round_step
from ...geology.interpretation import ABOVE, BELOW
from ...horizons.model import GeoModel
from ...libraries import geometry
from ...sections.projection.extent import default_buffer, floor_under
from ...sections.projection.fault_lines import cutting_parts, faults_in_section
from ...sections.projection.holes import NoHoles, project_holes, stations
from ...sections.projection.line import SectionLine
from ...sections.section import Section, Stick
from .polygons import bodies_between

_LEAST_BUFFER = 0.06  # of the line's length, since whoever draws must see the holes that hold the model


@dataclass(frozen=True)
class ModelSlice:
    section: Section
    distance: FloatArray
    ground: FloatArray
    tops: FloatArray  # (unit, station)
    covered: BoolArray  # the stations that are near enough to data for the model's raster to have them
    buffer: float  # within which holes are shown

    def unit_at(self, distance: float, elevation: float) -> str:
        """Empty above the model."""
        count = sum(np.interp(distance, self.distance, top) >= elevation for top in self.tops)
        return self.section.column.units[count - 1] if count else ""

    def miss(self, unit: int, relation: str, path: FloatArray) -> tuple[float, float]:
        """Where a top is farthest from doing as a drawn line asks, and by how much it is too high there."""
        x = np.union1d(
            path[:, 0], self.distance[(self.distance > path[0, 0]) & (self.distance < path[-1, 0])]
        )
        excess = np.interp(x, self.distance, self.tops[unit]) - np.interp(x, *path.T)
        excess = np.clip(excess, 0 if relation == BELOW else -np.inf, 0 if relation == ABOVE else np.inf)
        worst = np.abs(excess).argmax()
        return float(x[worst]), float(excess[worst])


def slice_model(model: GeoModel, line: SectionLine, buffer: float | None = None) -> ModelSlice:
    """The holes within `buffer` stand at their own elevations."""
    logs, sticks = model.observations.logs, list[Stick]()
    buffer = (
        max(default_buffer(logs, line), round_step(_LEAST_BUFFER * line.length)) if buffer is None else buffer
    )
    with suppress(NoHoles):  # the model is still there to be drawn on
        sticks = project_holes(model.observations, line, buffer, model.network)[0]
    x = stations(line, sticks, model.network)
    xy = line.at(x)
    ground, tops = model.terrain.predict(xy), model.tops(xy)
    deepest = min((stick.path[:, 1].min() for stick in sticks), default=model.deepest)
    floor = floor_under(min(deepest, tops[max(model.succession.seen)].min()), ground)
    bodies = bodies_between(x, tops, floor, model.column.units)
    frame = geometry.Polygon(
        np.vstack([[0, floor], [line.length, floor], np.column_stack([x, ground])[::-1]])
    )
    faults = cutting_parts(faults_in_section(model.network, line, frame), model.column, bodies)
    return ModelSlice(
        Section(line, model.column, bodies, sticks, faults), x, ground, tops, model.covers(xy), buffer
    )
