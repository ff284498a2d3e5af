"""Hidden holes on sites where lithologies recur: the share of their length that each method gets wrong."""

import csv
from pathlib import Path

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsVectorLayer
from scipy.spatial import cKDTree
from workloads import CRS, print_table, run, scratch

FOLDS, SAMPLES, TEMPORARY = 5, 4000, "TEMPORARY_OUTPUT"


def _read(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _logs(collars, hole, unit, top, base):
    with open(path := scratch("seen.csv"), "w", newline="", encoding="utf-8") as file:
        header = ["hole_id", "x", "y", "z", "unit", "depth_from", "depth_to"]
        csv.writer(file).writerows([header, *zip(hole, *collars[hole].T, unit, top, base)])
    return run("importlogs", FILE=path, CRS=CRS, OUTPUT=TEMPORARY)["OUTPUT"]


def _points(collars, depths):
    layer = QgsVectorLayer(f"PointZ?crs={CRS}&field=ground:double", "hidden", "memory")
    features = [QgsFeature(layer.fields()) for _ in depths]
    for feature, (x, y, z), depth in zip(features, collars.tolist(), depths.tolist()):
        feature.setGeometry(QgsGeometry(QgsPoint(x, y, z - depth)))
        feature.setAttributes([z])
    layer.dataProvider().addFeatures(features)
    return layer


def _site(folder):
    """The count of holes; the wrong share for the nearest log, `tiltedmesh` and `lithology`; and the stated one."""
    places = {row["hole_id"]: [float(row[axis]) for axis in "xyz"] for row in _read(folder / "collars.csv")}
    rows = [row for row in _read(folder / "intervals.csv") if row["hole_id"] in places]
    names, hole = np.unique([row["hole_id"] for row in rows], return_inverse=True)
    collars, unit = np.array([places[name] for name in names]), np.array([row["unit"] for row in rows])
    top, base = (np.array([float(row[field]) for row in rows]) for field in ("depth_from", "depth_to"))
    ends = np.cumsum(base - top)
    along = (np.arange(SAMPLES) + 0.5) * ends[-1] / SAMPLES
    sampled = np.searchsorted(ends, along)
    depths, fold = (
        base[sampled] - (ends[sampled] - along),
        np.random.default_rng(0).permutation(len(names)) % FOLDS,
    )

    wrong = np.zeros(4)
    for number in range(FOLDS):
        seen, hidden = fold[hole] != number, fold[hole[sampled]] == number
        truth, at = unit[sampled[hidden]], collars[hole[sampled[hidden]]]
        for xyz, depth, logged in zip(at, depths[hidden], truth):
            deep_enough = np.flatnonzero(seen & (top <= depth) & (depth < base))
            others = deep_enough if len(deep_enough) else np.flatnonzero(seen)
            wrong[0] += unit[others[cKDTree(collars[hole[others], :2]).query(xyz[:2])[1]]] != logged
        inputs = {"LOGS": _logs(collars, hole[seen], unit[seen], top[seen], base[seen])}
        inputs["CELLS"] = _points(at, depths[hidden])
        tilted = run("tiltedmesh", OUTPUT=TEMPORARY, **inputs)["OUTPUT"]
        wrong[1] += sum(row["unit"] != logged for row, logged in zip(tilted.getFeatures(), truth))
        cells = run("lithology", OUTPUT_CELLS=TEMPORARY, **inputs)["OUTPUT_CELLS"]
        for row, logged in zip(cells.getFeatures(), truth):
            wrong[2:] += row["lithology"] != logged, 1 - row[f"p_{row['lithology']}"]
    return len(names), wrong / SAMPLES


def measure(folders):
    if not folders:
        print("\nHidden logs need real data, which is not part of the repository. See --site.")
        return
    found = {Path(folder).name: _site(Path(folder)) for folder in folders}
    rows = [
        (name, str(holes), *(f"{share:.1%}" for share in wrong), f"{wrong[2] / wrong[0]:.2f}")
        for name, (holes, wrong) in found.items()
    ]
    ratios = np.mean([wrong / wrong[0] for _, wrong in found.values()], 0)
    rows.append(("Mean ratio to the nearest log", "", *(f"{ratio:.2f}" for ratio in ratios), ""))
    headers = ["Site", "Holes", "Nearest log", "`tiltedmesh`", "`lithology`", "As it stated", "Ratio"]
    print_table(f"Share of hidden holes' length that is wrong, in {FOLDS} folds", headers, rows)
