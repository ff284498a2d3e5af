"""The parts that the reports of a model share: how it did at hidden holes, and what its formations hold."""

from __future__ import annotations

from ...model.geomodel import GeoModel
from ...model.hidden_holes import HiddenLength
from ...model.summary import contents
from .report import Report, Unit


def add_verdict(report: Report, trial: HiddenLength | None) -> None:
    report.heading("At hidden holes")
    if trial is None:
        report.paragraph(
            "The logs are too few, or have too little length, for the model to be tried against them."
        )
        return
    report.paragraph(trial.verdict())
    report.paragraph(
        "A fifth of the holes were hidden at a time. The formations and the covariances were kept, and on a large "
        "site only the holes in its middle were used; 'Cross-validate horizons' fits everything afresh. The figure "
        "holds among the holes and within their depths."
    )


def add_formations(report: Report, model: GeoModel) -> None:
    """Nothing, if each formation is one unit throughout."""
    if not (model.bodies or model.column.formations):
        return
    report.heading("Formations")
    report.paragraph(
        "Each formation has a top. Units that alternate share one, and an interval that breaks the order is a body in "
        "the formation around it. To decide otherwise, fill in the field 'formation' of the column."
    )
    column = model.framework.column
    rows = [
        (Unit(name, colour), *held)
        for name, colour, held in zip(column.units, column.colours, contents(model))
    ]
    report.table(["Formation", "Holds, by logged length", "Its bodies"], rows)
