"""Digests of what layers hold, by which a model is known to be out of date, even after the project is reopened."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsVectorLayer

from ...algorithms.importing.tables.cells import as_text
from ...algorithms.toolbox.framework.arguments import plain
from . import storage

_MOST_BYTES = 2**24  # that are read of a raster's file


def digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:24]


def fingerprint(layer: Any) -> str:
    """The same after saving the edits, or copying the layer to another file. No layer is like an empty one."""
    if layer is None:
        return ""
    held = _features(layer) if isinstance(layer, QgsVectorLayer) else _cells(layer)
    return digest([layer.crs().authid() or layer.crs().toProj(), *held]) if held else ""


def _features(layer: Any) -> list[Any]:
    names = [
        (index, name) for index, name in enumerate(layer.fields().names()) if name not in storage.KEY_FIELDS
    ]
    rows = []
    for feature in layer.getFeatures():
        cells = feature.attributes()
        texts = ((name, as_text(plain(cells[index]))) for index, name in names)
        rows.append(digest([bytes(feature.geometry().asWkb()), *(pair for pair in texts if pair[1])]))
    return sorted(rows)


def _cells(layer: Any) -> list[Any]:
    held: list[Any] = [(gap.min(), gap.max()) for gap in layer.dataProvider().userNoDataValues(1)]
    file = storage.file_of(layer)
    if file is None or not file.is_file():
        return [*held, layer.source()]
    with file.open("rb") as stream:
        return [*held, file.stat().st_size, hashlib.sha256(stream.read(_MOST_BYTES)).hexdigest()]
