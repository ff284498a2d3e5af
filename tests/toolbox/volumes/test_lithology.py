from pathlib import Path

import numpy as np
import pytest
from lithology_cases import LITHOLOGIES, beds, drill, lenses, scattered
from support import TEMP, Log, Raster, Refusal, column, extent, lines, load, logs, points, polygon, rows, run
from volume_cases import logs_with

GRID = {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 50, "Z_MIN": -30, "Z_MAX": 2, "Z_STEP": 1}


def layer_of(site):
    collars = [(name, *xyz) for name, xyz in zip(site.hole_ids, site.collars.tolist())]
    names = [site.hole_ids[hole] for hole in site.hole]
    return logs(collars, list(zip(names, site.unit, site.depth_from.tolist(), site.depth_to.tolist())))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder, site = tmp_path_factory.mktemp("lithology"), drill(lenses, 20)
    files = {"OUTPUT": "l.tif", "PROBABILITIES": "p.tif", "REPORT": "r.html", "OUTPUT_REALISATIONS": "drawn"}
    files = {name: str(folder / file) for name, file in files.items()}
    return site, run("lithology", LOGS=layer_of(site), REALISATIONS=2, **GRID, **files)


def test_voxels_hold_the_likeliest_of_the_probabilities_and_honour_the_logs(model):
    site, found = model
    voxels, chances = Raster(found["OUTPUT"]), Raster(found["PROBABILITIES"])
    names = [name.split(" at ")[0][2:] for name in chances.names[::32]]
    stacks = chances.bands.reshape(3, *voxels.bands.shape)[:, 2:]
    assert np.isnan(voxels.bands[:2]).all()
    assert (voxels.bands[2:] == stacks.argmax(0) + 1).mean() > 0.98
    assert np.abs(stacks.sum(0) - 1).max() < 1e-5
    x, y, _ = site.collars[0]
    z = -0.5 - np.arange(30)
    logged = [site.unit[(site.hole == 0) & (site.depth_to > -level + 0.01)][0] for level in z]
    clear = ~np.isin(-z, site.depth_to[site.hole == 0])  # a contact at a voxel's centre may go either way
    drawn = sorted(Path(found["OUTPUT_REALISATIONS"]).iterdir())
    assert [path.name for path in drawn] == ["realisation_001.tif", "realisation_002.tif"]
    for raster in (voxels, *map(Raster, drawn)):
        column = raster.bands[2:, int((1000 - y) // 50), int(x // 50)].astype(int)
        assert (np.array(names)[column - 1] == logged)[clear].all()


def test_the_seed_alone_decides_a_realisation(model, monkeypatch):
    site, found = model
    monkeypatch.setenv("STRATAKIT_THREADS", "1")
    first = Raster(Path(found["OUTPUT_REALISATIONS"], "realisation_001.tif")).bands[2:]
    for seed in (0, 1):
        folder = run("lithology", LOGS=layer_of(site), REALISATIONS=1, SEED=seed, **GRID)[
            "OUTPUT_REALISATIONS"
        ]
        assert (Raster(Path(folder, "realisation_001.tif")).bands[2:] == first).all() == (seed == 0)


def test_the_report_gives_hit_rates_and_proportions(model):
    site, found = model
    text, length = Path(found["REPORT"]).read_text(encoding="utf-8"), site.depth_to - site.depth_from
    assert "A copy of the nearest log got" in text
    assert f"{length[site.unit == 'Sand'].sum() / length.sum():.1%}" in text


def test_a_slice_of_the_probabilities_is_whole_and_fades(model, tmp_path):
    drawing = tmp_path / "slice.svg"
    line = lines([(0, 100), (1000, 100)])
    found = run("slicevoxels", VOXELS=model[1]["PROBABILITIES"], LINES=line, DRAWING=str(drawing))
    bodies = rows(found["OUTPUT"])
    assert {row["unit"] for row in bodies} >= {"Clay", "Sand"}
    assert sum(row["shape"].area for row in bodies) == pytest.approx(30_000)
    assert "under 60% likely" in drawing.read_text(encoding="utf-8")


def test_points_keep_their_fields_and_may_state_their_ground():
    holes, log = layer_of(drill(lambda xyz: beds(-xyz[:, 2]), 8)), Log()
    xyz = [(500, 500, -4.5), (500, 500, 3), (500, 500, 3), (990, 990, -4.5)]
    cells = points(xyz, ground=[None, None, 4.0, None], lithology=list("abcd"))
    boundary = polygon([(0, 0), (900, 0), (900, 900), (0, 900)])
    options = {"CELLS": cells, "BOUNDARY": boundary, "OUTPUT": None, "OUTPUT_CELLS": TEMP, "REALISATIONS": 1}
    found = rows(run("lithology", log, LOGS=holes, **options)["OUTPUT_CELLS"])
    assert [row["lithology"] for row in found] == ["Sand", None, "Clay", None]
    assert [row["source_lithology"] for row in found] == list("abcd")
    assert found[0]["p_Sand"] > 0.9
    assert found[0]["realisation_1"] == "Sand"
    assert "2 are empty" in log.warned


def test_layers_load_in_the_colours_of_the_rocks():
    layers = load("lithology", ("OUTPUT", "PROBABILITIES"), LOGS=layer_of(drill(lenses, 3)), **GRID)
    colours = {own.label: own.color.name() for own in layers["OUTPUT"].renderer().classes()}
    assert colours["Sand"] == "#f2d872"
    assert layers["PROBABILITIES"].renderer().band() == 3


def test_what_cannot_be_modelled_is_refused():
    holes = layer_of(drill(lenses, 3))
    with pytest.raises(Refusal, match="Nothing would be modelled"):
        run("lithology", LOGS=holes, OUTPUT=None)
    with pytest.raises(Refusal, match="Every voxel would be empty"):
        run("lithology", LOGS=holes, **{**GRID, "Z_MIN": 10, "Z_MAX": 20})
    with pytest.raises(Refusal, match="Group units"):
        run("lithology", LOGS=logs([("A", 0, 0, 0)], [("A", f"text {at}", at, at + 1) for at in range(101)]))


@pytest.mark.parametrize("apart", [False, True])
def test_within_formations_beds_follow_a_fault_and_stop_at_an_unconformity(apart):
    def height(xyz):
        """Above the base of the beds, which dip and are thrown down east of x = 500."""
        return xyz[:, 2] + 50 - 0.015 * xyz[:, 1] + 7 * (xyz[:, 0] > 500)

    def formation(xyz):
        return np.where(xyz[:, 2] > -10, 0, 1 + (height(xyz) < 0))

    def lithology(xyz):
        return np.where(formation(xyz) == 1, beds(height(xyz)) % 2, 2)

    formations, soils = (drill(truth, 30, length=65) for truth in (formation, lithology))
    middles = (soils.top + soils.base) / 2
    if apart:
        given = {"LOGS": layer_of(formations), "LITHOLOGY_LOGS": layer_of(soils)}
    else:
        collars = [(name, *xyz) for name, xyz in zip(soils.hole_ids, soils.collars.tolist())]
        names = np.array(LITHOLOGIES.units)[formation(middles)].tolist()
        intervals = list(
            zip(np.array(soils.hole_ids)[soils.hole].tolist(), names, soils.depth_from, soils.depth_to)
        )
        given = {"LOGS": logs_with(collars, intervals, soil=soils.unit), "LITHOLOGY_FIELD": "soil"}
    # The formations borrow the names of the lithologies, and the two must not be confused.
    given["COLUMN"] = column(LITHOLOGIES.units, contact=["erosive", "", ""])
    given["FAULTS"] = lines([(500, -500), (500, 1500)], youngest_unit=[LITHOLOGIES.units[1]])
    xyz = scattered(1000, depths=(0.1, 60))
    found = rows(run("lithology", CELLS=points(xyz), OUTPUT=None, OUTPUT_CELLS=TEMP, **given)["OUTPUT_CELLS"])
    assert np.mean(LITHOLOGIES.indices([row["lithology"] for row in found]) == lithology(xyz)) > 0.94
    assert all(row["p_Gravel"] == 1 for row, z in zip(found, xyz[:, 2]) if z > -9.9)


def test_voxels_beyond_the_greatest_distance_from_the_logs_are_empty():
    site = drill(lenses, 8)
    voxels = Raster(run("lithology", LOGS=layer_of(site), MAX_DISTANCE=150, **GRID)["OUTPUT"])
    y, x = np.mgrid[975:0:-50, 25:1000:50]
    away = np.hypot(x[..., None] - site.collars[:, 0], y[..., None] - site.collars[:, 1]).min(-1)
    assert (np.isfinite(voxels.bands[10]) == (away <= 150)).all()
