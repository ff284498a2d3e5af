"""Voxel files as VTK files, written a few levels at a time and without meshio."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, chunks
from ..errors import InputError
from ..progress import Progress, checkpoint
from .voxel_file import VoxelFile, material_ids

_HEXAHEDRON = 12
_XML_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}


class _Array(NamedTuple):
    name: str
    file: VoxelFile
    quantity: int
    as_materials: bool = False

    @property
    def dtype(self) -> str:
        return "i4" if self.as_materials else "f4"

    def levels(self) -> Iterator[FloatArray]:
        """Each level from the bottom up, with its rows from the south, as VTK has them."""
        file = self.file
        rising = range(file.levels.count)[::-1]
        for part in chunks(len(rising), 2_000_000 // (file.grid.rows * file.grid.columns)):
            checkpoint()
            values = file.read(file.grid, rising[part], self.quantity)[:, ::-1]
            yield from material_ids(values) if self.as_materials else values


def check_vtk_name(path: str) -> None:
    if Path(path).suffix.lower() not in (".vtk", ".vtu"):
        raise InputError(f"VTK is written as .vtk or .vtu. Name the file '{Path(path).stem}.vtk'.")


def write_vtk(path: str, files: Sequence[VoxelFile], progress: Progress) -> None:
    """Every quantity of the files as cell data: on the whole lattice, or for .vtu on the cells that are filled."""
    arrays = [_Array(name, file, index) for file in files for index, name in enumerate(file.quantities)]
    if files[0].holds_units():
        arrays.insert(0, _Array("MaterialIDs", files[0], 0, as_materials=True))
    with open(path, "wb") as stream:
        write = _write_unstructured if Path(path).suffix.lower() == ".vtu" else _write_lattice
        write(stream, files[0], arrays, progress)


def _write_lattice(stream: BinaryIO, file: VoxelFile, arrays: list[_Array], progress: Progress) -> None:
    grid, levels = file.grid, file.levels
    cells = grid.columns * grid.rows * levels.count
    stream.write(
        "# vtk DataFile Version 3.0\nStratakit voxels\nBINARY\nDATASET STRUCTURED_POINTS\n"
        f"DIMENSIONS {grid.columns + 1} {grid.rows + 1} {levels.count + 1}\n"
        f"ORIGIN {grid.box[0]:.17g} {grid.box[1]:.17g} {levels.bottom:.17g}\n"
        f"SPACING {grid.cell:.17g} {grid.cell:.17g} {levels.step:.17g}\nCELL_DATA {cells}\n".encode()
    )
    for array in progress.each(arrays):
        name = re.sub(r"[^\w.-]", "_", array.name, flags=re.ASCII)
        stream.write(
            f"SCALARS {name} {'int' if array.as_materials else 'float'} 1\nLOOKUP_TABLE default\n".encode()
        )
        for values in array.levels():
            stream.write(values.astype(">" + array.dtype).tobytes())
        stream.write(b"\n")


def _write_unstructured(stream: BinaryIO, file: VoxelFile, arrays: list[_Array], progress: Progress) -> None:
    lattice = _FilledLattice(file)
    cells, points = sum(lattice.cell_counts), sum(int(used.sum()) for used in lattice.planes())
    stream.write(
        '<?xml version="1.0"?>\n'
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<UnstructuredGrid>\n<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">\n<Points>\n'.encode()
    )
    write_data_array(stream, "Points", "f8", 3 * points, lattice.points(), 'NumberOfComponents="3"')
    progress.update(0.3)
    stream.write(b"</Points>\n<Cells>\n")
    write_data_array(stream, "connectivity", "i8", 8 * cells, lattice.corners())
    progress.update(0.7)
    parts = list(chunks(cells, 1_000_000))
    write_data_array(stream, "offsets", "i8", cells, (8 * np.arange(p.start, p.stop) + 8 for p in parts))
    write_data_array(stream, "types", "u1", cells, (np.full(p.stop - p.start, _HEXAHEDRON) for p in parts))
    stream.write(b"</Cells>\n<CellData>\n")
    for array in progress.part(0.8, 1).each(arrays):
        blocks = (values[filled] for values, filled in zip(array.levels(), lattice.levels()))
        write_data_array(stream, array.name, array.dtype, cells, blocks)
    stream.write(b"</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def write_data_array(
    stream: BinaryIO, name: str, dtype: str, count: int, blocks: Iterable[np.ndarray], attributes: str = ""
) -> None:
    """An XML DataArray of `count` numbers in base 64."""
    kind = np.dtype("<" + dtype)
    xml_type = f"{_XML_TYPES[kind.kind]}{8 * kind.itemsize}"
    stream.write(
        f'<DataArray type="{xml_type}" Name="{escape(name)}" {attributes} format="binary">\n'.encode()
    )
    left = np.array(count * kind.itemsize, "<u8").tobytes()
    for block in blocks:
        checkpoint()
        data = left + block.astype(kind).tobytes()
        whole = len(data) - len(data) % 3
        stream.write(base64.b64encode(data[:whole]))
        left = data[whole:]
    stream.write(base64.b64encode(left) + b"\n</DataArray>\n")


class _FilledLattice:
    """The cells that have a value, and only the corners that they use."""

    def __init__(self, file: VoxelFile) -> None:
        self._file = file
        self._bits = [np.packbits(~np.isnan(values), axis=1) for values in _Array("", file, 0).levels()]
        self.cell_counts = [int(filled.sum()) for filled in self.levels()]

    def levels(self) -> Iterator[BoolArray]:
        return (np.unpackbits(bits, axis=1, count=self._file.grid.columns).view(bool) for bits in self._bits)

    def planes(self) -> Iterator[BoolArray]:
        """Which corners are used, on each plane between levels."""
        below: BoolArray = np.zeros(1, bool)
        for filled in self.levels():
            wide = np.pad(filled, 1)
            above = wide[1:, 1:] | wide[1:, :-1] | wide[:-1, 1:] | wide[:-1, :-1]
            yield below | above
            below = above
        yield below

    def points(self) -> Iterator[FloatArray]:
        grid, levels = self._file.grid, self._file.levels
        for plane, used in enumerate(self.planes()):
            row, column = np.nonzero(used)
            z = np.full(len(row), levels.bottom + plane * levels.step)
            yield np.column_stack([grid.box[0] + column * grid.cell, grid.box[1] + row * grid.cell, z])

    def corners(self) -> Iterator[np.ndarray]:
        """Each hexahedron's base anticlockwise, and then its top."""
        planes = self.planes()
        used = next(planes)
        below = np.cumsum(used).reshape(used.shape) - 1
        for filled, used in zip(self.levels(), planes):
            above = np.cumsum(used).reshape(used.shape) + below[-1, -1]
            row, column = np.nonzero(filled)
            square = row[:, None] + (0, 0, 1, 1), column[:, None] + (0, 1, 1, 0)
            yield np.hstack([below[square], above[square]])
            below = above
