"""Sections that a geologist has drawn, rebuilt from a few virtual holes through them."""

from pathlib import Path

import numpy as np
from qgis.core import QgsVectorLayer
from shapely import wkt
from shapely.geometry import LineString, Polygon
from shapely.ops import unary_union
from workloads import column_file, print_table, read_rows, run, scratch, write_rows

HOLES, PROBES = 12, 600  # upright lines: those that are drilled, and those on which the result is judged


def _pieces(shape):
    return [piece for piece in getattr(shape, "geoms", [shape]) if not piece.is_empty]


def _log(bodies, x, low, high):
    """Along an upright line, from the top down: (top, base, unit)."""
    line = LineString([(x, high), (x, low)])
    met = ((piece, unit) for unit, body in bodies.items() for piece in _pieces(line.intersection(body)))
    return sorted(
        ((piece.bounds[3], piece.bounds[1], unit) for piece, unit in met if piece.length), reverse=True
    )


def _agreeing(first, second):
    """The length over which two logs have the same unit."""
    return sum(
        max(min(one[0], other[0]) - max(one[1], other[1]), 0)
        for one in first
        for other in second
        if one[2] == other[2]
    )


def _layer(shapes, units):
    return write_rows("layer.csv", ["WKT", "unit"], zip((shape.wkt for shape in shapes), units))


def _bodies(shapes, units):
    return {
        unit: unary_union([own for own, name in zip(shapes, units) if name == unit]) for unit in set(units)
    }


def _section(polygons, faults, units):
    """The shares of the section that are wrong: ours, and that of the nearest log carried on up and down."""
    truth = _bodies([wkt.loads(row["WKT"]).buffer(0) for row in polygons], [row["unit"] for row in polygons])
    frame = Polygon(max(_pieces(unary_union(list(truth.values()))), key=lambda part: part.area).exterior)
    truth = {unit: body.intersection(frame) for unit, body in truth.items()}
    start, low, end, high = frame.bounds
    holes, probes = (start + (np.arange(count) + 0.5) * (end - start) / count for count in (HOLES, PROBES))
    logs = [_log(truth, x, low, high) for x in holes]
    sticks = [
        (LineString([(x, top), (x, base)]), unit) for x, log in zip(holes, logs) for top, base, unit in log
    ]
    traces = [wkt.loads(row["WKT"]) for row in faults]
    made = run(
        "reconstructsection",
        INPUT=_layer(*zip(*sticks)),
        UNIT_FIELD="unit",
        FAULTS=_layer(traces, [""] * len(traces)) if traces else None,
        FRAME=_layer([frame], [""]),
        COLUMN=column_file(units),
        OUTPUT=scratch("section.gpkg"),
    )
    rows = list(QgsVectorLayer(made["OUTPUT"]).getFeatures())
    ours = _bodies([wkt.loads(row.geometry().asWkt()) for row in rows], [row["unit"] for row in rows])
    lengths = np.zeros(3)
    for x in probes:
        true, nearest = _log(truth, x, low, high), logs[np.abs(holes - x).argmin()]
        carried = [(high, nearest[0][0], nearest[0][2]), *nearest, (nearest[-1][1], low, nearest[-1][2])]
        lengths += [_agreeing(true, other) for other in (true, _log(ours, x, low, high), carried)]
    return 1 - lengths[1:] / lengths[0]


def measure(sources):
    if not sources:
        print("\nDrawn sections are not part of the repository. See --sections.")
    for folder, order in sources:
        units = order.split(",")
        polygons, faults = (read_rows(Path(folder, name)) for name in ("polygons.csv", "faults.csv"))
        names = sorted({row["section"] for row in polygons})
        ours, nearest = np.mean(
            [
                _section(
                    *([row for row in own if row["section"] == name] for own in (polygons, faults)),
                    units,
                )
                for name in names
            ],
            axis=0,
        )
        print_table(
            f"Share in the wrong unit, from {HOLES} virtual holes",
            ["Sections", "Nearest log", "`reconstructsection`", "Ratio"],
            [(str(len(names)), f"{nearest:.1%}", f"{ours:.1%}", f"{ours / nearest:.2f}")],
        )
