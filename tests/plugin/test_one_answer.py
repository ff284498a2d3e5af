"""One question for every tool and window: where is the top of Clay, beside a fault that ends just past the holes?"""

import numpy as np
import pytest
from dock_driver import build, pick, settle
from editor_driver import edit_section, top_at
from model_cases import drill, spots
from shapely.geometry import LineString, Point
from support import ORIGIN, TEMP, Log, Raster, Refusal, extent, lines, logs, points, polygon, rows, run

import stratakit

UNITS = ["Sand", "Clay", "Rock"]
ASKED = np.array([(445.0, 965), (565, 965)])  # centres of cells, on both sides of the fault and near its tip
LINE = [(45, 965), (945, 965)]
ALONG = ASKED[:, 0] - 45
EXTENTS = {
    "usual": dict,
    "wide": lambda: {"EXTENT": extent(-600, -600, 1600, 1600)},
    "bounded": lambda: {"BOUNDARY": polygon([(0, 700), (1000, 700), (1000, 1300), (0, 1300)])},
}


def tops(x, y):
    fold = 4 * np.sin(x / 140) + 3 * np.cos(y / 170) - 20 * (x > 500)
    return 100, 80 + fold, 50 + fold


@pytest.fixture
def data():
    return {"LOGS": logs(*drill(tops, spots(30, 1), units=UNITS)), "FAULTS": lines([(500, -60), (500, 1060)])}


def predicted(xy=ASKED, **inputs):
    found = rows(run("predictlogs", POINTS=points(xy), **inputs)["OUTPUT"])
    return np.array([row["top"] for row in found if row["unit"] == "Clay"])


def in_section(algorithm, **inputs):
    clay = [
        row["shape"]
        for row in rows(run(algorithm, LINES=lines(LINE), **inputs)["OUTPUT"])
        if row["unit"] == "Clay"
    ]
    cuts = [[body.intersection(LineString([(x, 0), (x, 200)])) for body in clay] for x in ALONG]
    return [max(cut.bounds[3] for cut in some if not cut.is_empty) for some in cuts]


def square(x, y, half):
    return [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]


def dug(**inputs):
    found = (
        rows(run("excavation", AREAS=polygon(square(*xy, 0.5)), LEVEL=40, **inputs)["OUTPUT"]) for xy in ASKED
    )
    return [100 - table[0]["volume"] for table in found]


def in_solids(**inputs):
    found = (rows(run("solids", BOUNDARY=polygon(square(*xy, 2)), **inputs)["OUTPUT"]) for xy in ASKED)
    return [100 - table[0]["volume"] / 16 for table in found]


def in_flow_model(folder, **inputs):
    import flopy

    run("exportmodflow", OUTPUT=str(folder), **inputs)
    grid = flopy.mf6.MFSimulation.load(sim_ws=str(folder), verbosity_level=0).get_model().modelgrid
    return [grid.botm[0][grid.intersect(*xy)] for xy in ASKED + ORIGIN]


def on_maps(levels, **inputs):
    """The units just above and just below each level."""
    return [
        next(
            row["unit"]
            for row in rows(run("geologicalmap", ELEVATION=z, **inputs)["OUTPUT"])
            if row["shape"].contains(Point(xy))
        )
        for xy, level in zip(ASKED + ORIGIN, levels)
        for z in (level + 0.2, level - 0.2)
    ]


@pytest.mark.parametrize("area", EXTENTS)
def test_every_tool_gives_one_answer_whatever_the_extent(area, data, tmp_path):
    expected = predicted(**data)
    assert expected == pytest.approx([tops(*xy)[1] for xy in ASKED], abs=3)
    given = {**data, **EXTENTS[area](), "PIXEL_SIZE": 10}
    path = run("buildmodel", **given)["OUTPUT"]
    model, raster = {"MODEL": path}, run("horizons", **given)["OUTPUT"]
    answers = {
        "python": stratakit.load_model(path).tops(ASKED + ORIGIN)[1],
        "with far holes": predicted([*ASKED, (100, 1400), (100, -400)], **given)[:2],
        "predicted": predicted(**model),
        "raster": Raster(raster).at(ASKED)[1],
        "raster of the model": Raster(run("horizons", **model)["OUTPUT"]).at(ASKED)[1],
        "flow model": in_flow_model(tmp_path, **model),
        **{
            f"{name} of {kind}": ask(**source)
            for name, ask in (("dig", dug), ("solid", in_solids))
            for kind, source in (("model", model), ("raster", {"HORIZONS": raster}))
        },
        "slice": in_section("slicehorizons", **model),
        "slice of the raster": in_section("slicehorizons", HORIZONS=raster),
        "section": in_section("crosssection", BUFFER=100, **model),
    }
    assert {tool: found for tool, found in answers.items() if np.abs(found - expected).max() > 0.1} == {}
    cells = points(np.c_[ASKED.repeat(2, 0), np.add.outer(expected, [0.05, -0.05]).ravel()])
    found = run("lithology", CELLS=cells, OUTPUT=None, OUTPUT_CELLS=TEMP, **model)["OUTPUT_CELLS"]
    assert [row["lithology"] for row in rows(found)] == on_maps(expected, **model) == ["Sand", "Clay"] * 2


def test_the_dock_and_its_editor_give_that_answer_from_the_stored_model(dock, data, monkeypatch):
    expected = predicted(**data)
    pick(dock, dock.logs, data["LOGS"])
    pick(dock, dock.faults.choice, data["FAULTS"])
    pick(dock, dock.sections.choice, lines(LINE))
    dock.session.choose("boundary", dock.session.project.addMapLayer(EXTENTS["bounded"]()["BOUNDARY"]))
    settle(dock)
    edit_section(dock, 0)
    assert top_at(dock, "Clay", ALONG) == pytest.approx(expected, abs=0.05)
    dock.editor.close()
    assert build(dock).at(ASKED)[1] == pytest.approx(expected, abs=0.05)
    monkeypatch.delattr("stratakit.algorithms.geostatistics.field.fit_field")
    edit_section(dock, 0)
    assert top_at(dock, "Clay", ALONG) == pytest.approx(expected, abs=0.05)


def test_a_model_stands_in_for_its_data_in_the_other_tools(data, tmp_path):
    model = {"MODEL": run("buildmodel", PIXEL_SIZE=50, **data)["OUTPUT"]}
    for algorithm, options, output in (
        ("nextholes", {"COUNT": 2}, "OUTPUT"),
        ("crossvalidate", {"METHOD": 1, "FOLDS": 2}, "OUTPUT"),
        ("realisations", {"COUNT": 3, "VOLUMES": TEMP}, "VOLUMES"),
    ):
        stored, fitted = (
            rows(run(algorithm, **options, **inputs)[output])
            for inputs in (model, {**data, "PIXEL_SIZE": 50})
        )
        assert stored == fitted, algorithm
    log = Log()
    run("contours", log, FAULTS=data["FAULTS"], **model)
    assert "holds its own data, so these do not change it: 'Faults'" in log.warned
    with pytest.raises(Refusal, match="and not both"):
        run("contours", HORIZONS=run("horizons", **model)["OUTPUT"], **model)
    with pytest.raises(Refusal, match=r"Name it 'site\.stratakit'"):
        run("buildmodel", OUTPUT=str(tmp_path / "site.tif"), **data)
