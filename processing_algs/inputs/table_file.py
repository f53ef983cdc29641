"""A CSV file or a spreadsheet as an input, read by the core."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsPoint,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.tables import Table, read_table
from ...gprsm_plugin.core.tables.cells import SPREADSHEETS, TEXT_FILES
from ...gprsm_plugin.layers.crs import to_qgis
from ...gprsm_plugin.layers.fields import file_of, make_fields
from ..outputs.features import feature_of
from ..outputs.layers import Rows
from ..outputs.places import Place

_TABLES = TEXT_FILES + SPREADSHEETS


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
