"""Holes come out where they are: picks with their own coordinates, rig floors, poor surveys and wide tables."""

from functools import partial

import numpy as np
import pytest
from log_tables import Read, read_texts, write_book, write_text

from stratakit.algorithms.errors import InputError

COLLAR = "hole,x,y,z / A,400000,300000,100"
ONE_LAYER = "hole,unit,from,to / A,Sand,0,200"
PICKS = "well,formation,MD / A,Top,100 / B,Top,100"


@pytest.fixture
def read(tmp_path):
    return partial(read_texts, tmp_path)


def table(header, rows):
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


def along_arc(md, kick_off=500.0, radius=1000.0):
    """East of its collar and below it, a well that is vertical and then builds eastwards."""
    angle = np.maximum(md - kick_off, 0) / radius
    return radius * (1 - np.cos(angle)), np.minimum(md, kick_off) + radius * np.sin(angle)


def deviated_picks():
    """(well, unit, md, x, y, z, tvd), below rig floors at 30."""
    return [
        (f"W{well}", unit, md, 4e5 + 900 * well + east * (well > 0), 3e5, 30 - tvd, tvd)
        for well in range(3)
        for unit, md in zip("ABCD", (200.0, 450.0, 1100.0, 1500.0))
        for east, tvd in [np.round(along_arc(md) if well else (0, md), 2).tolist()]
    ]


@pytest.mark.parametrize(
    ("header", "cells", "collars"),
    [
        ("X,Y,Z", lambda x, y, z, tvd: (x, y, z), False),
        ("X,Y,Z", lambda x, y, z, tvd: (x, y, z), True),
        ("Easting,Northing,TVDSS", lambda x, y, z, tvd: (x, y, z), False),
        ("Easting,Northing,TVDSS", lambda x, y, z, tvd: (x, y, -z), False),
        ("Easting,Northing,TVD,KB", lambda x, y, z, tvd: (x, y, tvd, 30), False),
        ("Ground level,X,Y,Z", lambda x, y, z, tvd: (30, x, y, z), False),
    ],
)
def test_picks_lie_at_their_own_coordinates(read, header, cells, collars):
    picks = deviated_picks()
    heads = table("well,x,y,z", [(f"W{n}", 4e5 + 900 * n, 3e5, 30) for n in range(3)]) if collars else None
    found = read(table(f"Well,Surface,MD,{header}", [(*row[:3], *cells(*row[3:])) for row in picks]), heads)
    assert found.logs.top == pytest.approx(np.array([row[3:6] for row in picks]))
    assert (found.logs.collars[:, 2], found.problems) == (pytest.approx([30] * 3), set())


def test_a_pick_that_lacks_its_point_lies_between_its_neighbours(read):
    found = read("Well,Surface,MD,X,Y,Z / A,a,0,4e5,3e5,30 / A,b,50,,, / A,c,100,400060,3e5,-50")
    assert (found.values("top_x", "top_z")[1], found.problems) == ((400_030, -10), {("A", "no point")})


def test_picks_with_no_depths_keep_their_coordinates(read):
    picks = deviated_picks()
    found = read(table("Well,Surface,X,Y,Z", [(*row[:2], *row[3:6]) for row in picks]))
    assert found.logs.top == pytest.approx(np.array([row[3:6] for row in picks]))
    assert read("Well,Surface,X,Y,Z / A,Top,4e5,3e5,-900").values("top_z") == [(-900,)]


def test_with_only_coordinates_a_hole_drops_as_far_as_its_length_allows(read):
    rows = [("A", unit, md, 4e5 + 0.6 * md, 3e5, 50) for unit, md in zip("ABC", (0, 100, 250))]
    found = read(table("Well,Surface,MD,X,Y,Collar RL", rows))
    assert found.values("top_x", "top_z") == [(4e5, 50), (400_060, -30), (400_150, -150)]


def test_a_true_vertical_depth_outranks_the_measured_one_but_not_a_survey(read):
    text = "hole,unit,MD,TVD / A,Sand,100,100 / A,Clay,300,250"
    assert read(text, COLLAR).values("depth_from", "top_z") == [(100, 0), (300, -150)]
    assert read(text, COLLAR, "hole,depth,azimuth,dip / A,0,0,-30").values("top_z") == [(50,), (-50,)]


def test_the_collar_above_a_deviated_first_pick_is_estimated_from_the_other_wells(read):
    picks = [row for row in deviated_picks() if row[2] > 1000]
    found = read(table("Well,Surface,MD,X,Y,Z", [row[:6] for row in picks]))
    assert found.logs.collars[:, 2] == pytest.approx([30] * 3)
    assert found.problems == {("W1", "estimated collar"), ("W2", "estimated collar")}


def test_the_coordinates_of_middles_or_bases_place_those(read):
    for share in (0.5, 1):
        rows = [
            ("A", "Ore", top, base, 4e5 + 0.6 * at, 3e5, 100 - 0.8 * at)
            for top, base in ((0, 4), (4, 6), (6, 16), (16, 17))
            for at in [top + share * (base - top)]
        ]
        found = read(table("hole,unit,from,to,x,y,z", rows))
        assert found.logs.base[1:] == pytest.approx(
            np.array([[4e5, 3e5, 100]]) + np.outer([6, 16, 17], [0.6, 0, -0.8])
        )


def test_one_pick_to_a_well_is_told_from_a_collar_by_its_height_or_by_the_user(read):
    def wells(heights):
        rows = [(f"W{n}", "Top", md, 4e5 + n, 3e5, z) for n, (md, z) in enumerate(zip(depths, heights))]
        return table("Well,Surface,MD,X,Y,Z", rows)

    depths = np.array([300, 340, 420, 380, 310])
    assert read(wells(30 - depths)).logs.top[:, 2] == pytest.approx(30 - depths)
    assert read(wells(900 - depths)).logs.top[:, 2] == pytest.approx(900 - depths)
    assert read(wells(200 + depths)).logs.top[:, 2] == pytest.approx(200)
    hilly = [500, 640, 510, 700, 580]
    with pytest.raises(InputError, match="POSITIONS"):
        read(wells(hilly))
    assert read(wells(hilly), positions="each row").logs.top[:, 2] == pytest.approx(hilly)
    assert read(wells(hilly), positions="the collar").logs.collars[:, 2] == pytest.approx(hilly)


def test_a_level_beside_the_depth_gives_a_missing_collar_and_checks_a_given_one(read):
    text = "hole,unit,from,to,Top (m AOD) / A,Sand,2,5,96"
    assert read(text, "hole,x,y / A,4e5,3e5").values("collar_z") == [(98,)]
    found = read(text, COLLAR)
    assert (found.values("top_z"), found.problems) == ([(98,)], {("A", "level mismatch")})


def test_a_petrel_file_is_read_in_the_units_that_it_declares(tmp_path):
    head = "# Unit in X and Y direction: m / # Unit in depth: ft / VERSION 2 / BEGIN HEADER / X / Y / Z / MD / Surface"
    text = f'{head} / Well / FLOAT,Porosity / END HEADER / 400000 300000 50 150 "Upper Sand" "P 1" 0.2'
    found = Read(write_text(tmp_path / "tops.dat", text), length_unit="feet")
    assert found.values("hole_id", "unit", "top_z", "collar_z", "Porosity") == [
        ("P 1", "Upper Sand", 15.24, 60.96, 0.2)
    ]


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("KB (m above ground)", 6),
        ("RT height agl", 6),
        ("KB", 6),
        ("KB", 439),
        ("RKB", 439),
        ("DF elevation", 439),
        ("Rotary table elevation", 439),
        ("Kelly Bushing (m AMSL)", 439),
    ],
)
def test_depths_start_at_the_rig_floor(read, header, value):
    found = read(PICKS, f"well,x,y,Ground elevation,{header} / A,4e5,3e5,433,{value} / B,400100,3e5,433,")
    assert found.values("top_z", "Ground elevation") == [(339, 433), (333, 433)]
    assert found.problems == {("B", "no rig floor")}


def test_a_rig_floor_gives_way_to_the_user_and_to_depths_below_ground(read):
    collars = "well,x,y,GL,KB / A,4e5,3e5,433,439"
    assert read(PICKS, collars, Z_FIELD="GL").values("top_z") == [(333,)]
    assert read("well,unit,Top (m bgl) / A,Top,100", collars).values("top_z") == [(333,)]


@pytest.mark.parametrize(
    ("collars", "message"),
    [
        ("GL,KB height / A,4e5,3e5,2,6", "elevation or its height"),
        ("GL,KB / A,4e5,3e5,433,300", "below the ground"),
        ("KB above ground / A,4e5,3e5,6", "GROUND_LEVEL"),
    ],
)
def test_a_rig_floor_that_cannot_be_placed_is_refused(read, collars, message):
    with pytest.raises(InputError, match=message):
        read(PICKS, f"well,x,y,{collars}")


def test_a_stated_ground_level_serves_only_the_collars_that_have_none(read):
    with pytest.raises(InputError, match="GROUND_LEVEL"):
        read(PICKS, "well,x,y / A,4e5,3e5")
    found = read(PICKS, "well,x,y,z / A,4e5,3e5, / B,400100,3e5,7", ground_level=0)
    assert (found.values("collar_z"), found.problems) == ([(0,), (7,)], {("A", "assumed height")})


@pytest.mark.parametrize(
    "stations",
    [
        "A,0,,",
        "A,0,0,0",
        "A,0,0,0 / A,100,90,-60",
        "A,0,90,-60 / A,100,0,0 / A,200,90,-60",
        "A,50,90,-60 / A,200,0,0",
    ],
)
def test_a_station_with_no_reading_changes_nothing(read, stations):
    collars = "hole,x,y,z,azimuth,dip / A,4e5,3e5,100,90,-60"
    found = read(ONE_LAYER, collars, f"hole,depth,azimuth,dip / {stations}")
    assert found.logs.base[0] == pytest.approx([400_100, 3e5, 100 - 100 * 3**0.5])
    assert found.problems == {("A", "bad survey")} or "no readings" in found.warned


def test_a_level_hole_heading_north_is_no_placeholder(read):
    found = read(
        ONE_LAYER,
        COLLAR,
        "hole,depth,azimuth,dip / A,0,0,0 / A,9,0,-0.01",
        dip_convention="from horizontal, n",
    )
    assert (found.logs.base[0], found.problems) == (pytest.approx([4e5, 300_200, 100], abs=0.1), set())


@pytest.mark.parametrize(
    ("collars", "surveys"),
    [
        ("hole,x,y,z,azimuth,dip / A,4e5,3e5,100,90,-89.999", "hole,depth,azimuth,dip / A,200,90,-30"),
        (COLLAR, "hole,MD,azimuth,inclination / A,200,90,60 / A,300,90,60"),
    ],
)
def test_a_hole_curves_from_its_collar_to_a_late_first_station(read, collars, surveys):
    east, down = along_arc(200, 0, 200 / np.radians(60))
    assert read(ONE_LAYER, collars, surveys).logs.base[0] == pytest.approx(
        [4e5 + east, 3e5, 100 - down], abs=0.01
    )


def test_a_late_or_sharply_turning_survey_is_reported(read):
    assert read(ONE_LAYER, COLLAR, "hole,depth,azimuth,dip / A,150,90,-60").problems == {("A", "late survey")}
    found = read(ONE_LAYER, COLLAR, "hole,depth,azimuth,dip / A,0,90,-60 / A,10,270,-60")
    assert found.problems == {("A", "bad survey")}


@pytest.mark.parametrize(("upper", "lower"), [(",", "30,120"), (",", "70,120"), ("12,120", ",")])
def test_a_reading_on_one_bed_does_not_tilt_the_hole(read, upper, lower):
    text = f"hole,x,y,z,from,to,unit,dip,azimuth / A,4e5,3e5,100,0,50,Sand,{upper} / A,4e5,3e5,100,50,90,Rock,{lower}"
    found = read(text)
    assert (found.values("top_z"), "readings of the beds" in found.warned) == ([(100,), (50,)], True)
    assert read(text, DIP_FIELD="dip").rows[1]["top_z"] > 52


def test_a_sheet_of_structures_is_not_a_survey(tmp_path):
    sheets = {
        "Collars": [["hole", "x", "y", "z"], ["A", 4e5, 3e5, 100]],
        "Log": [["hole", "unit", "from", "to"], ["A", "Sand", 0, 50]],
        "Readings": [["hole", "depth", "dip", "azimuth", "alpha"], ["A", 9, 30, 120, 60]],
    }
    assert Read(write_book(tmp_path / "a.xlsx", **sheets)).values("base_z") == [(50,)]


def test_unnamed_numbers_that_may_be_bases_are_not_taken_for_tops(read):
    text = "well,x,y,z,Sand,Clay / A,4e5,3e5,50,2,7 / B,400100,3e5,40,3,9"
    bases = [("A", "Sand", 0, 2), ("A", "Clay", 2, 7), ("B", "Sand", 0, 3), ("B", "Clay", 3, 9)]
    with pytest.raises(InputError, match="ENDS"):
        read(text)
    assert read(text, ends="bases").layers == bases
    assert read(text, ends="tops").layers[0] == ("A", "Sand", 2, 7)
    assert read(f"Depths to the base of each unit / {text}").layers == bases
    assert read("well,x,y,z,Sand,Clay,TD / A,4e5,3e5,50,2,7,7 / B,400100,3e5,40,3,9,9").layers == bases
    assert (
        read("well,Sand base,Clay base / A,2,7", COLLAR, TOP_FIELDS="Sand base,Clay base").layers == bases[:2]
    )
    assert read("well,Sand,Clay / A,800,950", COLLAR).layers[0] == ("A", "Sand", 800, 950)


def test_a_column_of_bases_is_used_or_named(read):
    gaps = "A,Sand,0,2 / A,Clay,2,4 / A,Silt,5,6 / A,Marl,7,9"
    assert read(f"hole,unit,from,Vége / {gaps}", COLLAR).values("depth_to") == [(2,), (4,), (6,), (9,)]
    assert "'Vége' is not used" in read(f"hole,unit,from,Vége / {gaps}", COLLAR, FROM_FIELD="from").warned
    assert "'Base level' is not used" in read("hole,unit,from,Base level / A,Sand,0,98", COLLAR).warned


@pytest.mark.parametrize(
    ("header", "cell"), [("Depth_UOM", "F"), ("LogDepthUnits", "ft."), ("to_units", "US feet")]
)
def test_a_column_that_names_the_unit_is_followed(read, header, cell):
    found = read(f"hole,unit,from,to,{header} / A,Sand,0,10,{cell}", COLLAR.replace(",z", ",z (m)"))
    assert found.values("depth_to") == [(3.048,)]


@pytest.mark.parametrize(("header", "cell"), [("Measured in", "Feet"), ("Water level (ft)", 4)])
def test_feet_anywhere_in_the_table_are_not_passed_over(read, header, cell):
    with pytest.raises(InputError, match="LENGTH_UNIT"):
        read(f"hole,unit,from,to,{header} / A,Sand,0,10,{cell}", COLLAR)


def test_a_sheet_of_settings_may_declare_the_units(tmp_path):
    log = [
        ["Bore", "Easting", "Northing", "Elevation", "Depth1", "Depth2", "Keyword"],
        ["A", 1e6, 2e6, 100, 0, 10, "Sand"],
    ]
    settings = [["Coordinate Type", "Z Units"], ["XY_UTM_Feet", "Linear_Feet"]]
    found = Read(write_book(tmp_path / "a.xlsx", Log=log, Units=settings))
    assert found.placed == [("A", "Sand", 0, 3.048, 304_800, 609_600, 30.48, 27.432)]


def test_a_log_beyond_the_total_depth_is_reported(read):
    assert read(ONE_LAYER, "hole,x,y,z,EOH / A,4e5,3e5,9,30").problems == {("A", "beyond total depth")}
    assert read(ONE_LAYER, "hole,x,y,z,EOH / A,4e5,3e5,9,200").problems == set()
