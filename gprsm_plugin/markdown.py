"""The Markdown that the manual uses, as HTML. QGIS ships no converter."""

from __future__ import annotations

import re
from html import escape
from typing import Callable

_ITEM = r"^(?:- |\d+\. )"
#: A block of code, or else all up to the next empty line.
_BLOCK = re.compile(r"^```\w*\n(.*?)^```|(\S.*?)(?=\n\n|\n```|\Z)", re.DOTALL | re.MULTILINE)
_INLINE = re.compile(
    r"`(?P<code>[^`]+)`|(?P<picture>!)?\[(?P<label>[^\]]*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<b>.+?)\*\*|(?<![\w*])\*(?P<i>[^*\s][^*]*)\*",
    re.DOTALL,
)


def to_html(text: str, address: Callable[[str], str]) -> str:
    """``address`` turns the target of a link or a picture into a URL."""

    def inline(words: str) -> str:
        return _INLINE.sub(marked, words)

    def marked(found: re.Match[str]) -> str:
        if found["code"]:
            return f"<code>{found['code']}</code>"
        if found["picture"]:
            return f'<img src="{address(found["target"])}" alt="{found["label"]}">'
        if found["target"]:
            return f'<a href="{address(found["target"])}">{inline(found["label"])}</a>'
        tag = "b" if found["b"] else "i"
        return f"<{tag}>{inline(found[tag])}</{tag}>"

    blocks = _BLOCK.findall(escape(text.strip()).replace("&#x27;", "'"))
    return "\n".join(
        f"<pre>{code}</pre>" if code else _block(rest, inline) for code, rest in blocks
    )


def _block(text: str, inline: Callable[[str], str]) -> str:
    def each(tag: str, parts: list[str]) -> str:
        return "".join(f"<{tag}>{inline(part.strip())}</{tag}>" for part in parts)

    heading = re.fullmatch(r"(#+) (.*)", text)
    if heading:
        level = len(heading[1])
        anchor = re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-")
        return f'<h{level} id="{anchor}">{inline(heading[2])}</h{level}>'
    if text.startswith("|"):
        header, _, *rows = (re.split(r"(?<!\\)\|", row)[1:-1] for row in text.split("\n"))
        body = "".join(f"<tr>{each('td', row)}</tr>" for row in rows).replace("\\|", "|")
        return f"<table><thead><tr>{each('th', header)}</tr></thead><tbody>{body}</tbody></table>"
    lead, *items = re.split(_ITEM, text, flags=re.MULTILINE)
    tag = "ul" if text[len(lead) :].startswith("-") else "ol"
    return each("p", [lead] * bool(lead)) + f"<{tag}>{each('li', items)}</{tag}>" * bool(items)
