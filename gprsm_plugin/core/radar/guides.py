"""What a user has pointed out in a radargram, as the layer GUIDES stores it."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, Protocol

from ..arguments import checked
from ..errors import InputError
from ..numerals import parse_date, parse_number

FORMAT = 1
KINDS = ARCH, GROUND_WAVE, REFLECTOR, REJECTED = "arch", "ground wave", "reflector", "rejected"
COLUMNS = {
    "kind": str,
    "line": str,
    "date": datetime.date,
    **dict.fromkeys(("trace", "trace_to", "time_ns", "velocity", "depth_m"), float),
    "format": int,
}


class Named(Protocol):
    """A line, as far as a guide knows it."""

    @property
    def name(self) -> str:
        """That of its file."""

    @property
    def date(self) -> datetime.date | None:
        """The day of its survey."""


@checked(kind=KINDS)
@dataclass(frozen=True)
class Guide:
    """One thing that a user has pointed out in a radargram.

    Parameters
    ----------
    kind
        "arch", "ground wave", "reflector" or "rejected".
    line, date
        The name and the day of the line.
    trace, trace_to
        The trace that was clicked, from 0; and the last one of a rejected stretch.
    time_ns
        Of a click, from the start of the trace.
    velocity
        Of an arch that was drawn by eye, m/ns.
    depth_m
        Of a reflector, if it is known.
    """

    kind: str
    line: str
    date: datetime.date | None
    trace: float
    trace_to: float | None = None
    time_ns: float | None = None
    velocity: float | None = None
    depth_m: float | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any], source: str) -> Guide:
        """Make a guide from the values of a row, by field name. ``source`` names its layer."""
        text = {
            name.lower(): "" if value is None else str(value).strip() for name, value in row.items()
        }
        missing = [name for name in COLUMNS if name not in text]
        if missing:
            raise InputError(
                f"{source} is no layer of guides: it has no field {missing[0]}. Make one by "
                "clicking in the radargram panel."
            )
        trace, last, time, velocity, depth, version = (
            parse_number(text[n]) for n in list(COLUMNS)[3:]
        )
        if (version or FORMAT) > FORMAT:
            raise InputError(
                f"{source} is from a newer version of GPR Soil Moisture. Update the plugin."
            )
        kind = text["kind"].lower()
        needed = last if kind == REJECTED else time
        if (
            kind not in KINDS
            or trace is None
            or needed is None
            or min(velocity or 1, depth or 1) < 0
        ):
            raise InputError(
                f"A guide in {source}, of kind '{kind}' on the line '{text['line']}', is not "
                "whole. Delete its row, and click again in the radargram panel."
            )
        return cls(kind, text["line"], parse_date(text["date"]), trace, last, time, velocity, depth)

    @property
    def values(self) -> tuple[Any, ...]:
        """For the ``COLUMNS``."""
        return *astuple(self), FORMAT

    def is_on(self, line: Named) -> bool:
        """Tell whether it belongs to a line.

        Other days reuse the names of the lines. A date may have been filled in later.
        """
        return self.line == line.name and (self.date == line.date or None in (self.date, line.date))


def guides_on(line: Named, guides: Iterable[Guide], kind: str) -> list[Guide]:
    """Give the guides of one kind on a line."""
    return [guide for guide in guides if guide.kind == kind and guide.is_on(line)]


@checked()
def read_guides(path: Path | str) -> list[Guide]:
    """Read the guides that the radargram panel has stored.

    Parameters
    ----------
    path
        A file whose first layer holds them.

    Returns
    -------
    list of Guide
        For ``Settings.guides``, or a method's ``guides``.
    """
    from osgeo import ogr

    try:
        file = ogr.Open(str(path))
    except RuntimeError:
        file = None
    if file is None or not file.GetLayerCount():
        raise InputError(f"{path} cannot be read as a layer. Choose the file of the guides.")
    return [Guide.of(feature.items(), Path(path).name) for feature in file.GetLayer()]
