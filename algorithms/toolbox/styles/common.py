"""Styles for results. Each function returns a `Style`, to be applied when the layer loads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterBandStats,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...arrays import round_step
from ...geology.column import Column
from ..framework.loading import Style

ELEVATION = ("#2b4c7e", "#3f8fa8", "#8cc7a1", "#f0e9a8", "#dba15f", "#a65a3c")
AMOUNT = ("#fbf7e4", "#c5e0b4", "#6db8b8", "#3a7cb0", "#283a7a")
GREYS = ("#b4b4b4", "#fafafa")
SIGNED = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")


def symbol(layer: Any, colour: str) -> Any:
    """A plain symbol for the layer's kind of geometry."""
    kind = layer.geometryType()
    if kind == QgsWkbTypes.GeometryType.PointGeometry:
        return QgsMarkerSymbol.createSimple({"color": colour, "outline_color": "#333333", "size": "2"})
    if kind == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.6", "capstyle": "flat"})
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "#4d4d4d", "outline_width": "0.15"})


def one_colour(colour: str) -> Style:
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(symbol(layer, colour)))


def labelled(field: str, colour: str) -> Style:
    def apply(layer: Any) -> None:
        one_colour(colour)(layer)
        labels = QgsPalLayerSettings()
        labels.fieldName = field
        layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
        layer.setLabelsEnabled(True)

    return apply


def by_unit(column: Column, field: str = "unit", top_down: bool = False) -> Style:
    """The column's colours, in its order. With `top_down`, the shallowest row of a hole is drawn last."""

    def apply(layer: Any) -> None:
        categories = [
            QgsRendererCategory(unit, symbol(layer, colour), unit)
            for unit, colour in zip(column.units, column.colours)
        ]
        if layer.uniqueValues(layer.fields().lookupField(field)) - set(column.units):
            categories.append(QgsRendererCategory(None, symbol(layer, "#e6e6e6"), "Other"))
        renderer = QgsCategorizedSymbolRenderer(field, categories)
        if top_down:
            renderer.setOrderBy(
                QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause("depth_from", False)])
            )
            renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)

    return apply


def ramp(colours: Sequence[str]) -> Any:
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(colour)) for i, colour in enumerate(colours)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops[1:-1])


def by_value(field: str, low: float, high: float, colours: Sequence[str] = ELEVATION) -> Style:
    """About ten classes with round limits."""
    step = round_step((high - low) / 10, up=True) if high > low else 1.0
    limits = step * np.arange(np.floor(low / step), np.floor(high / step) + 2)
    return _classes(field, limits.tolist(), colours)


def by_sign(field: str, typical: float, largest: float) -> Style:
    """Blue below zero and red above; pale within the `typical` size."""
    near = round_step(typical, up=True) if typical > 0 else 1.0
    far = max(round_step(max(largest, near), up=True), 4 * near)
    return _classes(field, [-far, -3 * near, -near, near, 3 * near, far], SIGNED)


def _classes(field: str, limits: list[float], colours: Sequence[str]) -> Style:
    def apply(layer: Any) -> None:
        shades, last = ramp(colours), max(len(limits) - 2, 1)
        classes = [
            QgsRendererRange(low, high, symbol(layer, shades.color(i / last).name()), f"{low:g} to {high:g}")
            for i, (low, high) in enumerate(zip(limits, limits[1:]))
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(field, classes))

    return apply


def shaded(band: int = 1, colours: Sequence[str] = ELEVATION, trim: float = 0.0) -> Style:
    """One band of a raster, in colours stretched over its range, less a share `trim` of its cells at each end."""

    def apply(layer: Any) -> None:
        provider = layer.dataProvider()
        wanted = QgsRasterBandStats.Stats.Min | QgsRasterBandStats.Stats.Max
        found = provider.bandStatistics(band, wanted, layer.extent(), 1_000_000)
        low, high = (
            (found.minimumValue, found.maximumValue) if found.minimumValue <= found.maximumValue else (0, 1)
        )
        if trim and high > low and found.minimumValue <= found.maximumValue:
            bulk = provider.cumulativeCut(band, trim, 1 - trim, layer.extent(), 1_000_000)
            low, high = bulk if bulk[1] > bulk[0] else (low, high)
        step = round_step((high - low) / 50) if high > low else 1.0
        low, high = float(np.floor(low / step) * step), float((np.floor(high / step) + 1) * step)
        function = QgsColorRampShader(low, high, ramp(colours))
        levels = np.linspace(low, high, len(colours)).tolist()
        function.setColorRampItemList(
            [QgsColorRampShader.ColorRampItem(v, QColor(c), f"{v:.6g}") for v, c in zip(levels, colours)]
        )
        legend, numbers = QgsColorRampLegendNodeSettings(), QgsBasicNumericFormat()
        numbers.setNumberDecimalPlaces(max(1 - int(np.floor(np.log10(step))), 0))
        legend.setNumericFormat(numbers)
        function.setLegendSettings(legend)
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(provider, band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return apply


def elevation(band: int = 1) -> Style:
    """`shaded`, and on QGIS 3.26 or later also a surface for the elevation profile tool."""

    def apply(layer: Any) -> None:
        shaded(band)(layer)
        properties = layer.elevationProperties()
        if hasattr(properties, "setBandNumber"):
            properties.setEnabled(True)
            properties.setBandNumber(band)

    return apply
