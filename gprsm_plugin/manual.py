"""The manual as pages for a browser, which are written into the QGIS profile when first needed.

Each algorithm has a page of its own, since desktops drop the anchor of a local address.
"""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication

from .core.report.html import STYLE
from .markdown import to_html

_DOCS = Path(__file__).parents[1] / "docs"
_MORE = "pre { background: #f4f4f4; padding: .7em; overflow: auto; } nav a { margin-right: 1em; }"
_FIRST = ("tutorial", "surveying", "algorithms", "outputs")


def page_url(name: str) -> str:
    """Of an algorithm's id, or of a page of the manual. Failing HTML, it is the Markdown."""
    try:
        return (_written(QgsApplication.qgisSettingsDirPath()) / f"{name}.html").as_uri()
    except OSError:
        own = _DOCS / f"{name}.md"
        return (own if own.exists() else _DOCS / "algorithms.md").as_uri()


def pages() -> dict[str, str]:
    """The HTML of each, by its name."""
    texts = {path.stem: path.read_text("utf-8") for path in sorted(_DOCS.glob("*.md"))}
    names = dict.fromkeys([*_FIRST, *texts])
    menu = " ".join(f'<a href="{name}.html">{name.capitalize()}</a>' for name in names)
    for name, text in re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", texts["algorithms"], re.M | re.S):
        texts[name] = re.sub(r"\*\*(.*?)\.\*\* ", r"# \1\n\n", text, count=1)
    head = f'<meta charset="utf-8"><title>GPR Soil Moisture</title><style>{STYLE}{_MORE}</style>'
    return {
        name: f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body><nav>{menu}</nav>\n'
        f"{to_html(text, _address)}</body></html>"
        for name, text in texts.items()
    }


@cache
def _written(profile: str) -> Path:
    folder = Path(profile).absolute() / "gprsm" / "manual"
    (_DOCS / "algorithms.md").stat()  # or there is no manual to convert
    folder.mkdir(parents=True, exist_ok=True)
    for name, page in pages().items():
        (folder / f"{name}.html").write_text(page, "utf-8")
    return folder


def _address(target: str) -> str:
    if target.startswith(("#", "http")):
        return target
    page = re.fullmatch(r"(\w+)\.md(#.*)?", target)
    if page:
        return f"{page[1]}.html{page[2] or ''}"
    return (_DOCS / target.split("#")[0]).resolve().as_uri()
