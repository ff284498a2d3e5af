"""The manual's pictures of how sure a model is, made by the algorithms on a synthetic site."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import processing
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from synthetic_site import COLUMN, Site

from stratakit.algorithms.formats.horizon_file import HorizonFile

CRS, TEMPORARY = "EPSG:32633", "TEMPORARY_OUTPUT"
LINE_Y = 500
ON_LINE = [(x, LINE_Y) for x in (90, 170, 240, 420, 660)]
HOLES = np.vstack([ON_LINE, np.random.default_rng(1).uniform((20, 20), (700, 980), (25, 2))])
SITE = Site(3)


def _run(algorithm, **parameters):
    return processing.run(f"stratakit:{algorithm}", {"OUTPUT": TEMPORARY, **parameters})


def _inputs(folder):
    logs, path = SITE.logs(HOLES), str(folder / "logs.csv")
    names = np.array(logs.hole_ids)[logs.hole]
    depths = logs.depth_from.round(2), logs.depth_to.round(2)
    with open(path, "w", newline="", encoding="utf-8") as file:
        header = ["hole_id", "x", "y", "z", "unit", "depth_from", "depth_to"]
        csv.writer(file).writerows([header, *zip(names, *logs.collars[logs.hole].T, logs.unit, *depths)])
    imported = _run("importlogs", FILE=path, CRS=CRS)["OUTPUT"]
    return {"LOGS": imported, "EXTENT": f"0,1000,0,1000 [{CRS}]", "PIXEL_SIZE": 10}


def _draw_maps(path, model, proposed):
    tops = HorizonFile.open(model["OUTPUT"])
    truth = SITE.tops(tops.grid.centres()).reshape(-1, *tops.grid.shape)
    deviation, presence = (
        HorizonFile.open(model[name], name.lower()).read() for name in ("DEVIATION", "PRESENCE")
    )
    figure, largest = Figure((11, 3.5), constrained_layout=True), deviation[3].max()
    panels = (
        ("Deviation of the top of Rock, m; next holes", deviation[3], "YlOrRd", largest),
        ("Its true error, m", np.abs(tops.read() - truth)[3], "YlOrRd", largest),
        ("Presence of Peat, and its true edge", presence[1], "Blues", 1),
    )
    maps = figure.subplots(1, 3)
    for axes, (title, values, colours, most) in zip(maps, panels):
        figure.colorbar(axes.imshow(values, colours, extent=(0, 1000, 0, 1000), vmin=0, vmax=most), ax=axes)
        axes.plot(*HOLES.T, "o", color="black", markeredgecolor="white", markersize=4.5)
        axes.set(xticks=[], yticks=[])
        axes.set_title(title, fontsize=10)
    maps[2].contour(tops.grid.x, tops.grid.y, truth[1] - truth[2], [0.01], colors="#e6550d", linewidths=1)
    for row in proposed.getFeatures():
        point, ring = row.geometry().asPoint(), {"boxstyle": "circle", "facecolor": "white"}
        maps[0].text(point.x(), point.y(), row["rank"], ha="center", va="center", fontsize=8, bbox=ring)
    figure.savefig(path, dpi=100)


def _draw_realisations(path, horizons, folder):
    xy = np.column_stack([np.arange(5, 1000, 5.0), np.full(199, LINE_Y)])
    figure = Figure((11, 3), constrained_layout=True)
    axes = figure.subplots()
    for file in sorted(folder.iterdir()):
        (drawn,) = axes.plot(
            xy[:, 0], HorizonFile.open(str(file)).sample(xy)[3], color="#9ecae1", linewidth=0.7
        )
    (expected,) = axes.plot(xy[:, 0], HorizonFile.open(horizons).sample(xy)[3], color="#08306b")
    (true,) = axes.plot(xy[:, 0], SITE.tops(xy)[3], color="#e6550d")
    (picks,) = axes.plot(np.array(ON_LINE)[:, 0], SITE.tops(np.array(ON_LINE))[3], "o", color="black")
    names = ["Realisations", "The horizons", "The synthetic truth", "Holes on the line"]
    axes.legend([drawn, expected, true, picks], names, ncol=4, loc="upper left", frameon=False)
    axes.set(xlim=(0, 1000), xlabel="Distance, m", ylabel=f"Top of {COLUMN.units[3]}, m")
    figure.savefig(path, dpi=100)


def _draw_slice(path, model, logs, folder):
    line, feature = QgsVectorLayer(f"LineString?crs={CRS}", "Line", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt(f"LineString(0 {LINE_Y}, 1000 {LINE_Y})"))
    line.dataProvider().addFeatures([feature])
    sheet = {"DRAWING": str(folder / "slice.png"), "TITLE": "A synthetic site", "BUFFER": 10, "BANDS": True}
    _run(
        "slicehorizons",
        HORIZONS=model["OUTPUT"],
        DEVIATION=model["DEVIATION"],
        LINES=line,
        LOGS=logs,
        **sheet,
    )
    image = imread(sheet["DRAWING"])
    rows, columns = np.array(image.shape[:2]) // 2
    imsave(path, image[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2, -1).mean((1, 3)))


def draw_uncertainty(images):
    folder = Path(tempfile.mkdtemp())
    inputs = _inputs(folder)
    model = _run("horizons", **inputs, DEVIATION=TEMPORARY, PRESENCE=TEMPORARY)
    _draw_maps(images / "uncertainty-maps.png", model, _run("nextholes", **inputs)["OUTPUT"])
    drawn = Path(_run("realisations", **inputs, COUNT=20)["OUTPUT"])
    _draw_realisations(images / "uncertainty-realisations.png", model["OUTPUT"], drawn)
    _draw_slice(images / "uncertainty-slice.png", model, inputs["LOGS"], folder)
