"""Hidden holes on sites logged in intervals: the share of their length that each method gets wrong."""

import csv
from functools import partial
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


def _volumes(logs, collars, depths, truth):
    """How many points `tiltedmesh` and `lithology` get wrong, and how many the latter expects to."""
    inputs = {"LOGS": logs, "CELLS": _points(collars, depths)}
    tilted = run("tiltedmesh", OUTPUT=TEMPORARY, **inputs)["OUTPUT"].getFeatures()
    cells = list(run("lithology", OUTPUT_CELLS=TEMPORARY, **inputs)["OUTPUT_CELLS"].getFeatures())
    return (
        sum(row["unit"] != logged for row, logged in zip(tilted, truth)),
        sum(row["lithology"] != logged for row, logged in zip(cells, truth)),
        sum(1 - row[f"p_{row['lithology']}"] for row in cells),
    )


def _horizons(folder, logs, collars, depths, truth):
    """How many points `predictlogs` gets wrong. It is told the ground at each hidden hole."""
    planned, hole = np.unique(collars, axis=0, return_inverse=True)
    inputs = {"LOGS": logs, "POINTS": _points(planned, np.zeros(len(planned)))}
    if (folder / "column.txt").exists():
        units = (folder / "column.txt").read_text(encoding="utf-8").splitlines()
        inputs["COLUMN"] = scratch("column.csv")
        with open(inputs["COLUMN"], "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("position", "unit"), *enumerate(units, 1)])
    rows = list(run("predictlogs", OUTPUT=TEMPORARY, **inputs)["OUTPUT"].getFeatures())
    tops, units = (np.reshape([row[name] for row in rows], (len(planned), -1)) for name in ("top", "unit"))
    passed = (tops[hole.ravel()] >= (collars[:, 2] - depths)[:, None]).sum(1)
    return [(np.r_[[""], units[0]][passed] != truth).sum()]


def _site(folder, count_wrong):
    """The count of holes; the wrong share for the nearest log, and for each figure of `count_wrong`."""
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

    nearest, wrong = 0, []
    for number in range(FOLDS):
        seen, hidden = fold[hole] != number, fold[hole[sampled]] == number
        truth, at = unit[sampled[hidden]], collars[hole[sampled[hidden]]]
        for xyz, depth, logged in zip(at, depths[hidden], truth):
            deep_enough = np.flatnonzero(seen & (top <= depth) & (depth < base))
            others = deep_enough if len(deep_enough) else np.flatnonzero(seen)
            nearest += unit[others[cKDTree(collars[hole[others], :2]).query(xyz[:2])[1]]] != logged
        logs = _logs(collars, hole[seen], unit[seen], top[seen], base[seen])
        wrong.append(count_wrong(logs, at, depths[hidden], truth))
    return len(names), np.r_[nearest, np.sum(wrong, 0)] / SAMPLES


def _print(found, headers, judged):
    """`judged` is the index of the figure whose ratio to the nearest log is given for each site."""
    rows = [
        (name, str(holes), *(f"{share:.1%}" for share in wrong), f"{wrong[judged] / wrong[0]:.2f}")
        for name, (holes, wrong) in found.items()
    ]
    ratios = np.mean([wrong / wrong[0] for _, wrong in found.values()], 0)
    rows.append(("Mean ratio to the nearest log", "", *(f"{ratio:.2f}" for ratio in ratios), ""))
    headers = ["Site", "Holes", "Nearest log", *headers, "Ratio"]
    print_table(f"Share of hidden holes' length that is wrong, in {FOLDS} folds", headers, rows)


def measure(folders):
    if not folders:
        print("\nHidden logs need real data, which is not part of the repository. See --site.")
        return
    found = {folder.name: _site(folder, _volumes) for folder in map(Path, folders)}
    _print(found, ["`tiltedmesh`", "`lithology`", "As it stated"], 2)


def measure_formations(folders):
    if not folders:
        print("\nFormation sites need real data, which is not part of the repository. See --formations.")
        return
    found = {folder.name: _site(folder, partial(_horizons, folder)) for folder in map(Path, folders)}
    _print(found, ["`predictlogs`"], 1)
