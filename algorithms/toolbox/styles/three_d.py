"""The style of polygons that stand in space."""

from __future__ import annotations

import importlib
from typing import Any

from qgis.core import QgsRenderContext
from qgis.PyQt.QtGui import QColor

from ...geology.column import Column
from ...sections.section import UNLOGGED_COLOUR
from ..framework.loading import Style
from . import common as styles


def by_unit_in_3d(column: Column, outlined: bool = True) -> Style:
    """The column's colours on the map, and in the 3D view if this QGIS has one."""

    def apply(layer: Any) -> None:
        styles.by_unit(column)(layer)
        for symbol in [] if outlined else layer.renderer().symbols(QgsRenderContext()):
            symbol.symbolLayer(0).setStrokeColor(symbol.color())
        try:
            three = importlib.import_module("qgis._3d")
        except ImportError:
            return
        core = importlib.import_module("qgis.core")
        root = three.QgsRuleBased3DRenderer.Rule(None)
        for unit, colour in zip([None, *column.units], [UNLOGGED_COLOUR, *column.colours]):
            material, symbol = three.QgsPhongMaterialSettings(), three.QgsPolygon3DSymbol()
            material.setDiffuse(QColor(colour))
            material.setAmbient(QColor(colour).darker(160))
            (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
            clamping = getattr(core.Qgis, "AltitudeClamping", None)
            symbol.setAltitudeClamping(
                clamping.Absolute if clamping else three.Qgs3DTypes.AltitudeClamping.AltClampAbsolute
            )
            rule = core.QgsExpression.createFieldEqualityExpression("unit", unit)
            root.appendChild(three.QgsRuleBased3DRenderer.Rule(symbol, rule, unit or ""))
        layer.setRenderer3D(three.QgsRuleBased3DRenderer(root))

    return apply
