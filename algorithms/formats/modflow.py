"""A stack of horizons as input for MODFLOW 6."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from ..arrays import FloatArray, IntArray, chunks
from ..products.flow.layers import DECIMALS, FlowLayers
from ..progress import SILENT, Progress, checkpoint


@dataclass(frozen=True)
class Properties:
    """Each is (layer, row, column), or (layer, 1, 1) if it is one value for each layer."""

    k: FloatArray
    k33: FloatArray
    icelltype: IntArray


def write_dis(
    path: Path, layers: FlowLayers, length_units: str, crs: str, progress: Progress = SILENT
) -> None:
    """Rows run from the north, as in a raster, and the origin is the south-west corner."""
    grid = layers.grid
    with _open(path) as file:
        file.write(_heading(layers.names) + _comment(f"Coordinates: {crs or 'not stated'}"))
        origin = f"XORIGIN {grid.box[0]:.15g}", f"YORIGIN {grid.box[1]:.15g}"
        file.write(_block("OPTIONS", *[f"LENGTH_UNITS {length_units}"] * bool(length_units), *origin))
        file.write(
            _block("DIMENSIONS", f"NLAY {len(layers.names)}", f"NROW {grid.rows}", f"NCOL {grid.columns}")
        )
        file.write(
            f"BEGIN GRIDDATA\n  DELR\n    CONSTANT {grid.cell:.15g}\n  DELC\n    CONSTANT {grid.cell:.15g}\n"
        )
        file.write("  TOP\n")
        _write_array(file, layers.surfaces[0], f"%.{DECIMALS}f")
        file.write("  BOTM LAYERED\n")
        for index in progress.part(0, 0.7).each(range(len(layers.names))):
            _write_array(file, layers.surfaces[index + 1], f"%.{DECIMALS}f")
        file.write("  IDOMAIN LAYERED\n")
        for index in progress.part(0.7, 1).each(range(len(layers.names))):
            _write_array(file, layers.domain[index], "%d")
        file.write("END GRIDDATA\n")


def write_npf(path: Path, layers: FlowLayers, properties: Properties) -> None:
    with _open(path) as file:
        file.write(_heading(layers.names) + _block("OPTIONS") + "BEGIN GRIDDATA\n")
        for name, style in ("icelltype", "%d"), ("k", "%.7g"), ("k33", "%.7g"):
            file.write(f"  {name.upper()} LAYERED\n")
            for values in getattr(properties, name):
                _write_array(file, values, style)
        file.write("END GRIDDATA\n")


def write_hfb(path: Path, faces: IntArray, characteristic: float) -> None:
    """A negative `characteristic` is a factor for the conductance; a positive one is conductivity over width."""
    lines = [
        f"{layer} {row} {column} {layer} {next_row} {next_column} {characteristic:.7g}"
        for layer, row, column, next_row, next_column in (faces + 1).tolist()
    ]
    _write_list(path, "Faults, as barriers to horizontal flow", "MAXHFB", lines)


def write_highest(path: Path, layers: FlowLayers) -> None:
    """The layer of each highest active cell. It has a file of its own, so that it outlives edits of the recharge."""
    with _open(path) as file:
        _write_rows(file, layers.highest + 1, "%d")


def write_rch(path: Path, highest: str, recharge: FloatArray) -> None:
    """Without IRCH, MODFLOW drops the recharge that falls on a pass-through cell of layer 1, and says nothing."""
    with _open(path) as file:
        file.write(_comment("Recharge, to the highest active cell") + _block("OPTIONS", "READASARRAYS"))
        file.write(f"BEGIN PERIOD 1\n  IRCH\n    OPEN/CLOSE {highest}\n  RECHARGE\n")
        _write_array(file, recharge, "%.7g")
        file.write("END PERIOD\n")


def write_drn(path: Path, layers: FlowLayers, conductance: FloatArray) -> None:
    """A drain at the ground wherever there is a conductance."""
    at = np.nonzero(np.isfinite(conductance))
    columns = layers.highest[at] + 1, at[0] + 1, at[1] + 1, layers.surfaces[0][at], conductance[at]
    lines = [f"%d %d %d %.{DECIMALS}f %.7g" % row for row in zip(*(column.tolist() for column in columns))]
    _write_list(path, "Seepage where the water reaches the ground", "MAXBOUND", lines)


def starter_files(name: str, head: float, packages: Sequence[str], convertible: bool) -> dict[str, str]:
    """By file name, the rest of a steady simulation that has the `packages`, which are named as their files end."""
    listed = [f"{kind.upper()}6 {name}.{kind}" for kind in (*packages, "ic", "oc")]
    return {
        "mfsim.nam": _block("OPTIONS")
        + _block("TIMING", f"TDIS6 {name}.tdis")
        + _block("MODELS", f"GWF6 {name}.nam {name}")
        + _block("EXCHANGES")
        + _block("SOLUTIONGROUP 1", f"IMS6 {name}.ims {name}"),
        # With Newton's method, recharge passes through cells that fall dry.
        f"{name}.nam": _block("OPTIONS", "SAVE_FLOWS", *["NEWTON UNDER_RELAXATION"] * convertible)
        + _block("PACKAGES", *listed),
        f"{name}.tdis": _block("OPTIONS")
        + _block("DIMENSIONS", "NPER 1")
        + _block("PERIODDATA", "1.0 1 1.0"),
        f"{name}.ims": _block("OPTIONS", f"COMPLEXITY {'COMPLEX' if convertible else 'MODERATE'}")
        + _block("NONLINEAR", "OUTER_DVCLOSE 0.001", "OUTER_MAXIMUM 500")
        + _block("LINEAR", "INNER_MAXIMUM 300", "INNER_DVCLOSE 0.0001"),
        f"{name}.ic": _block("GRIDDATA", "STRT", f"  CONSTANT {head:.{DECIMALS}f}"),
        f"{name}.oc": _block("OPTIONS", f"BUDGET FILEOUT {name}.cbc", f"HEAD FILEOUT {name}.hds")
        + _block("PERIOD 1", "SAVE HEAD ALL", "SAVE BUDGET ALL", "PRINT BUDGET ALL"),
    }


def _write_list(path: Path, title: str, size: str, lines: Sequence[str]) -> None:
    with _open(path) as file:
        file.write(_comment(title) + _block("OPTIONS") + _block("DIMENSIONS", f"{size} {max(len(lines), 1)}"))
        file.write(_block("PERIOD 1", *lines) if lines else "")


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
    _write_rows(file, values, style)


def _write_rows(file: TextIO, values: np.ndarray, style: str) -> None:
    line = "      " + " ".join([style] * values.shape[1]) + "\n"
    for rows in chunks(len(values), 200_000 // values.shape[1]):
        checkpoint()
        file.writelines(line % tuple(row) for row in values[rows].tolist())
