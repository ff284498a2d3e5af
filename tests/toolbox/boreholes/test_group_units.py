import pytest
from support import TEMP, Log, Refusal, log_inputs, rows, run, table


def site(*intervals, **fields):
    """Logs from (hole, name, from, to) rows, with collars at 10 and further fields."""
    ids = sorted({row[0] for row in intervals})
    inputs = log_inputs([(name, 10 * at, 0, 10.0) for at, name in enumerate(ids)], intervals)
    holes, units, tops, bases = zip(*intervals)
    inputs["INTERVALS"] = table(hole=holes, unit=units, top=tops, base=bases, **fields)
    return run("logsfromintervals", **inputs)["OUTPUT"]


def stacked(*names, **fields):
    return site(*(("H", name, at, at + 1) for at, name in enumerate(names)), **fields)


def units(layer, **options):
    return [row["unit"] for row in rows(run("groupunits", LOGS=layer, **options)["OUTPUT"])]


def test_codes_symbols_and_descriptions_give_main_soil_types():
    assert units(stacked("102", "220", "430", "803")) == ["Made ground", "Clay", "Sand", "Rock"]
    assert units(stacked("Fill", "CL", "SP-SM", "PT")) == ["Made ground", "Clay", "Sand", "Peat"]
    assert units(stacked("Soft sandy SILT", "gravel w/ clay", "No recovery")) == ["Silt", "Gravel", None]


def test_a_stratum_s_description_outranks_the_name_of_its_formation():
    layer = stacked("London Clay", "London Clay", "Q", GEOL_DESC=["Stiff CLAY", "Dense SAND", "Spongy PEAT"])
    assert units(layer) == ["Clay", "Sand", "Peat"]


def test_one_code_falls_in_two_formations_by_depth_hole_or_words():
    layer = site(
        *[("A1", "201", 0, 4), ("A1", "201", 4, 9), ("A1", "401", 9, 10)],
        *[("B1", "202", 0, 3), ("B1", "202", 3, 4), ("B1", "401", 4, 5)],
        remark=["", "", "sandstone", "", "Shelly, mottled", "sand"],
    )
    rules = table(
        position=[5, 1, 2, 3, 4],
        unit=["London Clay", "Lambeth", "Lambeth", "Thanet", None],
        code=["2*", "201, 203", None, None, "401"],
        depth_from=[None, 5, None, None, None],
        holes=[None, "a*", None, None, None],
        field=[None, None, "Remark", "remark", None],
        words=[None, None, "shell*, lignite", "sand", None],
        z_max=[None, None, None, None, 2],
    )
    assert units(layer, RULES=rules) == ["London Clay", "Lambeth", None, "London Clay", "Lambeth", "Thanet"]


def test_the_rules_used_give_the_same_result_again_also_from_the_grouped_logs():
    layer = stacked("clay, sandy", "clay", "sand?", "sandy", "Q", description=["", "", "", "", "Weak COAL"])
    first = run("groupunits", LOGS=layer, OUTPUT_RULES=TEMP)
    expected = ["Clay", "Clay", "Sand", "sandy", "Rock"]
    assert [row["unit"] for row in rows(first["OUTPUT"])] == expected
    again = rows(run("groupunits", LOGS=first["OUTPUT"], RULES=first["OUTPUT_RULES"])["OUTPUT"])
    assert [row["unit"] for row in again] == expected
    assert [row["logged_unit"] for row in again] == [row["unit"] for row in rows(layer)]
    assert [row["shape"].wkt for row in again] == [row["shape"].wkt for row in rows(layer)]
    assert sum(row["length"] for row in rows(first["OUTPUT_RULES"])) == 4


def test_what_matches_nothing_keeps_its_name_and_is_listed_by_length():
    log, layer = Log(), site(("H", "XX", 0, 1), ("H", "clay", 1, 2), ("H", "YY", 2, 7), ("H", "XX", 7, 8))
    found = run("groupunits", log, LOGS=layer, UNMATCHED=TEMP)
    assert [row["unit"] for row in rows(found["OUTPUT"])] == ["XX", "Clay", "YY", "XX"]
    assert [(row["logged_unit"], row["length"]) for row in rows(found["UNMATCHED"])] == [("YY", 5), ("XX", 2)]
    assert "'YY' (5), 'XX' (2)" in log.warned


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (None, "No soil type can be read"),
        ({"code": ["Z"]}, "No rule matches any row"),
        ({"code": ["A"], "field": ["colour"]}, "field 'colour', which the logs lack"),
        ({"soil_type": ["cheese"]}, "soil_type 'cheese'"),
        ({"depth_from": [5], "depth_to": [2]}, "leave no room"),
    ],
)
def test_rules_that_cannot_work_are_refused(rules, message):
    with pytest.raises(Refusal, match=message):
        units(stacked("A", "B"), RULES=rules and table(unit=["U"], **rules))


def test_the_column_describes_codes_but_not_the_units_made_from_them():
    layer = stacked("201", "XY", unit_description=["CLAY", "Void"])
    for logs, expected in (
        (layer, ["CLAY", "Void"]),
        (run("groupunits", LOGS=layer)["OUTPUT"], ["", "Void"]),
    ):
        assert [
            row["description"] for row in rows(run("stratigraphiccolumn", LOGS=logs)["OUTPUT"])
        ] == expected
