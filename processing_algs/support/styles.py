"""How outputs look. The ramps are ColorBrewer's, and safe for colour-blind readers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Callable, ClassVar

from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QColor

Style = Callable[[QgsMapLayer], None]

DRY_TO_WET = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
LOW_TO_HIGH = ("#f2f0f7", "#cbc9e2", "#9e9ac8", "#756bb1", "#54278f")
SURE_TO_UNSURE = ("#feedde", "#fdbe85", "#fd8d3c", "#e6550d", "#a63603")


def raster_style(low: float, high: float, colours: Sequence[str], unit: str = "") -> Style:
    levels, digits = _levels(low, high, len(colours))

    def apply(layer: QgsMapLayer) -> None:
        paints = [QColor(colour) for colour in colours]
        stops = [QgsGradientStop(i / (len(paints) - 1), p) for i, p in enumerate(paints)]
        gradient = QgsGradientColorRamp(paints[0], paints[-1], False, stops[1:-1])
        ramp = QgsColorRampShader(levels[0], levels[-1], gradient)
        item = QgsColorRampShader.ColorRampItem
        ramp.setColorRampItemList([item(v, p, f"{v:.{digits}f}") for v, p in zip(levels, paints)])
        ramp.legendSettings().setSuffix(f" {unit}".rstrip())
        shader = QgsRasterShader(levels[0], levels[-1])
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
        renderer.setClassificationMin(levels[0])
        renderer.setClassificationMax(levels[-1])
        renderer.setShader(shader)
        layer.setRenderer(renderer)

    return apply


def points_style(values: Iterable[float], field: str = "theta") -> Style:
    """Classes of a field with these values, and a cross for flagged points."""
    known = [float(value) for value in values if math.isfinite(value)] or [0.0, 0.5]
    colours, unit = (DRY_TO_WET, "m³/m³") if field == "theta" else (LOW_TO_HIGH, "(index)")
    levels, digits = _levels(min(known), max(known), len(colours) + 1)
    edges = [f"{level:.{digits}f}" for level in levels]

    def apply(layer: QgsMapLayer) -> None:
        root = QgsRuleBasedRenderer.Rule(None)

        def add(label: str, test: str, **look: str) -> None:
            symbol = QgsMarkerSymbol.createSimple({"size": "1.6", **look})
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))

        for colour, start, end in zip(colours, edges, edges[1:]):
            below = f'"{field}" {"<=" if end == edges[-1] else "<"} {end}'
            test = f'"flag" IS NULL AND "{field}" >= {start} AND {below}'
            add(f"{start} to {end} {unit}", test, color=colour, outline_style="no")
        add(
            "flagged",
            "ELSE",
            name="cross2",
            outline_color="#d55e00",
            outline_width="0.3",
        )
        layer.setRenderer(QgsRuleBasedRenderer(root))

    return apply


def survey_style(layer: QgsMapLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "#444444", "width": "0.4"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer when QGIS adds it to the project."""

    # Or Python would drop the object, and the override with it, before QGIS calls it.
    _waiting: ClassVar[set[Styler]] = set()

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self._waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        self._waiting.discard(self)


def _levels(low: float, high: float, count: int) -> tuple[list[float], int]:
    """Even steps between round numbers that enclose a range, and the decimals they need."""
    span = high - low or abs(high) / 10 or 1.0
    digits = 1 - math.floor(math.log10(span))
    start, end = math.floor(low * 10**digits), math.ceil(high * 10**digits)
    end = max(end, start + count)
    levels = [(start + (end - start) * i / (count - 1)) / 10**digits for i in range(count)]
    return levels, max(digits, 0)
