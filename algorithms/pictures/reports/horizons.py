"""The report of a horizon stack."""

from __future__ import annotations

import numpy as np

from ...errors import counted, listing
from ...horizons.residuals import Comparison
from ...model.geomodel import GeoModel
from ...model.summary import Throw, fit_summaries
from ...model.uncertainty import rounded_to_range
from ...products.quantities.excavation import Volume
from ...products.quantities.totals import Totals
from .report import Report, Unit, figures


def horizon_report(
    model: GeoModel,
    notes: list[str],
    totals: Totals,
    volume_ranges: list[Volume] | None,
    floor: float,
    found: Comparison,
    throws: list[Throw],
    crs: str,
    length: str,
) -> Report:
    """`length` is the symbol of the map's unit, and the `volume_ranges` are None for a realisation."""
    setting, framework = model.setting, model.framework
    grid, column, logs = setting.grid, framework.column, framework.observations.logs
    units = [Unit(*pair) for pair in zip(column.units, column.colours)]
    report = Report("Horizons")
    report.paragraph(
        f"{counted(len(column), 'unit')} from {counted(len(logs.hole_ids), 'hole')}, with "
        f"{counted(len(setting.faults), 'fault')}, on {grid.columns:,} × {grid.rows:,} cells of {grid.cell:g} {length} "
        f"in {crs}. Method: {setting.method}."
    )
    given = setting.interpretation
    if given:
        report.paragraph(
            f"It also uses {counted(len(given.contacts), 'contact')}, {counted(len(given.outcrop), 'mapped area')} "
            f"and {counted(len(given.dips), 'dip')}."
        )

    report.heading("Volumes")
    volumes, areas = totals.volumes(floor), totals.areas()
    ranges = np.array(volume_ranges).T[[0, 2]] if volume_ranges else np.array([volumes, volumes])
    rounded = rounded_to_range(np.vstack([volumes, ranges]), np.ptp(ranges, axis=0))
    means = totals.thicknesses(floor)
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
        list(zip(units, [*column.contacts[:-1], "model floor"], *rounded, areas, means)),
    )
    report.paragraph(
        "Four volumes in five lie from low to high, if the column and the faults are right. "
        f"{column.units[-1]} has no base, and is measured down to the model's floor at {figures(floor)}. "
        "Volumes hold if elevations are in the same unit as the map."
    )
    outside = [unit for unit, (own, low, high) in zip(column.units, rounded.T) if not low <= own <= high]
    if outside:
        report.paragraph(
            f"The volume of {listing(outside)} lies outside its range. The horizons are smooth, and lack the patches "
            "and gaps that are likely between the holes where units pinch out. Go by the range."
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
                    framework.network.faults[own.fault].throw,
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
