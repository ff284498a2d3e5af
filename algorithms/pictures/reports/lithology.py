"""The report of a lithology model: how often it is right, and what it holds."""

from __future__ import annotations

import numpy as np

from ...arrays import groups
from ...errors import counted
from ...model.cells import ModelCells, Tally
from ...model.geomodel import GeoModel
from ...model.hidden_holes import HiddenLength
from .formations import add_formations, add_verdict
from .report import Percent, Report, Unit


def lithology_report(model: GeoModel, cells: ModelCells, tally: Tally, trial: HiddenLength | None) -> Report:
    report = Report("Lithology model")
    add_verdict(report, trial)
    if trial is not None:
        _calibration(report, trial)
    _proportions(report, cells, tally, trial)
    add_formations(report, model)
    return report


def _calibration(report: Report, trial: HiddenLength) -> None:
    report.heading("Are the probabilities true?")
    report.paragraph(
        "In hidden holes, the likeliest lithology should be right about as often as the model says."
    )
    limits = ["under 40%", "40 to 60%", "60 to 80%", "80 to 90%", "over 90%"]
    rows = [
        (
            limits[index],
            Percent(trial.length[rows].sum() / trial.length.sum()),
            *(
                Percent(np.average(values[rows], weights=trial.length[rows]))
                for values in (trial.stated, trial.is_right)
            ),
        )
        for index, rows in groups(np.searchsorted([0.4, 0.6, 0.8, 0.9], trial.stated))
    ]
    report.table(["Stated probability", "Share of the length", "Stated, on average", "Right"], rows)


def _proportions(report: Report, cells: ModelCells, tally: Tally, trial: HiddenLength | None) -> None:
    report.heading("Proportions")
    kinds, count = len(cells.lithologies), max(tally.cells, 1)
    logged = np.bincount(cells.layers.value.astype(int) - 1, cells.layers.lengths, kinds)
    shares = {
        "In the logs": logged / (logged.sum() or np.nan),
        "Expected in the cells": tally.expected / count,
        "Cells where it is likeliest": tally.likeliest / count,
    }
    if len(tally.realisations):
        shares["Least in a realisation"] = tally.realisations.min(0) / count
        shares["Most in a realisation"] = tally.realisations.max(0) / count
    if trial is not None:
        found, hidden = (
            np.bincount(trial.logged, trial.length * chosen, kinds) for chosen in (trial.is_right, 1)
        )
        shares["Found in hidden holes"] = found / np.where(hidden > 0, hidden, np.nan)
    units = map(Unit, cells.lithologies.units, cells.lithologies.colours)
    report.table(
        ["Lithology", *shares], list(zip(units, *(map(Percent, values) for values in shares.values())))
    )
    report.paragraph(
        f"The model has {counted(tally.cells, 'filled cell')}, in which the likeliest lithology has a mean "
        f"probability of {tally.confidence / count:.0%}. For quantities use the expected share: thin and rare beds "
        "are seldom the likeliest anywhere. It differs from the logs' where the holes are clustered or shallow."
    )
