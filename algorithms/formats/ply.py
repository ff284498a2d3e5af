"""Triangles as a PLY file, the one plain mesh format that QGIS opens with its CRS."""

from __future__ import annotations

from ..arrays import FloatArray, IntArray, chunks
from ..progress import checkpoint


def write_ply(path: str, xyz: FloatArray, corners: IntArray, crs: str) -> None:
    """As text, which is the only form that QGIS 3.22 reads."""
    header = [
        "ply",
        "format ascii 1.0",
        *([f"comment crs: {' '.join(crs.split())}"] if crs else []),
        f"element vertex {len(xyz)}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {len(corners)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.write("\n".join(header))
        for table, line in (xyz, "%r %r %r\n"), (corners, "3 %d %d %d\n"):
            for part in chunks(len(table), 50_000):
                checkpoint()
                file.write(line * len(table[part]) % tuple(table[part].ravel().tolist()))
