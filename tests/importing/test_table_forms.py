"""Formats, encodings and untidiness: each form of the sample site gives the same logs."""

import datetime
import random
import re
from importlib.metadata import version

import numpy as np
import openpyxl
import pytest
from log_tables import (
    SAMPLES,
    Read,
    as_excel_would,
    sample_rows,
    write_book,
    write_csv,
    write_text,
)
from python_ags4 import AGS4

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.importing.tables import files as table_files
from stratakit.algorithms.importing.tables import table, workbook

PARTS = SAMPLES / "collars.csv", SAMPLES / "surveys.csv"

EVERYTHING = sample_rows("everything.csv")


@pytest.fixture(scope="module")
def clean():
    return Read(SAMPLES / "everything.csv")


@pytest.fixture(scope="module")
def inclined():
    return Read(SAMPLES / "intervals.csv", *PARTS)


def test_separate_tables_are_joined_and_surveys_tilt_their_holes(clean, inclined):
    assert inclined.layers == clean.layers
    assert inclined.rows[5]["base_x"] == pytest.approx(431262.75 + 15.25 / 2)
    assert inclined.rows[5]["base_z"] == pytest.approx(59.85 - 15.25 * 3**0.5 / 2)


@pytest.mark.parametrize("name", ["site_4.ags", "site_3.ags"])
def test_ags_files_give_the_same_logs_as_tables(inclined, name):
    found = Read(SAMPLES / name)
    assert found.placed == inclined.placed
    assert [" ".join(row["GEOL_DESC"].split()) for row in found.rows] == [
        r["Description"] for r in inclined.rows
    ]
    assert found.problems == set()


def edited(tmp_path, name, *changes):
    text = (SAMPLES / name).read_text(encoding="utf-8")
    for old, new in changes:
        assert re.search(old, text)
        text = re.sub(old, new, text)
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("site_4.ags", '6"" core', '6" core'),
        ("site_4.ags", '","', '" , "'),
        ("site_4.ags", r'"([\w.]*)"(?=,|\n)(?<!core")', r"\1"),
        ("site_4.ags", r'("GROUP","\w+")', r"\1,,,"),
        ("site_4.ags", '"Ash"', '"Ash,\n\n""DATA"" plate"'),
        ("site_4.ags", '"Ash"', '"Ash\n"'),
        ("site_4.ags", '"Ash"', '"\nAsh"'),
        ("site_3.ags", '6"" core', '6" core'),
        ("site_3.ags", '"Ash"', '"Ash\nand clinker"'),
        ("site_3.ags", '"<UNITS>","m","m",\n"m","deg","deg"\n', ""),
        ("site_3.ags", '"<UNITS>","m","m",\n"m","deg","deg"', '"<UNITS>","m","m","m","deg",""'),
        ("site_3.ags", r'"\*GEOL_LEG"', '"*?GEOL_LEG"'),
    ],
)
def test_ags_files_that_bend_the_rules_are_read(tmp_path, inclined, name, old, new):
    assert Read(edited(tmp_path, name, (old, new))).placed == inclined.placed


def test_two_ags_files_joined_end_to_end_are_both_read(tmp_path):
    text = (SAMPLES / "site_4.ags").read_text(encoding="utf-8")
    second = re.sub(r'"DATA","(007|BH|TP)', r'"DATA","Z\1', text)
    assert len(Read(write_text(tmp_path / "both.ags", text + second)).rows) == 20


def test_ags_sections_are_straight_and_meet_at_an_angle(tmp_path):
    two = '"BH2","0.00","5.50","","90"\n"DATA","BH2","5.50","15.25","0","30"'
    row = Read(edited(tmp_path, "site_4.ags", ('"BH2","0.00","15.25","90","60"', two))).rows[5]
    expected = [387470.1, 54.35, 387470.1 + 9.75 * 3**0.5 / 2, 54.35 - 9.75 / 2]
    assert [row[name] for name in ("top_y", "top_z", "base_y", "base_z")] == pytest.approx(expected, abs=1e-3)


def test_an_ags_inclination_of_zero_is_vertical_until_the_user_says_otherwise(tmp_path, clean):
    path = edited(tmp_path, "site_3.ags", ('"90","60"', '"90","0"'))
    found = Read(path)
    assert (found.placed, found.problems) == (clean.placed, {("BH2", "bad survey")})
    assert Read(path, dip_convention="from horizontal, positive").rows[5]["base_z"] == pytest.approx(59.85)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"GROUP","GEOL"', '"GROUP","DETL"', "no GEOL group"),
        ('"GROUP","LOCA"', '"GROUP","SAMP"', "COLLARS_FILE"),
        ('"BH3","0.00",', '"BH3",', r"Line 35 .* 5 values under 6 headings"),
        ('"Ash","102","Made ground"', '"Ash', "Line 35 .* quote"),
    ],
)
def test_a_broken_ags_file_is_refused_with_the_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        Read(edited(tmp_path, "site_4.ags", (old, new)))


@pytest.mark.parametrize(
    ("name", "unit"), [("kelvinside", "GEOL_GEOL"), ("wigan", "GEOL_GEOL"), ("east_india_dock", "GEOL_LEG")]
)
def test_real_ags_files_read_as_python_ags4_reads_them(real_data, name, unit):
    assert_agrees_with_python_ags4(real_data / "ags4" / f"{name}.ags", unit)


def test_the_ags_sample_reads_as_python_ags4_reads_it(tmp_path):
    changes = [("brown\nsilt", "brown silt")]
    if version("python-ags4").startswith("0.4."):  # which leaves doubled quotes doubled
        changes.append(('6"" core', "core"))
    assert_agrees_with_python_ags4(edited(tmp_path, "site_4.ags", *changes), "GEOL_GEOL")


def assert_agrees_with_python_ags4(path, unit):
    groups = {
        name: rows[rows.HEADING == "DATA"] for name, rows in AGS4.AGS4_to_dataframe(str(path))[0].items()
    }
    expected = [
        (
            row["LOCA_ID"],
            row[unit],
            row["GEOL_DESC"].strip(),
            *(float(row[name]) for name in ("GEOL_TOP", "GEOL_BASE", "LOCA_NATE", "LOCA_NATN", "LOCA_GL")),
        )
        for row in groups["GEOL"].merge(groups["LOCA"], on="LOCA_ID").to_dict("records")
    ]
    found = Read(path).values(
        "hole_id", "unit", "GEOL_DESC", "depth_from", "depth_to", "collar_x", "collar_y", "collar_z"
    )
    assert sorted(tuple("" if cell is None else cell for cell in row) for row in found) == sorted(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
def test_any_usual_encoding_and_separator_gives_the_same_logs(tmp_path, clean, encoding, separator):
    path = write_csv(
        tmp_path / "logs.txt", EVERYTHING, encoding, delimiter=separator, quoting=int(separator == " ")
    )
    assert Read(path).placed == clean.placed


def test_a_code_page_is_guessed_aloud_and_can_be_set(tmp_path):
    path = write_text(tmp_path / "a.csv", "hole,x,y,z,from,to,unit / A,4e5,3e5,9,0,2,Глина", "cp1251")
    assert "ENCODING" in Read(path).warned
    assert Read(path, encoding="cp1251").layers == [("A", "Глина", 0, 2)]
    with pytest.raises(InputError, match="ENCODING"):
        Read(path, encoding="klingon")


def test_one_stray_byte_does_not_spoil_a_file_of_utf8(tmp_path, clean):
    (tmp_path / "a.csv").write_bytes((SAMPLES / "everything.csv").read_bytes().replace(b"Ash", b"Ash 5\xb0"))
    found = Read(tmp_path / "a.csv")
    assert (found.placed, found.rows[6]["Description"]) == (clean.placed, "Ash 5°")


def in_two_rows(table):
    upper = [
        "Hole ID",
        "Easting",
        "Northing",
        "Ground level",
        "Depth (m)",
        "",
        "Formation",
        "Description",
        "Strength",
    ]
    return [upper, ["", "", "", "", "From", "To"], *table[1:]]


def with_numbers(style):
    return lambda table: [[style(c) if re.fullmatch(r"\d+\.\d+", c) else c for c in row] for row in table]


UNTIDY = {
    "titles": lambda t: [["Synthetic site, phase 2"], ["Location", "North field"], [], *t],
    "empty rows": lambda t: [[""] * 9, t[0], [], *t[1:4], [" "] * 9, *t[4:], []],
    "empty columns": lambda t: [["", *row, "", ""] for row in t],
    "spaces": lambda t: [[f" {cell}\xa0 " for cell in row] for row in t],
    "unsorted": lambda t: [t[0], *random.Random(1).sample(t[1:], len(t) - 1)],
    "repeated header": lambda t: [*t[:4], t[0], *t[4:]],
    "row of units": lambda t: [
        [name.split(" (")[0] for name in t[0]],
        ["", "m", "m", "m AOD", "m bgl", "m bgl", "", "", "kPa"],
        *t[1:],
    ],
    "two header rows": in_two_rows,
    "totals": lambda t: [*t, ["Total", "4312335.8", "3874812.65", "598.5", "16.95", "54.7"]],
    "upper case": lambda t: [[name.upper().replace(" ", "_") for name in t[0]], *t[1:]],
    "decimal commas": with_numbers(lambda cell: cell.replace(".", ",")),
    "thousands": with_numbers(lambda cell: f"{float(cell):,.3f}"),
    "thousands with points": with_numbers(lambda cell: f"{float(cell):,.3f}".translate({44: 46, 46: 44})),
    "thousands with spaces": with_numbers(lambda cell: f"{float(cell):,}".translate({44: 0x202F, 46: 44})),
    "exponents": with_numbers(lambda cell: f"{float(cell):.9E}"),
    "units in cells": lambda t: [t[0], *([*r[:4], r[4] + " m", r[5] + "m", *r[6:]] for r in t[1:])],
    "guarded ids": lambda t: [t[0], *([f'="{row[0]}"', *row[1:]] for row in t[1:])],
    "merged cells": lambda t: [t[0], *(row if row[4] == "0" else [""] * 4 + row[4:] for row in t[1:])],
    "row numbers": lambda t: [["ID", "Name", *t[0][1:]], *([str(n), *row] for n, row in enumerate(t[1:], 1))],
}


@pytest.mark.parametrize("form", ["commas", "semicolons", "workbook"])
@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_table_gives_the_same_logs_as_a_clean_one(tmp_path, clean, name, form):
    untidy = UNTIDY[name](EVERYTHING)
    if form == "workbook":
        if name == "guarded ids":
            untidy = [
                untidy[0],
                *(["'007" if row[0] == "007" else row[0], *row[1:]] for row in EVERYTHING[1:]),
            ]
        path = write_book(tmp_path / "logs.xlsx", Sheet1=untidy)
    else:
        path = write_csv(tmp_path / "logs.csv", untidy, delimiter="," if form == "commas" else ";")
    found = Read(path)
    assert (found.placed, found.problems) == (clean.placed, set())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,4e5,3e5,9,0,1,5,Clay", "Line 2 .* 8 cells under 7 headers"),
        ('A,4e5,3e5,9,0,1,"Clay / A,4e5,3e5,9,1,2,Sand / A,4e5,3e5,9,2,3,Marl', "Line 2 .* quote"),
        ('A,4e5,3e5,9,0,1,Clay / "A,4e5,3e5,9,1,2,Sand / A,4e5,3e5,9,2,3,Marl', "Line 3 .* quote"),
        ("A,4e5,3e5,9,0,1,Clay / A,4e5,3e5,9,2,Sand", "Line 3 .* 6 cells under 7 headers"),
    ],
)
def test_cells_that_may_have_slipped_into_other_columns_are_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        Read(write_text(tmp_path / "a.csv", f"hole,x,y,z,from,to,unit / {rows}"))


def test_a_row_may_leave_out_its_last_empty_cells(tmp_path):
    path = write_text(
        tmp_path / "a.csv", "hole,x,y,z,from,to,unit,note / A,4e5,3e5,9,0,1,Clay,wet / A,4e5,3e5,9,1,2"
    )
    assert Read(path).layers == [("A", "Clay", 0, 1), ("A", None, 1, 2)]


def site_sheets():
    names = {"Holes": "collars.csv", "Data": "intervals.csv", "Directions": "surveys.csv"}
    return {sheet: as_excel_would(sample_rows(name)) for sheet, name in names.items()}


def test_sheets_are_told_apart_by_their_columns_and_ids_keep_their_zeros(tmp_path, inclined):
    sheets = site_sheets()
    sheets["Data"] = [["007" if row[0] == 7 else row[0], *row[1:]] for row in sheets["Data"]]
    tests = [["Hole", "Depth", "N"], ["BH2", 1.5, 12], ["BH2", 3, 20]]
    samples = [["Hole", "From", "To", "Sample"], ["BH2", 1, 1.5, "U1"], ["BH2", 2, 2.5, "U2"]]
    path = write_book(
        tmp_path / "site.xlsx", Notes=[["Read me"]], Empty=[], SPT=tests, Samples=samples, **sheets
    )
    assert Read(path).placed == inclined.placed


def test_rival_sheets_are_refused_until_one_is_named(tmp_path):
    sheets = site_sheets()
    path = write_book(tmp_path / "site.xlsx", Revised=sheets["Data"][:3], **sheets)
    with pytest.raises(InputError, match=r"Revised, Data.*Set SHEET"):
        Read(path)
    assert len(Read(path, SHEET="revised").rows) == 2
    with pytest.raises(InputError, match="no sheet 'Logs'"):
        Read(path, SHEET="Logs")


def test_sheets_of_one_form_with_different_holes_are_read_together(tmp_path, clean):
    path = write_book(tmp_path / "a.xlsx", North=EVERYTHING[:4], South=[EVERYTHING[0], *EVERYTHING[4:]])
    assert Read(path).placed == clean.placed


def test_excels_cell_types_keep_their_meaning(tmp_path):
    header = ["Hole", "X", "Y", "Z", "From", "To", "Unit", "Date", "Grade"]
    day = datetime.date(2020, 3, 4)
    first = [490251039700, 4e5, 3e5, 9.125, 0, "1,5", 102, day, "#N/A"]
    path = write_book(tmp_path / "a.xlsx", A=[header, first, [*first[:4], "1,5", 2.125, 1.1, day, 1e-7]])
    found = Read(path)
    assert found.layers == [("490251039700", "102", 0, 1.5), ("490251039700", "1.1", 1.5, 2.125)]
    assert [(row["collar_z"], row["Grade"]) for row in found.rows] == [(9.125, None), (9.125, 1e-7)]
    assert re.sub(r"\D", "", found.rows[0]["Date"]).startswith("20200304")


def test_a_workbook_is_known_by_its_content_whatever_its_name(tmp_path, clean):
    assert Read(write_book(tmp_path / "logs.xls", A=EVERYTHING)).placed == clean.placed
    assert Read(write_csv(tmp_path / "text.xls", EVERYTHING, delimiter="\t")).placed == clean.placed


@pytest.mark.parametrize(
    ("module", "limit", "most", "message"),
    [
        (table, "MOST_ROWS", 5, "more than 5 rows"),
        (table, "MOST_COLUMNS", 8, "more than 8 columns"),
        (table, "MOST_CELLS", 50, "more than 50 cells"),
        (table_files, "MOST_BYTES", 100, "MB"),
        (workbook, "MOST_BYTES", 100, "MB when unpacked"),
    ],
)
def test_files_past_a_limit_are_refused(tmp_path, monkeypatch, module, limit, most, message):
    monkeypatch.setattr(module, limit, most)
    with pytest.raises(InputError, match=message):
        Read(
            write_book(tmp_path / "a.xlsx", A=EVERYTHING)
            if module is workbook
            else SAMPLES / "everything.csv"
        )


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        pieces = [
            b"",
            b'"',
            b",",
            b";",
            b"\n",
            b"-",
            b".",
            b"e308",
            b"9" * 400,
            b"\xff",
            b"\0",
            b"*",
            b" ft",
            b"(",
        ]
        piece = chance.choice([*pieces, chance.randbytes(3), data[max(at - 90, 0) : at]])
        data[at : at + chance.choice([0, 0, 1, 5, 60, 10**6])] = piece
    return bytes(data)


@pytest.mark.parametrize(
    "name", ["everything.csv", "collars.csv", "surveys.csv", "site_3.ags", "site_4.ags", "site.xlsx"]
)
def test_a_damaged_file_gives_logs_or_a_clear_refusal(tmp_path, name):
    source = write_book(tmp_path / name, **site_sheets()) if name.endswith("xlsx") else SAMPLES / name
    data, path = source.read_bytes(), tmp_path / f"damaged_{name}"
    parts = [path if part.name == name else part for part in PARTS]
    for seed in range(60):
        path.write_bytes(damaged(data, random.Random(seed)))
        try:
            found = Read(SAMPLES / "intervals.csv", *parts) if path in parts else Read(path)
        except InputError as error:
            assert re.search(r"\.$", str(error).strip()), (seed, str(error))
        else:
            assert np.isfinite(found.values("top_x", "top_y", "top_z", "depth_from")).all(), seed


def test_a_sheet_for_each_hole_takes_its_id_from_its_name(tmp_path, clean):
    header, *layers = sample_rows("intervals.csv")
    sheets = {
        name: [header[1:], *(row[1:] for row in layers if row[0] == name)]
        for name in ("007", "BH2", "BH3", "TP 4")
    }
    assert (
        Read(write_book(tmp_path / "a.xlsx", Plan=sample_rows("collars.csv"), **sheets)).placed
        == clean.placed
    )


@pytest.mark.parametrize("cell", ["A1048576", "AMJ3", "K40"])
def test_an_empty_cell_that_was_formatted_far_from_the_table_does_no_harm(tmp_path, clean, cell):
    book = openpyxl.load_workbook(write_book(tmp_path / "a.xlsx", A=EVERYTHING))
    book.active[cell].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert Read(tmp_path / "a.xlsx").placed == clean.placed


def test_a_formula_that_was_never_calculated_is_not_a_number(tmp_path):
    header = ["Hole", "X", "Y", "Z", "From", "To", "Unit"]
    table = [header, ["A", 4e5, 3e5, 9, 0, 2, "Sand"], ["A", 4e5, 3e5, 9, "=F2", 5, "Clay"]]
    found = Read(write_book(tmp_path / "a.xlsx", A=table))
    assert found.layers == [("A", "Sand", 0, 2)]
    assert ("A", "no depth") in found.problems


def test_a_sheet_of_surveys_that_is_not_understood_is_not_passed_over_in_silence(tmp_path, inclined):
    sheets = site_sheets()
    sheets["Directions"][0][2] = "Richtung"
    path = write_book(tmp_path / "a.xlsx", **sheets)
    assert "SURVEYS_SHEET" in Read(path).warned
    assert Read(path, AZIMUTH_FIELD="Richtung").values("base_z") == inclined.values("base_z")
