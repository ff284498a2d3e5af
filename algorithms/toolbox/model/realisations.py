"""Equally likely models, as ordinary horizons files."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import FloatArray, chunks
from ...formats.horizon_file import horizon_writer, record_model
from ...horizons.ensemble import PERCENTILES, Ensemble, affordable_draws
from ...horizons.model import GeoModel
from ...model.raster import CellsAtHoles
from ...model.uncertainty import RealisationRasters, range_notes, rounded_to_range
from ...products.quantities.totals import Totals
from ...progress import Progress, checked
from ...structure.cutoffs import cutoff_levels
from ...surfaces.tiles import evaluate_tiles
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import ModelInputs, model_parameters, read_model_inputs, require_cells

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
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.03))
        folder = Path(job.out.folder("OUTPUT", replacing="realisation_[0-9][0-9][0-9][0-9].tif"))
        model, grid = inputs.build(job.progress.part(0.03, 0.15)), inputs.setting.grid
        for note in range_notes(model):
            job.progress.warn(note)
        expected, scheduler = Totals(len(model.column), grid.cell), job.given.text("SCHEDULER").strip()
        for _, tops in evaluate_tiles(model, grid, inputs.boundary, job.progress.part(0.15, 0.2), scheduler):
            expected.add(tops)
        require_cells(expected)
        writer = _Writer(job, inputs, model, folder, expected.floor(model.deepest))
        draws = range(job.given.integer("COUNT"))
        size = affordable_draws(model, min(_MOST_OPEN, _MOST_BANDS // len(model.column) + 1))
        batches = job.progress.part(0.2, 1).shares([draws[part] for part in chunks(len(draws), size)])
        volumes = np.vstack([writer.write(own, progress) for own, progress in batches])
        low, median, high = np.percentile(volumes, [PERCENTILES[0], 50, PERCENTILES[1]], axis=0)
        figures = rounded_to_range(np.array([low, median, high]), high - low).T.tolist()
        rows = ((None, (unit, *own)) for unit, own in zip(model.column.units, figures))
        job.out.table("VOLUMES", VOLUME_FIELDS, "NoGeometry", rows)


class _Writer:
    def __init__(self, job: Job, inputs: ModelInputs, model: GeoModel, folder: Path, floor: float) -> None:
        self._job, self._model, self._folder, self._floor = job, model, folder, floor
        self._grid, self._boundary = inputs.setting.grid, inputs.boundary
        self._cells = CellsAtHoles(model, self._grid)

    def write(self, draws: range, progress: Progress) -> FloatArray:
        """Returns the volumes, as (draw, unit)."""
        given, model, grid, floor = self._job.given, self._model, self._grid, self._floor
        rasters, levels = abandonable(
            partial(self._draw, draws, given.integer("SEED")), progress.part(0, 0.1)
        )
        totals = [Totals(len(model.column), grid.cell) for _ in draws]
        with ExitStack() as stack:
            paths = (str(self._folder / f"realisation_{draw + 1:04}.tif") for draw in draws)
            files = [
                stack.enter_context(
                    horizon_writer(path, grid, self._job.out.crs_wkt, model.column, _TILE, len(draws))
                )
                for path in paths
            ]
            scheduler = given.text("SCHEDULER").strip()
            for tile, values in evaluate_tiles(
                rasters, grid, self._boundary, progress.part(0.1, 1), scheduler, _TILE
            ):
                for file, total, tops in checked(zip(files, totals, values)):
                    file.write(tile, tops)
                    total.add(tops)
            for index, file in enumerate(checked(files)):
                record_model(file, grid, model, floor, [own[:, index] for own in levels])
        return np.array([total.volumes(floor) for total in totals])

    def _draw(self, draws: range, seed: int, _: Progress) -> tuple[RealisationRasters, list[FloatArray]]:
        """The rasters; and for each fault, its cut-offs as (side, draw, unit, station)."""
        model, ensemble = self._model, Ensemble(self._model, draws, seed)

        def tops(xy: FloatArray) -> FloatArray:
            return ensemble.tops(xy)[1:].reshape(-1, len(xy))

        levels = cutoff_levels(model.network, tops, self._grid.cell, self._floor)
        by_draw = [own.reshape(2, len(draws), len(model.column), -1) for own in levels]
        return RealisationRasters(ensemble, self._cells, self._floor), by_draw
