"""Headers and sidecars as people keep them: any encoding, line end and letter case."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..errors import InputError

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
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise InputError(
                f"{path.name} is over {MAX_TEXT_BYTES // 10**6} MB, too large for a header or "
                "position file. Copy it from the instrument again."
            )
        raw = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    text = re.sub("[\0\x1a\ufeff\u200b]", "", text)
    return [" ".join(line.split()) for line in re.split("[\r\n]+", text) if line.strip()]


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not let us read."""
    return InputError(
        f"{path} cannot be read ({error.strerror}). Check that it is there and you may open it."
    )


def find_sidecar(path: Path, extension: str) -> Path | None:
    """The file beside ``path`` with the same stem and this extension, in any letter case."""
    for spelling in (extension.upper(), extension.lower()):
        if path.with_suffix(spelling).is_file():
            return path.with_suffix(spelling)
    wanted = path.with_suffix(extension).name.casefold()
    return next((f for f in sorted(path.parent.iterdir()) if f.name.casefold() == wanted), None)
