"""Water levels and tests, from AGS groups and from tables."""

import numpy as np
import pytest
from log_tables import SAMPLES, write_book, write_text
from python_ags4 import AGS4

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.importing.borehole_tables import open_tables
from stratakit.algorithms.importing.headers.roles import Choices
from stratakit.algorithms.importing.log_import import FileCoordinates, import_logs
from stratakit.algorithms.importing.placing.holes import Settings
from stratakit.algorithms.importing.placing.readings import latest_levels
from stratakit.algorithms.importing.reading_import import import_tests, import_water
from stratakit.algorithms.importing.tables.dates import iso_dates
from stratakit.algorithms.progress import SILENT

LOG = "hole,x,y,z,from,to,unit / A,400000,300000,50,0,20,Sand / 007,400100,300000,40,0,20,Sand"


class Readings:
    def __init__(self, **files):
        tables = open_tables({name: str(path) for name, path in files.items()}, {}, Choices(), "", SILENT)
        assembly, self.problems = import_logs(tables, Settings(), FileCoordinates(1.0), SILENT).assembly, []
        self.placed = import_water(tables, assembly, self.problems, SILENT)
        self.water = [(*level[:2], round(level.depth, 4), level.text) for level in self.placed]
        self.tests = [
            (*test[:3], None if np.isnan(test.value) else test.value, test.text)
            for test in import_tests(tables, assembly, self.problems, SILENT)
        ]


def from_texts(folder, log=LOG, **texts):
    return Readings(
        **{name: write_text(folder / f"{name}.csv", text) for name, text in {"FILE": log, **texts}.items()}
    )


def with_groups(folder, version, **groups):
    """Each group is a list of rows with bars between their cells, the headings first."""
    lines = []
    for name, (headings, *rows) in groups.items():
        if version == 4:
            lines += [f"GROUP|{name}", f"HEADING|LOCA_ID|{headings}", *(f"DATA|{row}" for row in rows)]
        else:
            lines += [f"**{name}", "*HOLE_ID|*" + headings.replace("|", "|*"), *rows]
    added = "".join('\n"' + line.replace("|", '","') + '"' for line in lines)
    (folder / "a.ags").write_bytes((SAMPLES / f"site_{version}.ags").read_bytes() + added.encode())
    return Readings(FILE=folder / "a.ags")


def test_ags_4_gives_strikes_their_last_rise_and_monitored_levels(tmp_path):
    found = with_groups(
        tmp_path,
        4,
        WSTG=["WSTG_DPTH|WSTG_DTIM|WSTG_REM", "BH2|6.00|2020-03-04T00:00:00|", "BH3|||Dry", "007|0.00||Dry"],
        WSTD=["WSTG_DPTH|WSTD_NMIN|WSTD_POST", "BH2|6.00|20|4.00", "BH2|6.00|5|5.50"],
        MOND=[
            "MOND_DTIM|MOND_TYPE|MOND_RDNG|MOND_UNIT",
            "BH2|2020-05-01T09:30|WDEP|450|cm",
            "BH3|2020-05-01|WLEV|55.40|mAOD",
            "BH3|2020-06-01|WDEP|Dry|m",
            "BH3|2020-05-01|TGM|0.2|%",
        ],
    )
    assert found.water == [
        ("BH2", "standing", 4, "2020-03-04"),
        ("BH2", "standing", 4.5, "2020-05-01T09:30"),
        ("BH2", "strike", 6, "2020-03-04"),
        ("BH3", "standing", 3, "2020-05-01"),
    ]
    assert latest_levels(found.placed) == [False, True, False, True]
    assert found.placed[2].xyz == pytest.approx((431262.75 + 3, 387470.1, 59.85 - 3 * 3**0.5))


def test_ags_3_gives_the_same_kinds(tmp_path):
    found = with_groups(
        tmp_path,
        3,
        WSTK=[
            "WSTK_DEP|WSTK_DATE|WSTK_NMIN|WSTK_POST",
            "BH3|6.00|04/03/2020|10|5.00",
            "BH3|6.00|04/03/2020|20|4.00",
        ],
        POBS=["PREF_TDEP|POBS_DATE|POBS_DEP", "BH3|8.00|01/05/2020|3.50"],
        ISPT=["ISPT_TOP|ISPT_NVAL", "BH3|1.50|12", "BH3|3.00|>50"],
    )
    assert found.water == [
        ("BH3", "standing", 3.5, "2020-05-01"),
        ("BH3", "standing", 4, "2020-03-04"),
        ("BH3", "strike", 6, "2020-03-04"),
    ]
    assert found.tests == [("BH3", "SPT", 1.5, 12, ""), ("BH3", "SPT", 3, None, ">50")]


def test_a_refusal_keeps_its_text_and_gets_no_value(tmp_path):
    rows = [
        "1|||N=9 (1,1/2,2,2,3)",
        "2|65|400|N>50 (4,5/8,13,18,26 for 25mm)",
        "3|50|225|",
        "4|31|450|",
        "5|||",
        "6|50|200|50",
    ]
    found = with_groups(
        tmp_path, 4, ISPT=["ISPT_TOP|ISPT_MAIN|ISPT_NPEN|ISPT_REP", *(f"BH3|{row}" for row in rows)]
    )
    assert [(value, text[:4]) for *_, value, text in found.tests] == [
        (9, "N=9 "),
        (None, "N>50"),
        (None, "N>50"),
        (31, ""),
        (None, "50"),
    ]


def test_a_broken_group_of_tests_does_not_stop_the_logs(tmp_path):
    found = with_groups(
        tmp_path, 4, ISPT=["ISPT_TOP|ISPT_NVAL", "BH3|1.5"], WSTG=["WSTG_DPTH", "BH3|2", "Lost|2"]
    )
    assert (found.tests, found.water) == ([], [("BH3", "strike", 2, "")])
    assert [problem[:2] for problem in found.problems] == [("Lost", "reading with no collar")]


@pytest.mark.parametrize("name", ["wigan", "east_india_dock"])
def test_real_readings_are_those_that_python_ags4_reads(real_data, name):
    path = real_data / "ags4" / f"{name}.ags"
    groups = {
        name: rows[rows.HEADING == "DATA"] for name, rows in AGS4.AGS4_to_dataframe(str(path))[0].items()
    }
    found = Readings(FILE=path)
    strikes = {(row.LOCA_ID, float(row.WSTG_DPTH)) for row in groups["WSTG"].itertuples() if row.WSTG_DPTH}
    assert {(hole, depth) for hole, kind, depth, _ in found.water if kind == "strike"} == strikes
    counts = {
        (r.LOCA_ID, "SPT", float(r.ISPT_TOP), float(r.ISPT_NVAL))
        for r in groups["ISPT"].itertuples()
        if r.ISPT_NVAL
    }
    assert counts <= {test[:4] for test in found.tests}


@pytest.mark.parametrize(
    "text",
    [
        "hole,depth,type / A,6,Water strike / A,4,Standing / 7,0,Dry",
        "Borehole,Water strike (m bgl),Standing level (m AOD) / A,6,46 / 7,Dry,",
        "Reikä,Struck at depth (cm),Water level / A,600,46",
        "hole,ground level,Strike depth,SWL / A,50,6,4",
    ],
)
def test_a_table_of_water_levels_may_take_several_forms(tmp_path, text):
    found = from_texts(tmp_path, WATER_FILE=text)
    assert (found.water, found.problems) == ([("A", "standing", 4, ""), ("A", "strike", 6, "")], [])


def test_a_level_beside_the_collars_is_in_the_unit_of_the_depths_and_needs_no_log(tmp_path):
    collars = "hole,x,y,z (m),SWL,Water depth / A,4e5,3e5,50,10,99 / B,400100,3e5,40,20,99"
    found = from_texts(tmp_path, "hole,from (ft),to (ft),unit / A,0,60,Sand", COLLARS_FILE=collars)
    assert [level.xyz[2] for level in found.placed] == pytest.approx([50 - 3.048, 40 - 6.096])


@pytest.mark.parametrize(
    "text",
    [
        "hole,depth,N,cu (kPa),remark / 7,1.5,12,,loose / 7,3,50/75mm,85.5,",
        "hole,depth,test,result / 7,1.5,SPT N,12 / 7,3,SPT,50/75mm / 7,3,cu (kPa),85.5 / 7,4,cu (kPa),-9999",
    ],
)
def test_a_table_of_tests_may_be_wide_or_long(tmp_path, text):
    assert from_texts(tmp_path, TESTS_FILE=text).tests == [
        ("007", "SPT", 1.5, 12, ""),
        ("007", "SPT", 3, None, "50/75mm"),
        ("007", "cu (kPa)", 3, 85.5, ""),
    ]


def test_sheets_are_found_by_their_names(tmp_path):
    log = [line.split(",") for line in LOG.split(" / ")]
    water = [["Hole", "Date", "Depth"], ["A", "25/03/2021", 2]]
    path = write_book(
        tmp_path / "a.xlsx", Log=log, Groundwater=water, SPT=[["Hole", "Depth", "Value"], ["A", 1, 9]]
    )
    found = Readings(FILE=path)
    assert (found.water, found.tests) == ([("A", "standing", 2, "2021-03-25")], [("A", "SPT", 1, 9, "")])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"WATER_FILE": "hole,depth / Q,2"}, "names any of the holes"),
        ({"WATER_FILE": "hole,colour / A,2"}, "holds water levels"),
        ({"TESTS_FILE": "hole,N / A,2"}, "depths of the tests"),
    ],
)
def test_a_file_of_readings_that_cannot_be_used_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        from_texts(tmp_path, **files)


def test_the_order_of_day_and_month_is_never_guessed():
    assert iso_dates(["01/02/2024", "12/25/24", "2020/03/04 00:00:00", "1.2"]) == (
        ["2024-01-02", "2024-12-25", "2020-03-04", "1.2"],
        "",
    )
    assert iso_dates(["1.2.98 9:05"]) == (["1998-02-01T09:05"], "")
    assert iso_dates(["01/02/2024"]) == (["01/02/2024"], "01/02/2024")
