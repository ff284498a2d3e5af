"""Styles for volumes. Those of rasters hold for every level, so that changing the band needs no new legend."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsGraduatedSymbolRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...geology.column import Column
from ...volumes.classes import Classes
from ..framework.loading import Style
from .common import symbol


def unit_levels(column: Column, band: int) -> Style:
    def apply(layer: Any) -> None:
        classes = [
            QgsPalettedRasterRenderer.Class(position, QColor(colour), unit)
            for position, (unit, colour) in enumerate(zip(column.units, column.colours), 1)
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, classes))

    return apply


def value_levels(classes: Classes, band: int) -> Style:
    def apply(layer: Any) -> None:
        low, high = float(classes.limits[0]), float(classes.limits[-1])
        function = QgsColorRampShader(low, high, None, QgsColorRampShader.Type.Discrete)
        tops = [*classes.limits[1:-1].tolist(), float("inf")]
        items = zip(tops, map(QColor, classes.colours), classes.labels)
        function.setColorRampItemList([QgsColorRampShader.ColorRampItem(*item) for item in items])
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(function)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        layer.setRenderer(renderer)

    return apply


def value_points(field: str, classes: Classes) -> Style:
    def apply(layer: Any) -> None:
        limits = classes.limits.tolist()
        ranges = [
            QgsRendererRange(low, high, symbol(layer, colour), label)
            for low, high, colour, label in zip(limits, limits[1:], classes.colours, classes.labels)
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))

    return apply
