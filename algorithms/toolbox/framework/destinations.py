"""Where a run's outputs go. All are checked before the work, so that none replaces what must be kept."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ...errors import InputError, listing
from ...formats.geopackage import layer_names, table_names
from ...staging import Staging, identity, require_writable
from .arguments import Arguments

_DATABASES = ("ogr:", "postgis:", "postgres:", "postgresql:", "oracle:", "mssql:", "spatialite:", "hana:")
_DATABASE_FILE = re.compile(r"""(?:ogr|spatialite):.*?dbname='((?:\\.|[^'])*)'.*?table="(.*?)"(?:\s|$)""")
_GEOPACKAGE_LAYER = re.compile(r"(.+\.gpkg)\|layername=(.+)", re.IGNORECASE)
_CONTAINERS = (".sqlite", ".xlsx", ".ods")  # that, like a GeoPackage, can hold several tables


@dataclass(frozen=True)
class Place:
    """A file, or a table in one."""

    path: Path
    table: str = ""

    @property
    def is_geopackage(self) -> bool:
        return self.path.suffix.lower() == ".gpkg"

    @property
    def key(self) -> tuple[object, str]:
        return identity(self.path), self.table.lower()


def destination_of(given: Arguments, name: str) -> str:
    """An output's value, with the suffix that is added to a file name that has none."""
    value, kind = given.values[name], given.algorithm.parameterDefinition(name).type()
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        text = value.sink.valueAsString(given.context.expressionContext(), "")[0]
    else:
        text = value if isinstance(value, str) else given.text(name)
    if is_temporary(text) or is_database(text) or Path(text).suffix:
        return text
    return text + {"sink": ".gpkg", "rasterDestination": ".tif"}.get(kind, "")


def is_temporary(destination: str) -> bool:
    return destination == QgsProcessing.TEMPORARY_OUTPUT or destination.startswith("memory:")


def is_database(destination: str) -> bool:
    return destination.startswith(_DATABASES) or bool(_GEOPACKAGE_LAYER.fullmatch(destination))


def table_in_file(destination: str) -> Place | None:
    """The place that a destination such as ogr:dbname='site.gpkg' table="logs" or site.gpkg|layername=logs names."""
    found = _GEOPACKAGE_LAYER.fullmatch(destination)
    if found:
        return Place(Path(found[1]).absolute(), found[2])
    found = _DATABASE_FILE.match(destination)
    # QGIS escapes quotes and backslashes; a script may not have.
    return Place(Path(re.sub(r"\\(['\\])", r"\1", found[1])).absolute(), found[2]) if found else None


def check_destinations(given: Arguments, staging: Staging) -> None:
    """Refuse an output that cannot be written, or would replace an input, another output or other layers."""
    definitions = [found for found in given.algorithm.parameterDefinitions() if given.has(found.name())]
    taken: dict[tuple[object, str], str] = {}
    for definition in definitions:
        place = None if definition.isDestination() else _input_place(given, definition)
        if place is not None:
            taken[place.key] = f"the input {given.label(definition.name())}"
            staging.protect(place.path, taken[place.key])
    outputs = {found.name(): found.type() for found in definitions if found.isDestination()}
    texts = {name: destination_of(given, name) for name in outputs}
    for name, text in texts.items():
        place = table_in_file(text)
        if place is not None:
            _check_table(place, given.label(name), taken, staging)
    for name, text in texts.items():
        if is_temporary(text) or is_database(text):
            continue
        if outputs[name] == "folderDestination":
            staging.folder_for(text)
            continue
        if outputs[name] == "rasterDestination" and Path(text).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(
                f"{given.label(name)} is written as a GeoTIFF. Name the file '{Path(text).stem}.tif'."
            )
        if outputs[name] == "fileDestination":
            text = given.algorithm.parameterAsFileOutput(given.values, name, given.context)
        staging.path_for(text, given.label(name))
        _require_no_other_layers(Place(Path(text)), given.label(name))


def _check_table(place: Place, label: str, taken: dict[tuple[object, str], str], staging: Staging) -> None:
    if place.key in taken:
        raise InputError(
            f"{label} would replace the table '{place.table}' of '{place.path}', which is {taken[place.key]}. "
            "Give it a name of its own."
        )
    taken[place.key] = f"another output, {label}"
    staging.protect(place.path, f"the file of {taken[place.key]}")
    staging.scratch_in(place.path.parent)
    require_writable(place.path)
    if place.is_geopackage and place.path.exists() and table_names(place.path) is None:
        raise InputError(
            f"'{place.path}', given for {label}, cannot be opened as a GeoPackage. Choose another."
        )


def _require_no_other_layers(place: Place, label: str) -> None:
    """A file that is written whole gets one layer, which in a GeoPackage is named after the file."""
    others = []
    if place.is_geopackage and place.path.exists():
        own = place.path.stem.lower(), place.path.name.lower().partition(".")[0]
        others = [name for name in table_names(place.path) or [] if name.lower() not in own]
    elif place.path.suffix.lower() in _CONTAINERS and place.path.exists():
        names = layer_names(place.path)
        others = names if len(names) > 1 else []
    if others:
        raise InputError(
            f"{label} would replace the whole of '{place.path}', and with it {listing(others)}. Choose another "
            "file, or add a table to a GeoPackage with 'Save to GeoPackage'."
        )


def _input_place(given: Arguments, definition: Any) -> Place | None:
    name, kind = definition.name(), definition.type()
    if kind == "file":
        return Place(Path(given.file(name)))
    if kind not in ("source", "vector", "raster", "mesh"):
        return None
    layer = given.values[name]
    if isinstance(layer, QgsProcessingFeatureSourceDefinition):
        layer = layer.source.valueAsString(given.context.expressionContext(), "")[0]
    elif not hasattr(layer, "providerType"):
        layer = given.text(name)
    if isinstance(layer, str):
        # Without loading it: what is not the id or name of a layer is a path.
        layer = QgsProcessingUtils.mapLayerFromString(layer, given.context, False) or layer
    provider, source = ("ogr", layer) if isinstance(layer, str) else (layer.providerType(), layer.source())
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    if not parts.get("path"):
        return None
    place = Place(Path(parts["path"]), parts.get("layerName") or "")
    if place.is_geopackage and not place.table:
        names = (table_names(place.path) or [])[int(parts.get("layerId") or 0) :]
        return Place(place.path, names[0] if names else "")
    return place
