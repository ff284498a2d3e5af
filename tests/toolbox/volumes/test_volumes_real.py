"""Volumes from real logs, with default settings."""

import csv

import numpy as np
import pytest
from support import column, logs, points, rows, run, table
from volume_cases import read_voxels

NOWHERE = np.zeros(2)


def read(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_tilt_makes_far_fewer_mistakes_than_level_beds_at_kimberlinas_blind_wells(real_data):
    place = {"crs": "EPSG:26711", "origin": NOWHERE}
    wells = {
        row["hole_id"]: [float(row[axis]) for axis in "xyz"]
        for row in read(real_data / "kimberlina/collars.csv")
    }
    picks = [
        (row["hole_id"], row["unit"], float(row["depth"]), None)
        for row in read(real_data / "kimberlina/tops.csv")
    ]
    blind = sorted(wells)[::4]
    known = logs([(name, *xyz) for name, xyz in wells.items() if name not in blind], picks, **place)
    beds = [(a, b[2]) for a, b in zip(picks, picks[1:]) if a[0] == b[0] in blind and b[2] - a[2] > 100]
    centres = [np.subtract(wells[name], (0, 0, (top + base) / 2)) for (name, _, top, _), base in beds]
    cells = points(centres, **place, logged=[pick[1] for pick, _ in beds])
    units = column(list(dict.fromkeys(pick[1] for pick in picks)))
    tilted, level = (
        np.mean(
            [
                row["unit"] != row["logged"]
                for row in rows(run("tiltedmesh", LOGS=known, COLUMN=units, CELLS=cells, DIP=dip)["OUTPUT"])
            ]
        )
        for dip in (None, 0)
    )
    assert tilted < 0.6 * level


def test_a_site_of_short_holes_is_filled_from_the_ground_down(real_data):
    layer = run("importlogs", FILE=str(real_data / "ags4/wigan.ags"), CRS="EPSG:27700")["OUTPUT"]
    filled = np.isfinite(read_voxels(run("tiltedvoxels", LOGS=layer, PIXEL_SIZE=20)["OUTPUT"]).bands)
    assert filled[-1].all() and (filled[1:] >= filled[:-1]).all() and not filled[0].all()


def test_babbitts_copper_stays_in_its_range_and_the_geometric_mean_is_the_lower(real_data):
    folder = real_data / "babbitt"
    collars = read(folder / "collars.csv")[:60]
    names = [row["BHID"] for row in collars]
    assays = [row for row in read(folder / "assays.csv") if row["BHID"] in names and row["CU"]]
    layer = run(
        "logsfromintervals",
        COLLARS=points(
            [[float(row[f"{axis}COLLAR"]) for axis in "XYZ"] for row in collars], "", NOWHERE, id=names
        ),
        ID_FIELD="id",
        INTERVALS=table(
            **{name: [row[name] for row in assays] for name in ("BHID", "FROM", "TO", "CU")},
            unit=[""] * len(assays),
        ),
        INTERVAL_ID_FIELD="BHID",
        UNIT_FIELD="unit",
        FROM_FIELD="FROM",
        TO_FIELD="TO",
        SURVEYS=str(folder / "surveys.csv"),
    )["OUTPUT"]
    options = {"LOGS": layer, "VALUE_FIELD": "CU", "PIXEL_SIZE": 400}
    plain, geometric = (
        read_voxels(run("tiltedvoxels", LOGARITHMIC=on, **options)["OUTPUT"]).bands for on in (False, True)
    )
    copper, filled = np.array([row["CU"] for row in assays], np.float32), np.isfinite(plain)
    assert (
        filled.mean() > 0.9
        and copper.min() <= geometric[filled].min()
        and plain[filled].max() <= copper.max()
    )
    assert (geometric[filled] <= 1.0001 * plain[filled]).all()
    assert plain[filled].mean() == pytest.approx(copper.mean(), rel=0.5)
