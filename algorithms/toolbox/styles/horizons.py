"""The look of a horizons layer, on the map and in the elevation profile tool.

That tool draws one band of each raster layer. So every other band gets a layer of its own on the same file,
in a collapsed and unticked group that comes and goes with the horizons layer.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsLineSymbol, QgsProject, QgsRasterLayer

from ...geology.column import Column
from ..framework.loading import Style
from ..framework.parameters import tr
from . import common as styles

_WAITING = "stratakit/profile_bands"  # on a horizons layer that is not yet in a project
_OWNER = "stratakit/profile_of"  # on the group and its layers: the id of the horizons layer
_MOST_BANDS = 50


def horizon_style(column: Column, shown_band: int) -> Style:
    """Shade one band, numbered from 1. On QGIS 3.26 or later, show every band in profiles."""

    def apply(layer: Any) -> None:
        _as_surface(layer, shown_band, column.colours[shown_band - 1])
        if not hasattr(layer.elevationProperties(), "setBandNumber"):
            return
        bands = list(zip(range(1, _MOST_BANDS + 1), column.units, column.colours))
        layer.setCustomProperty(_WAITING, [list(band) for band in bands if band[0] != shown_band])
        watch_profile_layers()
        if layer.project() is QgsProject.instance():
            _add_bands([layer])

    return apply


def watch_profile_layers() -> None:
    """Keep the project's profile layers with their horizons, also those of a project that is opened later."""
    unwatch_profile_layers()
    QgsProject.instance().layersAdded.connect(_add_bands)
    QgsProject.instance().layersRemoved.connect(_remove_bands)


def unwatch_profile_layers() -> None:
    with suppress(TypeError):  # not connected
        QgsProject.instance().layersAdded.disconnect(_add_bands)
        QgsProject.instance().layersRemoved.disconnect(_remove_bands)


def _as_surface(layer: Any, band: int, colour: str) -> None:
    styles.elevation(band)(layer)
    properties = layer.elevationProperties()
    if hasattr(properties, "setProfileLineSymbol"):
        properties.setProfileLineSymbol(QgsLineSymbol.createSimple({"color": colour, "width": "0.6"}))


def _add_bands(layers: Sequence[Any]) -> None:
    for owner in layers:
        bands = owner.customProperty(_WAITING)
        owner.removeCustomProperty(_WAITING)
        if bands:
            group = _group_for(owner)
            for band, unit, colour in bands:
                layer = QgsRasterLayer(owner.source(), unit, "gdal", QgsRasterLayer.LayerOptions(False))
                layer.setCrs(owner.crs())
                layer.setCustomProperty(_OWNER, owner.id())
                _as_surface(layer, band, colour)
                if QgsProject.instance().addMapLayer(layer, False):
                    node = group.addLayer(layer)
                    node.setItemVisibilityChecked(False)
                    node.setExpanded(False)


def _group_for(owner: Any) -> Any:
    """Under the horizons layer, or at the bottom while that has no place in the tree."""
    root, group = QgsProject.instance().layerTreeRoot(), QgsLayerTreeGroup(tr("Horizons for profiles"), False)
    group.setCustomProperty(_OWNER, owner.id())
    group.setExpanded(False)
    node = root.findLayer(owner.id())
    parent = root if node is None else node.parent()
    parent.insertChildNode(-1 if node is None else parent.children().index(node) + 1, group)
    return group


def _remove_bands(removed: Sequence[str]) -> None:
    project = QgsProject.instance()
    orphans = [key for key, layer in project.mapLayers().items() if layer.customProperty(_OWNER) in removed]
    if orphans:
        project.removeMapLayers(orphans)
    _remove_groups(project.layerTreeRoot(), removed)


def _remove_groups(parent: Any, removed: Sequence[str]) -> None:
    """A group into which the user has put something else stays."""
    for group in parent.findGroups():
        _remove_groups(group, removed)
        if group.customProperty(_OWNER) in removed and not group.children():
            parent.removeChildNode(group)
