"""CONTACTS, OUTCROP, DIPS and throws, from layers."""

from pathlib import Path

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import box
from support import (
    CRS,
    ORIGIN,
    TEMP,
    Log,
    Raster,
    Refusal,
    column,
    extent,
    lines,
    logs,
    points,
    rows,
    run,
    table,
    write_dem,
)

UNITS = ["Sand", "Clay", "Rock"]
GRID = {"EXTENT": extent(0, 0, 800, 800), "PIXEL_SIZE": 20}


def level_beds(eastings=(100, 300, 500, 700)):
    collars = [(f"H{x}_{y}", x, y, 100) for x in eastings for y in (100, 400, 700)]
    beds = list(zip(UNITS, (0, 10, 40), (10, 40, 60)))
    return logs(collars, [(name, *bed) for name, *_ in collars for bed in beds])


def test_a_drawn_line_shapes_the_raster_the_predicted_logs_and_the_section_alike():
    drawn = lines([(410, 150, 80), (410, 650, 80)], [(190, 250, 86)] * 2, Formation=["clay", "Clay"])
    given = {"LOGS": level_beds(), "CONTACTS": drawn}
    tops = Raster(run("horizons", **given, **GRID)["OUTPUT"]).at([(410, 250), (190, 250)])
    assert tops[1] == pytest.approx([80, 86], abs=0.2)
    assert rows(run("predictlogs", **given, POINTS=points([(410, 250)]))["OUTPUT"])[1][
        "top"
    ] == pytest.approx(80, abs=0.2)
    section = rows(run("crosssection", **given, LINES=lines([(0, 400), (800, 400)]))["OUTPUT"])
    assert min(row["shape"].bounds[1] for row in section if row["unit"] == "Sand") == pytest.approx(
        80, abs=0.5
    )


def test_the_report_lists_conflicts_and_the_stated_throw(tmp_path):
    log, wrong = Log(), points([(300, 400, 70)], unit=["Clay"])
    fault = lines([(600, -100), (600, 900)], name=["East"], throw=[12.5])
    found = run(
        "horizons",
        log,
        LOGS=level_beds((100, 300, 500)),
        CONTACTS=wrong,
        FAULTS=fault,
        REPORT=str(tmp_path / "r.html"),
        **GRID,
    )
    assert Raster(found["OUTPUT"]).at([(300, 400), (700, 400)])[1] == pytest.approx([90, 77.5], abs=0.1)
    report = Path(found["REPORT"]).read_text(encoding="utf-8")
    assert "H300_400" in log.warned and "The log is followed there" in report and report.count("12.50") >= 2


def test_a_map_and_dips_give_a_model_with_no_logs(tmp_path):
    shapes = [
        translate(box(west, 0, east, 800), *ORIGIN).wkt for west, east in ((0, 200), (200, 400), (400, 800))
    ]
    given = {
        "OUTCROP": table("Polygon", shapes, CRS, unit=UNITS[::-1]),
        "DIPS": points([(100, 400), (300, 200), (600, 600)], Dip=[10.0] * 3, DipDir=[90.0] * 3),
        "DEM": write_dem(tmp_path / "dem.tif", lambda x, y: 100 + 0 * x, (-100, -100, 900, 900), 20),
    }
    with pytest.raises(Refusal, match="order of the units"):
        run("horizons", **given)
    found = run("horizons", **given, COLUMN=column(UNITS), RESIDUALS=TEMP, REPORT=str(tmp_path / "r.html"))
    tops = Raster(found["OUTPUT"]).at([(600, 400)])[:, 0]
    assert tops == pytest.approx(100 - np.array([0, 200, 400]) * np.tan(np.radians(10)), abs=5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            lambda: {"CONTACTS": points([(1, 2, 3)], unit=["Clay"], relation=["near"])},
            "a relation that is not",
        ),
        (lambda: {"CONTACTS": points([(1, 2, 3)], code=["Clay"])}, "no field 'unit'"),
        (
            lambda: {"DIPS": points([(1, 2)], dip=[120.0], dip_direction=[0.0])},
            "dip that is not from 0 to 90",
        ),
        (lambda: {"DIPS": points([(1, 2)], dip=[20.0], strike=[0.0])}, "no field 'dip_direction'"),
        (lambda: {"LOGS": None}, "Give logs"),
    ],
)
def test_layers_that_cannot_be_read_are_refused(given, message):
    with pytest.raises(Refusal, match=message):
        run("horizons", **{"LOGS": level_beds(), **given()})
