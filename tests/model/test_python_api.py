"""`build_model` as a script calls it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from model_cases import UNITS, drill, layered, logs_of, spots, with_hole

import stratakit

ROOT = Path(__file__).resolve().parents[2]
HOLES = drill(layered, spots(12))
LOGS = logs_of(HOLES)
BARE = f"""
import importlib.util, sys
sys.modules.update(dict.fromkeys(["qgis", "osgeo", "PyQt5", "PyQt6", "matplotlib", "plotly"]))
spec = importlib.util.spec_from_file_location(
    "stratakit", {str(ROOT / "__init__.py")!r}, submodule_search_locations=[{str(ROOT)!r}]
)
sys.modules["stratakit"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["stratakit"])
"""
MORE = """
for method in "Shepard", "B-spline", "Harmonic", "Kriging", "TIN":
    stratakit.build_model(logs, column=["Rock"], method=method, faults=[[(500, 0), (500, 600)]]).tops([(1, 2)])
try:
    stratakit.build_model(logs, column=["Chalk"])
except ValueError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def model():
    return stratakit.build_model(LOGS)


def test_the_manuals_examples_run_without_qgis_gdal_or_matplotlib_and_print_what_they_say(tmp_path):
    shutil.copy(ROOT / "examples/site.csv", tmp_path)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    done = subprocess.run(
        [sys.executable, "-B", "-c", BARE + code + MORE], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    *printed, refusal = done.stdout.splitlines()
    assert printed == re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
    assert "No logged unit is in the column" in refusal


def test_units_tops_and_the_unit_at_a_point(model):
    assert model.units == UNITS
    assert model.tops([[400, 600], (0, 0)]) == pytest.approx(
        layered(*np.array([[400, 0], [600, 0]])), abs=0.01
    )
    assert model.unit_at([(400, 600, z) for z in (101, 95, 80, 50, -500)]) == [None, *UNITS]
    assert model.unit_at([(400, 600, model.tops([(400, 600)])[2, 0])]) == ["Marl"]


def test_no_points_give_no_values(model):
    assert model.tops([]).shape == (4, 0)
    assert model.unit_at([]) == []


def test_a_dem_may_be_a_function_or_a_fitted_surface():
    xy = spots(20)
    for dem in (lambda xy: 100 + xy[:, 0] / 1000), stratakit.Kriging().fit(xy, 100 + xy[:, 0] / 1000):
        assert stratakit.build_model(LOGS, dem=dem).tops([(500, 500)])[0] == pytest.approx(100.5, abs=0.01)


def test_problems_are_warned_of_at_the_callers_line_and_listed():
    logs = logs_of(with_hole(HOLES, "Far", (90_000, 0, 100), ("Sand", 0, 5)))
    with pytest.warns(UserWarning, match="Far collar") as caught:
        problems = stratakit.build_model(logs).problems
    assert caught[0].filename == __file__
    assert [(problem.hole_id, problem.kind) for problem in problems] == [("Far", "far collar")]


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_holes_give_a_model_that_honours_them(count):
    xy = spots(count)
    model = stratakit.build_model(logs_of(drill(layered, xy)))
    assert model.tops(xy) == pytest.approx(layered(*xy.T), abs=0.01)
    assert np.abs(model.tops([(500, 500)])[:, 0] - layered(500, 500)).max() < 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"logs": "site.ags"}, "Give what read_logs or"),
        ({"column": "Sand"}, "list of distinct names"),
        ({"column": ["Sand", "Sand"]}, "list of distinct names"),
        ({"column": 3}, "list of distinct names"),
        ({"column": ["Chalk"]}, "No logged unit is in the column"),
        ({"column": stratakit.Column.of(UNITS, contacts=["erosional", "", "", ""])}, "'erosional'"),
        ({"method": "kriged"}, "is no method"),
        ({"dem": 5}, "dem must be a path, a function"),
        ({"dem": lambda xy: xy}, "one for each"),
        ({"dem": lambda xy: np.nan}, "no values in the extent"),
        ({"faults": [[(0, 0), (0, 0)]]}, r"faults\[0\] needs two or more distinct points"),
        ({"faults": [[(0, 0), (np.nan, 5)]]}, r"faults\[0\]"),
        ({"faults": [(0, 0), (9, 9)]}, r"faults\[0\]"),
        ({"faults": "faults.shp"}, "faults"),
        ({"faults": [stratakit.Fault([(0, 0), (9, 9)], dip=120)]}, "a dip above 0 and up to 90"),
        ({"faults": [stratakit.Fault([(0, 0), (9, 9)], dip=60, dip_direction=np.nan)]}, "dip_direction"),
        ({"faults": [stratakit.Fault([(0, 0), (9, 9)], youngest_unit="Chalk")]}, "youngest_unit 'Chalk'"),
    ],
)
def test_bad_input_raises_a_value_error_that_names_it(arguments, message):
    with pytest.raises(ValueError, match=message):
        stratakit.build_model(**{"logs": LOGS, **arguments})


@pytest.mark.parametrize("points", [[(1, 2, 3, 4)], [(np.nan, 2)], "here", [(1, 2), (3,)], None])
def test_bad_points_are_refused(model, points):
    for ask in model.tops, model.unit_at:
        with pytest.raises(ValueError, match="xy"):
            ask(points)
