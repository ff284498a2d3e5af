"""Sheets of sections and logs, run by id."""

import subprocess

import pytest
from stacks import stack
from support import Log, Refusal, lines, logs, rows, run, table

EAST = [(50, 400), (750, 400)]


def holes():
    intervals = [
        (name, unit, top, top + 10) for name in ("BH1", "BH2") for unit, top in (("A", 0), ("B", 10))
    ]
    return logs([("BH1", 100, 400, 100), ("BH2", 700, 400, 100)], intervals)


def readings():
    water = {
        "hole_id": ["bh1", "BH2", "BH9"],
        "Kind": ["Strike", "strike", "standing"],
        "depth": [3.3, None, 1],
    }
    tests = {
        "hole_id": ["BH2"] * 2,
        "test": ["SPT"] * 2,
        "depth": [5, 15],
        "value": [43, None],
        "text": ["", "N>50"],
    }
    return {"WATER": table(**water), "TESTS": table(**tests)}


def pages(path):
    return subprocess.check_output(["pdftotext", path, "-"], text=True).split("\f")[:-1]


def test_a_long_section_continues_over_sheets_with_its_holes_water_and_tests(tmp_path):
    path, log = str(tmp_path / "a.pdf"), Log()
    horizons = stack(tmp_path, lambda x, y: [100, 90], base=70)
    sheet = {"PAPER": 2, "SCALE": 1000, "TITLE": "Ring road", "DATUM": "Newlyn", "DRAWING": path}
    run("slicehorizons", log, HORIZONS=horizons, LINES=lines(EAST), LOGS=holes(), **sheet, **readings())
    first, last = pages(path)
    assert "(A3)" in subprocess.check_output(["pdfinfo", path], text=True)
    for page, wanted in (
        (first, ["BH1", "0 to 350 m", "Ring road", "Newlyn"]),
        (last, ["N=43", "N>50", "350 to 700 m"]),
    ):
        assert [text for text in wanted if text not in page] == []
    assert "not in the logs: BH9" in log.warned


def test_each_hole_gets_a_log_sheet_and_a_dry_one_has_no_strike(tmp_path):
    first, second = pages(
        run("logsheets", LOGS=holes(), OUTPUT=str(tmp_path / "a.pdf"), **readings())["OUTPUT"]
    )
    assert ["Water strike" in page for page in (first, second)] == [True, False]
    assert "3.30" in first
    assert "15.00: N>50" in second


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (lambda: {"SCALE": 0.001}, "1000 for 1:1000"),
        (
            lambda: {"WATER": table(hole_id=["BH1"], Kind=["perched"], depth=[1])},
            "perched. Use strike or standing",
        ),
        (lambda: {"TESTS": table(hole_id=["BH1"], value=[1])}, "no field 'depth'"),
    ],
)
def test_a_sheet_that_cannot_be_right_is_refused(parameters, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        run("crosssection", LOGS=holes(), LINES=lines(EAST), DRAWING=str(tmp_path / "a.pdf"), **parameters())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fields", "names"), [({"id": [12, 7]}, ("12", "7")), ({}, ("Section 1", "Section 2"))]
)
def test_sections_keep_the_ids_of_their_lines(fields, names):
    output = run("crosssection", LOGS=holes(), LINES=lines(EAST, [(0, 400), (800, 400)], **fields))["OUTPUT"]
    assert {(row["section"], row["shape"].bounds[2]) for row in rows(output)} == set(zip(names, (700, 800)))
