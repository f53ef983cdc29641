"""Attribute values between QGIS and Python. The differences of Qt 5 and Qt 6 stay here."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsField, QgsFields, QgsMapLayer, QgsProviderRegistry
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QVariant

from ..core.numerals import parse_number

if Qgis.QGIS_VERSION_INT >= 33800:
    _KINDS = (
        QMetaType.Type.QString,
        QMetaType.Type.Int,
        QMetaType.Type.Double,
        QMetaType.Type.QDate,
    )
else:
    _KINDS = (QVariant.String, QVariant.Int, QVariant.Double, QVariant.Date)
_FIELD_TYPES = dict(zip((str, int, float, datetime.date), _KINDS))


def make_fields(columns: dict[str, type]) -> QgsFields:
    fields = QgsFields()
    for name, kind in columns.items():
        fields.append(QgsField(name, _FIELD_TYPES[kind]))
    return fields


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, (QVariant, QDate)) and value.isNull())


def to_attribute(value: Any) -> Any:
    """NaN and empty text become NULL."""
    if isinstance(value, datetime.date):
        return QDate(value.year, value.month, value.day)
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    return (str(value) or None) if isinstance(value, str) else value


def to_number(value: Any) -> float | None:
    """A finite number, also from text, or None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if is_null(value) else parse_number(str(value))


def to_text(value: Any) -> str:
    return "" if is_null(value) else str(value).strip()


def to_date(value: Any) -> datetime.date | None:
    if isinstance(value, QDateTime):
        value = value.date()
    elif not isinstance(value, QDate):
        value = QDate.fromString(to_text(value)[:10].replace("/", "-"), "yyyy-MM-dd")
    return value.toPyDate() if value.isValid() else None


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None
