"""Equally likely models, as ordinary horizons files."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import FloatArray, chunks
from ...formats.horizon_file import horizon_writer, record_model
from ...horizons.ensemble import PERCENTILES, Ensemble, affordable_draws
from ...model.ground import ModelGround
from ...model.raster import CellsAtHoles
from ...model.uncertainty import RealisationRasters, range_notes, rounded_to_range
from ...products.quantities.totals import Totals
from ...progress import Progress, checked
from ...structure.cutoffs import cutoff_levels
from ...surfaces.tiles import evaluate_tiles
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import model_parameters, read_model_inputs
from .reporting import totals_of

VOLUME_FIELDS = [("unit", str), ("low", float), ("median", float), ("high", float)]
_TILE = 128
_MOST_OPEN = 100  # files at a time
_MOST_BANDS = 500  # in all of those


class Realisations(Algorithm):
    ID = "realisations"
    TITLE = "Realisations"
    GROUP = "model"
    TAGS = "realizations,simulation,monte carlo,uncertainty,volume range,stochastic"
    HELP = """
        Writes equally likely models. Each honours every log, keeps the faults, and is a horizons file that the
        other algorithms read. They are rougher than 'Horizons from logs', which gives their middle.

        Run a quantity or a flow model on each to get its range. The volumes are the 10th, 50th and 90th
        percentiles among the files. All end at the same floor.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *model_parameters(),
            p.number("COUNT", "Number of realisations", "", 50, 1, 9999, whole=True),
            p.seed(),
            p.scheduler(),
            p.folder_output("OUTPUT", "Folder of realisations", "Earlier realisations in it are replaced."),
            p.vector_output("VOLUMES", "Volumes", p.TABLE, optional=True),
        ]

    def perform(self, job: Job) -> None:
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.03)).by_unit()
        folder = Path(job.out.folder("OUTPUT", replacing="realisation_[0-9][0-9][0-9][0-9].tif"))
        model = replace(inputs.model(job.progress.part(0.03, 0.15)), draw=None)
        for note in range_notes(model.framework):
            job.progress.warn(note)
        ground = ModelGround(model)
        floor = totals_of(job, ground, job.progress.part(0.15, 0.2)).floor(ground.floor)
        writer = _Writer(job, ground, folder, floor)
        draws = range(job.given.integer("COUNT"))
        size = affordable_draws(
            model.framework, min(_MOST_OPEN, _MOST_BANDS // len(model.framework.column) + 1)
        )
        batches = job.progress.part(0.2, 1).shares([draws[part] for part in chunks(len(draws), size)])
        volumes = np.vstack([writer.write(own, progress) for own, progress in batches])
        low, median, high = np.percentile(volumes, [PERCENTILES[0], 50, PERCENTILES[1]], axis=0)
        figures = rounded_to_range(np.array([low, median, high]), high - low).T.tolist()
        rows = ((None, (unit, *own)) for unit, own in zip(model.framework.column.units, figures))
        job.out.table("VOLUMES", VOLUME_FIELDS, "NoGeometry", rows)


class _Writer:
    def __init__(self, job: Job, ground: ModelGround, folder: Path, floor: float) -> None:
        self._job, self._ground, self._model, self._folder, self._floor = (
            job,
            ground,
            ground.model,
            folder,
            floor,
        )
        self._grid, self._boundary = ground.grid, ground.model.setting.boundary
        self._cells = CellsAtHoles(ground.model.framework, self._grid)

    def write(self, draws: range, progress: Progress) -> FloatArray:
        """Returns the volumes, as (draw, unit)."""
        given, model, grid, floor = self._job.given, self._model, self._grid, self._floor
        rasters, levels = abandonable(
            partial(self._draw, draws, given.integer("SEED")), progress.part(0, 0.1)
        )
        totals = [Totals(len(model.framework.column), grid.cell) for _ in draws]
        with ExitStack() as stack:
            paths = (str(self._folder / f"realisation_{draw + 1:04}.tif") for draw in draws)
            files = [
                stack.enter_context(
                    horizon_writer(
                        path, grid, self._job.out.crs_wkt, model.framework.column, _TILE, len(draws)
                    )
                )
                for path in paths
            ]
            scheduler = given.scheduler()
            for tile, values in evaluate_tiles(
                rasters, grid, self._boundary, progress.part(0.1, 1), scheduler, _TILE
            ):
                for file, total, tops in checked(zip(files, totals, values)):
                    file.write(tile, tops)
                    total.add(tops)
            for index, file in enumerate(checked(files)):
                record_model(file, self._ground, floor, [own[:, index] for own in levels])
        return np.array([total.volumes(floor) for total in totals])

    def _draw(self, draws: range, seed: int, _: Progress) -> tuple[RealisationRasters, list[FloatArray]]:
        """The rasters; and for each fault, its cut-offs as (side, draw, unit, station)."""
        model, ensemble = self._model, Ensemble(self._model.framework, draws, seed)

        def tops(xy: FloatArray) -> FloatArray:
            return ensemble.tops(xy)[1:].reshape(-1, len(xy))

        levels = cutoff_levels(self._ground.network, tops, self._grid.cell, self._floor)
        by_draw = [own.reshape(2, len(draws), len(model.framework.column), -1) for own in levels]
        return RealisationRasters(model, ensemble, self._cells, self._floor), by_draw
