"""The user's language, from a Qt Linguist file in i18n/.

The core knows no Qt, so its messages arrive as finished English text. They are recognised by the
catalogue's patterns, such as "{0} has no field {1}."
"""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication, QXmlStreamReader

FOLDER = Path(__file__).parents[1] / "i18n"
CONTEXT = "gprsm"
_PLACE = re.compile(r"\{(\d+)\}")

_texts: dict[str, str] = {}
_patterns: list[tuple[re.Pattern[str], str]] = []


def tr(text: str) -> str:
    if text in _texts:
        return _texts[text]
    for pattern, translation in _patterns:
        found = pattern.fullmatch(text)
        if found:
            return _filled(translation, found)
    return str(QCoreApplication.translate(CONTEXT, text)) if text.isascii() else text


def use_language(locale: str, folder: Path = FOLDER) -> None:
    """For "pt_BR", gprsm_pt_BR.ts or else gprsm_pt.ts. With neither, English."""
    paths = (folder / f"{CONTEXT}_{name}.ts" for name in (locale, locale.partition("_")[0]))
    catalogue = next((read_catalogue(path) for path in paths if path.is_file()), {})
    _texts.clear()
    _texts.update({source: text for source, text in catalogue.items() if text})
    # The longest first, since a short pattern may fit a long message too.
    sources = sorted(filter(_PLACE.search, _texts), key=len, reverse=True)
    _patterns[:] = [(_pattern(source), _texts[source]) for source in sources]


def read_catalogue(path: Path) -> dict[str, str]:
    reader = QXmlStreamReader(path.read_bytes())
    found = {}
    source = ""
    while not reader.atEnd():
        reader.readNext()
        if reader.isStartElement() and reader.name() == "source":
            source = reader.readElementText()
        elif reader.isStartElement() and reader.name() == "translation":
            found[source] = reader.readElementText()
    return found


def _pattern(source: str) -> re.Pattern[str]:
    return re.compile("(.*?)".join(map(re.escape, _PLACE.split(source)[::2])), re.DOTALL)


def _filled(translation: str, found: re.Match[str]) -> str:
    """What fills a place may be a message itself."""
    parts = {str(number): tr(part) for number, part in enumerate(found.groups())}
    return _PLACE.sub(lambda place: parts.get(place[1], ""), translation)
