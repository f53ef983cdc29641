"""How outputs look. The ramps are ColorBrewer's, and safe for colour-blind readers."""

from __future__ import annotations

import datetime
import hashlib
import math
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable, Optional

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsDateTimeRange,
    QgsExpression,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsRasterLayerTemporalProperties,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtGui import QColor

from ...gprsm_plugin.core.numerals import rounded
from ...gprsm_plugin.core.provenance import Provenance
from ...gprsm_plugin.translation import tr
from .places import is_same_file

Style = Callable[[QgsMapLayer], None]
#: The ends of a legend; None takes that of the values.
Ends = tuple[Optional[float], Optional[float]]

DRY_TO_WET = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
DRIER_TO_WETTER = ("#a6611a", "#dfc27d", "#f5f5f5", "#80cdc1", "#018571")
LOW_TO_HIGH = ("#f2f0f7", "#cbc9e2", "#9e9ac8", "#756bb1", "#54278f")
SURE_TO_UNSURE = ("#feedde", "#fdbe85", "#fd8d3c", "#e6550d", "#a63603")
BARE_TO_GREEN = ("#f7f7f2", "#dde5cf", "#b5c99a", "#87a96b", "#4f772d")
SANDY = ("#ffffd4", "#fed98e", "#fe9929", "#d95f0e", "#993404")
LITTLE_TO_MUCH = ("#eff3ff", "#bdd7e7", "#6baed6", "#3182bd", "#08519c")
URGENT_TO_SAFE = ("#d73027", "#fc8d59", "#ffffbf", "#91bfdb", "#4575b4")
_MOST_RATES = 13

_LAYER_FILES = (".tif", ".tiff", ".gpkg", ".shp", ".geojson", ".fgb", ".sqlite", ".csv", ".vrt")
#: Tells a style of ours from one that the user has saved.
_MARK = "GPR Soil Moisture"


def plain(layer: QgsMapLayer) -> None:
    """As QGIS would show it."""


def ramp(values: Any, colours: Sequence[str], unit: str = "", ends: Ends = (None, None)) -> Style:
    """For a raster whose values span those of an array."""
    return _ramp(*_levels(*_span(values, ends), len(colours)), colours, unit)


def index(values: Any, median: float, rises: bool | None, ends: Ends = (None, None)) -> Style:
    """Labelled in percent of the median, and as drier and wetter if the index ``rises`` or not."""
    low, high = (100 * end / median for end in _span(values, ends))
    percents, digits = _levels(low, high, len(LOW_TO_HIGH))
    labels = [f"{percent:.{digits}f} %" for percent in percents]
    words = {True: ("drier", "wetter"), False: ("wetter", "drier"), None: ("low", "high")}[rises]
    for end, word in zip((0, -1), words):
        labels[end] = f"{tr(word)}: {labels[end]} {tr('of the median')}"
    colours = LOW_TO_HIGH[::-1] if rises is False else LOW_TO_HIGH
    return _ramp([percent * median / 100 for percent in percents], digits, colours, "", labels)


def about_zero(values: Any, unit: str = "", most: float | None = None) -> Style:
    (_, _, end), digits = _levels(0, most or max(map(abs, _span(values))), 3)
    return _ramp([end * n / 2 for n in range(-2, 3)], digits + 1, DRIER_TO_WETTER, unit)


def significant(layer: QgsMapLayer) -> None:
    """A veil over the cells whose change could be error."""
    kind = QgsPalettedRasterRenderer.Class
    classes = [
        kind(0, QColor(205, 205, 205, 220), tr("not significant")),
        kind(1, QColor(0, 0, 0, 0), tr("significant")),
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def points(values: Any, field: str = "theta", ends: Ends = (None, None)) -> Style:
    """Classes of a field, and a cross for flagged points."""
    colours, unit = (DRY_TO_WET, "m³/m³") if field == "theta" else (LOW_TO_HIGH, "(index)")
    # An outline keeps a few points visible over any map, but would blacken a dense line.
    look = (
        {"size": "2.4", "outline_color": "#333333"}
        if len(values) < 2000
        else {"size": "1.6", "outline_style": "no"}
    )
    cross = {"name": "cross2", "size": "1.8", "outline_color": "#d55e00", "outline_width": "0.35"}

    def apply(layer: QgsMapLayer) -> None:
        rules = [
            (
                QgsMarkerSymbol.createSimple(look | {"color": colour}),
                f"coalesce(\"flag\", '') = '' AND {test}",
                label,
            )
            for colour, (test, label) in zip(
                colours, _classes(values, field, unit, len(colours), ends)
            )
        ]
        _set_rules(layer, [*rules, (QgsMarkerSymbol.createSimple(cross), "ELSE", "flagged")])

    return apply


def changes(values: Any) -> Style:
    """Points in classes about zero. Those within their noise are small and grey."""
    most = max(map(abs, _span(values)))
    classes = _classes(values, "change", "", 4, (-most, most))
    colours = [*DRIER_TO_WETTER[:2], *DRIER_TO_WETTER[-2:]]

    def dot(colour: str, size: str) -> QgsMarkerSymbol:
        return QgsMarkerSymbol.createSimple({"color": colour, "size": size, "outline_style": "no"})

    def apply(layer: QgsMapLayer) -> None:
        rules = [
            (dot(colour, "2"), f'"signif" = 1 AND {test}', label)
            for colour, (test, label) in zip(colours, classes)
        ]
        _set_rules(layer, [*rules, (dot("#bbbbbb", "1"), "ELSE", "not significant")])

    return apply


def in_depth(values: Any) -> Style:
    """Points of water content, which a 3D view shows as balls below the ground."""
    flat = points(values)

    def apply(layer: QgsMapLayer) -> None:
        flat(layer)
        with suppress(ImportError):  # QGIS can be built without its 3D view
            from qgis._3d import QgsPoint3DSymbol, QgsVectorLayer3DRenderer

            symbol = QgsPoint3DSymbol()
            shapes = getattr(Qgis, "Point3DShape", None) or QgsPoint3DSymbol.Shape
            symbol.setShape(shapes.Sphere)
            symbol.setShapeProperties({"radius": 0.04})
            layer.setRenderer3D(QgsVectorLayer3DRenderer(symbol))

    return apply


def zones(count: int) -> Style:
    def apply(layer: QgsMapLayer) -> None:
        paint = _gradient(DRY_TO_WET)
        ends = {count: ", wettest", 1: ", driest"}
        rules = [
            (
                _fill(paint.color((n - 1) / max(count - 1, 1)).name()),
                f'"zone" = {n}',
                f"Zone {n}{ends.get(n, '')}",
            )
            for n in range(1, count + 1)
        ]
        _set_rules(layer, rules)
        layer.setOpacity(0.7)

    return apply


def rates(values: Any, unit: str, field: str = "rate", name: str = "") -> Style:
    """A colour for each rate, if they are few. Its label begins with the field ``name``."""
    each = sorted({value for value in values.tolist() if not math.isnan(value)})
    digits = 1 if unit == "mm" else 2
    if len(each) <= _MOST_RATES:
        classes = [
            (f'abs("{field}" - {one}) < 1e-7', f"{round(one, digits):g} {unit}") for one in each
        ]
    else:
        classes = _classes(values, field, unit, len(LITTLE_TO_MUCH))

    def apply(layer: QgsMapLayer) -> None:
        paint = _gradient(LITTLE_TO_MUCH)
        last = max(len(classes) - 1, 1)
        fills = (_fill(paint.color(n / last).name()) for n in range(len(classes)))
        _set_rules(layer, [(fill, *rule) for fill, rule in zip(fills, classes)])
        start = f"{QgsExpression.quotedColumnRef(name)} || '\\n' || " * bool(name)
        _label(layer, f"{start}round(\"{field}\", {2 * (unit != 'mm')}) || ' {unit}'", inside=True)

    return apply


def sites(field: str) -> Style:
    """Stars that are labelled by a field."""

    def apply(layer: QgsMapLayer) -> None:
        look = {"name": "star", "size": "5", "color": "#f0e442", "outline_color": "#000000"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
        _label(layer, f'"{field}"')

    return apply


def dots(layer: QgsMapLayer) -> None:
    look = {"size": "1", "color": "#444444", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))


def outline(layer: QgsMapLayer) -> None:
    look = {"style": "no", "outline_color": "#000000", "outline_width": "0.5"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def samples(layer: QgsMapLayer) -> None:
    look = {"name": "triangle", "size": "2.6", "color": "#ffffff", "outline_color": "#000000"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))


def to_walk(layer: QgsMapLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "#0072b2", "width": "0.6", "line_style": "dash"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def survey(layer: QgsMapLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "40,40,40,130", "width": "0.2"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _ramp(
    levels: list[float], digits: int, colours: Sequence[str], unit: str, own: Sequence[str] = ()
) -> Style:
    """It may have its ``own`` labels."""
    labels = own or [f"{level:.{digits}f}" for level in levels]
    ends = own or [rounded(level, 4) for level in levels]

    def apply(layer: QgsMapLayer) -> None:
        paint = QgsColorRampShader(levels[0], levels[-1], _gradient(colours))
        item = QgsColorRampShader.ColorRampItem
        paint.setColorRampItemList(
            [item(v, QColor(c), label) for v, c, label in zip(levels, colours, labels)]
        )
        paint.legendSettings().setSuffix(f" {unit}".rstrip())
        paint.legendSettings().setMinimumLabel(ends[0])
        paint.legendSettings().setMaximumLabel(ends[-1])
        shader = QgsRasterShader(levels[0], levels[-1])
        shader.setRasterShaderFunction(paint)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
        renderer.setClassificationMin(levels[0])
        renderer.setClassificationMax(levels[-1])
        renderer.setShader(shader)
        layer.setRenderer(renderer)

    return apply


def _gradient(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(c)) for i, c in enumerate(colours)]
    return QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])


def _fill(colour: str) -> QgsSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "#333333"})


def _set_rules(layer: QgsMapLayer, rules: Iterable[tuple[QgsSymbol, str, str]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, test, label in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, tr(label)))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _label(layer: QgsMapLayer, expression: str, inside: bool = False) -> None:
    """``inside`` each polygon that has room: its centre may lie in another zone."""
    settings = QgsPalLayerSettings()
    text = QgsTextFormat()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = 2
    if inside:
        settings.placement = QgsPalLayerSettings.Placement.Horizontal
        settings.fitInPolygonOnly = settings.labelPerPart = True
    text.buffer().setEnabled(True)
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _classes(
    values: Any, field: str, unit: str, count: int, ends: Ends = (None, None)
) -> list[tuple[str, str]]:
    """The test and the label of each."""
    levels, digits = _levels(*_span(values, ends), count + 1)
    edges = [f"{level:.{digits}f}" for level in levels]
    # The outer classes are open, for values beyond ends that the user chose.
    limits = ["-1e300", *edges[1:-1], "1e300"]
    tests = (
        f'"{field}" >= {start} AND "{field}" < {end}' for start, end in zip(limits, limits[1:])
    )
    return list(zip(tests, (f"{start} to {end} {unit}" for start, end in zip(edges, edges[1:]))))


def _span(values: Any, ends: Ends = (None, None)) -> tuple[float, float]:
    """Of an array. numpy is not imported, so that the provider loads without it."""
    known = values[abs(values) < math.inf]
    own = (float(known.min()), float(known.max())) if known.size else (0.0, 0.5)
    low, high = sorted(usual if end is None else end for usual, end in zip(own, ends))
    return low, high


def _levels(low: float, high: float, count: int) -> tuple[list[float], int]:
    """Even steps between round numbers that enclose a range, and the decimals they need."""
    span = high - low or abs(high) / 10 or 1.0
    digits = 1 - math.floor(math.log10(span))
    start, end = math.floor(low * 10**digits + 1e-6), math.ceil(high * 10**digits - 1e-6)
    end = max(end, start + count)
    levels = [(start + (end - start) * i / (count - 1)) / 10**digits for i in range(count)]
    return levels, max(digits, 0)


@dataclass(frozen=True)
class Look:
    title: str
    style: Style = plain
    #: Its dates follow the layer's name.
    provenance: Provenance = field(default_factory=Provenance)
    #: What would cover the main map starts unticked. It lies above that, as if ``on_top``.
    is_shown: bool = True
    on_top: bool = False
    #: The groups that it lies in, from the outermost.
    group: tuple[str, ...] = ()
    #: For a raster: the temporal controller shows it from the first moment to the second.
    period: tuple[datetime.datetime, datetime.datetime] | None = None
    #: Called once the layer is in the project.
    then: Callable[[QgsMapLayer, QgsProject], None] | None = None

    @property
    def time_range(self) -> QgsDateTimeRange:
        ends = (f"{moment:%Y-%m-%dT%H:%M:%S}Z" for moment in self.period or ())
        return QgsDateTimeRange(*(QDateTime.fromString(end, Qt.DateFormat.ISODate) for end in ends))

    def unless_restyled(self, path: Path, restyled: list[Path]) -> Look:
        """Without its style, if the file has the user's."""
        return replace(self, style=_own_style) if path in restyled else self

    def apply(self, layer: QgsMapLayer) -> None:
        self.style(layer)
        if self.period:
            # The list of modes has moved since QGIS 3.22.
            modes = getattr(Qgis, "RasterTemporalMode", None)
            timing = layer.temporalProperties()
            timing.setMode(
                modes.FixedTemporalRange
                if modes
                else QgsRasterLayerTemporalProperties.ModeFixedTemporalRange
            )
            timing.setFixedTemporalRange(self.time_range)
            timing.setIsActive(True)

    def save(self, layer: QgsMapLayer, path: Path, own: set[Path], restyled: list[Path]) -> None:
        """Beside the file, where QGIS looks for it, unless another layer would look there too.

        ``own`` are the files of the same run. One that has the user's style joins ``restyled``.
        """
        if not (layer.isValid() and layer.isSpatial()):
            return
        files = map(path.with_suffix, _LAYER_FILES)
        twins = {f for f in files if (f in own or f.exists()) and not is_same_file(f, path)}
        self.apply(layer)
        # A GeoPackage can hold its own style, and then leaves the place to its twin.
        if twins and path.suffix == ".gpkg":
            if not _styles_removed(path):
                restyled.append(path)
            else:
                store = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)
                store(layer.name(), _MARK, True, "")
        elif all(twin.suffix == ".gpkg" and twin in own for twin in twins):
            file = path.with_suffix(".qml")
            if file.is_file() and _signed(old := file.read_bytes()) != old:
                restyled.append(path)
            elif layer.saveNamedStyle(str(file))[1]:
                file.write_bytes(_signed(file.read_bytes()))


def _styles_removed(path: Path) -> bool:
    """Remove a GeoPackage's styles unless one is the user's, or QGIS would stop and ask."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as file, file:
        query = "SELECT description FROM layer_styles WHERE f_table_name = ?"
        if any(text != _MARK for (text,) in file.execute(query, [path.stem]).fetchall()):
            return False
        file.execute("DELETE FROM layer_styles WHERE f_table_name = ?", [path.stem])
    return True


def _signed(style: bytes) -> bytes:
    """With a last line that holds its hash, so that any change to it shows."""
    mark = f"<!-- {_MARK} ".encode()
    body = style.partition(mark)[0]
    return body + mark + hashlib.sha256(body).hexdigest()[:16].encode() + b" -->\n"


def _own_style(layer: QgsMapLayer) -> None:
    layer.loadDefaultStyle()
