import math

import pytest

from stratakit.algorithms.geology.column import PATTERNS, Column
from stratakit.algorithms.geology.rock_types import coded, described


@pytest.mark.parametrize(
    ("text", "rock"),
    [
        ("Firm brown slightly sandy gravelly CLAY. Gravel is of flint.", "clay"),
        ("Dense grey SAND and GRAVEL with occasional cobbles", "sand"),
        ("Medium dense sandstone GRAVEL (LONDON CLAY)", "gravel"),
        ("Stiff brown with grey mottling silty CLAY", "clay"),
        ("Weak red SANDSTONE, recovered as sandy GRAVEL", "sandstone"),
        ("Soft brown sandy CLAY with brick fragments (MADE GROUND)", "made ground"),
        ("MADE GROUND: topsoil and brick", "made ground"),
        ("Turf over brown clayey TOPSOIL", "topsoil"),
        ("Strong LIMESTONE with clay fill in the joints", "limestone"),
        ("Reinforced CONCRETE", "made ground"),
        ("Stiff CLAY. At 14.0m: a steel plate, probably from the FILL above.", "clay"),
        ("Loose SAND. Gravel is of ash. (Possible Made Ground)", "made ground"),
        ("top soil", "topsoil"),
        ("black soil", "topsoil"),
        ("clay soil", "clay"),
        ("boulder clay", "clay"),
        ("clay, sandy", "clay"),
        ("CLAY WITH SAND AND GRAVEL", "clay"),
        ("SILTY SANDS, SOME CLAY", "sand"),
        ("sand lenses in blue clay", "clay"),
        ("gravel-sized coal", "coal"),
        ("hard sand stone", "sandstone"),
        ("granite rock", "igneous"),
        ("sand rock", "rock"),
        ("London Clay Formation", "clay"),
        ("Sherwood_Sandstone", "sandstone"),
        ("No recovery", ""),
        ("Lambeth Group", ""),
        ("Sandgate Formation", ""),
    ],
)
def test_the_principal_type_is_read_from_a_description(text, rock):
    assert described(text) == rock


def test_standard_codes_are_known():
    legend = {"101": "topsoil", "104": "made ground", "220": "clay", "430": "sand", "805": "chalk", "999": ""}
    symbols = {"CL": "clay", "SP-SM": "sand", "gw": "gravel", "Pt": "peat", "MH": "silt", "XY": ""}
    assert {code: coded(code) for code in {**legend, **symbols}} == {**legend, **symbols}


def test_a_formation_code_is_not_taken_for_a_soil_symbol():
    assert Column.of(["ALV", "LC", "CH"]).patterns == ["", "", ""]
    assert Column.of(["SM", "CH", "Fill"]).patterns == ["sand", "clay", "made ground"]


def rgb(colour):
    return tuple(bytes.fromhex(colour[1:]))


def test_sand_is_yellow_wherever_it_stands():
    for units in (["Sand"], ["A", "B", "Sand"], ["Clay", "Silt", "Peat", "Sand"]):
        red, green, blue = rgb(Column.of(units).colours[-1])
        assert min(red, green) > blue + 80


@pytest.mark.parametrize("rock", PATTERNS[1:])
def test_neighbours_of_one_rock_differ_in_colour(rock):
    colours = Column.of([f"{rock} {number}" for number in range(30)] + ["Other"]).colours
    assert min(math.dist(rgb(a), rgb(b)) for a, b in zip(colours, colours[1:])) > 30
    assert len(set(colours[:6])) == 6


def test_the_column_overrides_the_rock():
    column = Column.of(
        ["Sand", "Clay", "LMB", "X"],
        ["#0000ff", "", "", ""],
        [],
        ["", "none", "", "chalk"],
        ["", "", "Stiff CLAY", ""],
    )
    assert column.patterns == ["sand", "", "clay", "chalk"]
    assert column.colours[0] == "#0000ff"
    assert column.colours[3] == Column.of(["Chalk"]).colours[0]


def test_a_column_of_three_lists_still_has_patterns_and_descriptions():
    column = Column(["Peat"], ["#000000"], ["conformable"])
    assert (column.patterns, column.descriptions) == (["peat"], [""])
