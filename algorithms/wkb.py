"""Coordinates to and from well-known binary, in bulk: Shapely 1.8 has no array functions."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

from .arrays import FloatArray, IntArray
from .errors import InputError

_POINT, _LINE, _POLYGON, _MULTIPOLYGON, _TRIANGLE = 1, 2, 3, 6, 17
_COLLECTIONS = (4, 5, 6, 7, 15, 16)


def _layout(code: int) -> tuple[int, bool, int]:
    """The kind of geometry, whether it has Z, and the numbers per vertex; from an ISO or a '2.5D' code."""
    extra, kind = divmod(code & 0xFFFF, 1000)
    has_z = extra in (1, 3) or bool(code & 0x80000000)
    return kind, has_z, 2 + has_z + (extra >= 2)


def _xyz(numbers: FloatArray, has_z: bool) -> FloatArray:
    return np.column_stack([numbers[:, :2], numbers[:, 2] if has_z else np.full(len(numbers), np.nan)])


def paths(data: bytes) -> list[FloatArray]:
    """The points, lines and rings of a geometry, each as (vertex, xyz) with NaN for a missing Z."""
    found: list[FloatArray] = []

    def read(at: int) -> int:
        order = "<" if data[at] else ">"
        kind, has_z, width = _layout(struct.unpack_from(order + "I", data, at + 1)[0])

        def count(where: int) -> int:
            return struct.unpack_from(order + "I", data, where)[0]

        def take(where: int, vertices: int) -> int:
            numbers = np.frombuffer(data, order + "f8", vertices * width, where).reshape(-1, width)
            if vertices and np.isfinite(numbers[:, :2]).all():
                found.append(_xyz(numbers, has_z))
            return where + numbers.nbytes

        if kind == _POINT:
            return take(at + 5, 1)
        if kind == _LINE:
            return take(at + 9, count(at + 5))
        if kind not in (_POLYGON, _TRIANGLE, *_COLLECTIONS):
            raise InputError("The layer holds curves. Convert them with QGIS's 'Segmentize' first.")
        members, at = count(at + 5), at + 9
        for _ in range(members):
            at = read(at) if kind in _COLLECTIONS else take(at + 4, count(at))
        return at

    if data:
        read(0)
    return found


def all_vertices(geometries: Sequence[bytes]) -> tuple[FloatArray, IntArray]:
    """The vertices of many geometries, and the index of the geometry that each belongs to."""
    sizes = np.fromiter(map(len, geometries), int, len(geometries))
    present = np.flatnonzero(sizes)
    if len(present) and sizes.max() == sizes[present].min() <= 37:
        table = np.frombuffer(b"".join(geometries), np.uint8).reshape(len(present), -1)
        kind, has_z, width = _layout(int.from_bytes(table[0, 1:5].tobytes(), "little"))
        if kind == _POINT and table[0, 0] == 1 and (table[:, :5] == table[0, :5]).all():
            xyz = _xyz(table[:, 5:].copy().view("<f8").reshape(-1, width), has_z)
            known = np.isfinite(xyz[:, :2]).all(1)
            return xyz[known], present[known]
    found = [(index, path) for index in present for path in paths(geometries[index])]
    rows = np.repeat([index for index, _ in found], [len(path) for _, path in found]).astype(int)
    return np.vstack([np.empty((0, 3))] + [path for _, path in found]), rows


def _records(header: bytes, coordinates: FloatArray) -> list[bytes]:
    if not len(coordinates):
        return []
    body = np.ascontiguousarray(coordinates, "<f8").reshape(len(coordinates), -1).view(np.uint8)
    table = np.hstack([np.tile(np.frombuffer(header, np.uint8), (len(body), 1)), body])
    return table.view(f"V{table.shape[1]}").ravel().tolist()


def _code(kind: int, coordinates: FloatArray) -> int:
    return kind + 1000 * (coordinates.shape[-1] == 3)


def point_records(points: FloatArray) -> list[bytes]:
    """A Point or PointZ for each row."""
    return _records(struct.pack("<BI", 1, _code(_POINT, points)), points)


def line_record(path: FloatArray) -> bytes:
    return _records(struct.pack("<BII", 1, _code(_LINE, path), len(path)), path[None])[0]


def triangles_record(corners: FloatArray) -> bytes:
    """One MultiPolygon of all the (corner, coordinate) blocks."""
    return struct.pack("<BII", 1, _code(_MULTIPOLYGON, corners), len(corners)) + b"".join(
        triangle_records(corners)
    )


def triangle_records(corners: FloatArray) -> list[bytes]:
    """A polygon for each (corner, coordinate) block."""
    return _records(struct.pack("<BIII", 1, _code(_POLYGON, corners), 1, 4), corners[:, [0, 1, 2, 0]])
