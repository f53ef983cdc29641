"""Attribute values between QGIS and Python. The differences of Qt 5 and Qt 6 stay here."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsField, QgsFields, QgsMapLayer, QgsProviderRegistry
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QTime, QVariant

from ..core.numerals import parse_date, parse_number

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


def is_blank(value: Any) -> bool:
    return is_null(value) or (isinstance(value, str) and not value.strip())


def holds_floats(field: QgsField) -> bool:
    return bool(field.type() == _FIELD_TYPES[float])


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
    return parse_date(to_text(to_python(value)))


def to_python(value: Any) -> Any:
    """A number, text, date or None, as the core's tables hold them."""
    if isinstance(value, QDateTime) and value.isValid() and value.time() != QTime(0, 0):
        return value.toPyDateTime().replace(microsecond=0)
    if isinstance(value, QTime):
        return value.toString("HH:mm:ss") or None
    if isinstance(value, (QDate, QDateTime)):
        date = value.date() if isinstance(value, QDateTime) else value
        return date.toPyDate() if date.isValid() else None
    if isinstance(value, (str, int, float)):
        return value
    return None if is_null(value) else str(value)


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None
