"""Synthetic layers for the manual's examples, and the running and drawing of them."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from shapely import wkb
from shapely.geometry import Point
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from stratakit.algorithms.shapes import parts, rings

CRS, TEMPORARY = "EPSG:32631", "TEMPORARY_OUTPUT"
EAST = 500_000  # the zone's middle, where the examples lie so that it does not distort them
COLOURS = ["#f0d686", "#94bd82", "#8db1d3", "#d9937f", "#b5a2cf"]


def layer(kind, fields, rows, crs=CRS):
    """A memory layer from rows of a Shapely geometry, or None, and values. `fields` reads 'unit:string z:double'."""
    from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer

    made = QgsVectorLayer(
        kind + "?" + "&".join(f"field={one}" for one in fields.split()), "example", "memory"
    )
    made.setCrs(QgsCoordinateReferenceSystem(crs))
    for shape, *values in rows:
        feature = QgsFeature(made.fields())
        if shape is not None:
            feature.setGeometry(QgsGeometry.fromWkt(shape.wkt))
        feature.setAttributes([value.item() if isinstance(value, np.generic) else value for value in values])
        made.dataProvider().addFeature(feature)
    made.updateExtents()
    return made


def run(algorithm, **parameters):
    import processing

    return processing.run(f"stratakit:{algorithm}", {"OUTPUT": TEMPORARY, **parameters})


def column(units):
    rows = [(None, unit, at + 1, COLOURS[at]) for at, unit in enumerate(units)]
    return layer("None", "unit:string position:integer colour:string", rows)


def logs(holes):
    """From each hole's name, x from `EAST`, y, collar elevation, and rows of a unit and the depth of its base."""
    folder = Path(tempfile.mkdtemp())
    collars, intervals = ["hole_id,x,y,z"], ["hole_id,unit,depth_from,depth_to"]
    for name, x, y, z, log in holes:
        collars.append(f"{name},{EAST + x},{y},{z}")
        tops = [0, *(base for _, base in log)]
        intervals += [f"{name},{unit},{top},{base}" for top, (unit, base) in zip(tops, log)]
    for name, rows in (("collars", collars), ("intervals", intervals)):
        (folder / f"{name}.csv").write_text("\n".join(rows), encoding="utf-8")
    files = {"FILE": str(folder / "intervals.csv"), "COLLARS_FILE": str(folder / "collars.csv")}
    return run("importlogs", **files, CRS=CRS)["OUTPUT"]


def points(xy, z):
    return layer("Point", "z:double", [(Point(EAST + x, y), value) for (x, y), value in zip(xy, z)])


def grid(west, south, east, north, cell):
    return {"EXTENT": f"{EAST + west},{EAST + east},{south},{north} [{CRS}]", "PIXEL_SIZE": cell}


def bands(path):
    """As (band, row, column), with NaN for NoData."""
    from osgeo import gdal

    raster = gdal.Open(path)
    values = raster.ReadAsArray().astype(float).reshape(-1, raster.RasterYSize, raster.RasterXSize)
    return np.where(values == raster.GetRasterBand(1).GetNoDataValue(), np.nan, values)


def shapes(output):
    return [(row, wkb.loads(bytes(row.geometry().asWkb()))) for row in output.getFeatures()]


def bodies(output):
    found = shapes(output)
    units = {row["unit"] for row, _ in found}
    return {unit: unary_union([shape for row, shape in found if row["unit"] == unit]) for unit in units}


def panels(rows, columns, size):
    figure = Figure(size, constrained_layout=True)
    axes = np.ravel(figure.subplots(rows, columns, sharex=True, sharey=True))
    for one in axes:
        one.tick_params(labelsize=8)
    return figure, axes


def title(axes, text):
    axes.set_title(text, loc="left", fontsize=10)


def draw_bodies(axes, found, units):
    for unit, colour in zip(units, COLOURS):
        for polygon in parts(found[unit], "Polygon") if unit in found else []:
            outline = Outline.make_compound_path(
                *(Outline(ring, closed=True) for ring in rings(orient(polygon)))
            )
            axes.add_patch(PathPatch(outline, facecolor=colour, edgecolor="#444444", linewidth=0.5))


def draw_sticks(axes, sticks, units):
    """From pairs of a unit and a line."""
    for unit, line in sticks:
        for colour, width in (("black", 5), (COLOURS[units.index(unit)], 3.4)):
            axes.plot(*line.xy, color=colour, linewidth=width, solid_capstyle="butt", zorder=9 - width)
