"""An input layer, a survey layer or a table in a file, as the core's types."""

from __future__ import annotations

import math
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPoint,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from shapely import wkb
from shapely.geometry import Polygon

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.io.crs import Crs
from ...gprsm_plugin.core.io.depths import DEPTHS
from ...gprsm_plugin.core.io.headings import is_named_as
from ...gprsm_plugin.core.io.places import AXES, located
from ...gprsm_plugin.core.io.shapes import Shapes
from ...gprsm_plugin.core.io.table import Table, key
from ...gprsm_plugin.core.io.table_file import SPREADSHEETS, TEXT_FILES, read_table
from ...gprsm_plugin.core.io.times import TIMES
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.survey.importing import Survey
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import file_of, holds_floats, make_fields, to_python, to_text
from ...gprsm_plugin.layers.survey_layer import COLUMNS, read_line
from ..outputs.features import feature_of
from ..outputs.layers import Rows
from ..outputs.places import Place

_NOWHERE = [(math.nan, math.nan)]
_POINT = QgsWkbTypes.Type.Point

_TABLES = TEXT_FILES + SPREADSHEETS


class Layer:
    """Make it on the main thread. Its features can be read on any."""

    def __init__(
        self, source: QgsProcessingFeatureSource, crs: Crs | None, place: Place, log: Log
    ) -> None:
        self._source = source
        self.crs = crs
        self.place = place
        self.log = log
        self.name = source.sourceName()
        self.fields = source.fields()
        self._count = source.featureCount()
        self._kind = source.wkbType()
        self._native_crs = source.sourceCrs()

    def placed(self) -> Crs:
        """Its CRS, which it must have."""
        if self.crs is None:
            raise InputError(
                f"The layer {self.name} has no CRS. Give it one with Assign projection."
            )
        return self.crs

    def features(self, columns: Iterable[int] | None = None) -> Iterator[QgsFeature]:
        source = self._source
        total = self._count
        request = QgsFeatureRequest()
        if columns is not None:
            request.setSubsetOfAttributes(list(columns))
        every = source.getFeatures(request, source.Flag.FlagSkipGeometryValidityChecks)
        for done, feature in enumerate(every):
            if done % 1000 == 0:
                self.log.progress(done / max(total, done + 1))
            yield feature

    def table(self, wanted: Sequence[str], every_vertex: bool = False) -> Table:
        """With those of the ``wanted`` fields that it has. A row is a feature, or a vertex."""
        fields = self.fields
        is_flat = self._kind == QgsWkbTypes.Type.NoGeometry
        own = fields.names()
        names = [*wanted, *(name for name in own if is_named_as(name, *AXES, *TIMES, *DEPTHS))]
        found = {key(name): k for name in names if (k := self._column(name)) >= 0}
        numbers = {k: array("d") for k in found.values() if holds_floats(fields[k])}
        others: dict[int, list[Any]] = {k: [] for k in found.values() if k not in numbers}
        position = array("d")
        seen: dict[Any, Any] = {}
        for feature in self.features(found.values()):
            values = feature.attributes()
            for place in _places(feature.geometry(), every_vertex) or _NOWHERE:
                position.extend(place)
                for k, floats in numbers.items():
                    floats.append(values[k] if isinstance(values[k], float) else math.nan)
                for k, objects in others.items():  # one copy of each name and date
                    value = to_python(values[k])
                    objects.append(seen.setdefault(value, value))
        columns = {k: np.array(v) for k, v in numbers.items()}
        columns |= {k: np.array(v, object) for k, v in others.items()}
        named = {name: columns[k] for name, k in found.items()}
        table = Table(self.name, fields.names(), named, np.reshape(position, (-1, 2)), self.crs)
        return located(table, self.log) if is_flat else table

    def whole(self, wanted: Sequence[str]) -> Table:
        """With all its fields."""
        return self.table([*wanted, *self.fields.names()])

    def rows(self, table: Table) -> Rows:
        """For a copy of the layer that gave ``table``."""
        return Rows(self.fields, self._kind, self._native_crs, self.features(), len(table))

    def polygons(self) -> Shapes:
        """Valid ones, labelled by a field 'zone' or 'name'. One without area is empty."""
        crs = self.placed()
        column = next((k for k in map(self._column, ("zone", "name")) if k >= 0), -1)
        shapes = []
        labels = []
        rows = []
        for feature in self.features():
            valid = _flat(feature.geometry()).makeValid().buffer(0, 1)
            shapes.append(Polygon() if valid.isEmpty() else wkb.loads(bytes(valid.asWkb())))
            rows.append(list(map(to_python, feature.attributes())))
            labels.append([*rows[-1], None][column])
        columns = {name: [row[k] for row in rows] for k, name in enumerate(self.fields.names())}
        return Shapes(shapes, crs, labels, self.name, columns)

    def lines(self, field: str) -> Shapes:
        """Labelled with the names of radar files, from a ``field``."""
        crs = self.placed()
        fields = self.fields
        column = self._column(field)
        if column < 0:
            raise InputError(
                f"{self.name} has no field '{field}'. Set LINE_FIELD to the one that holds the "
                f"names of the radar files: {', '.join(fields.names()) or 'it has none'}."
            )
        drawn = [one for one in self.features() if not one.geometry().isEmpty()]
        shapes = [wkb.loads(bytes(_flat(one.geometry()).asWkb())) for one in drawn]
        names = (one[column] for one in drawn)
        labels = [f"{name:.0f}" if isinstance(name, float) else to_text(name) for name in names]
        return Shapes(shapes, crs, labels, self.name)

    def _column(self, name: str) -> int:
        column = self.fields.lookupField(name)
        if column >= 0 or not name:
            return int(column)
        return next((k for k, own in enumerate(self.fields.names()) if key(own) == key(name)), -1)


def _places(geometry: QgsGeometry, every_vertex: bool) -> list[tuple[float, float]]:
    if geometry.isEmpty():
        return []
    if geometry.wkbType() == _POINT:  # by far the most, and this is quicker
        point = geometry.asPoint()
        return [(point.x(), point.y())]
    shape = geometry if every_vertex else geometry.centroid()  # it must outlive its iterator
    return [(vertex.x(), vertex.y()) for vertex in shape.vertices()]


def _flat(geometry: QgsGeometry) -> QgsGeometry:
    """A copy without curves, heights or measures."""
    geometry = QgsGeometry(geometry)
    if not geometry.isEmpty():
        geometry.convertToStraightSegment()
        geometry.get().dropMValue()
        geometry.get().dropZValue()
    return geometry


def read_survey(layer: Layer) -> Survey:
    """The lines as the layer has them now."""
    crs = layer.placed()
    fields = layer.fields
    missing = [column for column in COLUMNS if fields.lookupField(column) < 0]
    if missing:
        raise InputError(
            f"{layer.name} is not a survey layer: it has no field {missing[0]}. Make one with "
            "Import survey."
        )
    lines = [read_line(feature, layer.place.file, layer.log) for feature in layer.features()]
    if not lines:
        raise InputError(f"{layer.name} has no lines. Check the selection and any filter.")
    return Survey.of(lines, crs)


@dataclass(frozen=True)
class TableFile:
    file: Path
    sheet: str
    #: What QGIS calls its columns, and so lists in the dialog.
    aliases: list[str]
    log: Log

    @classmethod
    def of(cls, given: Any, layer: QgsVectorLayer | None, log: Log) -> TableFile | None:
        """None unless it is such a file, and the user has made nothing of it in QGIS."""
        if layer is None:
            found = cls(Path(str(given)), "", [], log)
            if os.path.isfile(found.file) and found.file.suffix.lower() not in _TABLES:  # noqa: PTH113
                raise InputError(
                    f"{found.file.name} is no layer and no kind of table that is read. Save it as "
                    f"one of {', '.join(_TABLES)}, with a row that names its columns."
                )
        elif _is_plain(given, layer):
            parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
            file = file_of(layer) or Path()
            sheet = (parts.get("layerName") or "") * (file.suffix.lower() in SPREADSHEETS)
            found = cls(file, sheet, layer.fields().names(), log)
        else:
            return None
        is_table = found.file.suffix.lower() in _TABLES
        return found if is_table and found.file.is_file() else None

    @property
    def place(self) -> Place:
        return Place(self.file, self.sheet)

    def table(self, wanted: Sequence[str], every_vertex: bool = False) -> Table:
        return read_table(self.file, wanted, self.log, self.sheet, self.aliases)

    def whole(self, wanted: Sequence[str]) -> Table:
        """With all its fields, as its ``table`` always is."""
        return self.table(wanted)

    def rows(self, table: Table) -> Rows:
        """For a copy of its ``table``: points if that has places."""
        columns = {name: _typed(table, name) for name in table.fields}
        fields = make_fields({name: kind for name, (kind, _) in columns.items()})
        places = (
            QgsGeometry(QgsPoint(*place)) if np.isfinite(place).all() else QgsGeometry()
            for place in table.position.tolist()
        )
        features = map(feature_of, places, zip(*(values for _, values in columns.values())))
        kind = QgsWkbTypes.Type.Point if table.crs else QgsWkbTypes.Type.NoGeometry
        return Rows(fields, kind, to_qgis(table.crs), features, len(table))


def _is_plain(given: Any, layer: QgsVectorLayer) -> bool:
    is_part = isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly
        or given.featureLimit >= 0
        or getattr(given, "filterExpression", "")
    )
    is_changed = layer.isModified() or len(layer.fields()) != len(layer.dataProvider().fields())
    is_own = is_part or is_changed or layer.subsetString() or layer.isSpatial()
    return layer.providerType() == "ogr" and not is_own


def _typed(table: Table, field: str) -> tuple[type, list[Any]]:
    """Numbers if all are, and none is a label such as 007."""
    texts = table.texts(field)
    numbers = table.numbers(field)
    written = set(texts) - {""}
    if (np.isnan(numbers) != (texts == "")).any() or any(
        re.match(r"0\d|\d{16}", t) for t in written
    ):
        return str, texts.tolist()
    if all(re.fullmatch(r"-?\d{1,9}", text) for text in written):
        return int, [int(text) if text else None for text in texts]
    return float, numbers.tolist()
