"""Users' text stays text in files that a spreadsheet program will open."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFields

from ...gprsm_plugin.core.values.numerals import parse_number

#: The text that would become a formula. An xlsx file marks its text as such, and needs no guard.
_FORMULAS = {
    **dict.fromkeys((".csv", ".tsv", ".psv"), re.compile(r"\s*[=+\-@]")),
    ".ods": re.compile("of:="),
}


def without_formulas(
    file: Path, fields: QgsFields, features: Iterable[QgsFeature]
) -> tuple[QgsFields, Iterable[QgsFeature]]:
    """With an apostrophe before such text, in names and in values. Numbers stay as they are."""
    formula = _FORMULAS.get(file.suffix.lower())
    if formula is None:
        return fields, features

    def guarded(value: Any) -> Any:
        is_formula = isinstance(value, str) and formula.match(value) and parse_number(value) is None
        return f"'{value}" if is_formula else value

    def guard(feature: QgsFeature) -> QgsFeature:
        feature.setAttributes([guarded(value) for value in feature.attributes()])
        return feature

    names = QgsFields()
    for field in fields.toList():
        field.setName(guarded(field.name()))
        names.append(field)
    return names, map(guard, features)
