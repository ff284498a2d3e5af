"""Short ways to declare standard Processing parameters."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QCoreApplication

Parameter = Any  # a QgsProcessingParameterDefinition

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
MODEL_FILES = "Stratakit models (*.stratakit)"


def tr(text: str) -> str:
    return QCoreApplication.translate("Stratakit", text)


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def optional(parameter: Parameter) -> Parameter:
    """For a new choice or switch of a released algorithm, without which saved models would not open."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


_PARAMETER_NAME = re.compile(r"(?<![\w'])(\()?([A-Z][A-Z_]{2,})(?![\w'])(?! \(')")


def named_parameters(message: str, algorithm: Any) -> set[str]:
    """Those of the algorithm's parameters that a message speaks of."""
    return {name for _, name in _PARAMETER_NAME.findall(message) if algorithm.parameterDefinition(name)}


def with_labels(message: str, algorithm: Any) -> str:
    """A message from code that knows parameters only by name, with the labels that the user sees."""

    def labelled(found: re.Match[str]) -> str:
        parameter = algorithm.parameterDefinition(found[2])
        is_plain = parameter is None or found[1] or found[2] in parameter.description()
        return found[0] if is_plain else f"'{parameter.description()}' ({found[2]})"

    return _PARAMETER_NAME.sub(labelled, message)


def _helped(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(tr(help))
    return parameter


def source(
    name: str, label: str, kinds: Sequence[object], help: str = "", optional: bool = False
) -> Parameter:
    return _helped(QgsProcessingParameterFeatureSource(name, tr(label), list(kinds), optional=optional), help)


def field(
    name: str, label: str, parent: str, help: str = "", optional: bool = False, multiple: bool = False
) -> Parameter:
    """Any type of field: CSV files hold their numbers as text."""
    parameter = QgsProcessingParameterField(
        name, tr(label), parentLayerParameterName=parent, allowMultiple=multiple, optional=optional
    )
    return _helped(parameter, help)


def raster(name: str, label: str, help: str = "", optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterRasterLayer(name, tr(label), optional=optional), help)


def file(name: str, label: str, filters: str, help: str = "", optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterFile(name, tr(label), optional=optional, fileFilter=filters), help)


def crs(name: str, label: str, help: str = "", optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterCrs(name, tr(label), optional=optional), help)


def number(
    name: str,
    label: str,
    help: str = "",
    default: float | None = None,
    least: float | None = None,
    most: float | None = None,
    whole: bool = False,
) -> Parameter:
    """Without a default the number is optional, and the algorithm derives it from the data."""
    kinds = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name, tr(label), kinds.Integer if whole else kinds.Double, default, optional=default is None
    )
    if least is not None:
        parameter.setMinimum(least)
    if most is not None:
        parameter.setMaximum(most)
    return _helped(parameter, help)


def choice(name: str, label: str, options: Sequence[str], help: str = "", default: int = 0) -> Parameter:
    """Saved models store the option's index, so options are only ever added at the end."""
    labels = [tr(option) for option in options]
    return _helped(QgsProcessingParameterEnum(name, tr(label), labels, defaultValue=default), help)


def switch(name: str, label: str, help: str = "", default: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterBoolean(name, tr(label), default), help)


def text(name: str, label: str, help: str = "") -> Parameter:
    return _helped(QgsProcessingParameterString(name, tr(label), optional=True), help)


def vector_output(
    name: str, label: str, kind: object, help: str = "", optional: bool = False, by_default: bool = True
) -> Parameter:
    sink = QgsProcessingParameterFeatureSink(
        name, tr(label), kind, optional=optional, createByDefault=by_default
    )
    return _helped(sink, help)


def raster_output(
    name: str, label: str, help: str = "", optional: bool = False, by_default: bool = True
) -> Parameter:
    output = QgsProcessingParameterRasterDestination(
        name, tr(label), optional=optional, createByDefault=by_default
    )
    return _helped(output, help)


def file_output(
    name: str, label: str, filters: str, help: str = "", optional: bool = False, by_default: bool = True
) -> Parameter:
    output = QgsProcessingParameterFileDestination(
        name, tr(label), filters, optional=optional, createByDefault=by_default
    )
    return _helped(output, help)


def folder_output(name: str, label: str, help: str = "", optional: bool = False) -> Parameter:
    output = QgsProcessingParameterFolderDestination(
        name, tr(label), optional=optional, createByDefault=not optional
    )
    return _helped(output, help)


# Parameters that mean the same in every algorithm.


def logs(optional: bool = False) -> Parameter:
    return source("LOGS", "Logs", [POINT], "A layer made by one of the Boreholes algorithms.", optional)


def column() -> Parameter:
    help = (
        "A table with unit and position (1 is youngest), and optionally colour, contact, pattern and description. "
        "Empty: inferred."
    )
    return source("COLUMN", "Stratigraphic column", [TABLE], help, optional=True)


def faults(
    help: str = "Lines, optionally with name, dip, dip_direction, youngest_unit and throw.",
) -> Parameter:
    return source("FAULTS", "Faults", [LINE], help, optional=True)


def stored_faults() -> Parameter:
    return faults("Needed only for horizons that do not carry their own faults, such as another program's.")


def dem(
    help: str = "Ground elevation, in the unit of the logs. Empty: a surface through the collars.",
) -> Parameter:
    return raster("DEM", "Ground (DEM)", help, optional=True)


def model(help: str = "The file made by 'Build model', in place of the logs and other data.") -> Parameter:
    return file("MODEL", "Model", MODEL_FILES, help, optional=True)


def boundary() -> Parameter:
    return source(
        "BOUNDARY", "Boundary", [POLYGON], "The result is empty outside these polygons.", optional=True
    )


def grid() -> list[Parameter]:
    extent = QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True)
    return [
        _helped(extent, "Empty: the boundary's, or else the data's with a margin."),
        number(
            "PIXEL_SIZE",
            "Pixel size",
            "In map units; metres for input in degrees. Empty: from the data.",
            least=0,
        ),
    ]


def units() -> Parameter:
    return text("UNITS", "Units", "Names with commas between. Empty: all.")


def seed() -> Parameter:
    return number("SEED", "Seed", "The same seed gives the same realisations.", 0, 0, whole=True)


def scheduler() -> Parameter:
    help = "The address of a Dask scheduler, such as tcp://127.0.0.1:8786. Empty: threads on this computer."
    return advanced(text("SCHEDULER", "Dask scheduler", help))[0]
