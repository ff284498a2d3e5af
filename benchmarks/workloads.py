"""Synthetic inputs on disk, and timing."""

import csv
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import processing
from osgeo import gdal
from qgis.core import QgsProcessingFeedback

CRS = "EPSG:32633"
WEST, SOUTH, SIDE = 400_000, 5_000_000, 10_000
EXTENT = f"{WEST},{WEST + SIDE},{SOUTH},{SOUTH + SIDE} [{CRS}]"


def scratch(name):
    return str(Path(tempfile.mkdtemp()) / name)


def read_rows(path):
    csv.field_size_limit(2**30)  # a geometry is one cell
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_rows(name, header, rows):
    with open(path := scratch(name), "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def column_file(units):
    return write_rows("column.csv", ["position", "unit"], enumerate(units, 1))


def run(algorithm, feedback=None, **parameters):
    name = algorithm if ":" in algorithm else f"stratakit:{algorithm}"
    return processing.run(name, parameters, feedback=feedback or QgsProcessingFeedback())


def seconds(action, repeats=2):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def print_table(title, headers, rows):
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def terrain(x, y):
    """Folds with smaller ones on them, over a range of about 300."""
    x, y = x - WEST, y - SOUTH
    return 90 * np.sin(x / 1400) * np.cos(y / 1900) + 12 * np.sin((x + y) / 450) + y / 120


def terrain_error(path):
    """The RMS difference of a raster from `terrain`, over its cells that have a value."""
    dataset = gdal.Open(path)
    west, across, _, north, _, down = dataset.GetGeoTransform()
    values = np.ma.masked_invalid(dataset.ReadAsArray().astype(float))
    values = np.ma.masked_equal(values, dataset.GetRasterBand(1).GetNoDataValue() or np.inf)
    row, column = np.indices(values.shape) + 0.5
    return float(np.sqrt(np.mean((values - terrain(west + column * across, north + row * down)) ** 2)))


def as_geopackage(table, *options):
    target = scratch(f"{Path(table).stem}.gpkg")
    subprocess.run(
        ["ogr2ogr", target, table, "-a_srs", CRS, "-oo", "AUTODETECT_TYPE=YES", *options], check=True
    )
    return target


def point_files(count):
    """Points on `terrain` with noise of 0.5, as CSV and as GeoPackage."""
    rng, table = np.random.default_rng(count), scratch("points.csv")
    x, y = rng.uniform(0, SIDE, (2, count)) + np.array([[WEST], [SOUTH]])
    np.savetxt(
        table,
        np.c_[x, y, terrain(x, y) + rng.normal(0, 0.5, count)],
        "%.3f",
        ",",
        header="x,y,z",
        comments="",
    )
    points = as_geopackage(table, "-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y")
    return table, str(Path(points).rename(Path(table).with_suffix(".gpkg")))


def line_file(paths):
    table = scratch("lines.csv")
    texts = (",".join(f"{x + WEST} {y + SOUTH}" for x, y in path) for path in paths)
    Path(table).write_text(
        "name,WKT\n" + "".join(f'L{i},"LINESTRING({text})"\n' for i, text in enumerate(texts))
    )
    return as_geopackage(table, "-nlt", "LINESTRING")


def fault_file(length):
    """A hundred winding faults of 50 vertices, at random places and headings."""
    rng = np.random.default_rng(0)
    headings = rng.uniform(0, 7, (100, 1)) + np.cumsum(rng.normal(0, 0.05, (100, 50)), axis=1)
    paths = np.cumsum(np.stack([np.cos(headings), np.sin(headings)], -1) * length / 49, axis=1)
    return line_file(paths - paths.mean(1, keepdims=True) + rng.uniform(0, SIDE, (100, 1, 2)))


def log_table(holes, units, width=SIDE):
    """Holes through folded beds 8 to 22 thick, in a strip of this width. A fifth of them stop short."""
    rng, table = np.random.default_rng(holes), scratch("logs.csv")
    x, y = WEST + rng.uniform(0, SIDE, holes), SOUTH + SIDE / 2 + rng.uniform(-width / 2, width / 2, holes)
    bases = np.cumsum(
        [15 + 7 * np.sin(x / (700 + 90 * k) + k) * np.cos(y / 1100) for k in range(units)], axis=0
    )
    bases = np.round(bases + rng.normal(0, 0.2, bases.shape), 2).T.tolist()
    reached = np.where(rng.uniform(size=holes) < 0.2, rng.integers(2, units + 1, holes), units)
    with open(table, "w") as file:
        file.write("hole_id,x,y,z,unit,depth_from,depth_to\n")
        for hole, z in enumerate(terrain(x, y) / 5):
            for unit, (top, base) in enumerate(zip([0, *bases[hole]], bases[hole][: reached[hole]])):
                file.write(f"H{hole},{x[hole]:.2f},{y[hole]:.2f},{z:.2f},Unit {unit + 1},{top},{base}\n")
    return table


def log_file(holes, units, width=SIDE):
    return run("importlogs", FILE=log_table(holes, units, width), CRS=CRS, OUTPUT=scratch("logs.gpkg"))[
        "OUTPUT"
    ]
