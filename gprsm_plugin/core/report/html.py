"""An HTML page, with its settings in words. Everything given to it is text, and is escaped."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from ..log import Log, ranked
from ..numerals import percent, rounded
from ..provenance import Provenance

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 900px;
       margin: 2em auto; padding: 0 1em; print-color-adjust: exact; overflow-wrap: break-word; }
h1 { margin-bottom: 0; } .subject { font-size: 19px; color: #555; margin-top: 0; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.4em; } h2, h3 { break-after: avoid; }
figure { margin: 1em 0; } img { max-width: 100%; } figcaption { color: #555; font-size: .93em; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: .15em .7em; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid #999; } tbody tr:nth-child(even) { background: #f4f4f4; }
.lead { font-size: 1.1em; margin: .5em 0; } li, .warning { white-space: pre-line; }
.warning { background: #fff4d6; border-left: 4px solid #e69f00; padding: .5em .8em; }
figure, tr, li, .warning { break-inside: avoid; }
@page { margin: 16mm; }
@media print { body { font-size: 10pt; margin: 0; padding: 0; } img { max-height: 170mm; }
               table { font-size: 9pt; } }
"""

_LABELS = {
    "method": "Method",
    "radar_method": "Radar method",
    "estimator": "The sources are joined by",
    "cell_m": "Cell size (m)",
    "layers_m": "Layers (m)",
    "model": "Variogram model",
    "range_m": "Range: readings are alike up to (m)",
    "sill": "Sill: the variance of the pattern",
    "nugget": "Nugget: the variance from one step to the next",
    "anisotropy": "Anisotropy: the longest range over the shortest",
    "azimuth": "Direction of the longest range (degrees)",
    "structures": "Ranges and sills of the variogram's parts",
    "cv_rmse": "Error of left-out readings (RMSE)",
    "cv_coverage": "Left-out readings within 2 standard deviations",
    "usual_sd": "Standard deviation of a usual cell",
    "model_sd": "Error of the soil model, which is not in that",
    "pattern_sd": "That of a cell beside the rest of the field",
    "root_depth_m": "Root depth (m)",
    "depletion": "Allowed depletion",
    "refill": "Refilled to this share of capacity",
    "wetted": "Share of the ground that is wetted",
    "organic_pct": "Organic matter (%)",
}
_POWER = re.compile(r"(?<![\w.])\d(\.\d+)?e[-+]\d\d(?!\w)")

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def readable(settings: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Give each stored setting a label and a value for people."""
    for name, text in settings.items():
        if name == "cv_coverage":
            text = percent(float(text))
        label = _LABELS.get(name, name.replace("_", " ").capitalize())
        yield label, _POWER.sub(lambda found: rounded(float(found[0])), text)


def plain(text: str) -> str:
    """Users' text for a figure, where dollar signs would start a formula."""
    return text.replace("$", r"\$")


class Page:
    """The field and date, three sentences, the map, the checks, and last the settings."""

    def __init__(self, title: str, provenance: Provenance, log: Log) -> None:
        self._title = title
        self._subject = provenance
        self.log = log
        self._lead: list[str] = []
        self._parts: list[str] = []
        self._checks_at: int | None = None
        self._settings: dict[str, str] = {}

    def lead(self, found: str, trust: str, next_step: str) -> None:
        """Open with a sentence each: what was found, how far to trust it, and what to do next."""
        self._lead = [found, trust, next_step]

    def caution(self, *texts: str) -> None:
        """What must be read with the first sentence. Empty texts are left out."""
        self._lead[1:1] = filter(None, texts)

    def checks(self) -> None:
        """Begin the checks here, with the job's warnings. Without this, they follow all else."""
        if self._checks_at is None:
            self._checks_at = len(self._parts)

    def settings(self, items: dict[str, str]) -> None:
        """Add rows to the table at the end."""
        self._settings |= items

    def heading(self, text: str) -> None:
        """Begin a section."""
        self.log.check()
        self._parts.append(_wrapped("h2" if self._checks_at is None else "h3", self._said([text])))

    def paragraph(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(_wrapped("p", self._said([text])))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table."""
        body = "\n".join(f"<tr>{_wrapped('td', row)}</tr>" for row in rows)
        top = f"<thead><tr>{_wrapped('th', self._said(header))}</tr></thead>"
        self._parts.append(f"<table>{top}<tbody>\n{body}</tbody></table>")

    def figure(self, figure: Figure, caption: str, is_photo: bool = False) -> None:
        """Add a figure. ``is_photo`` keeps a grainy one small, for reports that hold many."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.text import Text
        from matplotlib.ticker import ScalarFormatter

        self.log.check()
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if type(axis.get_major_formatter()) is ScalarFormatter:
                    axis.get_major_formatter().set_scientific(False)
                    axis.get_major_formatter().set_useOffset(False)
        for text in figure.findobj(Text):
            text.set_text(self.log.translated(text.get_text()))
        picture = io.BytesIO()
        kind = "jpeg" if is_photo else "png"
        canvas = FigureCanvasAgg(figure)  # savefig would draw it twice
        figure.set_dpi(100)
        if is_photo:
            canvas.print_jpg(picture)
        else:
            canvas.print_png(picture, pil_kwargs={"compress_level": 3})
        data = base64.b64encode(picture.getvalue()).decode()
        caption = escape(self.log.translated(caption))
        self._parts.append(
            f'<figure><img src="data:image/{kind};base64,{data}" alt="{caption}">'
            f"<figcaption>{caption}</figcaption></figure>"
        )

    def write(self, path: Path | str) -> None:
        """Write the page, with the log's warnings under Checks and its notes under Settings."""
        warnings = self._said(ranked(self.log.warnings))
        parts = self._parts
        checks = [_wrapped("p", [text], "warning") for text in warnings]
        at = len(parts) if self._checks_at is None else self._checks_at
        if checks or parts[at:]:
            parts[at:at] = [_wrapped("h2", self._said(["Checks"])), *checks]
        parts.append(_wrapped("h2", self._said(["Settings"])))
        if self._settings:
            self.table(("Setting", "Value"), map(self._said, readable(self._settings)))
        parts.append(f"<ul>{_wrapped('li', self._said(self.log.notes))}</ul>")
        title = self.log.translated(self._title)
        provenance = self._subject.heading
        count = "warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
        body = [
            _wrapped("h1", [title]),
            _wrapped("p", [provenance], "subject"),
            _wrapped("p", self._said(self._lead), "lead"),
            _wrapped(
                "p", self._said([f"Read the {count} under Checks."] * bool(warnings)), "warning"
            ),
            *parts,
        ]
        head = f'<meta charset="utf-8">{_wrapped("title", [f"{title}: {provenance}"])}'
        text = f'<!DOCTYPE html>\n<html lang="en"><head>{head}<style>{STYLE}</style></head><body>'
        Path(path).write_text("\n".join([text, *body, "</body></html>"]), "utf-8", errors="replace")

    def _said(self, texts: Iterable[str]) -> list[str]:
        return [self.log.translated(text) for text in texts]


def _wrapped(tag: str, items: Iterable[object], kind: str = "") -> str:
    start = tag + f' class="{kind}"' * bool(kind)
    return "".join(f"<{start}>{escape(str(item), quote=False)}</{tag}>" for item in items)
