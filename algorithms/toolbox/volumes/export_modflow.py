"""A model to MODFLOW 6 input."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputFile

from ...arrays import FloatArray, IntArray
from ...errors import InputError, counted, listing
from ...formats import modflow
from ...libraries import osr
from ...products.flow.layers import (
    ACTIVE,
    PASS_THROUGH,
    FlowLayers,
    barrier_faces,
    drain_conductances,
    flow_layers,
)
from ...products.ground import Ground
from ...progress import Progress
from ...surfaces.grid import Grid, tile_side
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.area import read_boundary
from ..inputs.flow_properties import MOST_SPLITS, FlowProperties
from ..inputs.grounds import ground_parameters, read_ground

_METRES_IN = {"METERS": 1.0, "FEET": 0.3048, "CENTIMETERS": 0.01}
_MOST_CELLS = 100_000_000
_SEALING = 0.01
"""The share of the conductance that a fault leaves, unless its leakance is given."""


class ExportModflow(Algorithm):
    ID = "exportmodflow"
    TITLE = "Export to MODFLOW 6"
    GROUP = "volumes"
    TAGS = "groundwater,flow,aquifer,flopy,dis,npf,conductivity"
    HELP = """
        Writes a model as a steady MODFLOW 6 simulation, with one layer or more for each formation. Where one
        pinches out its cells pass flow through, and cells outside the model or the boundary are inactive.
        The model's faults become barriers to flow.

        The properties table has the fields unit and k, and optionally k33 (vertical conductivity; empty: k),
        icelltype (0 confined, 1 convertible), layers and recharge. Usual names such as kh and kv will do.
        Where a formation holds several units, or with voxels, each cell gets the average of their conductivities,
        along and across the beds.

        Recharge goes to the highest active cell, and leaves through drains where the water reaches the
        ground. Rivers, wells and other boundary conditions are left to you.
    """

    def parameters(self) -> list[p.Parameter]:
        folder = p.folder_output(
            "OUTPUT",
            "Model folder",
            "Of an existing simulation, only the files that follow from these inputs are replaced.",
        )
        voxels = (
            "Of conductivity; or of units or lithologies that the properties give a k. Empty: k is by unit."
        )
        leakance = (
            f"Their conductivity divided by their width. Empty: they leave {_SEALING:.0%} of the conductance."
        )
        return [
            *ground_parameters(),
            p.source(
                "PROPERTIES", "Properties by unit", [p.TABLE], "Empty: k is 1 everywhere.", optional=True
            ),
            p.raster("VOXELS", "Voxels", voxels, optional=True),
            p.number(
                "LAYERS",
                "Layers in each unit",
                "Empty: 1. A field 'layers' prevails.",
                None,
                1,
                MOST_SPLITS,
                True,
            ),
            p.number(
                "RECHARGE",
                "Recharge",
                "In the units of k. Empty: none. A field 'recharge' prevails.",
                least=0,
            ),
            p.optional(p.switch("BARRIERS", "Faults are barriers to flow", default=True)),
            p.boundary(),
            p.number("PIXEL_SIZE", "Cell size", "In map units. Empty: that of the horizons.", least=0),
            p.number("BASE", "Elevation of the model's base", "Empty: the floor of the horizons."),
            *p.advanced(
                p.number("FAULT_LEAKANCE", "Leakance of faults", leakance, least=0),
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
        ground = read_ground(given, job.progress)
        table = FlowProperties(given, ground)
        grid, tops = _read_tops(given, ground, int(table.counts.sum()), job.progress.part(0, 0.2))
        base = given.number("BASE") if given.has("BASE") else ground.floor
        layers = flow_layers(
            grid, ground.formations.units, tops, base, given.number("MIN_THICKNESS"), table.counts
        )
        _report(layers, job.progress)
        properties = table.of_cells(ground, base, layers, job.progress.part(0.2, 0.5))
        faces = _barriers(given, ground, layers, job.progress.part(0.5, 0.6))
        _write_simulation(job, name, layers, properties, table.recharge, faces)


def _read_tops(given: Arguments, ground: Ground, layers: int, progress: Progress) -> tuple[Grid, FloatArray]:
    boundary, cell = read_boundary(given), given.positive("PIXEL_SIZE") or ground.grid.cell
    grid = Grid.covering(ground.grid.box, cell, _MOST_CELLS // layers)
    tops = np.empty((len(ground.formations), *grid.shape))
    for tile in progress.each(grid.tiles(tile_side(len(tops)))):
        values = ground.cell_tops(tile)
        tops[(slice(None), *tile.window)] = np.where(tile.mask(boundary), values, np.nan)
    return grid, tops


def _write_simulation(
    job: Job,
    name: str,
    layers: FlowLayers,
    properties: modflow.Properties,
    recharge: FloatArray,
    faces: IntArray,
) -> None:
    """Of a simulation that is there already, only what follows from this run's inputs is replaced."""
    given, staged = job.given, Path(job.out.folder("OUTPUT"))
    folder = staged.parent
    packages, is_new = (
        ["dis", "npf"],
        not any((folder / f).exists() for f in modflow.starter_files(name, 0, [], False)),
    )

    def file(package: str) -> Path:
        packages.append(package)
        return staged / f"{name}.{package}"

    length_units = _length_units(given, job.out.crs_wkt)
    modflow.write_dis(
        staged / f"{name}.dis", layers, length_units, given.crs.authid(), job.progress.part(0.6, 0.9)
    )
    modflow.write_npf(staged / f"{name}.npf", layers, properties)
    modflow.write_highest(staged / f"{name}.irch", layers)
    if len(faces) or (folder / f"{name}.hfb").exists():
        leakance = given.optional_number("FAULT_LEAKANCE")
        modflow.write_hfb(file("hfb"), faces, -_SEALING if leakance is None else leakance)
    if is_new or recharge.any():
        modflow.write_rch(file("rch"), f"{name}.irch", layers.at_highest(recharge[layers.unit, None, None]))
    if recharge.any():
        modflow.write_drn(file("drn"), layers, drain_conductances(layers, properties.k33))
    if is_new:
        head, convertible = float(layers.surfaces[0].max()), bool(properties.icelltype.any())
        for starter, text in modflow.starter_files(name, head, packages, convertible).items():
            (staged / starter).write_text(text)
    else:
        _report_kept(job.progress, folder / f"{name}.nam", [f"{name}.{package}" for package in packages])
    for package in ("DIS", "NPF"):
        job.out.value(package, str(folder / f"{name}.{package.lower()}"))


def _report_kept(progress: Progress, name_file: Path, written: list[str]) -> None:
    listed = name_file.read_text("latin-1").casefold() if name_file.exists() else ""
    unlisted = [file for file in written if file.casefold() not in listed]
    progress.info(
        f"The folder holds a simulation, so only these are replaced: {listing(written)}. If the grid or the layers "
        "have changed, see that its own boundary conditions still fit."
    )
    if unlisted:
        progress.warn(f"MODFLOW will not read {listing(unlisted)} until they are listed in {name_file.name}.")


def _barriers(given: Arguments, ground: Ground, layers: FlowLayers, progress: Progress) -> IntArray:
    if not (ground.network and given.switch("BARRIERS")):
        return np.zeros((0, 5), int)
    faces = barrier_faces(layers, ground.network.separated, progress)
    progress.info(
        f"The faults are barriers between {counted(len(faces), 'pair')} of cells. If they do not seal, untick "
        f"{given.label('BARRIERS')}."
    )
    return faces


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


def _report(layers: FlowLayers, progress: Progress) -> None:
    active = (layers.domain == ACTIVE).sum((1, 2))
    if not active.any():
        raise InputError(
            "No cell would be active. Check BOUNDARY, BASE and MIN_THICKNESS against the horizons."
        )
    if not active.all():
        progress.warn(f"These layers have no active cell: {listing(np.array(layers.names)[active == 0])}.")
    progress.info(
        f"{counted(len(active), 'layer')} of {layers.grid.rows:,} rows and {layers.grid.columns:,} columns: "
        f"{active.sum():,} cells are active, and {(layers.domain == PASS_THROUGH).sum():,} pass flow through."
    )
