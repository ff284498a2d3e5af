"""How long a geologist waits: for a whole model, for one on a dense line, and for the editor's slice."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from headless import ROOT
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from scipy.interpolate import RBFInterpolator
from workloads import (
    CRS,
    EXTENT,
    SIDE,
    as_geopackage,
    column_file,
    line_file,
    log_file,
    print_table,
    run,
    scratch,
    seconds,
)


def _splines(logs, units, raster):
    """The work of fitting SciPy's thin-plate spline to each top, and of filling the raster's cells from it."""
    picks = {unit: {} for unit in units}
    for row in QgsVectorLayer(logs).getFeatures():
        picks.get(row["unit"], {})[row["top_x"], row["top_y"]] = row["top_z"]
    dataset = gdal.Open(raster)
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    row, column = np.indices((dataset.RasterYSize, dataset.RasterXSize)).reshape(2, -1) + 0.5
    cells = np.column_stack([west + column * cell, north - row * cell])

    def work():
        for own in picks.values():
            if len(own) > 3:
                RBFInterpolator(list(own), list(own.values()))(cells)

    return len(cells), work


def _model(table, collars, cell, units, faults=None):
    logs = run("importlogs", FILE=table, COLLARS_FILE=collars, CRS=CRS, OUTPUT=scratch("logs.gpkg"))["OUTPUT"]
    raster = scratch("horizons.tif")
    action = partial(
        run, "horizons", LOGS=logs, COLUMN=column_file(units), PIXEL_SIZE=float(cell), OUTPUT=raster
    )
    ours = seconds(action)
    cells, splines = _splines(logs, units, raster)
    theirs, faulted = seconds(splines, 1), ["", ""]
    if faults:
        with_faults = seconds(partial(action, FAULTS=as_geopackage(faults, "-nlt", "LINESTRING")), 1)
        faulted = [f"{with_faults:.1f}", f"{with_faults / ours:.1f}"]
    figures = f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"
    return Path(table).parent.name, str(len(units)), f"{cells:,}", *figures, *faulted


def models(fields, faulted):
    def rows():
        for picks, collars, cell, units in fields:
            yield _model(picks, collars, cell, units.split(","))
        for name, cell in faulted:
            table, collars, column, faults = (
                str(Path(name, own)) for own in ("intervals.csv", "collars.csv", "column.txt", "faults.csv")
            )
            yield _model(table, collars, cell, Path(column).read_text(encoding="utf-8").splitlines(), faults)

    if not (fields or faulted):
        print(
            "\nWhole models need real data, which is not part of the repository. See --wells and --faulted."
        )
        return
    headers = [
        "Site",
        "Tops",
        "Cells",
        "Seconds",
        "Splines, seconds",
        "Ratio",
        "With faults",
        "Times without",
    ]
    print_table("The default model, beside a thin-plate spline of each top", headers, rows())


def stored():
    import stratakit

    path, logs = scratch("model.stratakit"), log_file(1000, 10)
    fit = seconds(partial(run, "buildmodel", LOGS=logs, OUTPUT=path), 1)
    opened = seconds(lambda: stratakit.load_model(path).tops([(0, 0)]))
    row = f"{fit:.1f}", f"{opened:.2f}", f"{opened / fit:.3f}", f"{Path(path).stat().st_size / 1e6:.1f}"
    print_table("The file of 1,000 holes and 10 units", ["Build, s", "Open, s", "Ratio", "MB"], [row])


def dense_lines():
    def line(vertices):
        x = np.linspace(-100, SIDE + 100, vertices)
        return line_file([np.column_stack([x, SIDE / 2 + 300 * np.sin(x / 400)])])

    logs = log_file(200, 5)
    jobs = {
        "A section and its fence": lambda lines: run(
            "crosssection", LOGS=logs, LINES=lines, OUTPUT=scratch("a.gpkg"), FENCE=scratch("b.gpkg")
        ),
        "A model with that line as a fault": lambda lines: run(
            "horizons", LOGS=logs, FAULTS=lines, EXTENT=EXTENT, PIXEL_SIZE=20, OUTPUT=scratch("a.tif")
        ),
    }
    times = {
        name: [seconds(partial(job, line(count))) for count in (200, 8000)] for name, job in jobs.items()
    }
    rows = ((name, f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}") for name, (few, many) in times.items())
    print_table("A winding line among 200 holes", ["Work", "200 vertices, s", "8,000, s", "Ratio"], rows)


def editor():
    """From the click that ends a line until the slice is painted again, driven as the tests drive it."""
    sys.path.append(str(ROOT / "tests/helpers"))
    from dock_driver import PROJECT, Interface, pick, settle, spin
    from editor_driver import RIGHT, choose_top, click, edit_section, top_at, use

    from stratakit.plugin.dock.panel import Dock

    iface = Interface()
    dock = Dock(iface)
    pick(dock, dock.logs, QgsVectorLayer(log_file(200, 6), "Logs"))
    pick(dock, dock.sections.choice, QgsVectorLayer(line_file([[(0, SIDE / 2), (SIDE, SIDE / 2)]]), "Lines"))
    dock.editor.resize(1200, 650)
    window, rows = edit_section(dock, 0), []
    for unit, start in ("Unit 2", 1000), ("Unit 4", 4500), ("Unit 6", 8000):
        choose_top(dock, unit)
        use(dock, "line")
        for x, deeper in (start, 0), (start + 400, 4), (start + 800, 0):
            click(dock, point := (x, top_at(dock, unit, x) - deeper))
        shown, started, times = window.fitted, time.perf_counter(), []
        click(dock, point, RIGHT)
        while not times or shown.is_draft:
            spin()
            time.sleep(0.005)
            if window.fitted is not shown:
                shown = window.fitted
                window.canvas.repaint()
                times.append(time.perf_counter() - started)
        rows.append((unit, f"{times[0]:.2f}", f"{times[-1]:.2f}"))
        settle(dock)
    dock.shut_down()
    PROJECT().clear()
    spin()
    sip.delete(iface.window)
    print_table("A line drawn among 200 holes", ["Top", "The slice follows, s", "It is final, s"], rows)
