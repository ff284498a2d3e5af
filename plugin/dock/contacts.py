"""The layer that holds what the geologist draws in sections."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.parameters import tr
from ..state.session import CONTACTS, Session
from .lines import create_lines

FIELDS = (("unit", str), ("relation", str), ("error", float))
_COLOUR = "#7b3294"


def contacts_layer(session: Session) -> Any:
    """The chosen contacts, or else a new layer of 3D lines, in which a point is a line of two equal vertices."""
    layer = session.layer(CONTACTS)
    if layer is None:
        return create_lines(session, CONTACTS, tr("Contacts"), FIELDS, _COLOUR, "LineStringZ")
    is_lines = layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    if not (is_lines and QgsWkbTypes.hasZ(layer.wkbType())):
        raise InputError(
            tr(
                "'{layer}' cannot hold what is drawn in a section, because it is not a layer of lines with Z. "
                "As Contacts choose such a layer, or None to have one made."
            ).format(layer=layer.name())
        )
    return layer
