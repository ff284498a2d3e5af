"""Build a whole model, and write a QGIS project and pictures of it. With no file, of a synthetic basin."""

import argparse
from pathlib import Path

from headless import ROOT, run_in_qgis

A3 = 2  # among the options of PAPER
LOG_SHEETS = 6  # holes


class Demo:
    """Runs algorithms into a folder, and keeps their styled layers for the project."""

    def __init__(self, folder):
        from qgis.core import QgsProject

        self.folder, self.project, self.layers = folder, QgsProject.instance(), {}
        self.readings = {}  # the tables of water and tests, by parameter

    def run(self, algorithm, inputs, layers=None, files=None):
        """`layers` and `files` give a file name for each output. Returns the outputs."""
        from qgis.core import (
            QgsApplication,
            QgsProcessingContext,
            QgsProcessingException,
            QgsProcessingFeedback,
            QgsProcessingOutputLayerDefinition,
        )

        from stratakit.algorithms.toolbox.framework.loading import finished_layers, quiet_loading

        class Warnings(QgsProcessingFeedback):
            def pushWarning(self, text):
                print(f"  Warning: {text}")

        found = QgsApplication.processingRegistry().createAlgorithmById(f"stratakit:{algorithm}")
        print(found.displayName(), flush=True)
        parameters = {name: str(self.folder / file) for name, file in (files or {}).items()}
        for name, file in (layers or {}).items():
            parameters[name] = QgsProcessingOutputLayerDefinition(str(self.folder / file), self.project)
        context, feedback = QgsProcessingContext(), Warnings()
        context.setProject(self.project)
        parameters.update({name: value for name, value in inputs.items() if value})
        with quiet_loading():
            accepted, message = found.checkParameterValues(parameters, context)
        if not accepted:
            raise QgsProcessingException(message)
        results = found.run(parameters, context, feedback, {}, False)[0]
        self.layers.update(
            {Path(layers[name]).stem: layer for name, layer in finished_layers(context, feedback).items()}
        )
        return results

    def save(self):
        """Section-plane layers have no place on the map, so they start unticked, like the alternative views."""
        from qgis.core import QgsReferencedRectangle

        shown = ["lines", "faults", "logs", "isobaths", "horizons"]
        self.project.setCrs(self.layers["horizons"].crs())
        for name in sorted(
            self.layers, key=lambda name: -shown.index(name) if name in shown else -len(shown)
        ):
            self.project.addMapLayer(self.layers[name], False)
            node = self.project.layerTreeRoot().insertLayer(0, self.layers[name])
            node.setItemVisibilityChecked(name in shown)
            node.setExpanded(name in shown)
        self.project.viewSettings().setDefaultViewExtent(
            QgsReferencedRectangle(self.layers["horizons"].extent(), self.project.crs())
        )
        if not self.project.write(str(self.folder / "demo.qgz")):
            raise OSError(self.project.error())
        self._draw([self.layers[name] for name in shown if name in self.layers])

    def _draw(self, layers):
        from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
        from qgis.PyQt.QtCore import QSize

        settings, box = QgsMapSettings(), layers[-1].extent()
        scale = 1200 / max(box.width(), box.height())
        settings.setLayers(layers)
        settings.setDestinationCrs(layers[-1].crs())
        settings.setOutputSize(QSize(round(box.width() * scale), round(box.height() * scale)))
        settings.setExtent(box)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(str(self.folder / "map.png"))


def sample_inputs(demo):
    layers = {
        "OUTPUT": "logs.gpkg",
        "COLUMN": "column.gpkg",
        "FAULTS": "faults.gpkg",
        "LINES": "lines.gpkg",
        "DEM": "ground.tif",
    }
    inputs = demo.run("samplebasin", {}, layers, {"COLLARS": "collars.csv", "INTERVALS": "intervals.csv"})
    return {"LOGS": inputs["OUTPUT"], **{name: inputs[name] for name in ("COLUMN", "FAULTS", "DEM")}}, inputs[
        "LINES"
    ]


def own_inputs(demo):
    from qgis.core import QgsProcessingException

    def imported(logs, collars=None):
        files = {
            "FILE": logs,
            "COLLARS_FILE": collars,
            "SURVEYS_FILE": arguments.surveys,
            "CRS": arguments.crs,
        }
        layers = {
            "OUTPUT": "logs.gpkg",
            "PROBLEMS": "problems.gpkg",
            "WATER": "water.gpkg",
            "TESTS": "tests.gpkg",
        }
        made = demo.run("importlogs", files, layers)
        demo.readings = {
            name: made[name] for name in ("WATER", "TESTS") if demo.layers[name.lower()].featureCount()
        }
        return made["OUTPUT"]

    try:
        logs = imported(*arguments.files)
    except QgsProcessingException as error:
        if len(arguments.files) == 1:
            raise
        try:
            logs = imported(*arguments.files[::-1])
        except QgsProcessingException:
            raise error from None
    inputs = {"LOGS": logs, "COLUMN": arguments.column, "FAULTS": arguments.faults, "DEM": arguments.dem}
    return inputs, lines_through(demo)


def lines_through(demo):
    """Two section lines from hole to hole: along the site, and across its middle."""
    import numpy as np
    from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorFileWriter, QgsVectorLayer
    from qgis.PyQt.QtGui import QColor

    from stratakit.algorithms.geology.outliers import strays

    logs = demo.layers["logs"]
    xy = np.unique([(row["collar_x"], row["collar_y"]) for row in logs.getFeatures()], axis=0)
    xy = xy[~strays(xy)]
    along, across = np.linalg.svd(xy - xy.mean(0), full_matrices=False)[2] @ (xy - xy.mean(0)).T
    lines = QgsVectorLayer("LineString?field=name:string", "Section lines", "memory")
    lines.setCrs(logs.crs())
    for name, ahead, aside, stops in ("A-A'", along, across, 5), ("B-B'", across, along, 2):
        stations = np.linspace(ahead.min(), ahead.max(), stops)
        holes = dict.fromkeys(np.hypot(ahead - station, aside / 3).argmin() for station in stations)
        feature = QgsFeature(lines.fields())
        feature.setAttributes([name])
        feature.setGeometry(QgsGeometry.fromPolylineXY([QgsPointXY(*xy[hole]) for hole in holes]))
        lines.dataProvider().addFeatures([feature] * (len(holes) > 1))
    path, options = str(demo.folder / "lines.gpkg"), QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(lines, path, demo.project.transformContext(), options)
    demo.layers["lines"] = QgsVectorLayer(path, lines.name())
    demo.layers["lines"].renderer().symbol().setColor(QColor("black"))
    return path


def deliverables(demo, inputs, lines, model):
    """Sheets, solids, quantities and a flow model."""
    from qgis.core import QgsFeatureRequest

    title = Path(arguments.files[0]).stem if arguments.files else "Synthetic sample basin"
    sheet = {"TITLE": title, **demo.readings}
    if "WATER" in demo.readings:
        water = {"LOGS": inputs["LOGS"], "DEM": inputs["DEM"], "WATER": demo.readings["WATER"]}
        sheet["WATER_TABLE"] = demo.run("watertable", water, {"OUTPUT": "water-table.tif"})["OUTPUT"]
    sections = {**model, "BANDS": True, "LINES": lines, "LOGS": inputs["LOGS"], **sheet}
    files = {"OUTPUT": "slices.gpkg", "DRAWING": "sheets.pdf", "DXF": "sheets.dxf"}
    demo.run("slicehorizons", {**sections, "PAPER": A3}, files=files)

    logs = demo.layers["logs"]
    names = sorted(logs.uniqueValues(logs.fields().lookupField("hole_id")))[:LOG_SHEETS]
    rows = [row.id() for row in logs.getFeatures() if row["hole_id"] in names]
    some = logs.materialize(QgsFeatureRequest().setFilterFids(rows))
    demo.run("logsheets", {"LOGS": some, "COLUMN": inputs["COLUMN"], **sheet}, files={"OUTPUT": "logs.pdf"})

    demo.run("solids", model, {"OUTPUT": "solids.gpkg"}, {"SOLIDS_FILE": "solids.ifc"})
    for kind in ("obj", "dxf"):
        demo.run("solids", {**model, "OUTPUT": "memory:"}, files={"SOLIDS_FILE": f"solids.{kind}"})
    pit = {**model, "AREAS": made_up_pit(logs), "LEVEL_FIELD": "level"}
    demo.run("excavation", pit, files={"OUTPUT": "excavation.csv"})
    demo.run("exportmodflow", {**model, "LAYERS": 2, "RECHARGE": 0.0005}, files={"OUTPUT": "modflow"})


def made_up_pit(logs):
    """A round pit at the middle hole, dug to the median depth of the intervals' bases."""
    import numpy as np
    from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

    collars = np.array([(row["collar_x"], row["collar_y"], row["collar_z"]) for row in logs.getFeatures()])
    away = np.hypot(*(collars - np.median(collars, 0))[:, :2].T)
    depth = np.median([row["depth_to"] or row["depth_from"] for row in logs.getFeatures()])
    pit = QgsVectorLayer("Polygon?field=name:string&field=level:double", "Pit", "memory")
    pit.setCrs(logs.crs())
    feature = QgsFeature(pit.fields())
    feature.setAttributes(["Made-up pit", float(collars[away.argmin(), 2] - depth)])
    feature.setGeometry(
        QgsGeometry.fromPointXY(QgsPointXY(*collars[away.argmin(), :2])).buffer(np.median(away) / 10, 8)
    )
    pit.dataProvider().addFeatures([feature])
    return pit


def main():
    demo = Demo(arguments.output.absolute())
    inputs, lines = own_inputs(demo) if arguments.files else sample_inputs(demo)
    gridded = {**inputs, "PIXEL_SIZE": arguments.pixel_size}
    built = demo.run("buildmodel", gridded, files={"OUTPUT": "model.stratakit", "REPORT": "report.html"})
    model = {"MODEL": built["OUTPUT"]}
    layers = {"OUTPUT": "horizons.tif", "THICKNESS": "thickness.tif", "RESIDUALS": "residuals.gpkg"}
    layers.update(DEVIATION="deviation.tif", PRESENCE="presence.tif")
    demo.run("horizons", {**model, "UNCERTAINTY_STEP": 2}, layers)
    demo.run("nextholes", model, {"OUTPUT": "next-holes.gpkg"})
    demo.run("geologicalmap", model, {"OUTPUT": "outcrop.gpkg"})
    demo.run("contours", model, {"OUTPUT": "isobaths.gpkg", "ISOPACHS": "isopachs.gpkg"})
    demo.run("blockdiagram", model, files={"OUTPUT": "block.html", "IMAGE": "block.png"})
    demo.run(
        "crosssection",
        {**model, **demo.readings, "LOGS": inputs["LOGS"], "LINES": lines},
        {"OUTPUT": "sections.gpkg", "FENCE": "fence.gpkg"},
        {"DRAWING": "sections.png"},
    )
    voxels = demo.run("tiltedvoxels", gridded, {"OUTPUT": "voxels.tif"}, {"VTK": "voxels.vtk"})["OUTPUT"]
    demo.run(
        "slicevoxels",
        {"VOXELS": voxels, "LINES": lines},
        files={"OUTPUT": "voxel-slices.gpkg", "DRAWING": "voxel-slices.png"},
    )
    deliverables(demo, inputs, lines, model)
    demo.save()
    print(f"\nOpen {demo.folder / 'demo.qgz'} in QGIS. The pictures, report and deliverables are beside it.")


parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
parser.add_argument(
    "files", nargs="*", metavar="FILE", help="an AGS, CSV or XLSX file; or intervals and collars"
)
parser.add_argument("--crs", help="of the collars, such as EPSG:27700")
parser.add_argument("--pixel-size", type=float, help="in map units; default: from the holes")
for option in ("surveys", "column", "faults", "dem"):
    parser.add_argument(f"--{option}", metavar="FILE")
parser.add_argument(
    "--output", type=Path, default=ROOT / "build" / "demo", metavar="FOLDER", help="default: build/demo"
)
arguments = parser.parse_args()
if len(arguments.files) > 2:
    parser.error("give one file, or two: intervals and collars")
for file in arguments.files:
    if not Path(file).is_file():
        parser.error(f"there is no file {file}")
run_in_qgis(main)
