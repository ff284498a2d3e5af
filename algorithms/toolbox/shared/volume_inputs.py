"""From the shared parameters of the tilted algorithms to a model."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Box, FloatArray, bounding_box, joint_box, within
from ...errors import InputError, counted, listing
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.outliers import strays
from ...horizons.ground import dem_notes
from ...progress import Progress
from ...surfaces.grid import Grid
from ...volumes import settings as defaults
from ...volumes.ground import Ground
from ...volumes.layers import CONTINUOUS, DISCRETE, LOGARITHMIC, Layers, layers_of
from ...volumes.pointing import pointed
from ...volumes.search import TiltedModel
from ...volumes.settings import CriticalDistance, InverseDistance, Settings
from ...volumes.tilt import contacts_of, dip_of, inferred_tilts, tilt_of, tilted
from ...volumes.value_tilt import value_tilt
from ...volumes.walls import Walls
from .arguments import Arguments
from .geology_layers import column_for, read_dem, read_faults
from .log_layers import read_logs
from .pointing_table import read_pointings

_MOST_POINTS_IN_HEIGHT = 1000
_MOST_GUIDING_UNITS = 100


@dataclass(frozen=True)
class Boreholes:
    """The logs, and what is to be interpolated from them."""

    logs: Logs
    column: Column
    kind: str
    value_field: str
    certainty_field: str

    @property
    def quantity(self) -> str:
        return "position" if self.kind == DISCRETE else "value"

    def layers(self, span: tuple[float, float] | None = None) -> Layers:
        values, certainty = (
            self.logs.columns.get(field) for field in (self.value_field, self.certainty_field)
        )
        layers = layers_of(self.logs, self.column, self.kind, values, certainty, span)
        if not len(layers):
            what = f"a number in '{self.value_field}'" if self.value_field else "a unit, some thickness"
            raise InputError(f"No row of LOGS has {what} and a certainty above zero. Check those fields.")
        return layers

    def around(self, box: Box, progress: Progress) -> Boreholes:
        """Without the holes that stray far outside a box, which are mistyped more often than not."""
        xy = self.logs.collars[:, :2]
        astray = strays(xy) & ~within(xy, box)
        if not astray.any():
            return self
        progress.warn(
            f"Holes far from all others are left out: {listing(np.array(self.logs.hole_ids)[astray])}."
        )
        return replace(self, logs=self.logs.holes(~astray))


def with_values(given: Arguments, **values: object) -> Arguments:
    """The same run, as if other values had been given for some parameters."""
    changed = copy(given)
    changed.values = {**given.values, **values}
    return changed


def read_boreholes(given: Arguments, progress: Progress) -> Boreholes:
    value, certainty = given.text("VALUE_FIELD"), given.text("CERTAINTY_FIELD")
    if given.switch("LOGARITHMIC") and not value:
        raise InputError("LOGARITHMIC needs a VALUE_FIELD. Choose one, or switch it off to model the units.")
    logs = read_logs(given, numbers=[field for field in (value, certainty) if field], progress=progress)
    if not (value or logs.units):
        raise InputError(
            "The logs name no units. Choose a VALUE_FIELD, or make them again with a unit field."
        )
    if value and not given.has("COLUMN") and len(logs.units) > _MOST_GUIDING_UNITS:
        progress.warn(
            f"The logs name {len(logs.units):,} units, which look like measurements or descriptions, so they do "
            "not guide the tilt. Give a COLUMN to use them."
        )
        logs = replace(logs, unit=np.full(len(logs), "", object))
    column = column_for(given, logs) if logs.units else Column.of([])
    blank = np.flatnonzero(np.isnan(logs.columns[value]) if value else logs.unit == "")
    if len(blank):
        holes = listing(logs.hole_ids[hole] for hole in logs.hole[blank])
        progress.warn(f"Left out, having no {value or 'unit'}: {counted(len(blank), 'row')}, in {holes}.")
    kind = LOGARITHMIC if given.switch("LOGARITHMIC") else CONTINUOUS if value else DISCRETE
    return Boreholes(logs, column, kind, value, certainty)


def read_ground(given: Arguments, logs: Logs, grid: Grid) -> Ground:
    dem = read_dem(given)
    for note in dem_notes(dem, logs, grid) if dem else ():
        given.progress.warn(note)
    return Ground(logs.collars, dem, grid)


def read_model(
    given: Arguments, holes: Boreholes, ground: Ground, corners: FloatArray, step: float
) -> TiltedModel:
    """The model for cells that lie between two `corners` (xyz), and are about `step` thick."""
    layers = holes.layers((corners[0, 2], corners[1, 2]))
    box = joint_box(bounding_box(corners), bounding_box(layers.ends.reshape(-1, 3)))
    # Enough to give holes in a row an area, and too little to open a way round a fault drawn to the edge.
    margin = 1e-4 * max(box[2] - box[0], box[3] - box[1], step)
    box = (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)
    walls = Walls(read_faults(given), holes.column, box, ground.predict)
    layers = walls.divide(_with_tilts(given, holes, layers, walls))
    settings = _read_settings(given, layers, corners, step)
    given.progress.info(settings.describe())
    return TiltedModel(layers, holes.kind, settings, walls)


def warn_of_unreached(count: int, given: Arguments) -> None:
    if count:
        cause = " or faults cut them off from every hole" if given.has("FAULTS") else ""
        given.progress.warn(
            f"{counted(count, 'cell')} under the ground stayed empty: the search ended before it reached a hole"
            f"{cause}. Raise REPEATS, RADIUS or HEIGHT, or add a hole there."
        )


def _with_tilts(given: Arguments, holes: Boreholes, layers: Layers, walls: Walls) -> Layers:
    dip, direction = given.optional_number("DIP"), given.optional_number("DIP_DIRECTION")
    if (dip and direction is None) or (dip is None and direction is not None):
        raise InputError("DIP and DIP_DIRECTION go together. Give both, or neither to infer the tilt.")
    if dip is not None:
        layers = replace(layers, tilts=layers.tilts + tilt_of(dip, direction or 0))
    else:
        layers = _inferred(holes, layers, walls, given.progress)
    return pointed(layers, holes.logs, read_pointings(given, holes.logs)) if given.has("POINTING") else layers


def _inferred(holes: Boreholes, layers: Layers, walls: Walls, progress: Progress) -> Layers:
    trusted = holes.logs.rows(holes.logs.columns.get(holes.certainty_field, np.ones(len(holes.logs))) != 0)
    readings = inferred_tilts(contacts_of(trusted, holes.column, walls), walls)
    if len(readings.hole):
        typical = np.degrees(np.arctan(np.median(np.hypot(*readings.tilt.T))))
        reach = (
            f", and levels off about {readings.reach:,.0f} from a hole" if np.isfinite(readings.reach) else ""
        )
        progress.info(
            f"The dip inferred at {counted(len(readings.hole), 'contact')} is typically {typical:.1f} degrees{reach}."
        )
        return tilted(layers, readings, walls)
    tilt = np.zeros(2) if holes.kind == DISCRETE else value_tilt(layers, walls)
    if tilt.any():
        progress.info(
            "The values line up best at a dip of {:.1f} degrees towards {:.0f}.".format(*dip_of(tilt))
        )
    else:
        progress.info("The logs show no tilt, so beds are taken as level. DIP or POINTING can tilt them.")
    return replace(layers, tilts=layers.tilts + tilt)


def _read_settings(given: Arguments, layers: Layers, corners: FloatArray, step: float) -> Settings:
    size = np.ptp(np.vstack([corners, layers.ends.reshape(-1, 3)]), axis=0)
    width = float(np.hypot(*size[:2])) or step
    radius = given.positive("RADIUS") or defaults.default_radius(layers, width)
    height = given.positive("HEIGHT") or step / 2
    interval = given.positive("DISTRIBUTION_INTERVAL") or min(height, step / 2)
    if height > _MOST_POINTS_IN_HEIGHT * interval:
        raise InputError(
            f"A search height of {height:g} holds too many points at an interval of {interval:g}. Set "
            f"DISTRIBUTION_INTERVAL to {height / _MOST_POINTS_IN_HEIGHT:g} or more, or lower HEIGHT."
        )
    factors = given.number("RADIUS_FACTOR"), given.number("HEIGHT_FACTOR")
    repeats = given.optional_integer("REPEATS")
    if repeats is None:
        farthest = 2 * width, size[2] + width * np.hypot(*layers.tilts.T).max()
        repeats = max(map(defaults.repeats_to_reach, (radius, height), factors, farthest))
    weighting: InverseDistance | CriticalDistance = InverseDistance(given.number("POWER"))
    if given.choice("WEIGHTING") == 1:
        distance = given.positive("CRITICAL_DISTANCE") or defaults.default_critical_distance(layers, width)
        weighting = CriticalDistance(distance, given.number("CRITICAL_WEIGHT"), given.number("SHAPE_FACTOR"))
    border = given.positive("BORDER_INTERVAL") or interval / 2
    fewest = given.optional_integer("MIN_POINTS") or defaults.default_min_points(layers, height, interval)
    return Settings(
        border,
        interval,
        radius,
        height,
        factors[0],
        factors[1],
        repeats,
        fewest,
        weighting,
        given.switch("TAPER"),
    )
