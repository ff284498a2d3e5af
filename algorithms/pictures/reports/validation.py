"""The report of a cross-validation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import groups
from ...errors import counted
from ...geology.column import Column
from ...horizons.residuals import Comparison
from ...libraries import require
from ...model.validation import SUSPECT, HoleScore, Score, Trial
from .report import Percent, Report, Unit, figures

_MOST_PLOTS = 24


def validation_report(
    trials: dict[str, Trial], holes: list[HoleScore], hole_ids: list[str], column: Column, folds: int
) -> Report:
    """The first of the `trials` is the one that `holes` and the plots are about."""
    method, found = next(iter(trials.items()))
    report = Report("Cross-validation")
    report.paragraph(
        f"{counted(len(holes), 'hole')} were hidden in {folds} turns, and the whole stack was built without them. "
        "An error is the predicted top less the logged one."
    )
    report.heading("By method")
    scores = sorted(
        ((name, Score.of(trial.residual)) for name, trial in trials.items()), key=lambda s: s[1].mean_absolute
    )
    report.table(
        ["Method", "Tops", "Mean absolute", "Root mean square", "Bias", "Worst", "In range", "Right unit"],
        [
            (name, *vars(score).values(), Percent(trials[name].in_range.mean()), Percent(trials[name].right))
            for name, score in scores
        ],
    )
    report.paragraph("If the ranges are true, about 80% of the hidden tops lie in them.")
    if np.isfinite(found.right):
        report.paragraph(
            "The right unit is a share of the hidden length. A copy of the nearest log gets "
            f"{found.right_by_nearest:.1%} of it right."
        )
    report.heading("Mean absolute error by unit")
    report.table(
        ["Top of", "Tops", *trials],
        [
            (
                Unit(column.units[unit], column.colours[unit]),
                len(rows),
                *(np.abs(t.residual[rows]).mean() for t in trials.values()),
            )
            for unit, rows in groups(found.unit)
        ],
    )
    report.heading(f"Predicted against logged: {method}")
    report.picture(_scatter(found, column), "Predicted against logged elevation of each top")
    report.heading("Holes to check")
    suspects = sorted((hole for hole in holes if hole.oddness > SUSPECT), key=lambda hole: -hole.oddness)
    report.paragraph(
        f"{counted(len(suspects), 'hole')} with an error over {SUSPECT:g} times the median for its unit. One odd top "
        "suggests a mis-pick. A bias as large as the error suggests a wrong collar, or a fault that is not drawn."
    )
    if suspects:
        report.table(
            ["Hole", "Top of", "Error", "Times the median", "Bias of the hole"],
            [
                (hole_ids[h.hole], column.units[h.odd_unit], h.odd_error, h.oddness, h.score.bias)
                for h in suspects
            ],
        )
    return report


def _scatter(found: Comparison, column: Column) -> Any:
    units = sorted(
        sorted(groups(found.unit), key=lambda group: -len(group[1]))[:_MOST_PLOTS], key=lambda group: group[0]
    )
    across = min(len(units), 4)
    down = -(-len(units) // across)
    figure = require("matplotlib.figure").Figure((2.5 * across + 0.4, 2.6 * down), constrained_layout=True)
    for number, (unit, rows) in enumerate(units):
        axes = figure.add_subplot(down, across, number + 1)
        logged, predicted = found.xyz[rows, 2], found.modelled[rows]
        ends = [min(logged.min(), predicted.min()), max(logged.max(), predicted.max())]
        axes.plot(ends, ends, color="#999999", linewidth=0.8, zorder=1)
        axes.scatter(
            logged, predicted, 14, column.colours[unit], edgecolors="#333333", linewidths=0.3, zorder=2
        )
        name = column.units[unit][:28].replace("$", r"\$")
        axes.set_title(f"{name}: {figures(np.abs(predicted - logged).mean())}", fontsize=9)
        axes.set_xlabel("Logged", fontsize=8)
        axes.set_ylabel("" if number % across else "Predicted", fontsize=8)
        axes.tick_params(labelsize=7)
    return figure
