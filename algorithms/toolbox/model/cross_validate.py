"""Blind-hole errors of the horizon stack."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import groups
from ...geology.outliers import without_strays
from ...geology.problems import summarise
from ...horizons.fitting import METHODS
from ...model.validation import SUSPECT, Score, blind_errors, by_hole
from ...pictures.reports.validation import validation_report
from ...wkb import point_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import method_parameter, model_parameters, read_model_inputs
from ..styles import common as styles

_SCORE_FIELDS = [("count", int), ("mae", float), ("rmse", float), ("bias", float), ("worst", float)]
_SHARE_FIELDS = [("in_range", float), ("right", float), ("nearest", float)]
_HOLE_FIELDS = [("odd_unit", str), ("odd_error", float), ("oddness", float), ("suspect", int)]


class CrossValidate(Algorithm):
    ID = "crossvalidate"
    TITLE = "Cross-validate horizons"
    GROUP = "model"
    TAGS = "blind well,accuracy,error,outlier,mis-pick,quality control"
    HELP = """
        Measures how well the horizons predict holes that they have not seen. Whole holes are hidden in
        turns, the stack is built without them, and its tops are compared with their logs.

        With Automatic, all the methods are compared; choose one method for a quicker run. The errors by hole
        are those of the chosen method, and mark as suspect the holes that their neighbours do not explain.

        An error is predicted less logged: mae is the mean of its size, and bias its mean. in_range is the
        share of hidden tops that lay in their ranges, and should be near 0.8. right is the share of hidden length
        in the logged unit, and nearest is that share for a copy of the nearest log.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *model_parameters(),
            method_parameter("Automatic compares all the methods."),
            *p.advanced(
                p.number(
                    "FOLDS", "Turns", "The holes are hidden in this many groups.", 5, least=2, whole=True
                )
            ),
            p.vector_output(
                "OUTPUT", "Errors by method and unit", p.TABLE, "An empty unit stands for all units."
            ),
            p.vector_output("HOLES", "Errors by hole", p.POINT, optional=True),
            p.file_output("REPORT", "Report", "HTML files (*.html)", optional=True),
        ]

    def perform(self, job: Job) -> None:
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.03))
        setting = replace(inputs.setting, method=list(METHODS)[job.given.choice("METHOD")])
        logs, strays = without_strays(inputs.logs, setting.grid.box)
        for line in summarise(strays):
            job.progress.warn(line)
        column, folds = setting.column, job.given.integer("FOLDS")
        names = list(METHODS) if setting.method == "Automatic" else [setting.method]
        trials = {}
        for name, progress in job.progress.part(0.03, 0.97).shares(names):
            trials[name] = abandonable(
                partial(blind_errors, logs, replace(setting, method=name), folds), progress
            )
            job.progress.info(f"{name}: mean absolute error {np.abs(trials[name].residual).mean():.4g}.")

        scores = [
            (
                None,
                (
                    name,
                    unit,
                    *vars(Score.of(found.residual[rows])).values(),
                    found.in_range[rows].mean(),
                    *((found.right, found.right_by_nearest) if unit is None else (None, None)),
                ),
            )
            for name, found in trials.items()
            for unit, rows in [
                (None, np.arange(len(found.unit))),
                *((column.units[index], own) for index, own in groups(found.unit)),
            ]
        ]
        job.out.table(
            "OUTPUT", [("method", str), ("unit", str), *_SCORE_FIELDS, *_SHARE_FIELDS], "NoGeometry", scores
        )
        holes = by_hole(trials[setting.method])
        rows = [
            (
                logs.hole_ids[h.hole],
                *vars(h.score).values(),
                column.units[h.odd_unit],
                h.odd_error,
                h.oddness,
                int(h.oddness > SUSPECT),
            )
            for h in holes
        ]
        sizes = np.abs([hole.odd_error for hole in holes])
        job.out.table(
            "HOLES",
            [("hole_id", str), *_SCORE_FIELDS, *_HOLE_FIELDS],
            "PointZ",
            zip(point_records(logs.collars[[hole.hole for hole in holes]]), rows),
            styles.by_sign("odd_error", float(np.median(sizes)), float(sizes.max())),
        )
        if job.out.wanted("REPORT"):
            validation_report(trials, holes, logs.hole_ids, column, min(folds, len(holes))).write(
                job.out.file("REPORT")
            )
