"""Hidden holes on sites logged in intervals: the share of their length that each method gets wrong."""

from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsVectorLayer
from scipy.spatial import cKDTree
from workloads import CRS, column_file, print_table, read_rows, run, scratch, write_rows

import stratakit

FOLDS, SAMPLES, TEMPORARY = 5, 4000, "TEMPORARY_OUTPUT"


def _logs(collars, hole, unit, top, base):
    header = ["hole_id", "x", "y", "z", "unit", "depth_from", "depth_to"]
    path = write_rows("seen.csv", header, zip(hole, *collars[hole].T, unit, top, base))
    return run("importlogs", FILE=path, CRS=CRS, OUTPUT=TEMPORARY)["OUTPUT"]


def _points(collars, depths):
    layer = QgsVectorLayer(f"PointZ?crs={CRS}&field=ground:double", "hidden", "memory")
    features = [QgsFeature(layer.fields()) for _ in depths]
    for feature, (x, y, z), depth in zip(features, collars.tolist(), depths.tolist()):
        feature.setGeometry(QgsGeometry(QgsPoint(x, y, z - depth)))
        feature.setAttributes([z])
    layer.dataProvider().addFeatures(features)
    return layer


def _default_model(collars, depths, truth, **inputs):
    """How many points `buildmodel` gets wrong. It is told the ground at each hidden hole."""
    model = stratakit.load_model(run("buildmodel", OUTPUT=scratch("hidden.stratakit"), **inputs)["OUTPUT"])
    planned, hole = np.unique(collars, axis=0, return_inverse=True)
    unit = model.profiles(planned[:, :2], planned[:, 2]).unit_at(hole.ravel(), collars[:, 2] - depths)
    return (np.array([*model.units, ""])[unit] != truth).sum()


def _volumes(logs, collars, depths, truth):
    """How many points `tiltedmesh`, `lithology` and the default model get wrong, and `lithology` expects to."""
    inputs = {"LOGS": logs, "CELLS": _points(collars, depths)}
    tilted = run("tiltedmesh", OUTPUT=TEMPORARY, **inputs)["OUTPUT"].getFeatures()
    cells = list(run("lithology", OUTPUT_CELLS=TEMPORARY, **inputs)["OUTPUT_CELLS"].getFeatures())
    return (
        sum(row["unit"] != logged for row, logged in zip(tilted, truth)),
        sum(row["lithology"] != logged for row, logged in zip(cells, truth)),
        sum(1 - row[f"p_{row['lithology']}"] for row in cells),
        _default_model(collars, depths, truth, LOGS=logs),
    )


def _by_formation(folder, logs, collars, depths, truth):
    inputs = {"LOGS": logs}
    if (folder / "column.txt").exists():
        inputs["COLUMN"] = column_file((folder / "column.txt").read_text(encoding="utf-8").splitlines())
    return [_default_model(collars, depths, truth, **inputs)]


def _site(folder, count_wrong):
    """The count of holes; the wrong share for the nearest log, and for each figure of `count_wrong`."""
    places = {
        row["hole_id"]: [float(row[axis]) for axis in "xyz"] for row in read_rows(folder / "collars.csv")
    }
    rows = [row for row in read_rows(folder / "intervals.csv") if row["hole_id"] in places]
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
    _print(found, ["`tiltedmesh`", "`lithology`", "As it stated", "`buildmodel`"], 4)
    _grouping(
        [
            row
            for folder in folders
            for row in read_rows(Path(folder, "intervals.csv"))
            if row.get("description")
        ]
    )


def _grouping(rows):
    """Each description is the one interval of a hole of its own, and is compared with the group of its code."""
    if rows:
        hole = np.arange(len(rows))
        collars = np.column_stack([*np.divmod(hole, 50), 0 * hole])
        logs = _logs(collars, hole, [row["description"] for row in rows], 0 * hole, 0 * hole + 1)
        grouped = run("groupunits", LOGS=logs, OUTPUT=TEMPORARY)["OUTPUT"].getFeatures()
        right = sum(found["unit"] == rows[int(found["hole_id"])]["unit"] for found in grouped)
        print(
            f"\nFrom descriptions alone, `groupunits` agrees with {right / len(rows):.1%} of {len(rows):,} strata."
        )


def measure_formations(folders):
    if not folders:
        print("\nFormation sites need real data, which is not part of the repository. See --formations.")
        return
    found = {folder.name: _site(folder, partial(_by_formation, folder)) for folder in map(Path, folders)}
    _print(found, ["`buildmodel`"], 1)
