"""From the parameters of the lithology model to its layers and its framework."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Box, bounding_box, joint_box
from ...errors import InputError, counted, listing
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.outliers import without_strays
from ...geology.problems import summarise
from ...progress import Progress
from ...structure.fault_network import FaultNetwork
from ...surfaces.grid import Grid, padded_box
from ...volumes.layers import Layers
from ...volumes.lithology import MOST_LITHOLOGIES, Framework
from ...volumes.lithology_logs import lithology_layers
from .arguments import Arguments
from .geology_layers import column_for, read_faults
from .log_layers import read_logs
from .volume_inputs import read_terrain


@dataclass(frozen=True)
class LoggedLithology:
    """Logs whose unit is the lithology."""

    logs: Logs
    lithologies: Column
    field: str

    def layers(self) -> Layers:
        return lithology_layers(self.logs, self.lithologies.indices(self.logs.unit))


def read_lithology_logs(given: Arguments, progress: Progress) -> LoggedLithology:
    logs = read_logs(given, progress=progress)
    if len(logs.units) > MOST_LITHOLOGIES and not given.has("COLUMN"):
        raise InputError(
            f"The logs name {len(logs.units):,} lithologies, and the model takes {MOST_LITHOLOGIES}. Reduce them "
            "with 'Group units' first."
        )
    blank = np.flatnonzero(logs.unit == "")
    if len(blank):
        holes = listing(logs.hole_ids[hole] for hole in logs.hole[blank])
        progress.warn(f"Left out, having no lithology: {counted(len(blank), 'row')}, in {holes}.")
    return LoggedLithology(logs, column_for(given, logs), "")


def read_site(
    given: Arguments, logged: LoggedLithology, box: Box, progress: Progress
) -> tuple[Layers, Framework]:
    """For cells within a box."""
    logs, problems = without_strays(logged.logs, box)
    for line in summarise(problems):
        progress.warn(line)
    logged = replace(logged, logs=logs)
    layers = logged.layers()
    box = joint_box(box, bounding_box(layers.ends.reshape(-1, 3)))
    margin = 1e-4 * max(box[2] - box[0], box[3] - box[1], 1.0)
    box = (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)
    wide = padded_box(box)
    ground = read_terrain(
        given, logged.logs, Grid.covering(wide, (wide[2] - wide[0] + wide[3] - wide[1]) / 100)
    )
    return layers, Framework(
        ground.predict, FaultNetwork.hung(read_faults(given), Column.of([]), box, ground.predict)
    )
