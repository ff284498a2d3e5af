"""The tops to expect at planned holes."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...geology.logs import TOUCH
from ...model.geomodel import GeoModel
from ...model.uncertainty import range_notes
from ...pictures.sheets.log_sheet import expected_log, log_sheets
from ...pictures.sheets.rendering import check_format, write_sheets
from ...wkb import point_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.drawings import DRAWING_FILES, read_style, sheet_parameters
from ..inputs.layers import read_layer
from ..inputs.model_inputs import model_parameters, read_model_inputs
from ..styles import common as styles

FIELDS = [
    ("hole_id", str),
    ("unit", str),
    ("position", int),
    ("top", float),
    ("top_low", float),
    ("top_high", float),
    ("presence", float),
    ("depth", float),
    ("thickness", float),
]


class PredictLogs(Algorithm):
    ID = "predictlogs"
    TITLE = "Predict logs"
    GROUP = "model"
    TAGS = "planned hole,prognosis,virtual borehole,expected log,tops,forecast"
    HELP = """
        Gives the elevation at which a vertical hole is expected to meet the top of each unit. It asks the model
        at each point, however far from the holes. Given logs in place of a model, it makes each unit a formation.

        A point's Z, if it has one, is the ground there. A unit that is expected to be absent has no thickness.
        One that shares a formation has the level at which it is first met, and the thickness of all its bodies.
        Four tops in five lie from top_low to top_high, and presence is the chance of meeting the unit at all.
    """

    def parameters(self) -> list[p.Parameter]:
        model, logs, *others = model_parameters()
        return [
            model,
            logs,
            p.source("POINTS", "Planned holes", [p.POINT], "A Z is the elevation of the ground."),
            p.field("ID_FIELD", "Hole id", "POINTS", "Empty: the feature's id.", optional=True),
            *others,
            p.vector_output("OUTPUT", "Predicted logs", p.POINT, "A point at each top of each hole."),
            p.file_output("DRAWING", "Expected logs", DRAWING_FILES, "A sheet for each hole.", True, False),
            *p.advanced(*sheet_parameters("100 is 1:100. Empty: a round scale for each hole.", paper=1)),
        ]

    def perform(self, job: Job) -> None:
        given, drawing = job.given, job.out.file("DRAWING") if job.out.wanted("DRAWING") else ""
        if drawing:
            check_format(drawing, given.label("DRAWING"))
        inputs = read_model_inputs(given, job.progress.part(0, 0.1))
        layer = read_layer(given, "POINTS", [given.text("ID_FIELD")])
        xyz, names = (
            layer.points(),
            layer.texts(given.text("ID_FIELD")) if given.has("ID_FIELD") else [""] * len(layer),
        )
        placed = np.isfinite(xyz[:, :2]).all(1)
        if not placed.any():
            raise InputError(f"{layer.label} has no point. Draw one where a hole is planned.")
        if not placed.all():
            job.progress.warn(
                f"{layer.label} has no point in {layer.name_rows(np.flatnonzero(~placed))}; left out."
            )
        names, xyz = [names[row] or str(layer.ids[row]) for row in np.flatnonzero(placed)], xyz[placed]
        model = inputs.by_unit().reaching(xyz[:, :2]).model(job.progress.part(0.1, 0.8), with_repeats=True)
        ground, notes = model.framework.terrain.at_planned_holes(xyz, names)
        far = ~model.is_near_data(xyz[:, :2])
        if far.any():
            beyond = listing(name for name, is_far in zip(names, far) if is_far)
            notes.append(
                f"These are farther from all data than {given.label('MAX_DISTANCE')}, and get no tops: {beyond}."
            )
        for note in notes + range_notes(model.framework):
            job.progress.warn(note)
        found = abandonable(lambda _: model.ranges(xyz[:, :2], ground), job.progress.part(0.8, 0.9))
        (tops, low, high, _, presence), column = np.where(far, np.nan, found), model.column
        level = np.where(np.isnan(ground), model.framework.terrain.predict(xyz[:, :2]), ground)
        profiles = model.profiles(xyz[:, :2], ground).only(~far)
        thickness = profiles.thickness(len(column), np.fmin.reduce(profiles.levels, initial=0))
        thickness[profiles.unit[-1], np.arange(len(xyz))] = thickness[:, far] = np.nan  # the last has no base
        thickness[thickness < TOUCH] = 0
        hole, unit = np.divmod(np.arange(tops.size), len(column))
        numbers = np.column_stack(
            [values.T.ravel() for values in (tops, low, high, presence, level - tops, thickness)]
        )
        rows = (
            (names[h], column.units[u], u + 1, *own)
            for h, u, own in zip(hole.tolist(), unit.tolist(), numbers.tolist())
        )
        points = point_records(
            np.column_stack([xyz[hole, :2], np.nan_to_num(np.fmin(numbers[:, 0], level[hole]))])
        )
        job.out.table("OUTPUT", FIELDS, "PointZ", zip(points, rows), styles.by_unit(column))
        if drawing:
            collars = np.column_stack([xyz[:, :2], np.nan_to_num(level)])
            logs = []
            for at, (name, collar) in enumerate(zip(names, collars)):
                here = np.array([at])
                chances = partial(_chances, model, xyz[here, :2], ground[here])
                bodies = (profiles.take(here), chances) if model.bodies else None
                own = tops[:, at], low[:, at], high[:, at], presence[:, at]
                logs.append(expected_log(name, collar, column.units, *own, bodies))
            sheets = log_sheets(logs, column, read_style(given), job.progress.part(0.9, 0.93))
            write_sheets(drawing, sheets, job.progress.part(0.93, 1))


def _chances(model: GeoModel, xy: FloatArray, ground: FloatArray, z: FloatArray) -> FloatArray:
    return model.chances(xy, np.zeros(len(z), int), z, ground)
