"""What columns mean: depths, elevations, units of length, ids, markers and wide tables."""

import numpy as np
import pytest
from log_tables import Read, read_texts, write_text

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.importing.headers.recognition import find_columns
from stratakit.algorithms.importing.tables.cells import as_degrees, as_number

COLLARS = "hole,x,y,z / A,400000,300000,50 / B,400100,300000,40"

LAYERS = [("A", "Sand", 0, 2), ("A", "Clay", 2, 7), ("B", "Sand", 0, 3), ("B", "Clay", 3, 9)]

PLAIN = "A,Sand,0,2 / A,Clay,2,7 / B,Sand,0,3 / B,Clay,3,9"

LEVELS = "A,Sand,50,48 / A,Clay,48,43 / B,Sand,40,37 / B,Clay,37,31"


@pytest.fixture
def read(tmp_path):
    def read(text, collars=COLLARS, surveys=None, **options):
        return read_texts(tmp_path, text, collars, surveys, **options)

    return read


@pytest.mark.parametrize(
    ("role", "headers"),
    [
        ("hole id", ["HOLEID", "Hole #", "Borehole No.", "well_name", "BH ID", "LocationID", "UWI"]),
        ("x", ["XCOLLAR", "Easting (BNG)", "X_UTM33", "x [m]", "Rechtswert", "UTM_E_m"]),
        ("collar height", ["Collar RL (m)", "GL (m OD)", "Elev. (ft amsl)", "Ground Level mAOD", "Z m a.s.l."]),
        ("top", ["mFrom", "Depth From (m bgl)", "top_ft", "Depth (top)", "DepthTop", "Top (m below ground level)"]),
        ("base", ["TO", "Depth (base)", "Bottom Depth, ft", "depth_to_m", "Bis [m]", "Depth to base (mbgl)"]),
        ("top elevation", ["Top (m AOD)", "z_top", "Top RL", "Top (mRL)", "Top (m above sea level)", "TOP_ELEV_FT"]),
    ],
)  # fmt: skip
def test_a_usual_header_has_its_role_and_no_rival_one(role, headers):
    roles = ["hole id", "x", "y", "collar height", "top", "base", "top elevation", "base elevation"]
    assert {h: [r for r in roles if find_columns([h], r)] for h in headers} == {h: [role] for h in headers}


def test_numbers_are_read_in_any_notation_that_leaves_no_doubt():
    texts = [
        "1234.5",
        "1234,5",
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1'234.5",
        "+1.2345e3",
        "1,2345E3",
        "１２３４．５",
    ]
    assert {as_number(text) for text in texts} == {1234.5}
    assert (as_number("1,234,567"), as_number("−0,125"), as_number("1,234", ".")) == (1234567, -0.125, 1234)
    assert np.isnan(
        [as_number(text) for text in ("1,234", "1.2.3", "1_0", "1-2", "12,34.5", "inf", "<5")]
    ).all()


def test_latitudes_are_read_in_degrees_minutes_and_seconds():
    texts = ["-1:30:36", "1°30'36\"W", "S 1 30.6", "1,51 S", "-1.51"]
    assert [as_degrees(text) for text in texts] == pytest.approx([-1.51] * 5)
    assert as_degrees("-0:30:00") == -0.5


@pytest.mark.parametrize(
    "text",
    [
        f"hole,unit,top elevation,base elevation / {LEVELS}",
        f"hole,unit,top,base / {LEVELS}",
        f"hole,unit,depth from,depth to / {LEVELS}",
        "hole,unit,from,to / A,Sand,0,-2 / A,Clay,-2,-7 / B,Sand,0,-3 / B,Clay,-3,-9",
        "hole,unit,base / A,Clay,7 / A,Sand,2 / B,Sand,3 / B,Clay,9",
        "hole,unit,Base (m AOD) / A,Clay,43 / A,Sand,48 / B,Sand,37 / B,Clay,31",
        "hole,unit,thickness / A,Sand,2 / B,Sand,3 / A,Clay,5 / B,Clay,6",
        "hole,unit,thickness,layer no / A,Clay,5,2 / A,Sand,2,1 / B,Sand,3,1 / B,Clay,6,2",
        "hole,unit,top (m),thickness (cm) / A,Sand,0,200 / A,Clay,2,500 / B,Sand,0,300 / B,Clay,3,600",
        "hole,unit,depth,thickness / A,Sand,2,2 / A,Clay,7,5 / B,Sand,3,3 / B,Clay,9,6",
        "hole,unit,depth,thickness / A,Sand,0,2 / A,Clay,2,5 / B,Sand,0,3 / B,Clay,3,6",
        "hole,unit,top level,thickness / A,Sand,50,2 / A,Clay,48,5 / B,Sand,40,3 / B,Clay,37,6",
        "hole,unit,top,depth / " + PLAIN,
        "sondaggio,litologia,da,a / " + PLAIN,
        "hole,unit,Top (m AOD),Top (m bgl),To / A,Sand,50,0,2 / A,Clay,48,2,7 / B,Sand,40,0,3 / B,Clay,37,3,9",
        "hole,Boden,from,to / " + PLAIN,
        "hole,unit,Top of stratum (m),Base of stratum (m) / " + PLAIN,
        "hole,unit,Oberkante,base / " + PLAIN,
        "hole,unit,Depth (m) / A,Sand,0-2 / A,Clay,2 - 7 / B,Sand,0.0–3.0 / B,Clay,3 to 9",
        "hole,surface,soil,from,to / A,50,Sand,0,2 / A,50,Clay,2,7 / B,40,Sand,0,3 / B,40,Clay,3,9",
        "hole,lith,from,to,unit / A,Sand,0,2,m / A,Clay,2,7,m / B,Sand,0,3,m / B,Clay,3,9,m",
    ],
)
def test_every_way_to_say_where_a_layer_lies_gives_the_same_intervals(read, text):
    assert read(text).layers == LAYERS


def test_a_drillers_depth_is_the_base_if_it_ends_at_the_total_depth(read):
    text = "hole,lithology,depth / A,Sand,2 / A,Clay,7 / B,Sand,3 / B,Clay,9"
    assert read(text, "hole,x,y,z,total depth / A,4e5,3e5,50,7 / B,400100,3e5,40,9").layers == LAYERS
    with pytest.raises(InputError, match="FROM_FIELD or as TO_FIELD"):
        read(text)
    assert read(text, TO_FIELD="Depth").layers == LAYERS
    assert read(text, FROM_FIELD="depth").layers[0] == ("A", "Sand", 2, None)


def test_below_a_layer_of_unknown_thickness_nothing_is_placed(read):
    found = read("hole,unit,thickness / A,Sand,2 / A,Silt, / A,Clay,5 / B,Sand,3")
    assert found.layers == [("A", "Sand", 0, 2), ("A", "Silt", 2, None), ("B", "Sand", 0, 3)]
    assert found.problems == {("A", "no depth")}


@pytest.mark.parametrize(
    ("text", "options", "top_z"),
    [
        ("hole,unit,top,base / A,Sand,45,42 / B,Sand,33,31", {"values": "elevations"}, 45),
        ("hole,unit,top / A,Sand,-20 / B,Sand,-30", {"values": "depths, written"}, 30),
        ("hole,unit,TVDSS / A,Sand,900 / B,Sand,950", {"values": "depths below"}, -900),
        ("hole,unit,Depth (m below sea level) / A,Sand,900 / B,Sand,950", {"values": "depths below"}, -900),
        (f"hole,unit,top level,base level / {PLAIN}", {"values": "depths down"}, 50),
        ('hole,unit,top depth / A,Sand,"1,234" / B,Sand,990', {"decimal": "."}, -1184),
        ('hole,unit,top depth / A,Sand,"1,234" / B,Sand,2', {"decimal": ","}, 48.766),
        ("hole;unit;top depth / A;Sand;1.234 / B;Sand;990", {"decimal": ","}, -1184),
        ("hole,unit,from (ft),to / A,Sand,10,20", {"length_unit": "depths in feet"}, 46.952),
        ("hole,unit,from (ft),to / A,Sand,10,20", {"length_unit": "feet"}, 12.192),
        ("All depths in feet / hole,unit,from,to / A,Sand,10,20", {"length_unit": "depths in feet"}, 46.952),
        ("hole,unit,top,top / A,Sand,0,2 / A,Clay,2,7", {"FROM_FIELD": "top (2)"}, 48),
        ("hole,unit,Alku / A,Sand,1 / A,Clay,2", {"FROM_FIELD": "alku"}, 49),
        ("Loch,unit,from,to / A,Sand,1,2 / Q,Sand,1,2", {"INTERVAL_ID_FIELD": "Loch"}, 49),
        ("hole,Farbe,Boden,from,to / A,rot,Sand,1,2 / A,grau,Ton,2,3", {"UNIT_FIELD": "Boden"}, 49),
    ],
)
def test_an_ambiguous_table_is_refused_by_naming_the_parameter_that_settles_it(read, text, options, top_z):
    with pytest.raises(InputError, match=next(iter(options)).upper()):
        read(text)
    assert read(text, **options).values("top_z")[0] == (top_z,)


def test_picks_that_could_be_elevations_are_read_as_depths_aloud(read):
    assert "VALUES" in read("hole,unit,top / A,Sand,20 / A,Clay,30").warned


def test_elevations_in_a_curved_hole_lie_at_those_elevations(read):
    surveys = "hole,depth,azimuth,dip / A,0,90,80 / A,4,100,50 / A,30,120,40"
    found = read(f"hole,unit,top rl,base rl / {LEVELS}", surveys=surveys)
    assert found.values("top_z", "base_z")[:2] == [(50, 48), (48, 43)]
    assert found.rows[1]["depth_to"] > 8


def test_a_well_that_ends_horizontal_has_its_inclination_from_the_vertical(read):
    surveys = "well,md,inc,azi / A,0,0,0 / A,7,0,0 / A,50,88,0 / A,60,91,0 / A,70,90,0"
    assert read(f"hole,unit,from,to / {PLAIN}", surveys=surveys).values("base_z")[1] == (43,)


def test_a_dip_beside_the_collar_tilts_holes_that_have_no_survey(read):
    collars = "hole,x,y,z,azimuth,dip / A,4e5,3e5,50,90,-30 / B,400100,3e5,40,0,-30"
    found = read(f"hole,unit,from,to / {PLAIN}", collars, "hole,depth,azimuth,dip / B,0,0,-90")
    assert found.values("base_z")[1::2] == [(46.5,), (31,)]


def test_the_dips_of_beds_do_not_tilt_a_hole(read):
    found = read(
        "hole,x,y,z,unit,from,to,azimuth,dip / A,4e5,3e5,50,Sand,0,2,10,30 / A,4e5,3e5,50,Clay,2,7,20,35",
        None,
    )
    assert found.values("base_z", "dip") == [(48, 30), (43, 35)]


@pytest.mark.parametrize(
    "text",
    [
        "hole,x,y,z,unit,from,to / A,4e5,3e5,50,Sand,0,2 / A,4e5,3e5,48,Clay,2,7",
        "hole,x,y,z,unit,from,to / A,4e5,3e5,48,Sand,0,2 / A,4e5,3e5,43,Clay,2,7",
        "hole,x,y,z,unit / A,4e5,3e5,48,Clay / A,4e5,3e5,50,Sand",
        "hole,x,y,ground level,z,unit / A,4e5,3e5,50,48,Clay / A,4e5,3e5,50,50,Sand",
    ],
)
def test_a_height_that_changes_down_the_hole_is_not_taken_for_the_collars(read, text):
    assert read(text, None).values("collar_z", "top_z") == [(50, 50), (50, 48)]


def test_in_one_table_a_hole_has_the_position_that_most_of_its_rows_give(read):
    found = read(
        "hole,x,y,z,unit,top / A,4e4,3e5,50,Sand,0 / A,4e5,3e5,50,Clay,2 / A,4e5,3e5,50,Marl,7",
        None,
    )
    assert (set(found.values("top_x")), found.problems) == ({(4e5,)}, {("A", "repeated id")})


@pytest.mark.parametrize(
    "marker", ["-9999", "-999.25", "-9999.00", "-3.4028235e38", "9999", "-99", "NULL", "#N/A", "-"]
)
def test_a_marker_is_empty_in_every_column(read, marker):
    collars = f"{COLLARS} / C,400200,300000,{marker}"
    found = read(
        f"hole,unit,from,to,cu / A,Sand,0,2,0.5 / A,Clay,2,{marker},{marker} / B,Sand,{marker},3,1 / C,Sand,0,1,1",
        collars,
    )
    assert found.values("unit", "depth_to", "cu") == [("Sand", 2, 0.5), ("Clay", None, None)]
    assert {("B", "no depth"), ("C", "no height")} <= found.problems


def test_values_that_only_resemble_markers_are_kept(read):
    found = read("hole,unit,from,to / A,NA,0,850 / A,N/A,850,999")
    assert found.layers == [("A", "NA", 0, 850), ("A", None, 850, 999)]
    found = read("hole,unit,top level / A,Sand,-999 / A,Clay,-1111 / B,Sand,-980", no_data="-1111")
    assert found.values("top_z") == [(-999,), (-980,)]


def test_a_height_of_zero_among_high_collars_is_reported(read):
    collars = "hole,x,y,z / " + " / ".join(
        f"{n},{4e5 + n},3e5,{z}" for n, z in enumerate([20, 21, 0, 20.5, 22])
    )
    text = "hole,unit,from,to / " + " / ".join(f"{n},Sand,0,1" for n in range(5))
    assert read(text, collars).problems == {("2", "odd height")}


def test_of_several_id_columns_those_that_match_are_used(read):
    collars = "ID,Name,x,y,z / 1,B,400100,3e5,40 / 2,A,4e5,3e5,50"
    found = read("ID,Name,unit,from,to / 1,A,Sand,0,2 / 2,B,Sand,0,3", collars)
    assert found.values("hole_id", "collar_z") == [("A", 50), ("B", 40)]


def test_units_that_differ_in_case_or_spaces_are_one_with_a_note(read):
    found = read('hole,unit,from,to / A,Sand,0,2 / A," SAND ",2,3 / B,Sand,0,3')
    assert set(found.values("unit")) == {("Sand",)}
    assert "Sand, SAND are one unit" in found.warned


@pytest.mark.parametrize(
    "text",
    [
        "well,x,y,z,Sand,Clay,Marl,TD / A,4e5,3e5,50,0,2,7,9 / B,400100,3e5,40,0,3,-9999,8",
        "well,name,x,y,z,year,Top Sand (m),Top Clay (m),Top Marl (m),Depth"
        " / A,a,4e5,3e5,50,1999,0,2,7,9 / B,b,400100,3e5,40,2001,0,3,,8",
        "well,x,y,z,Sand_top,Clay_top,Marl_top,TD / A,4e5,3e5,50,50,48,43,9 / B,400100,3e5,40,40,37,,8",
        "well,x,y,z,Top (Sand),Top (Clay),Top (Marl),TD / A,4e5,3e5,50,0,2,7,9 / B,400100,3e5,40,0,3,,8",
        "well,x,y,z,Marl,Clay,Sand,TD / A,4e5,3e5,50,7,2,0,9 / B,400100,3e5,40,,3,0,8",
    ],
)  # fmt: skip
def test_one_row_of_tops_for_each_hole_is_recognised(read, text):
    expected = [
        ("A", "Sand", 0, 2),
        ("A", "Clay", 2, 7),
        ("A", "Marl", 7, 9),
        ("B", "Sand", 0, 3),
        ("B", "Clay", 3, None),
    ]
    assert read(text, None).layers == expected


def test_a_wide_table_may_give_bases_too(read):
    text = "well,Sand top,Sand base,Clay top,Clay base / A,0,2,2,7 / B,0,3,3,9"
    assert read(text).layers == LAYERS


@pytest.mark.parametrize("end", ["base", "thickness"])
def test_a_wide_table_of_bases_or_thicknesses_is_stacked_from_the_collar(read, end):
    numbers = "A,2,7 / B,3,9" if end == "base" else "A,2,5 / B,3,6"
    assert read(f"well,Sand {end},Clay {end} / {numbers}").layers == LAYERS


def test_numbers_that_are_not_in_order_are_not_taken_for_tops(read):
    text = "well,Sand,pH,Clay / A,1,7,2 / B,0,7,3"
    with pytest.raises(InputError, match="TOP_FIELDS"):
        read(text)
    with pytest.raises(InputError, match="TOP_FIELDS"):
        read(text, TOP_FIELDS=",")
    assert read(text, TOP_FIELDS="sand, clay").values("unit", "depth_from", "pH")[:2] == [
        ("Sand", 1, 7),
        ("Clay", 2, 7),
    ]


def test_a_table_of_collars_alone_is_refused(read):
    with pytest.raises(InputError, match="COLLARS_FILE"):
        read(COLLARS, None)
    with pytest.raises(InputError, match="COLLARS_FILE"):
        read(f"hole,unit,from,to / {PLAIN}", None)


def test_a_column_called_top_may_name_the_horizons(read):
    found = read("Well,Top,Depth / A,Sand,12 / A,F1WC,30")
    assert (found.layers, found.warnings[:-1]) == ([("A", "Sand", 12, None), ("A", "F1WC", 30, None)], [])


def test_a_second_header_with_other_units_is_refused(read):
    with pytest.raises(InputError, match="Another header stands in line 3"):
        read("hole,unit,from,to / A,Sand,0,2 / hole,unit,from (ft),to (ft) / B,Sand,0,10")


def test_an_empty_thickness_is_reported_if_unknown_and_closed_up_if_absent(read):
    text = "well,Sand thickness,Silt thickness,Clay thickness / A,2,,5 / B,3,1,6"
    found = read(text)
    assert (found.layers[1], found.problems) == (("B", "Sand", 0, 3), {("A", "no depth")})
    assert read(text, empty="absent").layers[:2] == LAYERS[:2]


@pytest.mark.parametrize("header", ["elevation", "Top (m above datum)", "Top (m CD)", "Top (m ü. NN)"])
def test_picks_that_are_named_as_elevations_are_elevations(read, header):
    assert read(f"hole,unit,{header} / A,Sand,45 / B,Sand,33").values("top_z") == [(45,), (33,)]


def test_seismic_times_are_not_depths(read):
    with pytest.raises(InputError, match="FROM_FIELD"):
        read("hole,unit,Top (ms TWT) / A,Sand,45")


def test_a_header_may_say_that_its_angle_is_from_the_vertical(read):
    found = read(f"hole,unit,from,to / {PLAIN}", surveys="hole,depth,azimuth,Dip (from vertical) / A,0,90,60")
    assert found.values("base_z")[0] == (49,)


def test_row_numbers_are_not_taken_for_holes(read):
    with pytest.raises(InputError, match="ID_FIELD"):
        read("id,x,y,z,from,to,unit / 1,4e5,3e5,50,0,2,Sand / 2,4e5,3e5,50,2,7,Clay", None)


@pytest.mark.parametrize(
    ("text", "collars", "unit", "expected"),
    [
        ("from (ft),to (ft) / A,Sand,10,20", "z (m) / A,4e5,3e5,50", "metres", (3.048, 50)),
        ("FROMFT,TOFT / A,Sand,10,20", "ELEVM / A,4e5,3e5,50", "metres", (3.048, 50)),
        ("From ('),To (') / A,Sand,10,20", "z,z_unit / A,4e5,3e5,50,ft", "metres", (3.048, 15.24)),
        ("from (ft),to (m) / A,Sand,10,20", "elevation_ft / A,4e5,3e5,50", "metres", (3.048, 15.24)),
        ("from,to / A,Sand,10',20 ft", "z (m) / A,4e5,3e5,50", "metres", (3.048, 50)),
        ("from,to,depth units / A,Sand,10,20,Feet / A,Clay,7,9,m", "z (m) / A,4e5,3e5,50", "metres", (3.048, 50)),
        ("from (ft),to (ft) / A,Sand,10,20", "z / A,1e6,2e5,50", "feet", (10, 50)),
        ("from (m),to (m) / A,Sand,3.048,9", "z (ft) / A,1e6,2e5,50", "feet", (10, 50)),
        ("from (ft),to (ft) / A,Sand,10,20", "z / A,1e6,2e5,50", "automatic", (10, 50)),
    ],
)  # fmt: skip
def test_lengths_come_out_in_the_unit_of_the_map(read, text, collars, unit, expected):
    found = read(f"hole,unit,{text}", f"hole,x,y,{collars}", map_unit=unit)
    assert found.values("depth_from", "collar_z")[0] == expected


ROWS = [
    "A1,400100,300200,50.5,0,2.5,Clay",
    "A1,400100,300200,50.5,2.5,7,Sand",
    "A2,400300,300250,52,0,3,Clay",
]

PLACED = [
    ("A1", "Clay", 0, 2.5, 400100, 300200, 50.5, 48),
    ("A1", "Sand", 2.5, 7, 400100, 300200, 48, 43.5),
    ("A2", "Clay", 0, 3, 400300, 300250, 52, 49),
]


@pytest.mark.parametrize(
    "header",
    [
        "Point Name,POINT_X,POINT_Y,POINT_Z",
        "Exploratory Hole ID,OS Easting,OS Northing,Top of hole elevation",
        "DDH,NAT_EAST,NAT_NORTH,NAT_RL",
        "API_NO,Surface X,Surface Y,Well Elevation",
        "sys_loc_code,x_loc,y_loc,GSE",
        "Well Identifier,Grid East (m),Grid North (m),mRL",
    ],
)
def test_collars_are_found_under_the_headers_that_other_programs_write(tmp_path, header):
    path = write_text(tmp_path / "logs.csv", " / ".join([f"{header},from,to,unit", *ROWS]))
    assert Read(path).placed == PLACED


def test_a_location_that_names_the_town_is_not_the_hole_id(tmp_path):
    lines = ["Location,Name,x,y,z,from,to,unit", *(f"Leeds,{row}" for row in ROWS)]
    assert Read(write_text(tmp_path / "all.csv", " / ".join(lines))).placed == PLACED
    collars = "Location,Name,x,y,z / Leeds,A1,400100,300200,50.5 / Leeds,A2,400300,300250,52"
    layers = "Location,Name,from,to,unit / Leeds,A1,0,2.5,Clay / Leeds,A1,2.5,7,Sand / Leeds,A2,0,3,Clay"
    found = Read(write_text(tmp_path / "layers.csv", layers), write_text(tmp_path / "c.csv", collars))
    assert found.placed == PLACED


def test_of_two_equally_common_spellings_the_one_in_mixed_case_names_the_unit(tmp_path):
    lines = ["hole,x,y,z,from,to,unit", *ROWS[:2], ROWS[2].upper()]
    assert Read(write_text(tmp_path / "logs.csv", " / ".join(lines))).placed == PLACED
