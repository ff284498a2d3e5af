"""The report of a lithology model: how often it is right, and what it holds."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, groups
from ...bodies.lithology import LithologyModel
from ...bodies.lithology_cells import Tally
from ...bodies.pooling import Validation
from ...bodies.votes import CIRCLES
from ...errors import counted
from .report import Percent, Report, Unit


def hit_rates(model: LithologyModel) -> str:
    """One sentence for the log."""
    if len(np.unique(model.layers.hole)) < 2:
        return "With one hole there is nothing to test the model against."
    check = model.validation()
    within = " Both are given the right formation." if model.framework.column else ""
    return (
        f"Expect the likeliest lithology to be right for {check.hit_rate:.0%} of a new hole's length. Copying the "
        f"nearest log is right for {check.nearest_hit_rate:.0%}.{within}"
    )


def lithology_report(model: LithologyModel, tally: Tally) -> Report:
    report, check = Report("Lithology model"), model.validation()
    holes = len(np.unique(model.layers.hole))
    report.paragraph(hit_rates(model))
    if holes > 1:
        report.paragraph(
            f"That comes from hiding holes, of which there are {holes:,}, one at a time. It holds among the holes "
            "and within their depths. Beyond them expect less, and read the probabilities."
        )
        _hit_rates_by_formation(report, model)
        _calibration(report, check)
    _proportions(report, model, check, tally)
    _weights(report, model)
    return report


def _formation(model: LithologyModel, unit: int) -> Unit | str:
    column = model.framework.column
    return Unit(column.units[unit], column.colours[unit]) if column else "The whole site"


def _hit_rates_by_formation(report: Report, model: LithologyModel) -> None:
    report.heading("Share of hidden holes' length that is right")
    rows = []
    for unit, pool in model.pools.items():
        own, logs = pool.validation, pool.votes.logs
        rates = own.hit_rate, own.nearest_hit_rate, pool.votes.proportions.max()
        holes = int(logs.hole.max()) + 1
        shown = [Percent(rate if holes > 1 else np.nan) for rate in rates]
        rows.append((_formation(model, unit), holes, float(own.length.sum()), *shown))
    report.table(["Within", "Holes", "Length", "This model", "The nearest log", "Always the commonest"], rows)


def _calibration(report: Report, check: Validation) -> None:
    report.heading("Are the probabilities true?")
    report.paragraph(
        "In hidden holes, the likeliest lithology should be right about as often as the model says."
    )
    stated, right = check.chances.max(0), check.chances.argmax(0) == check.truth
    limits = ["under 40%", "40 to 60%", "60 to 80%", "80 to 90%", "over 90%"]
    rows = [
        (
            limits[index],
            Percent(check.length[own].sum() / check.length.sum()),
            *(Percent(np.average(values[own], weights=check.length[own])) for values in (stated, right)),
        )
        for index, own in groups(np.searchsorted([0.4, 0.6, 0.8, 0.9], stated))
    ]
    report.table(["Stated probability", "Share of the length", "Stated, on average", "Right"], rows)


def _proportions(report: Report, model: LithologyModel, check: Validation, tally: Tally) -> None:
    report.heading("Proportions")
    kinds, count = len(model.lithologies), max(tally.cells, 1)

    def by_lithology(weights: FloatArray) -> FloatArray:
        return np.bincount(check.truth, weights * check.length, kinds)

    logged = np.bincount(model.layers.value.astype(int) - 1, model.layers.lengths, kinds)
    sampled = by_lithology(np.ones(len(check.truth)))
    found = by_lithology(check.chances.argmax(0) == check.truth) / np.where(sampled > 0, sampled, np.nan)
    shares = {
        "In the logs": logged / logged.sum(),
        "Expected in the cells": tally.expected / count,
        "Cells where it is likeliest": tally.likeliest / count,
    }
    if len(tally.realisations):
        shares["Least in a realisation"] = tally.realisations.min(0) / count
        shares["Most in a realisation"] = tally.realisations.max(0) / count
    shares["Found in hidden holes"] = found
    units = map(Unit, model.lithologies.units, model.lithologies.colours)
    report.table(["Lithology", *shares], list(zip(units, *(map(Percent, own) for own in shares.values()))))
    report.paragraph(
        f"The model has {counted(tally.cells, 'filled cell')}, in which the likeliest lithology has a mean "
        f"probability of {tally.confidence / count:.0%}. For quantities use the expected share: thin and rare beds "
        "are seldom the likeliest anywhere. It differs from the logs' where the holes are clustered or shallow."
    )


def _weights(report: Report, model: LithologyModel) -> None:
    report.heading("What the model has learned")
    report.paragraph(
        "The share of the weight that goes to each way in which beds may run, and to each circle of holes."
    )
    rows = []
    for unit, pool in model.pools.items():
        shares, votes = pool.weights / max(pool.weights.sum(), 1e-12), pool.votes
        beddings = sorted(zip(shares.sum((1, 2)), (own.bedding for own in votes.profiles)), reverse=True)
        beds = ", ".join(f"{name} {share:.0%}" for share, name in beddings if share >= 0.005)
        rows.append((_formation(model, unit), beds, *map(Percent, shares.sum((0, 2))), votes.logs.spacing))
    report.table(
        ["Within", "Beds run", *(name.capitalize() for name in CIRCLES), "Spacing of the holes"], rows
    )
