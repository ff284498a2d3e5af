import pytest
from support import TEMP, Log, Refusal, column, logs, points, rows, run


def holes(*sequences):
    collars = [(f"H{i}", 10 * i, i % 3, 100.0 + 7 * i) for i in range(len(sequences))]
    intervals = [(f"H{i}", u, k, k + 1) for i, units in enumerate(sequences) for k, u in enumerate(units)]
    return logs(collars, intervals)


def order(layer):
    return [row["unit"] for row in rows(run("stratigraphiccolumn", LOGS=layer)["OUTPUT"])]


def test_the_majority_wins_and_the_hole_that_contradicts_it_is_named():
    log = Log()
    found = run("stratigraphiccolumn", log, LOGS=holes("ZYX", "ZYX", "ZXY", "ZX"), PROBLEMS=TEMP)
    assert [(r["unit"], r["position"], r["holes"]) for r in rows(found["OUTPUT"])] == [
        ("Z", 1, 4),
        ("Y", 2, 3),
        ("X", 3, 4),
    ]
    assert [row["hole_id"] for row in rows(found["PROBLEMS"])] == ["H2"]
    assert "H2" in log.warned


def test_a_layer_that_is_not_logs_is_refused_with_the_remedy():
    with pytest.raises(Refusal, match=r"not a logs layer.*Logs from intervals"):
        order(points([(0, 0)], unit=["A"]))


def test_patterns_and_descriptions_are_read_from_the_column():
    log, cells = Log(), {"pattern": ["Made_ground", "none", "tartan"], "description": ["", "", "Dense SAND"]}
    column = points([(0, 0)] * 3, unit=["A", "Clay", "C"], position=[1, 2, 3], **cells)
    found = rows(run("stratigraphiccolumn", log, LOGS=holes(["A", "Clay", "C"]), COLUMN=column)["OUTPUT"])
    assert [row["pattern"] for row in found] == ["made ground", "none", None]
    assert found[2]["description"] == "Dense SAND"
    assert "tartan" in log.warned


def test_a_column_of_too_many_units_is_refused():
    site = logs(
        [(name, x, x * x, 0.0) for x, name in enumerate("ABC")], [(name, "U1", 0, 5) for name in "ABC"]
    )
    with pytest.raises(Refusal, match=r"1,001 rows.*1,000 units at most"):
        run("horizons", LOGS=site, COLUMN=column([f"U{number}" for number in range(1001)]))
