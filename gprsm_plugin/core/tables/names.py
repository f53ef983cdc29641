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


def words(name: str) -> list[str]:
    """Split a name into its words, in lower case and without numbers."""
    return re.findall(r"[^\W\d_]+", key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def is_named(name: str, pattern: str) -> bool:
    """Tell whether one of the words of a name is all of a regular expression."""
    return any(re.fullmatch(pattern, word) for word in words(name))
