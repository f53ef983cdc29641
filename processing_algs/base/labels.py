"""Messages name a parameter as scripts do. People know it by its label in the dialog."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm

#: Not within quotes, a path, a file's name or a header's key, which are the user's own text.
_NAME = re.compile(
    r"(?<![^\s(])(?<![A-Z]{3} )(?<!Line )(\()?([A-Z][A-Z_]{2,})(?! [A-Z]{3})"
    r"(?(1)\)|(?=[.,:;]?(?:\s|$)))"
)
#: These are plain words too.
_WORDS = ("CRS", "NDVI", "ISOXML")


def with_labels(text: str, algorithm: QgsProcessingAlgorithm, keep_names: bool = True) -> str:
    """CELL_SIZE becomes “Cell size” (CELL_SIZE), which serves both; or just the label."""

    def labelled(found: re.Match[str]) -> str:
        definition = algorithm.parameterDefinition(name := found[2])
        if definition is None or definition.name() != name or name in _WORDS:
            return found[0]
        label = re.sub(r"^Or | \([^()]*\)$", "", definition.description())
        label = re.sub(r"(?<=: )or ", "", label[:1].upper() + label[1:])
        if not keep_names:
            return found[0].replace(name, f"“{label}”")
        return f"(“{label}”, {name})" if found[1] else f"“{label}” ({name})"

    return _NAME.sub(labelled, text)
