"""A stack of horizons as input for MODFLOW 6."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from ..arrays import FloatArray, IntArray, chunks
from ..progress import SILENT, Progress, checkpoint
from ..surfaces.grid import Grid

ACTIVE, INACTIVE, PASS_THROUGH = 1, 0, -1
DECIMALS = 4


@dataclass(frozen=True)
class FlowLayers:
    """`surfaces` is the model's top and then the bottom of each layer, as (surface, row, column)."""

    grid: Grid
    units: Sequence[str]
    surfaces: FloatArray
    domain: IntArray  # (layer, row, column)


@dataclass(frozen=True)
class Properties:
    """One value for each unit."""

    k: FloatArray
    k33: FloatArray
    icelltype: IntArray


def flow_layers(
    grid: Grid, units: Sequence[str], tops: FloatArray, base: float, thinnest: float
) -> FlowLayers:
    """Layers in order, from tops that are NaN where a unit is absent. Nothing lies below `base`.

    A cell under the `thinnest` is closed up and passes flow through; the layer below gains its sliver.
    """
    surfaces = np.empty((len(tops) + 1, *grid.shape))
    surfaces[-1] = round(base, DECIMALS)
    for layer in reversed(range(len(tops))):
        top = np.maximum(tops[layer].astype(float).round(DECIMALS), surfaces[-1])
        surfaces[layer] = np.where(np.isnan(top), surfaces[layer + 1], top)
    domain = np.empty(tops.shape, np.int8)
    for layer in range(len(tops)):
        checkpoint()
        thin = surfaces[layer] - surfaces[layer + 1] < max(thinnest - 1e-9, 0.5 * 10.0**-DECIMALS)
        surfaces[layer + 1][thin] = surfaces[layer][thin]
        domain[layer] = np.where(thin, PASS_THROUGH, ACTIVE)
    domain[:, ~(domain == ACTIVE).any(0)] = INACTIVE
    return FlowLayers(grid, units, surfaces, domain)


def write_dis(
    path: Path, layers: FlowLayers, length_units: str, crs: str, progress: Progress = SILENT
) -> None:
    """Rows run from the north, as in a raster, and the origin is the south-west corner."""
    grid = layers.grid
    with _open(path) as file:
        file.write(_heading(layers.units) + _comment(f"Coordinates: {crs or 'not stated'}"))
        origin = f"XORIGIN {grid.box[0]:.15g}", f"YORIGIN {grid.box[1]:.15g}"
        file.write(_block("OPTIONS", *[f"LENGTH_UNITS {length_units}"] * bool(length_units), *origin))
        file.write(
            _block("DIMENSIONS", f"NLAY {len(layers.units)}", f"NROW {grid.rows}", f"NCOL {grid.columns}")
        )
        file.write(
            f"BEGIN GRIDDATA\n  DELR\n    CONSTANT {grid.cell:.15g}\n  DELC\n    CONSTANT {grid.cell:.15g}\n"
        )
        file.write("  TOP\n")
        _write_array(file, layers.surfaces[0], f"%.{DECIMALS}f")
        file.write("  BOTM LAYERED\n")
        for index in progress.part(0, 0.7).each(range(len(layers.units))):
            _write_array(file, layers.surfaces[index + 1], f"%.{DECIMALS}f")
        file.write("  IDOMAIN LAYERED\n")
        for index in progress.part(0.7, 1).each(range(len(layers.units))):
            _write_array(file, layers.domain[index], "%d")
        file.write("END GRIDDATA\n")


def write_npf(path: Path, units: Sequence[str], properties: Properties) -> None:
    lines = []
    for name, values in (("ICELLTYPE", properties.icelltype), ("K", properties.k), ("K33", properties.k33)):
        lines += [f"{name} LAYERED", *(f"  CONSTANT {value:.15g}" for value in values)]
    with _open(path) as file:
        file.write(_heading(units) + _block("OPTIONS") + _block("GRIDDATA", *lines))


def starter_files(name: str, head: float) -> dict[str, str]:
    """By file name, the rest of a steady simulation with no boundary conditions, for editors to open."""
    packages = [f"{kind.upper()}6 {name}.{kind}" for kind in ("dis", "npf", "ic")]
    return {
        "mfsim.nam": _block("OPTIONS")
        + _block("TIMING", f"TDIS6 {name}.tdis")
        + _block("MODELS", f"GWF6 {name}.nam {name}")
        + _block("EXCHANGES")
        + _block("SOLUTIONGROUP 1", f"IMS6 {name}.ims {name}"),
        f"{name}.nam": _block("OPTIONS") + _block("PACKAGES", *packages),
        f"{name}.tdis": _block("OPTIONS")
        + _block("DIMENSIONS", "NPER 1")
        + _block("PERIODDATA", "1.0 1 1.0"),
        f"{name}.ims": _block("OPTIONS", "COMPLEXITY MODERATE"),
        f"{name}.ic": _block("GRIDDATA", "STRT", f"  CONSTANT {head:.{DECIMALS}f}"),
    }


def _open(path: Path) -> TextIO:
    return path.open("w", encoding="ascii", errors="replace")


def _heading(units: Sequence[str]) -> str:
    layers = "".join(_comment(f"Layer {number}: {unit}") for number, unit in enumerate(units, 1))
    return _comment("Written by Stratakit") + layers


def _comment(text: str) -> str:
    return f"# {' '.join(text.split())[:200]}\n"


def _block(title: str, *lines: str) -> str:
    return f"BEGIN {title}\n" + "".join(f"  {line}\n" for line in lines) + f"END {title.split()[0]}\n\n"


def _write_array(file: TextIO, values: np.ndarray, style: str) -> None:
    if values.min() == values.max():
        file.write(f"    CONSTANT {style % values.flat[0]}\n")
        return
    file.write("    INTERNAL FACTOR 1\n")
    line = "      " + " ".join([style] * values.shape[1]) + "\n"
    for rows in chunks(len(values), 200_000 // values.shape[1]):
        checkpoint()
        file.writelines(line % tuple(row) for row in values[rows].tolist())
