"""Solids as files for other programs: Wavefront OBJ, DXF and IFC 4."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import chunks
from ..drawing import channels
from ..errors import InputError
from ..geology.column import Column
from ..products.solids.closing import Solid
from ..progress import checkpoint
from .dxf import Dxf
from .ifc import write_ifc


class Reference(NamedTuple):
    """What the coordinates are in."""

    code: str = ""  # such as 'EPSG:27700'
    name: str = ""
    metres: float | None = None  # in the unit of length


def check_format(path: str) -> None:
    if Path(path).suffix.lower() not in (".obj", ".dxf", ".ifc"):
        raise InputError(
            f"Solids file (SOLIDS_FILE) cannot be written as '{Path(path).name}'. End its name in .obj, .dxf or .ifc."
        )


def write_solids(path: str, solids: Sequence[Solid], column: Column, reference: Reference) -> None:
    """In the format that the name ends with."""
    check_format(path)
    kind = Path(path).suffix.lower()
    if kind == ".obj":
        _write_obj(Path(path), solids, column, reference)
    elif kind == ".dxf":
        _write_dxf(path, solids, column, reference)
    else:
        write_ifc(path, solids, column, *reference)


def _write_obj(path: Path, solids: Sequence[Solid], column: Column, reference: Reference) -> None:
    """The colours go into a file of materials beside it. Names have no spaces, at which some readers would cut them."""
    materials, names, first = path.with_suffix(".mtl"), list[str](), 1
    with path.open("w", encoding="utf-8") as file, materials.open("w", encoding="utf-8") as colours:
        crs = " ".join(f"{reference.code} {reference.name}".split()) or "not stated"
        file.write(f"# Written by Stratakit. z is up. Coordinates: {crs}\nmtllib {materials.name}\n")
        for solid in solids:
            name = re.sub(r"[\s#\\\x00-\x1f]", "_", column.units[solid.unit])
            while name in names:
                name += "_"
            names.append(name)
            red, green, blue = channels(column.colours[solid.unit])
            colours.write(f"newmtl {name}\nKd {red:.4f} {green:.4f} {blue:.4f}\n")
            file.write(f"o {name}\nusemtl {name}\n")
            for line, rows in ("v %.6f %.6f %.4f\n", solid.xyz), ("f %d %d %d\n", solid.triangles + first):
                for part in chunks(len(rows), 50_000):
                    checkpoint()
                    file.writelines(line % tuple(row) for row in rows[part].tolist())
            first += len(solid.xyz)


def _write_dxf(path: str, solids: Sequence[Solid], column: Column, reference: Reference) -> None:
    """3D faces, which every CAD program reads, on a layer for each unit. A triangle repeats its last corner."""
    file = Dxf(reference.metres)
    face = "100\nAcDbFace\n" + "".join(f" 1{n}\n%.6f\n 2{n}\n%.6f\n 3{n}\n%.4f\n" for n in range(4))
    for solid in solids:
        layer = file.layer(column.units[solid.unit], column.colours[solid.unit])
        for part in chunks(len(solid.triangles), 20_000):
            checkpoint()
            for corners in solid.xyz[solid.triangles[part][:, [0, 1, 2, 2]]].reshape(-1, 12).tolist():
                file.add("3DFACE", layer, (), face % tuple(corners))
    xyz = np.vstack([solid.xyz for solid in solids])
    file.write(path, xyz.min(0).tolist(), xyz.max(0).tolist())
