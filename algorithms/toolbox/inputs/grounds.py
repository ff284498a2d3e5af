"""What a product is cut from: a model's file, or a raster of horizons."""

from __future__ import annotations

from pathlib import Path

from ...errors import InputError
from ...formats.horizon_file import HorizonFile
from ...formats.horizon_ground import HorizonGround
from ...geology.logs import Logs
from ...model.ground import ModelGround
from ...products.ground import Ground
from ...progress import Progress
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .geology_layers import read_faults
from .log_layers import read_logs
from .model_inputs import read_stored_model


def ground_parameters() -> list[p.Parameter]:
    """The parameters that `read_ground` reads, besides FAULTS."""
    horizons = "The raster of tops made by 'Horizons from logs', in place of the model."
    return [
        p.model("The file made by 'Build model'."),
        p.raster("HORIZONS", "Horizons", horizons, optional=True),
    ]


def read_ground(given: Arguments, progress: Progress) -> Ground:
    """MODEL or HORIZONS, whose CRS becomes the working one."""
    if given.has("MODEL") == given.has("HORIZONS"):
        ending = ", and not both" if given.has("MODEL") else ""
        raise InputError(f"Give either {given.label('MODEL')} or {given.label('HORIZONS')}{ending}.")
    if given.has("MODEL"):
        return ModelGround(read_stored_model(given, progress), f"'{Path(given.file('MODEL')).name}'")
    layer = given.raster("HORIZONS")
    given.work_on(layer, "HORIZONS")
    return HorizonGround(HorizonFile.open(layer.source()), read_faults(given), progress)


def holes_to_draw(given: Arguments, ground: Ground, progress: Progress | None = None) -> Logs | None:
    """LOGS, or else those that the model holds."""
    if given.has("LOGS"):
        return read_logs(given, main=False, progress=progress)
    return ground.logs if ground.logs is not None and len(ground.logs) else None
