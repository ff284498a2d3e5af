"""The report of a model."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...errors import counted, listing
from ...horizons.residuals import Comparison
from ...model.geomodel import GeoModel
from ...model.hidden_holes import HiddenLength
from ...model.summary import Throw, fit_summaries
from ...model.uncertainty import rounded_to_range
from ...products.quantities.excavation import Volume
from .formations import add_formations, add_verdict
from .report import Report, Unit, figures


def horizon_report(
    model: GeoModel,
    notes: list[str],
    trial: HiddenLength | None,
    totals: tuple[FloatArray, FloatArray],
    volume_ranges: list[Volume] | None,
    floor: float,
    found: Comparison,
    throws: list[Throw],
    crs: str,
    length: str,
) -> Report:
    """`length` is the symbol of the map's unit, and the `volume_ranges` are None for a realisation.

    `totals` are the volumes and the areas of the units.
    """
    setting, framework = model.setting, model.framework
    grid, column, logs = setting.grid, framework.column, framework.observations.logs
    units = [Unit(*pair) for pair in zip(column.units, column.colours)]
    report = Report("Geological model")
    report.paragraph(
        f"{counted(len(model.units), 'unit')} from {counted(len(logs.hole_ids), 'hole')}, with "
        f"{counted(len(setting.faults), 'fault')}, on {grid.columns:,} × {grid.rows:,} cells of {grid.cell:g} {length} "
        f"in {crs}. Method: {setting.method}."
    )
    given = setting.interpretation
    if given:
        report.paragraph(
            f"It also uses {counted(len(given.contacts), 'contact')}, {counted(len(given.outcrop), 'mapped area')} "
            f"and {counted(len(given.dips), 'dip')}."
        )

    add_verdict(report, trial)
    add_formations(report, model)
    report.heading("Volumes")
    (volumes, areas), last = totals, model.units[model.bodies.hosts[-1]]
    ranges = np.array(volume_ranges).T[[0, 2]] if volume_ranges else np.array([volumes, volumes])
    rounded = rounded_to_range(np.vstack([volumes, ranges]), np.ptp(ranges, axis=0))
    means = volumes / np.where(areas > 0, areas, 1)
    bases = [
        "model floor" if unit == last else base for unit, base in zip(model.units, model.column.contacts)
    ]
    report.table(
        [
            "Unit",
            "Base",
            f"Volume, {length}³",
            "Low",
            "High",
            f"Area, {length}²",
            f"Mean thickness, {length}",
        ],
        list(zip(map(Unit, model.units, model.column.colours), bases, *rounded, areas, means)),
    )
    report.paragraph(
        "Four volumes in five lie from low to high, if the column and the faults are right. "
        f"{last} has no base, and is measured down to the model's floor at {figures(floor)}. "
        "Volumes hold if elevations are in the same unit as the map."
    )
    outside = [unit for unit, (own, low, high) in zip(model.units, rounded.T) if not low <= own <= high]
    if outside:
        report.paragraph(
            f"The volume of {listing(outside)} lies outside its range. The likeliest ground is smooth, and lacks "
            "the patches and gaps that are likely between the holes. Go by the range."
        )

    report.heading("How each top was fitted")
    worst = np.zeros(len(column))
    np.maximum.at(worst, found.unit, np.abs(found.residual))
    report.table(
        ["Top of", "Picks", "Error to expect", "Largest residual", "Fit"],
        [
            (unit, made.picks, made.expected_error, miss, made.how)
            for unit, made, miss in zip(units, fit_summaries(framework), worst)
        ],
    )
    report.paragraph(
        "The error to expect is the mean absolute error at holes that were hidden from the fit. It holds among "
        "the holes, and grows away from them. With few picks it errs low, because the same holes chose the fit; "
        "'Cross-validate horizons' measures it blind. Residuals are at the holes that were used: they are zero "
        "unless holes at one position disagree, or a log disagrees with the DEM."
    )
    if throws:
        report.heading("Faults")
        report.table(
            [
                "Fault",
                "At the top of",
                f"Stated throw, {length}",
                f"Typical throw, {length}",
                f"Greatest throw, {length}",
            ],
            [
                (
                    framework.network.faults[own.fault].name or "(unnamed)",
                    units[own.top],
                    np.nan if (stated := framework.network.faults[own.fault].throw) is None else stated,
                    own.typical,
                    own.greatest,
                )
                for own in throws
            ],
        )
        report.paragraph(
            "A throw is how far the model drops the hanging wall, or a vertical fault's right side, at the top that "
            "the fault offsets most."
        )
    if notes:
        report.heading("Notes")
        report.items(notes)
    if logs.exclusions:
        report.heading("Excluded")
        report.table(["Hole", "Reason"], [(one.hole_id, one.detail) for one in logs.exclusions])
    report.heading("Problems")
    if model.problems:
        report.table(["Hole or datum", "Problem", "Detail"], sorted(model.problems))
    else:
        report.paragraph("None were found.")
    return report
