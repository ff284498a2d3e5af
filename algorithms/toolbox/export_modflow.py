"""Horizons to MODFLOW 6 input."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputFile, QgsProcessingParameterFolderDestination

from ..arrays import FloatArray
from ..errors import InputError, counted, listing
from ..formats import modflow
from ..formats.horizon_file import HorizonFile
from ..geology.names import match_ids, match_units
from ..libraries import osr
from ..progress import Progress
from ..surfaces.grid import Grid
from .shared import parameters as p
from .shared.area import read_boundary
from .shared.arguments import Arguments
from .shared.base import Algorithm, Job
from .shared.geology_layers import read_horizons
from .shared.layers import read_layer
from .shared.usual_fields import with_usual_fields

_METRES_IN = {"METERS": 1.0, "FEET": 0.3048, "CENTIMETERS": 0.01}
_MOST_CELLS = 100_000_000
_FIELDS = {
    "unit": "unit unitname formation name hgu layer material lithology horizon",
    "k": "k kh hk kx kxx kxy k11 khorizontal horizontalk conductivity hydraulicconductivity "
    "horizontalconductivity ksat kf",
    "k33": "k33 kv vk kz kzz vka kvertical verticalk verticalconductivity",
    "icelltype": "icelltype celltype laytyp",
}


class ExportModflow(Algorithm):
    ID = "exportmodflow"
    TITLE = "Export to MODFLOW 6"
    GROUP = "volumes"
    TAGS = "groundwater,flow,aquifer,flopy,dis,npf,conductivity"
    HELP = """
        Writes horizons as the DIS and NPF input files of MODFLOW 6, with one layer for each unit. Where a
        unit pinches out its cells pass flow through, and cells outside the model or the boundary are
        inactive.

        The properties table has the fields unit and k, and optionally k33 (vertical conductivity; empty: k)
        and icelltype (0 confined, 1 convertible; empty: 0). Usual names such as kh and kv will do.

        If the folder holds no simulation yet, it also gets the few files that let FloPy and other editors
        open it. Boundary conditions are left to you.
    """

    def parameters(self) -> list[p.Parameter]:
        folder = QgsProcessingParameterFolderDestination("OUTPUT", p.tr("Model folder"))
        folder.setHelp(p.tr("Of an existing simulation, only the DIS and NPF files are replaced."))
        return [
            p.horizons(),
            p.source(
                "PROPERTIES", "Properties by unit", [p.TABLE], "Empty: k is 1 everywhere.", optional=True
            ),
            p.boundary(),
            p.number("PIXEL_SIZE", "Cell size", "In map units. Empty: that of the horizons.", least=0),
            p.number("BASE", "Elevation of the model's base", "Empty: the floor of the horizons."),
            *p.advanced(
                p.number("MIN_THICKNESS", "Thinnest active cell", "Thinner ones pass flow through.", 0.01, 0),
                p.choice(
                    "LENGTH_UNITS",
                    "Length unit",
                    ("From the CRS", "Metres", "Feet", "Centimetres"),
                    "Only a label: nothing is converted.",
                ),
                p.text("NAME", "Model name", "Up to 16 letters, digits and underscores. Empty: model."),
            ),
            folder,
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        for package in ("DIS", "NPF"):
            self.addOutput(QgsProcessingOutputFile(package, package))

    def perform(self, job: Job) -> None:
        given, name = job.given, job.given.text("NAME").strip() or "model"
        if not re.fullmatch(r"\w{1,16}", name, re.ASCII) or name.lower() == "mfsim":
            raise InputError(
                f"NAME is '{name}'. Use up to 16 letters, digits and underscores, and not 'mfsim'."
            )
        horizons = read_horizons(given)
        units = horizons.column.units
        properties = _read_properties(given, units)
        grid, tops = _read_tops(given, horizons, job.progress.part(0, 0.3))
        base = given.number("BASE") if given.has("BASE") else horizons.base()
        layers = modflow.flow_layers(grid, units, tops, base, given.number("MIN_THICKNESS"))
        _report(layers, job.progress)

        staged = Path(job.out.folder("OUTPUT"))
        folder = staged.parent
        length_units = _length_units(given, job.out.crs_wkt)
        modflow.write_dis(
            staged / f"{name}.dis", layers, length_units, given.crs.authid(), job.progress.part(0.3, 1)
        )
        modflow.write_npf(staged / f"{name}.npf", units, properties)
        starters = modflow.starter_files(name, float(layers.surfaces[0].max()))
        if not any((folder / file).exists() for file in starters):
            for file, text in starters.items():
                (staged / file).write_text(text)
        for package in ("DIS", "NPF"):
            job.out.value(package, str(folder / f"{name}.{package.lower()}"))


def _read_tops(given: Arguments, horizons: HorizonFile, progress: Progress) -> tuple[Grid, FloatArray]:
    boundary, cell = read_boundary(given), given.positive("PIXEL_SIZE") or horizons.grid.cell
    grid = Grid.covering(horizons.grid.box, cell, _MOST_CELLS // len(horizons.column))
    tops = np.empty((len(horizons.column), *grid.shape))
    for tile in progress.each(grid.tiles()):
        values = horizons.read(tile) if cell == horizons.grid.cell else horizons.sample(tile.centres())
        tops[(slice(None), *tile.window)] = np.where(
            tile.mask(boundary), values.reshape(-1, *tile.shape), np.nan
        )
    return grid, tops


def _read_properties(given: Arguments, units: list[str]) -> modflow.Properties:
    if not given.has("PROPERTIES"):
        given.progress.warn("Without PROPERTIES, every unit gets a conductivity of 1. Edit the NPF file.")
        return modflow.Properties(np.ones(len(units)), np.ones(len(units)), np.zeros(len(units), int))
    table = with_usual_fields(read_layer(given, "PROPERTIES"), _FIELDS, ("unit", "k"))
    meant = match_ids(units, table.texts("unit")) | match_units(units, table.texts("unit"))
    names = [meant.get(name, name) for name in table.texts("unit")]
    wrong = [unit for unit in units if names.count(unit) != 1]
    if wrong:
        raise InputError(
            f"{table.label} needs exactly one row for each unit, which {listing(wrong)} lacks. Its units are "
            f"{listing(names, 20)}."
        )
    unused = sorted(set(names) - set(units))
    if unused:
        given.progress.warn(
            f"{table.label} has units that the horizons lack, and are ignored: {listing(unused)}."
        )
    rows = [names.index(unit) for unit in units]
    k, k33, icelltype = (table.numbers(field)[rows] for field in ("k", "k33", "icelltype"))
    k33, icelltype = np.where(np.isnan(k33), k, k33), np.nan_to_num(icelltype)
    for bad, need in (
        (~(k > 0), "a k above zero"),
        (~(k33 > 0), "a k33 above zero, or none"),
        (icelltype % 1 != 0, "a whole number for icelltype, or none"),
    ):
        if bad.any():
            raise InputError(f"In {table.label}, give {listing(np.array(units)[bad])} {need}.")
    return modflow.Properties(k, k33, icelltype.astype(int))


def _length_units(given: Arguments, crs_wkt: str) -> str:
    chosen = given.choice("LENGTH_UNITS")
    if chosen:
        return list(_METRES_IN)[chosen - 1]
    metres = osr.SpatialReference(crs_wkt).GetLinearUnits() if crs_wkt else np.nan
    for name, size in _METRES_IN.items():
        if abs(metres / size - 1) < 1e-4:
            return name
    given.progress.warn(
        "The horizons' CRS gives no length unit that MODFLOW knows. Set LENGTH_UNITS to state it."
    )
    return ""


def _report(layers: modflow.FlowLayers, progress: Progress) -> None:
    active = (layers.domain == modflow.ACTIVE).sum((1, 2))
    if not active.any():
        raise InputError(
            "No cell would be active. Check BOUNDARY, BASE and MIN_THICKNESS against the horizons."
        )
    if not active.all():
        progress.warn(f"These layers have no active cell: {listing(np.array(layers.units)[active == 0])}.")
    progress.info(
        f"{counted(len(active), 'layer')} of {layers.grid.rows:,} rows and {layers.grid.columns:,} columns: "
        f"{active.sum():,} cells are active, and {(layers.domain == modflow.PASS_THROUGH).sum():,} pass flow through."
    )
