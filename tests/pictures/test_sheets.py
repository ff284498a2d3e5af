"""Sections and logs laid out on sheets, and the files made from them."""

import itertools
import subprocess
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from matplotlib.image import imread
from shapely.geometry import LineString, Polygon, box
from shapely.ops import unary_union

from stratakit.algorithms.drawing import Area, Fill, Line, Pen, Sheet, Text, rectangle
from stratakit.algorithms.errors import InputError
from stratakit.algorithms.formats.drawing_dxf import write_dxf
from stratakit.algorithms.geology.column import PATTERNS, Column
from stratakit.algorithms.geology.hole_readings import Reading, brief, result_text
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.geology.profiles import Profiles
from stratakit.algorithms.geology.unit_summaries import summarised
from stratakit.algorithms.pictures.sheets.lettering import font_warnings
from stratakit.algorithms.pictures.sheets.log_sheet import Bed, HoleLog, drilled_log, expected_log, log_sheets
from stratakit.algorithms.pictures.sheets.paper import PAPERS, DrawingStyle
from stratakit.algorithms.pictures.sheets.patterns import unit_fills
from stratakit.algorithms.pictures.sheets.placement import spread, text_box
from stratakit.algorithms.pictures.sheets.rendering import write_sheets
from stratakit.algorithms.pictures.sheets.section_drawing import Annotations, section_sheets, section_strips
from stratakit.algorithms.sections.projection.line import SectionLine
from stratakit.algorithms.sections.section import ContactRange, Section, Stick

PAPER = {paper.name: paper for paper in PAPERS}
COLUMN = Column.of(["SA", "CL"], ["#ffd000", "#00a040"], descriptions=["Dune sand", "Stiff clay"])
METRES = DrawingStyle(length_unit="m")


def beds(places=(350,), length=700, **more):
    """SA from 100 to 90 and CL down to 60, with upright holes that end at 70."""
    sticks = [
        Stick(np.array([(x, top), (x, base)], float), unit, f"Borehole {count}", count)
        for count, x in enumerate(places)
        for unit, top, base in (("SA", 100, 90), ("CL", 90, 70))
    ]
    bodies = {"SA": box(0, 90, length, 100), "CL": box(0, 60, length, 90)}
    return Section(SectionLine("A", np.array([(0.0, 0), (length, 0)])), COLUMN, bodies, sticks, **more)


def on(sheet, kind, layer=None):
    return [s for s in sheet.shapes if isinstance(s, kind) and layer in (None, s.layer.lstrip("\0"))]


def texts(sheet, layer=None):
    return [text.text for text in on(sheet, Text, layer)]


def assert_legible(sheet):
    """No text covers another, or leaves the frame. A box has 0.2 of air at each end."""
    boxes = [(text.text, box(*text_box(text)).buffer(-0.2)) for text in on(sheet, Text) if text.text]
    page = box(7.5, 7.5, sheet.width - 7.5, sheet.height - 7.5)
    assert [text for text, own in boxes if not page.contains(own)] == []
    bounds = np.array([own.bounds for _, own in boxes])
    crossing = (bounds[:, None, :2] < bounds[:, 2:]).all(2)
    assert [(boxes[a][0], boxes[b][0]) for a, b in np.argwhere(np.triu(crossing & crossing.T, 1))] == []


@pytest.mark.parametrize("paper", PAPERS, ids=PAPER)
def test_sheets_show_the_whole_section_once_at_the_stated_scales(paper):
    sheets = section_sheets([beds()], replace(METRES, paper=paper, scale=1000, exaggeration=2))
    sizes = [np.ptp(on(sheet, Area, "SA")[0].rings[0], axis=0) * sheet.zoom for sheet in sheets]
    assert np.sum(sizes, 0) == pytest.approx([700, 20 * len(sheets)])
    assert all({"Horizontal 1:1000", "Vertical 1:500"} < set(texts(sheet)) for sheet in sheets)
    assert f"{len(sheets)} of {len(sheets)}" in texts(sheets[-1])
    if paper is not PAPERS[0]:
        assert [sheets[0].width * paper.zoom, sheets[0].height * paper.zoom] == pytest.approx(paper[1:3])
    for sheet in sheets:
        assert_legible(sheet)


def test_a_scale_in_feet_is_true_and_a_round_number_of_feet_to_the_inch():
    (sheet,) = section_sheets([beds()], DrawingStyle(length_unit="ft", metres=0.3048, paper=PAPER["Tabloid"]))
    assert "Horizontal 1:600" in texts(sheet)
    assert np.ptp(on(sheet, Area, "SA")[0].rings[0][:, 0]) == pytest.approx(700 / 50 * 25.4)


def test_a_section_too_tall_for_the_paper_continues_below_and_an_absurd_scale_is_refused():
    style = replace(METRES, paper=PAPER["A4"], scale=5000, exaggeration=50)
    sheets = section_sheets([beds()], style)
    heights = [np.ptp(area.rings[0][:, 1]) * sheet.zoom for sheet in sheets for area in on(sheet, Area, "CL")]
    assert sum(heights) == pytest.approx(300)
    with pytest.raises(InputError, match="more than 500 sheets"):
        section_sheets([beds()], replace(style, scale=1))


@pytest.mark.parametrize(("seed", "count", "paper"), [(0, 12, "A4"), (1, 60, "A3"), (2, 200, "A4")])
def test_no_label_covers_another_however_crowded_the_holes(seed, count, paper):
    random = np.random.RandomState(seed)
    section = beds(random.uniform(0, 700, count))
    readings = {
        f"Borehole {hole}": [Reading("test", depth, "N=43") for depth in random.uniform(0, 30, 8)]
        for hole in range(count)
    }
    style = replace(METRES, paper=PAPER[paper], title="A very long title of a project " * 9)
    (sheet,) = section_sheets([section], style, Annotations(readings=readings))
    assert_legible(sheet)
    assert any(text.startswith("No room") for text in texts(sheet))


def test_a_legend_too_long_for_the_sheet_goes_on_after_it():
    units = [f"Formation {number}" for number in range(150)]
    bodies = {unit: box(0, -number - 1, 700, -number) for number, unit in enumerate(units)}
    sheets = section_sheets(
        [Section(beds().line, Column.of(units), bodies)], replace(METRES, paper=PAPER["A4"])
    )
    assert set(units) < {text for sheet in sheets for text in texts(sheet, "Legend")}


def slanting_log():
    """At 45 degrees across the line, so that the section shows it upright."""
    depths = np.array([0, 10, 30]) * np.sqrt(2)
    points = np.array([(350, 0, 100), (350, 10, 90), (350, 30, 70)], float)
    units = np.array(["SA", "CL"], object)
    return Logs(
        ["Borehole 0"], points[:1], np.zeros(2, int), units, depths[:2], depths[1:], points[:2], points[1:]
    )


def test_depths_water_and_tests_are_measured_along_the_hole():
    readings = [
        Reading("standing", 9.0, date="2020-01-01"),
        Reading("standing", 5 * np.sqrt(2), date="2021-01-01"),
        Reading("test", 20 * np.sqrt(2), "N>50 (9,9/50 for 20 mm)"),
    ]
    (strip,) = section_strips([beds()], METRES, Annotations(slanting_log(), {"Borehole 0": readings}))
    assert sorted(texts(strip, "Depths")) == ["14.14", "42.43"]
    ((symbol,), (test,)) = on(strip, Area, "Water"), on(strip, Text, "Tests")
    assert (symbol.rings[0][0, 1] - strip.origin[1]) * strip.zoom == pytest.approx(95)
    assert (test.text, (test.y - strip.origin[1]) * strip.zoom) == ("N>50", pytest.approx(80))


def test_a_water_table_is_drawn_no_higher_than_the_ground():
    (strip,) = section_strips([beds()], METRES, Annotations(water_table=lambda xy: 95 + xy[:, 0] / 70))
    x, z = ((on(strip, Line, "Water table")[0].path - strip.origin) * strip.zoom).T
    assert z == pytest.approx(np.minimum(95 + x / 70, 100))


@pytest.mark.parametrize("bands", [False, True])
def test_a_contact_is_dashed_where_it_is_inferred_with_no_solid_line_under_it(bands):
    x = np.linspace(0, 700, 71)
    contact = ContactRange("CL", x, 90 + 0 * x, 88 + 0 * x, 120 + 0 * x, x > 400)
    (strip,) = section_strips(
        [beds(ranges=[contact, replace(contact, top=np.nan * x)], source="Slice of the model")],
        replace(METRES, bands=bands),
    )
    lengths = {False: 0, True: 0}
    for line in on(strip, Line, "CL") + on(strip, Line, "SA"):
        path = LineString((line.path - strip.origin) * strip.zoom)
        lengths[bool(line.pen.dashes)] += path.intersection(box(1, 89.9, 699, 90.1)).length
    assert lengths == pytest.approx({False: 399, True: 299})
    shaded = sum(Polygon(area.rings[0]).area for area in on(strip, Area, "Contact ranges")) * strip.zoom**2
    assert shaded == pytest.approx(700 * 12 * bands)
    assert {"Contact, inferred", "Slice of the model", "Dune sand"} < set(texts(strip))
    assert ("80% range of a contact" in texts(strip)) == bands


def test_units_differ_without_colour():
    rocks = [*PATTERNS[1:], "clay", "clay", *["none"] * 8]
    column = Column.of([f"U{number}" for number in range(len(rocks))], patterns=rocks)
    patterns = {unit_fills(column)[unit].pattern for unit in column.units}
    assert len(patterns) == len(rocks)
    assert min(dash for pattern in patterns for family in pattern for dash in family.dashes) > 0


def test_the_dxf_has_the_sheets_text_and_their_exaggeration(tmp_path):
    style = replace(METRES, paper=PAPER["A3"], scale=1000, exaggeration=4)
    sections = [beds(), beds(length=500)]
    write_dxf(tmp_path / "a.dxf", section_strips(sections, style), 0.3048006096)
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    audit = drawing.audit()
    assert (audit.errors, audit.fixes, drawing.units) == ([], [], ezdxf.units.FT)
    sand = [np.array(hatch.paths[0].vertices)[:, :2] for hatch in drawing.query('HATCH[layer=="SA"]')]
    assert [Polygon(ring).bounds for ring in sand] == [(0, 360, 700, 400), (1000, 360, 1500, 400)]
    written = {text.plain_text() for text in drawing.query("MTEXT")}
    assert {"Elevation (m)", "Borehole 0", "10.00", "Dune sand", "Vertical exaggeration ×4"} < written


@pytest.mark.parametrize("rock", ["peat", "limestone"])
def test_a_pattern_is_the_same_in_the_picture_and_to_a_cad_reader(rock, tmp_path):
    from ezdxf.render import hatching

    pattern = unit_fills(Column.of(["A"], patterns=[rock]))["A"].pattern
    sheet = Sheet(
        25.4, 25.4, shapes=[Area([rectangle(5, 5, 20, 20)], Fill(pattern=pattern, pen=Pen("#000000", 0.2)))]
    )
    write_sheets(str(tmp_path / "a.png"), [sheet])
    write_dxf(tmp_path / "a.dxf", [sheet], None)
    (hatch,) = ezdxf.readfile(tmp_path / "a.dxf").query("HATCH[solid_fill==0]")
    strokes = unary_union([LineString([start.vec2, end.vec2]) for start, end in hatching.hatch_entity(hatch)])
    row, column = np.nonzero(imread(tmp_path / "a.png")[..., 0] < 0.5)
    inked = unary_union(
        [box(x, y, x + 0.127, y + 0.127) for x, y in zip(column * 0.127, 25.4 - (row + 1) * 0.127)]
    )
    assert strokes.length > 50
    assert strokes.hausdorff_distance(inked) < 0.3


def test_each_pattern_keeps_to_its_own_area(tmp_path):
    fill = unit_fills(Column.of(["Coal"], ["#ffffff"]))["Coal"]
    areas = [Area([rectangle(x, 1, x + 2, 9)], fill) for x in (1, 5, 9, 13)]
    write_sheets(str(tmp_path / "a.png"), [Sheet(16, 10, shapes=areas)])
    inked = (imread(tmp_path / "a.png")[..., 0] < 0.9).any(0)
    assert inked[(np.arange(2, 15, 2) / 0.127).astype(int)].tolist() == [True, False] * 3 + [True]


def test_text_is_drawn_within_the_box_that_was_kept_for_it(tmp_path):
    for upright, align in itertools.product((False, True), (0, 1)):
        text = Text(25.4, 25.4, "Wide $x^2$ Щ", 3, align, upright=upright)
        write_sheets(str(tmp_path / "a.png"), [Sheet(50.8, 50.8, shapes=[text])])
        row, column = np.nonzero(imread(tmp_path / "a.png")[::-1, :, 0] < 0.5)
        drawn = 0.127 * np.array([column.min(), row.min(), column.max(), row.max()])
        assert drawn == pytest.approx(text_box(text), abs=0.8)


def test_letters_that_no_font_has_are_warned_of():
    assert font_warnings(["Песок", "Čačak", "άμμος"]) == []
    (warning,) = font_warnings(["Sand", "Unit \U00013000\U0001b170"])
    assert "No font" in warning


def test_labels_are_moved_apart_and_no_further():
    assert spread(np.array([10, 50, 50, 50, 99.0]), 4, 100) == pytest.approx([10, 46, 50, 54, 99])


@pytest.mark.parametrize(
    ("test", "value", "text", "shown"),
    [
        ("SPT", 43, "", "N=43"),
        ("SPT", 50, "N>50", "N>50"),
        ("spt", np.nan, ">50", "N>50"),
        ("cu", 85, "", "cu 85"),
    ],
)
def test_a_result_keeps_its_text(test, value, text, shown):
    assert result_text(test, value, text) == shown


def test_a_log_is_to_scale_and_goes_on_over_sheets(tmp_path):
    log = drilled_log(slanting_log(), 0, {"Borehole 0": [Reading("strike", 1.1), Reading("test", 41, "N=9")]})
    sheets = log_sheets([log], COLUMN, replace(METRES, paper=PAPER["A4"], scale=100))
    drawn = [np.ptp(area.rings[0][:, 1]) * sheet.zoom for sheet in sheets for area in on(sheet, Area, "Log")]
    assert (drawn[0], sum(drawn)) == pytest.approx((100 * np.sqrt(2), 300 * np.sqrt(2)))
    write_sheets(str(tmp_path / "log.pdf"), sheets)
    pages = subprocess.check_output(["pdftotext", tmp_path / "log.pdf", "-"], text=True).split("\f")
    for page, wanted in (
        (0, ["14.14", "90.00", "1.10", "Dune sand", "1:100"]),
        (-2, ["N=9", "70.00", "42.43"]),
    ):
        assert [text for text in wanted if text not in pages[page]] == []


@pytest.mark.parametrize(("seed", "scale"), [(0, None), (1, 500), (2, 50)])
def test_every_bed_of_a_crowded_log_is_described_and_nothing_collides(seed, scale):
    random = np.random.RandomState(seed)
    depths = np.cumsum(random.choice([0.0, 0.02, 0.3, 2], 70))
    rows = [
        Bed(f"Bed{number}", top, base, -top, "Firm brown CLAY " * random.randint(40))
        for number, (top, base) in enumerate(zip(depths, depths[1:]))
    ]
    readings = [
        Reading(kind, depth, "N=5", "2020-01-01") for kind in ("test", "strike") for depth in depths[::2]
    ]
    sheets = log_sheets(
        [HoleLog("A", np.zeros(3), rows, readings, -depths[-1])], COLUMN, replace(METRES, scale=scale)
    )
    assert {bed.unit for bed in rows} < {text for sheet in sheets for text in texts(sheet)}
    for sheet in sheets:
        assert_legible(sheet)


def test_an_expected_log_shows_each_range_and_chance_and_no_absent_unit():
    tops = np.array([(100, 100, 100, 1), (np.nan, np.nan, np.nan, 0), (90, 86, 93, 0.65)]).T
    (sheet,) = log_sheets(
        [expected_log("P1", np.array([0, 0, 100.0]), ["SA", "Peat", "CL"], *tops)], COLUMN, METRES
    )
    assert {"Expected log", "7.0–14.0", "65%", "Stiff clay"} < set(texts(sheet))
    assert "Peat" not in texts(sheet)
    assert_legible(sheet)


def test_an_expected_bed_among_bodies_has_the_chance_at_its_middle():
    def chances(z):
        return np.array([z / 100, 1 - z / 100])

    profile = Profiles(
        np.array([[100.0]]), np.array([[100.0], [90], [70], [50]]), np.array([[0], [1], [0], [1]])
    )
    tops = np.array([(100, 100, 100, 1), (90, 86, 93, 1.0)]).T
    log = expected_log("P1", np.array([0, 0, 100.0]), ["SA", "CL"], *tops, (profile, chances))
    assert [bed.presence for bed in log.beds] == pytest.approx([0.95, 0.2, 0.6, np.nan], nan_ok=True)


def test_a_brief_result_never_hides_a_refusal():
    results = "N=46 (25 for 55mm/12,13,11,10)", "N=50 (9,9/20,30 for 20mm)", "N>50 (25/50 for 5mm)"
    assert list(map(brief, results)) == ["N=46", "N≥50", "N>50"]


def test_an_unexplained_code_is_described_by_what_is_logged_in_it():
    rows = [
        ("A", "Weak MUDSTONE", 9),
        ("A", "COAL", 1),
        ("B", "Dense SAND", 5),
        ("B", "Sandy GRAVEL", 4),
        ("C", "", 1),
    ]
    units, descriptions, lengths = zip(*rows)
    column = summarised(Column.of(["A", "B", "C"]), units, descriptions, np.array(lengths, float), True)
    assert column.descriptions == ["Logged mostly as mudstone", "Logged mostly as sand and gravel", ""]
    assert column.patterns == ["mudstone", "", ""]
