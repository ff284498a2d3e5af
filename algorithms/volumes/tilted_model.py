"""From logs to a tilted model: which tilt the layers get, and the defaults of the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, bounding_box, joint_box
from ..errors import InputError, counted
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.logs import Logs
from ..progress import SILENT, Progress
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Terrain
from . import settings as defaults
from .faulted_layers import divided
from .layers import DISCRETE, Layers, layers_of
from .pointing import Place, pointed
from .search import TiltedModel
from .settings import CriticalDistance, InverseDistance, Settings
from .tilt import contacts_of, dip_of, inferred_tilts, tilt_of, tilted
from .value_tilt import value_tilt

_LEAST_HEIGHT = 0.01  # of a cell's thickness
_MOST_POINTS_IN_HEIGHT = 1000


@dataclass(frozen=True)
class Boreholes:
    """The logs, and what is to be interpolated from them. The two fields are among the logs' `columns`."""

    logs: Logs
    column: Column
    kind: str = DISCRETE
    value_field: str = ""
    certainty_field: str = ""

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


@dataclass(frozen=True)
class Options:
    """What the user has chosen. Whatever is None comes from the data; see `Settings` for the meanings."""

    dip: tuple[float, float] | None = None  # of all beds, and its direction
    pointings: Sequence[tuple[Place, Place]] = ()
    radius: float | None = None
    height: float | None = None
    distribution_interval: float | None = None
    border_interval: float | None = None
    radius_factor: float = 1.5
    height_factor: float = 1.3
    repeats: int | None = None
    min_points: int | None = None
    power: float = 2.0
    critical: tuple[float | None, float, float] | None = (
        None  # a distance, weight and shape, in place of `power`
    )
    taper: bool = True
    as_published: bool = False  # overrides `power` and `taper`


def tilted_model(
    holes: Boreholes,
    terrain: Terrain,
    faults: Sequence[Fault],
    corners: FloatArray,
    step: float,
    options: Options,
    progress: Progress = SILENT,
) -> TiltedModel:
    """The model for cells that lie between two `corners` (xyz), and are about `step` thick."""
    layers = holes.layers((corners[0, 2], corners[1, 2]))
    box = joint_box(bounding_box(corners), bounding_box(layers.ends.reshape(-1, 3)))
    # Enough to give holes in a row an area, and too little to open a way round a fault drawn to the edge.
    margin = 1e-4 * max(box[2] - box[0], box[3] - box[1], step)
    box = (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)
    network = FaultNetwork.of(faults, holes.column, box, terrain.predict)
    if options.dip is not None:
        layers = replace(layers, tilts=layers.tilts + tilt_of(*options.dip))
    elif not (options.as_published and options.pointings):
        layers = _with_inferred_tilts(holes, layers, network, progress)
    if options.as_published:
        planes = layers.tilts.mean(1, keepdims=True).repeat(2, 1)
        layers = replace(layers, tilts=planes, reach=np.full(len(layers), np.inf))
        options = replace(options, power=1.0, taper=False)
        progress.info(
            "As published: each layer is one plane that never levels off, and its points weigh alike."
        )
    if options.pointings:
        layers = pointed(layers, holes.logs, options.pointings, wedges=not options.as_published)
    layers = divided(layers, network)
    settings = _settings(options, layers, corners, step)
    progress.info(settings.describe())
    return TiltedModel(layers, holes.kind, settings, network)


def _with_inferred_tilts(
    holes: Boreholes, layers: Layers, network: FaultNetwork, progress: Progress
) -> Layers:
    trusted = holes.logs.rows(holes.logs.columns.get(holes.certainty_field, np.ones(len(holes.logs))) != 0)
    readings = inferred_tilts(contacts_of(trusted, holes.column, network), network)
    if readings.tilt.any():
        typical = np.degrees(np.arctan(np.median(np.hypot(*readings.tilt.T))))
        reach = (
            f", and levels off about {readings.reach:,.0f} from a hole" if np.isfinite(readings.reach) else ""
        )
        progress.info(
            f"The dip inferred at {counted(len(readings.hole), 'contact')} is typically {typical:.1f} degrees{reach}."
        )
        return tilted(layers, readings, network)
    tilt = np.zeros(2) if holes.kind == DISCRETE or len(readings.hole) else value_tilt(layers, network)
    if tilt.any():
        progress.info(
            "The values line up best at a dip of {:.1f} degrees towards {:.0f}.".format(*dip_of(tilt))
        )
    else:
        progress.info("The logs show no tilt, so beds are taken as level. DIP or POINTING can tilt them.")
    return replace(layers, tilts=layers.tilts + tilt)


def _settings(options: Options, layers: Layers, corners: FloatArray, step: float) -> Settings:
    size = np.ptp(np.vstack([corners, layers.ends.reshape(-1, 3)]), axis=0)
    width = float(np.hypot(*size[:2])) or step
    radius, height = options.radius or defaults.default_radius(layers, width), options.height or step / 2
    interval = options.distribution_interval or min(height, step / 2)
    if height < _LEAST_HEIGHT * step:
        raise InputError(
            f"A search height of {height:g} is too small for cells {step:g} thick, and would have to grow for very "
            f"long. Set HEIGHT to {_LEAST_HEIGHT * step:g} or more, or leave it empty."
        )
    if height > _MOST_POINTS_IN_HEIGHT * interval:
        raise InputError(
            f"A search height of {height:g} holds too many points at an interval of {interval:g}. Set "
            f"DISTRIBUTION_INTERVAL to {height / _MOST_POINTS_IN_HEIGHT:g} or more, or lower HEIGHT."
        )
    factors, repeats = (options.radius_factor, options.height_factor), options.repeats
    if repeats is None:
        farthest = 2 * width, size[2] + width * np.hypot(*layers.tilts.T).max()
        repeats = max(map(defaults.repeats_to_reach, (radius, height), factors, farthest))
    weighting: InverseDistance | CriticalDistance = InverseDistance(options.power)
    if options.critical is not None:
        distance, weight, shape = options.critical
        weighting = CriticalDistance(
            distance or defaults.default_critical_distance(layers, width), weight, shape, options.as_published
        )
    fewest = options.min_points or defaults.default_min_points(layers, height, interval)
    border = options.border_interval or interval / 2
    return Settings(
        border,
        interval,
        radius,
        height,
        *factors,
        repeats,
        fewest,
        weighting,
        options.taper,
        not options.as_published,
    )
