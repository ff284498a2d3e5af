"""Contours in their unit's colour, labelled along the line."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLabeling,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..framework.loading import Style


def contour_style(
    field: str, colours: Mapping[str, str], shown: Collection[str], dashed: bool = False
) -> Style:
    """A legend entry for each unit. Only the `shown` are ticked, since contours of many cannot be read."""

    def apply(layer: Any) -> None:
        categories = [
            QgsRendererCategory(unit, _line(colour, dashed), unit, unit in shown)
            for unit, colour in colours.items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("unit", categories))
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_labels(field)))
        layer.setLabelsEnabled(True)

    return apply


def _line(colour: str, dashed: bool) -> Any:
    # Darker than the unit's fill, to show on white and over the geological map.
    hue, saturation, lightness, _ = QColor(colour).getHslF()
    ink = QColor.fromHslF(hue, saturation, min(lightness, 0.33))
    symbol = QgsLineSymbol.createSimple(
        {
            "color": ink.name(),
            "width": "0.2",
            "joinstyle": "round",
            "line_style": "dash" if dashed else "solid",
        }
    )
    symbol.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeWidth, QgsProperty.fromExpression('if("is_index", 0.5, 0.2)')
    )
    return symbol


def _labels(field: str) -> Any:
    text = QgsTextFormat()
    text.setSize(8)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.8)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    # A hyphen would be taken for a piece of the line.
    settings.fieldName, settings.isExpression = f"replace(to_string({field}), '-', '−')", True
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.repeatDistance = 110
    settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    settings.thinningSettings().setMinimumFeatureSize(12)
    keys = QgsPalLayerSettings.Property
    for key, expression in (
        (keys.Color, "coalesce(@symbol_color, '#333333')"),
        (keys.Bold, '"is_index"'),
        (keys.Priority, 'if("is_index", 7, 4)'),
    ):
        settings.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))
    return settings
