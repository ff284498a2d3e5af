"""`read_logs` as a script calls it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stratakit.algorithms.api.logs import read_logs

SAMPLES = Path(__file__).parents[1] / "samples"


def test_three_tables_give_the_same_logs_as_the_ags_file():
    tables = read_logs(*(SAMPLES / f"{name}.csv" for name in ("intervals", "collars", "surveys")))
    ags = read_logs(str(SAMPLES / "site_4.ags"))
    assert (tables.hole_ids, tables.units) == (["007", "BH2", "BH3", "TP 4"], ags.units)
    assert tables.base == pytest.approx(ags.base, abs=1e-3)
    assert tables.base[5, 2] == pytest.approx(59.85 - 15.25 * 3**0.5 / 2)


def test_other_columns_come_with_their_rows():
    columns = read_logs(SAMPLES / "everything.csv").columns
    np.testing.assert_equal(columns["Strength (kPa)"][:3], [np.nan, 62.5, 410])
    assert columns["Description"][6] == "Ash"


def test_a_far_collar_is_kept_and_warned_of_at_the_callers_line(tmp_path):
    rows = [f"H{n},{x},{n * n},9,0,2,Sand" for n, x in enumerate([10, 30, 20, 40, 50, 90_000])]
    (tmp_path / "a.csv").write_text("\n".join(["hole,x,y,z,from,to,unit", *rows]))
    with pytest.warns(UserWarning, match="Far collar: 1 case, in H5") as caught:
        assert len(read_logs(tmp_path / "a.csv").hole_ids) == 6
    assert caught[0].filename == __file__


def test_options_settle_what_a_file_leaves_open(tmp_path):
    (tmp_path / "a.csv").write_text("hole,x,y,z,top,base,a,b\nA,4e5,3e5,50,45,42,Sand,S")
    logs = read_logs(tmp_path / "a.csv", fields={"unit_field": "b"}, values="elev")
    assert (logs.units, logs.depth_from[0]) == (["S"], 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": None}, "path of a file"),
        ({"path": "nowhere.ags"}, "does not exist"),
        ({"collars": [1, 2]}, "COLLARS_FILE must be the path"),
        ({"fields": {"unit": "a"}}, "UNIT_FIELD"),
        ({"fields": {"UNIT_FIELD": 3}}, "must be text"),
        ({"fields": {"UNIT_FIELD": "nowhere"}}, "no field 'nowhere'"),
        ({"values": "depths"}, "Depths down the hole"),
        ({"decimal": ";"}, "decimal is ';'"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        read_logs(**{"path": SAMPLES / "everything.csv", **arguments})


def test_degrees_are_not_taken_for_metres(tmp_path):
    (tmp_path / "a.csv").write_text("hole,lon,lat,z,from,to,unit\nA,3,51,9,0,2,Sand")
    with pytest.raises(ValueError, match="latitudes and longitudes"):
        read_logs(tmp_path / "a.csv")


def test_ags_and_text_need_neither_qgis_nor_gdal():
    script = (
        "import sys; sys.modules['qgis'] = sys.modules['osgeo'] = None\n"
        "from algorithms.api.logs import read_logs\n"
        "print([len(read_logs('tests/samples/' + name)) for name in ('site_3.ags', 'everything.csv')])"
    )
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=SAMPLES.parents[1], text=True)
    assert printed.strip() == "[10, 10]"
