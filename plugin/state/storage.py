"""Where the dock's files go, so that they are there when the project is opened again."""

from __future__ import annotations

import itertools
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsDataProvider,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...algorithms.errors import InputError
from ...algorithms.staging import can_write_in
from ...algorithms.toolbox.framework.outputs import make_field
from ...algorithms.toolbox.framework.parameters import tr

KEY_FIELDS = ("fid", "stratakit_fid")
"""A GeoPackage's key: the first, or the second if the layer has a field of the first name."""


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "stratakit"


def data_folder(project: Any) -> Path:
    """Beside the project; in the user's profile while the project has no folder that can be written to."""
    home = project.absolutePath()
    if home and can_write_in(home):
        return Path(home) / f"{project.baseName()}_stratakit"
    return profile_folder()


def new_path(project: Any, stem: str, suffix: str = "", folder: Path | None = None) -> Path:
    """An unused name, by default in the data folder. The dock never writes over a file."""
    folder = folder or data_folder(project)
    folder.mkdir(parents=True, exist_ok=True)
    paths = (folder / f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def unused_name(project: Any, name: str) -> str:
    """For a new layer."""
    names = [name, *(f"{name} {number}" for number in range(2, project.count() + 3))]
    return next(own for own in names if not project.mapLayersByName(own))


def new_folder(project: Any, stem: str) -> Path:
    folder = new_path(project, stem)
    folder.mkdir()
    return folder


def file_of(layer: Any) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def lies_in(layer: Any, folder: Path | str) -> bool:
    path = file_of(layer)
    return path is not None and path.resolve().is_relative_to(Path(folder).resolve())


def is_temporary(layer: Any) -> bool:
    return layer.providerType() == "memory" or lies_in(layer, QgsProcessingUtils.tempFolder())


def left_behind(layers: Sequence[Any], project: Any) -> list[Any]:
    """Those that were made before the project had a folder, and so would not travel with it."""
    if data_folder(project) == profile_folder():
        return []
    return [layer for layer in layers if layer.isValid() and lies_in(layer, profile_folder())]


def stem_of(layer: Any) -> str:
    """The name of its file, without the number that `new_path` gave it."""
    file = file_of(layer)
    return "layer" if file is None else re.sub(r"-\d+$", "", file.stem)


def empty_lines(
    title: str, fields: Sequence[tuple[str, type]], crs: Any, geometry: str = "LineString"
) -> Any:
    layer = QgsVectorLayer(geometry, title, "memory")
    layer.setCrs(crs)
    layer.dataProvider().addAttributes([make_field(*field) for field in fields])
    layer.updateFields()
    return layer


def keep(layer: Any, project: Any, stem: str, folder: Path | None = None) -> None:
    """Copy a layer's data into the data folder or another, and read it from there. It keeps its id and style."""
    source = file_of(layer)
    if isinstance(layer, QgsVectorLayer):
        subset, path = layer.subsetString(), new_path(project, stem, ".gpkg", folder)
        if layer.isEditable() and not layer.commitChanges():
            raise InputError("\n".join(layer.commitErrors()))
        layer.setSubsetString("")  # or the rows that a filter hides would be lost
        try:
            _write(layer, path, project)
            _point_at(layer, path, "ogr")
        finally:
            layer.setSubsetString(subset)
    elif source is not None:
        path = new_path(project, stem, source.suffix, folder)
        shutil.copyfile(source, path)
        _point_at(layer, path, layer.providerType())


def keep_folder(folder: Path, project: Any, stem: str) -> None:
    """The same for a folder of results, and every layer that reads from it."""
    copy = shutil.copytree(folder, new_path(project, stem))
    for layer in project.mapLayers().values():
        file = file_of(layer)
        if file is not None and file.parent == folder:
            _point_at(layer, copy / file.name, layer.providerType())


def _point_at(layer: Any, path: Path, provider: str) -> None:
    crs = layer.crs()
    layer.setDataSource(str(path), layer.name(), provider, QgsDataProvider.ProviderOptions())
    layer.setCrs(crs)


def _write(layer: Any, path: Path, project: Any) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.attributes = layer.dataProvider().attributeIndexes()  # not joined or virtual fields
    if layer.fields().lookupField(KEY_FIELDS[0]) not in (-1, *layer.primaryKeyAttributes()):
        options.layerOptions = [f"FID={KEY_FIELDS[1]}"]  # a GeoPackage would want that field to be unique
    error, text = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), project.transformContext(), options
    )[:2]
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise InputError(tr("'{file}' cannot be written: {cause}").format(file=path, cause=text))
