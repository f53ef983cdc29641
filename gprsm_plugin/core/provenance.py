"""Which field and which days a result is of, for the head of its report and its layers' names."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .numerals import date_in, long_date

#: Folders of these names say nothing of the field. Instruments make some of them.
_PLAIN = re.compile(
    r"(radar|gpr|(raw[-_ ]?)?data|raw|lines?|lineset|survey|soundings|proj(ect)?|grid|dat|file)"
    r"[-_ ]*\d{0,4}|.*\.(prj|3ds|mis|zon)",
    re.I,
)


@dataclass(frozen=True)
class Provenance:
    """The field and the days that a result is of."""

    field: str = ""
    #: In their order.
    dates: tuple[datetime.date, ...] = ()
    #: The name of the input, for when the field's is not known.
    source: str = ""

    @classmethod
    def of(cls, field: str, dates: Iterable[datetime.date | None], source: str = "") -> Provenance:
        """Make one from dates in any order. Unknown ones are dropped."""
        return cls(field, tuple(sorted(set(filter(None, dates)))), source)

    @property
    def heading(self) -> str:
        """The line under a report's title."""
        ends = list(dict.fromkeys(map(long_date, self.dates[:1] + self.dates[-1:])))
        return f"{self.field or f'From {self.source}'}, {' to '.join(ends) or 'date unknown'}"

    def dated(self, title: str) -> str:
        """Add the first and the last date to a layer's name."""
        ends = dict.fromkeys(map(str, self.dates[:1] + self.dates[-1:]))
        return f"{title} {' to '.join(ends)}".rstrip()


def is_plain_folder(name: str) -> bool:
    """Tell whether a folder's name, such as radar or Project1, says nothing of what is in it."""
    return bool(_PLAIN.fullmatch(name))


def field_name(folder: Path | str) -> str:
    """Name a field after its folder, or after the one above if that is only a date."""
    folder = Path(folder).absolute()
    names = [one.name for one in (folder, *folder.parents)[:5] if one.name]
    telling = (name for name in names if not is_plain_folder(name) and not date_in(name))
    return next(telling, folder.name)
