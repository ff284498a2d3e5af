"""Logs from tables in memory, and their grouping."""

import numpy as np
import pytest

import stratakit

TABLE = {
    "Borehole": ["A", "A", "A", "B", "B"],
    "Easting": np.array([0, 0, 0, 50, 50]),
    "Northing": np.array([10, 10, 10, 20, 20], np.float32),
    "Ground level": [30.0, 30, 30, 32, 32],
    "From": [0, 2, 5, 0, 4],
    "To": [2, 5, 9, 4, 8],
    "Unit": np.array(["Loose SAND", "Firm sandy CLAY", "Weak SANDSTONE", "Soft CLAY", "Dense SAND"]),
}


def as_file(table, folder):
    path = folder / "logs.csv"
    path.write_text("\n".join(",".join(map(str, row)) for row in [table, *zip(*table.values())]))
    return path


def test_further_columns_may_hold_numbers_and_gaps():
    further = {
        "Blows": [4, 12, None, 7, 30],
        "Moisture": np.array([0.2, 0.31, np.nan, 0.4, 0.1]),
        "Spare": [None] * 5,
    }
    found = stratakit.logs_from_table({**TABLE, **further}).columns
    assert np.array(found["Blows"], float) == pytest.approx([4, 12, np.nan, 7, 30], nan_ok=True)
    assert np.array(found["Moisture"], float) == pytest.approx(further["Moisture"], nan_ok=True)


def test_a_table_is_read_as_its_file_is(tmp_path):
    logs, filed = stratakit.logs_from_table(TABLE), stratakit.read_logs(as_file(TABLE, tmp_path))
    assert (logs.hole_ids, logs.unit.tolist()) == (filed.hole_ids, filed.unit.tolist())
    assert logs.base.tolist() == filed.base.tolist() and logs.base[-1].tolist() == [50, 20, 24]


def test_a_data_frame_with_gaps_and_separate_collars_is_read():
    pandas = pytest.importorskip("pandas")
    picks = pandas.DataFrame(
        {"hole": [7, 7, 8], "unit": ["Sand", pandas.NA, "Sand"], "from": [0, 3, 0], "to": [3, 5, 4]}
    )
    collars = pandas.DataFrame({"hole": [8.0, 7.0], "x": [5, 0], "y": [0, 0], "z": [20, 10]}, index=[4, 2])
    logs = stratakit.logs_from_table(picks, collars)
    assert (logs.hole_ids, logs.unit.tolist(), logs.base[:, 2].tolist()) == (
        ["7", "8"],
        ["Sand", "", "Sand"],
        [7, 5, 16],
    )


def test_rows_with_a_reason_in_a_column_excluded_are_left_out(tmp_path):
    table = {**TABLE, "Excluded": ["", "no", "", "In a shaft", "In a shaft"]}
    for logs in stratakit.logs_from_table(table), stratakit.read_logs(as_file(table, tmp_path)):
        assert (logs.hole_ids, len(logs), logs.exclusions) == (["A"], 3, [("B", "excluded", "In a shaft")])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([1, 2], "Give a dictionary"),
        ({**TABLE, "To": [1]}, "'To' has 1"),
        ({**TABLE, "To": 5}, "'To' must be a flat list"),
    ],
)
def test_what_is_no_table_is_refused(table, message):
    with pytest.raises(ValueError, match=message):
        stratakit.logs_from_table(table)


def test_units_are_grouped_by_soil_type_and_again_by_rules():
    grouped = stratakit.group_units(stratakit.logs_from_table(TABLE))
    assert grouped.unit.tolist() == ["Sand", "Clay", "Rock", "Clay", "Sand"]
    rules = [
        {"unit": "Drift", "depth_to": 8, "position": 2},
        {"unit": "Alluvium", "words": "soft, loose", "position": 1},
    ]
    assert stratakit.group_units(grouped, rules).unit.tolist() == [
        "Alluvium",
        "Drift",
        "Drift",
        "Alluvium",
        "Drift",
    ]
    with pytest.warns(UserWarning, match="keep their names: Weak SANDSTONE"):
        assert set(stratakit.group_units(grouped, {"*clay": "C", "*sand": "S"}).unit) == {
            "C",
            "S",
            "Weak SANDSTONE",
        }
    with pytest.raises(ValueError, match="rules has the field 'cod'"):
        stratakit.group_units(grouped, [{"unit": "C", "cod": "1"}])
