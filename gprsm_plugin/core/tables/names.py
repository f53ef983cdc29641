"""The names of columns, as people type them."""

from __future__ import annotations

import re
import unicodedata


def tidy(text: str) -> str:
    """Remove invisible marks from a name, and leave single plain spaces inside it only."""
    return " ".join(unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).split())


def key(name: str) -> str:
    """Fold a name, so that two spellings of it are equal."""
    return tidy(name).casefold()
