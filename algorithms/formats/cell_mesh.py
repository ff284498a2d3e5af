"""Meshes of solid cells, through meshio."""

from __future__ import annotations

import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..arrays import FloatArray, chunks
from ..errors import Cancelled, InputError
from ..libraries import require
from ..progress import checkpoint
from ..volumes.intersected_cells import FACES, CellBlock


def check_mesh_name(path: str) -> None:
    if Path(path).suffix.lower() != ".vtu":
        raise InputError(
            f"The mesh is written as VTU, which holds any cells and data. Name the file '{Path(path).stem}.vtu'."
        )


class CellMesh:
    """A mesh as it was read. Its cells are numbered through all its blocks."""

    def __init__(self, path: str) -> None:
        meshio = require("meshio")
        try:
            self._mesh = _cancellably(meshio.read, path)
        except Cancelled:
            raise
        # meshio's readers raise whatever their parsers do, and it exits if none of them fits.
        except (Exception, SystemExit) as error:
            cause = "" if isinstance(error, SystemExit) else f" ({error})"
            raise InputError(
                f"'{path}' cannot be read as a mesh{cause}. Save it as VTU, and try that."
            ) from None
        self.points = np.asarray(self._mesh.points, float)
        self._starts = np.cumsum([0, *map(len, self._mesh.cells)])
        if not self._starts[-1] or self.points.shape[1] < 3 or not np.ptp(self.points[:, 2]):
            raise InputError(f"'{path}' has no cells, or is flat. Give a 3D mesh, with elevation as z.")

    def centres(self) -> FloatArray:
        """The mean of each cell's points."""
        centres = []
        for block in self._mesh.cells:
            for part in chunks(len(block), 50_000):
                checkpoint()
                if block.type.startswith("polyhedron"):
                    centres += [
                        self.points[np.unique(np.concatenate(faces))].mean(0) for faces in block.data[part]
                    ]
                else:
                    centres.append(self.points[block.data[part]].mean(1))
        return np.vstack(centres)

    def cell_blocks(self) -> list[CellBlock]:
        """The blocks of the usual shapes. Cells of higher order list their corners first."""
        shapes = [block.type.rstrip("0123456789") for block in self._mesh.cells]
        return [
            CellBlock(shape, block.data[:, : np.max(FACES[shape]) + 1], int(first))
            for shape, block, first in zip(shapes, self._mesh.cells, self._starts)
            if shape in FACES and len(block)
        ]

    def write(self, path: str, arrays: Mapping[str, np.ndarray]) -> list[str]:
        """Write it with further cell data. Its own arrays of the same names are kept under the names returned."""
        mesh, renamed = self._mesh, []
        cell_data = {**self._sets_as_data(), **mesh.cell_data}
        for name in [name for name in arrays if name in cell_data]:
            new = f"source_{name}"
            while new in cell_data:
                new = f"source_{new}"
            cell_data[new] = cell_data.pop(name)
            renamed.append(new)
        cell_data.update({name: np.split(values, self._starts[1:-1]) for name, values in arrays.items()})
        members = {f"set_{name}": _members(len(self.points), rows) for name, rows in mesh.point_sets.items()}
        point_data, cell_data = (
            {_attribute(name): values for name, values in data.items()}
            for data in ({**members, **mesh.point_data}, cell_data)
        )
        _cancellably(require("meshio").Mesh(mesh.points, mesh.cells, point_data, cell_data).write, path)
        _add_field_data(Path(path), mesh.field_data)
        return renamed

    def _sets_as_data(self) -> dict[str, Any]:
        """VTU has no sets, and meshio would merge them into one array that cannot hold overlaps."""
        return {
            f"set_{name}": [_members(len(block), rows) for block, rows in zip(self._mesh.cells, blocks)]
            for name, blocks in self._mesh.cell_sets.items()
            if name != "gmsh:bounding_entities"  # tags of Gmsh's geometry, not indices of cells
        }


def _cancellably(action: Callable[[str], Any], path: str) -> Any:
    """meshio cannot be interrupted, so it works on a thread that a cancelled run can leave behind."""
    pool = ThreadPoolExecutor(1, "stratakit")
    future = pool.submit(action, path)
    pool.shutdown(wait=False)
    while not wait([future], timeout=0.1).done:
        checkpoint()
    return future.result()


def _members(count: int, rows: Any) -> np.ndarray:
    flags = np.zeros(count, np.uint8)
    flags[np.asarray([] if rows is None else rows, int)] = 1
    return flags


def _attribute(name: str) -> str:
    """meshio writes names into XML as they are, and in the system's encoding."""
    return re.sub(r"""[&<>"]|[^ -~]""", lambda match: f"&#{max(ord(match[0]), 32)};", name)


def _add_field_data(path: Path, field_data: Mapping[str, Any]) -> None:
    """meshio reads field data, where OpenGeoSys keeps values at integration points, but does not write it."""
    lines = []
    for name, values in field_data.items():
        values = np.atleast_1d(values)
        kind = {"f": "Float", "i": "Int", "u": "UInt"}.get(values.dtype.kind)
        if kind and values.size:
            width = f' NumberOfComponents="{values.size // len(values)}"' if values.ndim > 1 else ""
            lines.append(
                f'<DataArray type="{kind}{8 * values.itemsize}" Name="{_attribute(name)}" '
                f'NumberOfTuples="{len(values)}"{width} format="ascii">\n'
                f"{' '.join(map(repr, values.ravel().tolist()))}\n</DataArray>\n"
            )
    if lines:
        block = f"<UnstructuredGrid>\n<FieldData>\n{''.join(lines)}</FieldData>"
        path.write_bytes(path.read_bytes().replace(b"<UnstructuredGrid>", block.encode(), 1))
