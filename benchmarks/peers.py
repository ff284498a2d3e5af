"""A million cells: our methods beside GDAL's, GMT's and QGIS's own, and with faults beside without."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from workloads import (
    EXTENT,
    SIDE,
    SOUTH,
    WEST,
    fault_file,
    log_file,
    point_files,
    print_table,
    run,
    scratch,
    seconds,
    terrain_error,
)

METHODS = ["shepard", "bspline", "harmonic", "kriging"]
VOXELS = {"EXTENT": EXTENT, "PIXEL_SIZE": 100, "Z_MIN": -90, "Z_MAX": 10, "Z_STEP": 1}


def _surface(algorithm, points, **options):
    """Seconds and error."""
    output = scratch("surface.tif")
    action = partial(
        run, algorithm, INPUT=points, FIELD="z", EXTENT=EXTENT, PIXEL_SIZE=10, OUTPUT=output, **options
    )
    return seconds(action), terrain_error(output)


def _program(command, folder, output):
    action = partial(subprocess.run, command.split(), check=True, cwd=folder, capture_output=True)
    return seconds(action), terrain_error(str(folder / output))


def _qgis(algorithm, points, cell):
    """QGIS's own interpolators are too slow to fill the grid, so they fill a coarser one."""
    output = scratch("surface.tif")
    data = f"{points}::~::0::~::3::~::0"  # the layer; values from a field; that field's index; as points
    action = partial(run, algorithm, INTERPOLATION_DATA=data, EXTENT=EXTENT, PIXEL_SIZE=cell, OUTPUT=output)
    return seconds(action, 1), terrain_error(output)


def _gridding_rows(count):
    table, points = point_files(count)
    folder, east, north = Path(table).parent, WEST + SIDE, SOUTH + SIDE
    gmt = f"gmt surface points.csv -h1 -R{WEST}/{east}/{SOUTH}/{north} -I10 -Gpeer.nc -Vq"
    gdal = (
        f"gdal_grid -q -zfield z -a invdistnn:power=2:max_points=12:radius={SIDE * np.sqrt(24 / count / np.pi)} "
        f"-txe {WEST} {east} -tye {SOUTH} {north} -outsize 1000 1000 points.gpkg peer.tif "
        "--config GDAL_NUM_THREADS ALL_CPUS"
    )
    rivals = [
        ("gdal_grid invdistnn", gdal, "peer.tif"),
        ("gmt surface -T0.25", f"{gmt} -T0.25", "peer.nc"),
        ("gmt surface -T1", f"{gmt} -T1", "peer.nc"),
        None,
    ]
    for method, rival in zip(METHODS, rivals):
        time, error = _surface(method, points)
        beside = [""] * 4
        if rival:
            their_time, their_error = _program(rival[1], folder, rival[2])
            beside = [f"`{rival[0]}`", f"{their_time:.2f}", f"{their_error:.2f}", f"{time / their_time:.2f}"]
        yield f"{count:,}", f"`{method}`", f"{time:.2f}", f"{error:.2f}", *beside
    for name, algorithm, cell in (
        ("IDW", "qgis:idwinterpolation", 10 if count <= 1000 else 100),
        ("TIN", "qgis:tininterpolation", 10),
    ):
        time, error = _qgis(algorithm, points, cell)
        label = f"QGIS {name}" + ("" if cell == 10 else ", on 10,000 cells only")
        yield f"{count:,}", "", "", "", label, f"{time:.2f}", f"{error:.2f}", ""


def gridding():
    headers = ["Points", "Stratakit", "Seconds", "RMS error", "Peer", "Seconds", "RMS error", "Ratio"]
    print_table(
        "A million cells", headers, (row for count in (1000, 100_000) for row in _gridding_rows(count))
    )


def voxels():
    rng = np.random.default_rng(0)
    samples = np.array([(x, y, z) for x, y in rng.uniform(0, SIDE, (50, 2)) for z in range(-90, 10)])
    cells = np.mgrid[50:SIDE:100, 50:SIDE:100, -89.5:10:1].reshape(3, -1).T
    ours = seconds(partial(run, "tiltedvoxels", LOGS=log_file(50, 7), OUTPUT=scratch("voxels.tif"), **VOXELS))
    theirs = seconds(lambda: cKDTree(samples).query(cells, 32, workers=-1))
    headers = ["`tiltedvoxels`, seconds", "A bare 32-neighbour k-d tree search, seconds", "Ratio"]
    print_table(
        "A million voxels from 50 holes", headers, [(f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}")]
    )


def faults():
    files = [None, fault_file(1000), fault_file(3000), fault_file(30_000)]

    def row(name, data, times):
        return f"`{name}`", data, f"{times[0]:.2f}", *(f"{time / times[0]:.1f}" for time in times[1:])

    def rows():
        for count in (1000, 100_000):
            points = point_files(count)[1]
            for method in METHODS:
                yield row(
                    method, f"{count:,} points", [_surface(method, points, FAULTS=file)[0] for file in files]
                )
        action = partial(run, "tiltedvoxels", LOGS=log_file(50, 7), OUTPUT=scratch("voxels.tif"), **VOXELS)
        yield row("tiltedvoxels", "50 holes", [seconds(partial(action, FAULTS=file)) for file in files])

    headers = ["Algorithm", "Data", "Seconds, no faults", "Times that, 1 km faults", "3 km", "Across the map"]
    print_table("A hundred faults of 50 vertices, on a million cells over 10 km", headers, rows())
