"""Blind wells on real fields: the default stack beside peers that fit each top on its own."""

import numpy as np
from osgeo import gdal
from pykrige import OrdinaryKriging
from qgis.core import QgsVectorLayer
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator, RBFInterpolator
from scipy.ndimage import map_coordinates
from scipy.spatial.distance import cdist
from workloads import column_file, print_table, run, scratch, write_rows

SHUFFLES = 3


def _inverse_distance(xy, z, blind):
    weights = cdist(blind, xy) ** -2
    return weights @ z / weights.sum(1)


def _tin(xy, z, blind):
    found = LinearNDInterpolator(xy, z)(blind)
    return np.where(np.isnan(found), NearestNDInterpolator(xy, z)(blind), found)


PEERS = {
    "Inverse distance, as in QGIS": _inverse_distance,
    "Linear on a TIN": _tin,
    "PyKrige, spherical": lambda xy, z, blind: OrdinaryKriging(*xy.T, z, "spherical").execute(
        "points", *blind.T
    )[0],
    "Thin-plate spline (SciPy)": lambda xy, z, blind: RBFInterpolator(xy, z)(blind),
}


def _wells(logs, units):
    """Collars as (well, xyz) and the shallowest pick of each unit as (well, unit), one well to a position."""
    wells = {}
    for row in QgsVectorLayer(logs).getFeatures():
        if row["unit"] in units:
            name, _, tops = wells.setdefault(
                (row["collar_x"], row["collar_y"]), (row["hole_id"], row["collar_z"], {})
            )
            if name == row["hole_id"]:
                tops[row["unit"]] = max(row["top_z"], tops.get(row["unit"], -np.inf))
    collars = np.array([(*xy, z) for xy, (_, z, _) in wells.items()])
    return collars, np.array([[tops.get(unit, np.nan) for unit in units] for _, _, tops in wells.values()])


def _stack(collars, tops, units, options, blind):
    rows = [(i, *collars[i], units[k], collars[i, 2] - tops[i, k]) for i, k in np.argwhere(np.isfinite(tops))]
    table = write_rows("seen.csv", ["hole_id", "x", "y", "z", "unit", "top_depth"], rows)
    logs = run("importlogs", FILE=table, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    dataset = gdal.Open(run("horizons", LOGS=logs, **options)["OUTPUT"])
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    where = [(north - blind[:, 1]) / cell - 0.5, (blind[:, 0] - west) / cell - 0.5]
    return np.array(
        [map_coordinates(band, where, order=1, mode="nearest") for band in dataset.ReadAsArray()]
    ).T


def _field(picks, collar_file, cell, units):
    units = units.split(",")
    logs = run("importlogs", FILE=picks, COLLARS_FILE=collar_file, OUTPUT=scratch("logs.gpkg"))["OUTPUT"]
    collars, tops = _wells(logs, units)
    (west, south, _), (east, north, _) = collars.min(0) - 2 * float(cell), collars.max(0) + 2 * float(cell)
    options = {
        "COLUMN": column_file(units),
        "PIXEL_SIZE": float(cell),
        "EXTENT": f"{west},{east},{south},{north}",
        "OUTPUT": scratch("a.tif"),
    }
    found = {name: np.empty((SHUFFLES, *tops.shape)) for name in [*PEERS, "Stratakit, default"]}
    xy = collars[:, :2] - collars[:, :2].mean(0)
    for shuffle in range(SHUFFLES):
        fold = np.random.default_rng(shuffle).permutation(len(tops)) % 5
        for blind in (fold == number for number in range(5)):
            found["Stratakit, default"][shuffle, blind] = _stack(
                collars[~blind], tops[~blind], units, options, collars[blind]
            )
            for unit, z in enumerate(tops.T):
                seen = ~blind & np.isfinite(z)
                for name, peer in PEERS.items():
                    found[name][shuffle, blind, unit] = peer(xy[seen], z[seen], xy[blind])
    rows = [
        (
            name,
            f"{np.nanmean(np.abs(values - tops)):.1f}",
            f"{(np.diff(values, axis=2) > 1e-3).any(2).mean():.0%}",
        )
        for name, values in found.items()
    ]
    title = f"{picks}: {len(tops):,} wells, {len(units)} tops"
    print_table(title, ["Method", "Mean absolute error", "Blind wells where tops cross"], rows)


def measure(fields):
    if not fields:
        print("\nBlind wells need real data, which is not part of the repository. See --wells.")
    for field in fields:
        _field(*field)
