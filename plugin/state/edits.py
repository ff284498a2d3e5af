"""Reading and changing a layer's rows through its edit buffer, so that every change can be undone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsEditFormConfig, QgsFeatureRequest, QgsGeometry, QgsVectorLayerUtils

from ...algorithms.errors import InputError
from ...algorithms.importing.headers.field_names import SHAPEFILE_LETTERS, matching_fields
from ...algorithms.importing.tables.cells import as_numbers, as_text
from ...algorithms.toolbox.framework.arguments import plain
from ...algorithms.toolbox.framework.outputs import make_field
from ...algorithms.toolbox.framework.parameters import tr

Fields = Sequence[tuple[str, type]]
Row = dict[str, Any]


def field_index(layer: Any, name: str) -> int:
    """A field under any spelling that the algorithms accept, or -1."""
    found = matching_fields(layer.fields().names(), name)
    return layer.fields().indexOf(found[0]) if found else -1


def has_fields(layer: Any, *names: str) -> bool:
    return all(field_index(layer, name) >= 0 for name in names)


def read_rows(layer: Any, fields: Fields, only: set[int] | None = None) -> dict[int, Row]:
    """By feature id, oldest first. An empty or missing text is '', and such a number is NaN."""
    if layer is None:
        return {}
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    if only is not None:
        request.setFilterFids(list(only))
    # Unsaved features count down from -1.
    features = sorted(layer.getFeatures(request), key=lambda feature: (feature.id() < 0, abs(feature.id())))
    rows: dict[int, Row] = {feature.id(): {} for feature in features}
    for name, kind in fields:
        index = field_index(layer, name)
        cells = [plain(feature[index]) if index >= 0 else None for feature in features]
        for row, value in zip(
            rows.values(), map(as_text, cells) if kind is str else as_numbers(cells)[0].tolist()
        ):
            row[name] = value
    return rows


def start_editing(layer: Any) -> None:
    if not (layer.isEditable() or layer.startEditing()):
        raise InputError(
            tr("'{layer}' cannot be edited. Export it as a GeoPackage, and choose that.").format(
                layer=layer.name()
            )
        )


class Edit:
    """The changes of one undo step."""

    def __init__(self, layer: Any, fields: Fields) -> None:
        self._layer, self._kinds = layer, dict(fields)

    def set(self, feature: int, name: str, value: Any) -> None:
        index = self._index(name)
        self._require(self._layer.changeAttributeValue(feature, index, self._cell(index, value)))

    def add(self, row: Row, shape: Any = None) -> None:
        indices = {self._index(name): value for name, value in row.items()}
        cells = {index: self._cell(index, value) for index, value in indices.items()}
        self._require(
            self._layer.addFeature(
                QgsVectorLayerUtils.createFeature(self._layer, shape or QgsGeometry(), cells)
            )
        )

    def reshape(self, feature: int, shape: Any) -> None:
        self._require(self._layer.changeGeometry(feature, shape))

    def delete(self, feature: int) -> None:
        self._require(self._layer.deleteFeature(feature))

    def _index(self, name: str) -> int:
        """An optional field that the layer lacks is added."""
        if field_index(self._layer, name) < 0:
            is_shapefile = self._layer.storageType() == "ESRI Shapefile"
            field = make_field(name[:SHAPEFILE_LETTERS] if is_shapefile else name, self._kinds[name])
            self._require(self._layer.addAttribute(field))
        return field_index(self._layer, name)

    def _cell(self, index: int, value: Any) -> Any:
        if value is None or value == "":
            return None
        return value if self._layer.fields().at(index).isNumeric() else as_text(value)

    def _require(self, done: bool) -> None:
        if not done:
            raise InputError(
                tr("'{layer}' does not take this change. Export it as a GeoPackage, and choose that.").format(
                    layer=self._layer.name()
                )
            )


@contextmanager
def undo_step(layer: Any, fields: Fields, title: str) -> Iterator[Edit]:
    """All of the changes are made, or none."""
    start_editing(layer)
    layer.beginEditCommand(title)
    try:
        yield Edit(layer, fields)
    except BaseException:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()


def skip_form(layer: Any) -> None:
    """No attribute form after digitising: the dock has the fields."""
    settings = layer.editFormConfig()
    settings.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    layer.setEditFormConfig(settings)
