"""The layer that holds a user's guides."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsFields

from ..core.radar.guides import COLUMNS, Guide
from .fields import to_python


def are_guides(fields: QgsFields) -> bool:
    return all(fields.lookupField(name) >= 0 for name in COLUMNS)


def guide_of(feature: QgsFeature, source: str) -> Guide:
    values = map(to_python, feature.attributes())
    return Guide.of(dict(zip(feature.fields().names(), values)), source)
