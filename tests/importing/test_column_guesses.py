"""Columns found by compound names, in other languages and by their values; and files as others deliver them."""

import numpy as np
import pytest
from log_tables import Read, read_texts

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.importing.headers.recognition import compound_roles

ROWS = [
    f"B{n};{400000 + 90 * n};{300000 + 20 * n};101,5;{bed}"
    for n in (1, 2)
    for bed in ("0;2,5;Sand", "2,5;9;Ton")
]
PLACED = [
    (f"B{n}", *bed, 400000 + 90 * n, 300000 + 20 * n, 101.5 - bed[1], 101.5 - bed[2])
    for n in (1, 2)
    for bed in (("Sand", 0, 2.5), ("Ton", 2.5, 9))
]


@pytest.mark.parametrize(
    "header",
    [
        "Bohrung-Nr.;Rechtswert;Hochwert;Ansatzhöhe [m ü. NN];Tiefe von [m u. GOK];Tiefe bis [m u. GOK];Hauptbodenart",
        "N° sondage;Coordonnée X;Coordonnée Y;Cote NGF;Prof. toit;Prof. mur;Lithologie",
        "Sondeo;Este;Norte;Cota (msnm);Desde (m);Hasta (m);Litología",
        "Sondaggio;Est;Nord;Quota (m slm);Da;A;Formazione",
        "Furo;Leste;Norte;Elevação;De;Até;Formação",
        "Boringnummer;X-coördinaat;Y-coördinaat;Maaiveld (m NAP);Bovenkant;Onderkant;Grondsoort",
        "Otwór;X;Y;Rzędna terenu;Głębokość od;Głębokość do;Litologia",
        "Borehull;Øst;Nord;Terrengkote;Dybde fra;Dybde til;Jordart",
        "Vrt;X;Y;Nadmořská výška;Od;Do;Hornina",
        "Скважина;X;Y;Отметка;От;До;Порода",
        "SITE_INFO_ID;X_LAMBERT93_m;Y_LAMBERT93_m;DEM_SURFACE_ELEV_m;LOG_TOP_DEPTH_m;LOG_BOT_DEPTH_m;MainLithCode",
        "gsiName;gsiEasting;gsiNorthing;gsiLevel;gsiFrom;gsiTo;gsiUnit",
    ],
)
def test_a_table_is_read_under_foreign_and_compound_headers(tmp_path, header):
    assert read_texts(tmp_path, " / ".join([header, *ROWS])).placed == PLACED


@pytest.mark.parametrize(
    "header",
    ["Depth to rock", "Screen top", "Casing_From", "Bedrock surface elevation", "X_BOTTOM", "x_offset"],
)
def test_a_compound_header_about_something_else_has_no_role(header):
    assert compound_roles(header) == {}


def test_roles_that_the_values_make_plain_are_guessed_aloud(tmp_path):
    found = read_texts(tmp_path, " / ".join(["Reikä;Itä;Pohjoinen;Z;Alku;Loppu;Maalaji", *ROWS]))
    assert found.placed == PLACED
    assert all(f"'{header}'" in found.warned for header in ("Reikä", "Itä", "Alku", "Loppu", "Maalaji"))


def test_ids_of_any_header_are_found_by_the_names_that_two_tables_share(tmp_path):
    found = read_texts(tmp_path, "Kuka,Reikä,unit,from,to / Aino,B1,Sand,0,2", "Tunnus,x,y,z / B1,4e5,3e5,9")
    assert found.layers == [("B1", "Sand", 0, 2)]


def test_one_refusal_lists_every_missing_role_and_the_columns(tmp_path):
    with pytest.raises(InputError) as refusal:
        read_texts(
            tmp_path, "p,q,r / K1,7,Sand / K1,9,Clay", "s,t,u,v / L1,1,2,3", "well,w1,w2,w3 / K1,0,20,60"
        )
    parameters = "ID X Y Z INTERVAL_ID FROM SURVEY_DEPTH AZIMUTH DIP"
    assert all(f"({name}_FIELD)" in str(refusal.value) for name in parameters.split())
    assert "Choose among s, t, u, v." in str(refusal.value)


def test_coordinates_that_are_mostly_zero_give_way_to_those_that_are_filled_in(tmp_path):
    log = "hole,unit,from,to / A,Sand,0,2 / B,Sand,0,2 / C,Sand,0,2"
    collars = "hole,utm_x,utm_y,Easting,Northing,z / A,34,12,7e5,58e5,9 / B,0,0,6e5,57e5,9 / C,0,0,5e5,56e5,9"
    assert read_texts(tmp_path, log, collars).logs.collars[:, 0].tolist() == [7e5, 6e5, 5e5]


def test_several_grids_or_zones_are_not_passed_over(tmp_path):
    log = "hole,unit,from,to / A,Sand,0,2"
    with pytest.raises(InputError, match="several grids: X_UTM31, X_RD"):
        read_texts(tmp_path, log, "hole,X_UTM31,Y_UTM31,X_RD,Y_RD,z / A,6e5,58e5,1e5,4e5,9")
    collars = "hole,Easting,Northing,UTM zone,z / A,7e5,58e5,31,9 / B,3e5,58e5,32,9"
    assert "several zones (31, 32)" in read_texts(tmp_path, log, collars).warned


@pytest.mark.parametrize(
    ("name", "options", "count", "row"),
    [
        ("boreholes_usp.csv", {}, 1398, ("B31H0541", "K", 1.2, 1.0)),
        ("california_dwr.csv", {}, 399, ("16188", "clay", 849.2033, 844.6333)),
        ("ngis_lithology.csv", {}, 763, ("10037380", "SHLE", 682.63, 680.43)),
        ("petrel_well_tops.dat", {}, 21, ("P-108", "Horton", -954.65, None)),
        ("volve_picks_as_csv.csv", {}, 408, ("NO 15/9-19 A", "Ty Fm. Top", -2430.14, None)),
        (
            "nlog_stratstelsel.csv",
            {"X_FIELD": "X_TOP_RD", "Y_FIELD": "Y_TOP_RD"},
            62,
            ("A05-01", "Dongen Formation", -1571.75, -2422.72),
        ),
        ("perth_bore_info.xlsx", {"ends": "bases", "empty": "absent"}, 2235, ("ML2", "Kcok", 203, 191)),
        ("rockworks_parowan.xlsx", {}, 3645, None),
    ],
)
def test_files_are_read_as_they_were_delivered(real_data, name, options, count, row):
    found = Read(real_data / "as_delivered" / name, **options)
    rows = [
        (hole, unit, top, base)
        for hole, unit, top, base in found.values("hole_id", "unit", "top_z", "base_z")
    ]
    assert len(rows) == count
    if row:
        assert row in rows
    else:
        assert np.abs(found.logs.depth_to - found.logs.columns["Depth2_m"]).max() < 0.05
