"""Text files as people keep them: any encoding and line end."""

from __future__ import annotations

import re
from pathlib import Path

from charset_normalizer import from_bytes

from ..errors import InputError
from .storage import read_bytes

MAX_TEXT_BYTES = 50_000_000

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def read_text(path: Path) -> str:
    """Read Unicode or Western European text."""
    text = str(
        from_bytes(read_bytes(path).tobytes(), threshold=9, cp_isolation=_ENCODINGS).best() or ""
    )
    return re.sub("[\0\x1a\ufeff\u200b]", "", text)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file that are not blank, with white space trimmed and folded."""
    if len(read_bytes(path)) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_TEXT_BYTES // 10**6} MB, too large for a header or "
            "position file. Copy it from the instrument again."
        )
    lines = re.split("[\r\n]+", read_text(path))
    return [" ".join(line.split()) for line in lines if line.strip()]
