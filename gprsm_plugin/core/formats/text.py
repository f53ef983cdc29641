"""Text files as people keep them: any encoding and line end."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..errors import InputError
from .storage import read_bytes

MAX_TEXT_BYTES = 50_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_lines(path: Path) -> list[str]:
    """The lines of a text file that are not blank, with white space trimmed and folded."""
    contents = read_bytes(path)
    if len(contents) > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_TEXT_BYTES // 10**6} MB, too large for a header or "
            "position file. Copy it from the instrument again."
        )
    raw = contents.tobytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    text = re.sub("[\0\x1a\ufeff\u200b]", "", text)
    return [" ".join(line.split()) for line in re.split("[\r\n]+", text) if line.strip()]
