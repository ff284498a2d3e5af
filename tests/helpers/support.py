"""Making inputs, running algorithms by id, and reading what they wrote."""

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from shapely import wkb

from stratakit.algorithms.toolbox.framework.arguments import plain
from stratakit.algorithms.toolbox.framework.loading import finished_layers
from stratakit.algorithms.toolbox.framework.outputs import make_field

CRS = "EPSG:32633"
ORIGIN = np.array([400_000.0, 5_000_000.0])
TEMP = "TEMPORARY_OUTPUT"
Refusal = QgsProcessingException


class Log(QgsProcessingFeedback):
    """Keeps a run's messages, and cancels it once progress passes `cancel_at` percent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.infos, self.warnings, self.steps = [], [], []
        self._cancel_at = cancel_at
        self.progressChanged.connect(self._moved)

    def _moved(self, percent):
        self.steps.append(percent)
        if self._cancel_at is not None and percent >= self._cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.warnings.append(text)

    @property
    def warned(self):
        return "\n".join(self.warnings)


def run(algorithm, log=None, **parameters):
    """Run `stratakit:<algorithm>`. OUTPUT is temporary unless it is given."""
    import processing

    if (
        QgsApplication.processingRegistry()
        .algorithmById(f"stratakit:{algorithm}")
        .parameterDefinition("OUTPUT")
    ):
        parameters.setdefault("OUTPUT", TEMP)
    values = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in parameters.items()
    }
    return processing.run(f"stratakit:{algorithm}", values, feedback=log or Log())


def load(algorithm, outputs=("OUTPUT",), **parameters):
    """Run as the toolbox does, and return the named and styled layers by output name."""
    context, log = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    for name in outputs:
        parameters[name] = QgsProcessingOutputLayerDefinition(
            parameters.get(name, TEMP), QgsProject.instance()
        )
    found = QgsApplication.processingRegistry().createAlgorithmById(f"stratakit:{algorithm}")
    found.run(parameters, context, log, {}, False)
    return finished_layers(context, log)


def table(kind="None", geometries=None, crs=CRS, **columns):
    """A memory layer from WKT geometries and columns of cells. A column's type is that of its cells."""
    columns = {name: np.asarray(cells, object).tolist() for name, cells in columns.items()}
    columns = {
        name: [c.item() if isinstance(c, np.generic) else c for c in cells] for name, cells in columns.items()
    }
    layer = QgsVectorLayer(kind, "input", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    for name, cells in columns.items():
        kinds = set(map(type, cells))
        layer.dataProvider().addAttributes(
            [make_field(name, str if str in kinds else int if int in kinds and float not in kinds else float)]
        )
    layer.updateFields()
    features = []
    for row in range(len(geometries if geometries is not None else next(iter(columns.values())))):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([cells[row] for cells in columns.values()])
        if geometries is not None and geometries[row]:
            feature.setGeometry(QgsGeometry.fromWkt(geometries[row]))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0] or not features
    layer.updateExtents()
    return layer


def _text(path, origin):
    path = np.array(path, float)
    path[..., :2] += origin
    return ",".join(" ".join(map(repr, vertex)) for vertex in np.atleast_2d(path).tolist())


def points(xy, crs=CRS, origin=ORIGIN, **columns):
    """Here and below, coordinates are relative to `origin`; a third coordinate makes the layer 3D."""
    kind = "PointZ" if np.shape(xy)[-1] == 3 else "Point"
    return table(kind, [f"{kind}({_text(point, origin)})" for point in xy], crs, **columns)


def lines(*paths, crs=CRS, origin=ORIGIN, **columns):
    kind = "LineStringZ" if paths and len(paths[0][0]) == 3 else "LineString"
    return table(kind, [f"{kind}({_text(path, origin)})" for path in paths], crs, **columns)


def polygon(*rings, crs=CRS, origin=ORIGIN):
    body = ",".join(f"({_text([*ring, ring[0]], origin)})" for ring in rings)
    return table("Polygon", [f"Polygon({body})"], crs)


def extent(west, south, east, north, crs=CRS, origin=ORIGIN):
    return f"{west + origin[0]},{east + origin[0]},{south + origin[1]},{north + origin[1]} [{crs}]"


def column(units, **columns):
    return table(unit=units, position=range(1, len(units) + 1), **columns)


def log_inputs(collars, intervals, crs=CRS, origin=ORIGIN):
    """The parameters of logsfromintervals, from (id, x, y, z) and (id, unit, from, to) rows."""
    ids, x, y, z = zip(*collars)
    holes, units, tops, bases = zip(*intervals)
    return {
        "COLLARS": points(list(zip(x, y)), crs, origin, id=ids, z=z),
        "ID_FIELD": "id",
        "Z_FIELD": "z",
        "INTERVALS": table(hole=holes, unit=units, top=tops, base=bases),
        "INTERVAL_ID_FIELD": "hole",
        "UNIT_FIELD": "unit",
        "FROM_FIELD": "top",
        "TO_FIELD": "base",
    }


def logs(collars, intervals, crs=CRS, origin=ORIGIN, **options):
    """A logs layer. An interval whose `to` is None is a pick."""
    return run("logsfromintervals", **log_inputs(collars, intervals, crs, origin), **options)["OUTPUT"]


def rows(layer):
    """Each feature as a dictionary, with its Shapely geometry under 'shape'."""
    layer = QgsVectorLayer(layer, "result", "ogr") if isinstance(layer, str) else layer
    return [
        {
            **{name: plain(feature[name]) for name in layer.fields().names()},
            "shape": wkb.loads(bytes(feature.geometry().asWkb())) if feature.hasGeometry() else None,
        }
        for feature in layer.getFeatures()
    ]


def write_dem(path, function, box, cell, crs=CRS, origin=ORIGIN):
    """A raster of `function(x, y)` over (west, south, east, north). NaN becomes NoData."""
    x, y = np.meshgrid(
        np.arange(box[0] + cell / 2, box[2], cell), np.arange(box[3] - cell / 2, box[1], -cell)
    )
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *x.shape[::-1], 1, gdal.GDT_Float64)
    dataset.SetProjection(QgsCoordinateReferenceSystem(crs).toWkt())
    dataset.SetGeoTransform((box[0] + origin[0], cell, 0, box[3] + origin[1], 0, -cell))
    dataset.GetRasterBand(1).SetNoDataValue(-9999)
    dataset.GetRasterBand(1).WriteArray(np.nan_to_num(function(x, y) + 0 * x, nan=-9999))
    dataset.FlushCache()
    return str(path)


class Raster:
    """A raster as GDAL reads it: `bands` with NaN for NoData, and cell centres relative to `origin`."""

    def __init__(self, path, origin=ORIGIN):
        self.path = str(path)
        dataset = gdal.Open(self.path)
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        self.names = [band.GetDescription() for band in bands]
        self.bands = np.array([band.ReadAsArray() for band in bands], float)
        self.bands[self.bands == bands[0].GetNoDataValue()] = np.nan
        self.values = self.bands[0]
        self.crs = QgsCoordinateReferenceSystem.fromWkt(dataset.GetProjection()).authid()
        west, self.cell, _, north, _, _ = dataset.GetGeoTransform()
        self.west, self.north = west - origin[0], north - origin[1]
        row, column = np.indices(self.values.shape) + 0.5
        self.x, self.y = self.west + column * self.cell, self.north - row * self.cell

    def at(self, xy):
        """Bilinear values, shaped (band, point)."""
        from scipy.ndimage import map_coordinates

        x, y = np.asarray(xy, float).T
        where = [(self.north - y) / self.cell - 0.5, (x - self.west) / self.cell - 0.5]
        return np.array([map_coordinates(band, where, order=1, mode="nearest") for band in self.bands])


def gridded(algorithm, xy, z, log=None, origin=ORIGIN, output="OUTPUT", **options):
    """A surface algorithm's raster over the square kilometre at `origin`."""
    options = {"EXTENT": extent(0, 0, 1000, 1000, origin=origin), "PIXEL_SIZE": 20, **options}
    return Raster(
        run(algorithm, log, INPUT=points(xy, origin=origin, z=z), FIELD="z", **options)[output], origin
    )


def render(layers, size=(800, 600)):
    """The layers, first on top, as QGIS draws them: a QImage."""
    settings = QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(*size))
    settings.setExtent(layers[-1].extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()
