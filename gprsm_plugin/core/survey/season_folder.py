"""The folders of a season: its surveys, its outputs, and the record of what was made from what."""

from __future__ import annotations

import dataclasses
import datetime
import hashlib
import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ..errors import InputError
from ..io.source import Source
from ..io.table import is_named
from ..io.times import hour_of
from ..log import Log, list_some
from ..numerals import date_in, dates_in, time_in
from ..radar.folder import (
    antenna_folders,
    find_survey_files,
    folders_in,
    has_radar,
    named_time,
    radar_folders,
    read_radargram,
    survey_folders,
)
from ..radar.gnss import read_fixes
from ..staging import SUPERSEDED, Staging, require_replaceable

MOST_DAYS = 200
#: Words in a folder's name that put it early or late in its day.
_EARLY = "before|pre|morning|am|dry|antes|avant|vor|vorher"
_LATE = "after|post|afternoon|evening|pm|wet|despu[eé]s|apr[eè]s|nach|nachher"
_MONTH = r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W?\d|\d+[-_.]\d+|\d{6}"

NAME = "season.json"
#: Format 2 adds the checksum, and hashes only a GeoPackage's own table.
FORMAT = 2
_NO_STATISTIC = re.compile(
    rb'<(?!/|PAM|Desc|Hist|Metadata|MDI key="STATISTICS_|Bucket|IncludeOut|Approx)'
)
#: The file with the version. Another release may make another map.
RELEASE = Path(__file__).parents[3] / "metadata.txt"
_KIND = "gprsm season"
_ROWS = {"zones.gpkg": "SELECT * FROM zones", "probe_sites.gpkg": "SELECT * FROM probe_sites"}


@dataclass(frozen=True)
class Day:
    """One survey of a season."""

    date: datetime.date
    #: The date, with a number if it is not the day's first survey.
    label: str
    folder: Path
    #: When it was begun, if its folder's name or the radar's clock tells.
    time: datetime.time | None = None


class _Found(NamedTuple):
    """A folder, and what its first files say of when they were recorded."""

    folder: Path
    date: datetime.date | None = None
    time: datetime.time | None = None
    utc: datetime.time | None = None


def find_days(folder: Path, log: Log) -> list[Day]:
    """Find the surveys, in their order. A folder's name counts before its files' headers."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the one that holds the date folders.")
    children = [one for one in folders_in(folder) if date_in(one.name) or radar_folders(one)]
    named = sum(bool(dates_in(one.name)) for one in children)
    if len(children) > MOST_DAYS:
        raise InputError(
            f"{folder} holds {len(children):,} surveys, and the limit is {MOST_DAYS}. Put each "
            "year in a folder of its own."
        )
    found = []
    for child in children:
        log.check()
        parts = [one for one in folders_in(child) if survey_folders(one)]
        for one in map(_recorded, [child] if survey_folders(child) else parts or [child]):
            date = _date(child.name, one.date, 2 * named > len(children) > 2, log)
            if date:
                found.append((date, one))
    if not found or (antenna_folders(folder) and not named):
        own = " It holds radar files of one day: give it to Moisture map." * bool(
            found or has_radar(folder)
        )
        raise InputError(
            f"{folder} holds no folders of radar lines. Put each survey in a folder named like "
            f"2025-05-12, and choose the folder above those.{own}"
        )
    return [
        Day(date, f"{date}" + f"_{number}" * (number > 1), one.folder, _time(one, date))
        for date, same in groupby(sorted(found, key=lambda pair: pair[0]), lambda pair: pair[0])
        for number, one in enumerate(_in_order([one for _, one in same], date, log), 1)
    ]


def _date(
    name: str, recorded: datetime.date | None, are_most_named: bool, log: Log
) -> datetime.date | None:
    """The date of the folder of that ``name``, or None if it is no survey."""
    possible = dates_in(name) or dates_in(name, short_year=True)
    if len(dates_in(name)) == 1 or recorded in possible:
        return date_in(name) or recorded
    remedy = "Name it like 2025-05-12."
    looks_dated = possible or re.search(_MONTH, name.lower())
    if not recorded:
        log.warn(
            f"The folder {name} is left out, because neither its name nor its files tell a date. "
            f"{remedy}"
        )
    elif are_most_named and not looks_dated:
        log.warn(
            f"The folder {name} is left out, because it is not named by a date as the others are. "
            f"If it is a survey, name it like {recorded}."
        )
        return None
    elif looks_dated:
        log.warn(
            f"The date in the name {name} is unclear, so its files' {recorded} is used. {remedy}"
        )
    else:
        log.note(f"The folder {name} is the survey of {recorded}, by the radar's clock.")
    return recorded


def _recorded(folder: Path) -> _Found:
    files = []
    with suppress(InputError):
        files = find_survey_files(folder)[:3]
    for file in files:
        with suppress(InputError):
            line = read_radargram(file)
            fixes = None
            with suppress(InputError):
                fixes = read_fixes(line)
            return _Found(folder, line.date, line.time, fixes.utc if fixes else None)
    return _Found(folder)


def _named_time(found: _Found) -> datetime.time | None:
    return named_time(found.folder)[1] or time_in(found.folder.name)


def _time(found: _Found, date: datetime.date) -> datetime.time | None:
    """A clock that has the wrong day has the wrong hour too."""
    return _named_time(found) or (found.time if found.date in (date, None) else None)


def _in_order(same: list[_Found], date: datetime.date, log: Log) -> list[_Found]:
    """The surveys of one day, by the first thing that tells them all apart."""
    if len(same) == 1:
        return same
    start = hour_of(same[0].utc) - 12  # the day may pass midnight in UTC
    names = [one.folder.name for one in same]
    clues = {
        "the times in their names": [hour_of(_named_time(one)) for one in same],
        "the radar's clock": [hour_of(_time(one, date)) for one in same],
        "their GNSS times": [(hour_of(one.utc) - start) % 24 for one in same],
        "their names": [float(is_named(n, _LATE) - is_named(n, _EARLY)) for n in names],
    }
    clear = (why for why, keys in clues.items() if len({k for k in keys if k == k}) == len(same))
    why = next(clear, "")
    ordered = [
        one for _, _, one in sorted(zip(clues[why or "their names"], range(len(same)), same))
    ]
    listed = list_some([one.folder.name for one in ordered], 12)
    lead = f"{date} has {len(same)} surveys, called {date}, {date}_2 and so on: {listed}."
    if why:
        log.note(f"{lead} That is their order by {why}.")
    else:
        log.warn(f"{lead} That order is a guess. To set it, name them like {date} 09h30.")
    return ordered


@dataclass(frozen=True)
class DayResult:
    """What was made of one survey."""

    #: Stands for all that went into it.
    key: str
    #: 0 if it gave no map, and else above 0.
    worth: float = 0.0
    obstacle: str = ""
    warnings: list[str] = field(default_factory=list)
    #: The rest is of its map.
    quantity: str = ""
    unit: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    #: Of the estimate, its uncertainty and its error against a probe, as far as it has them.
    quantities: list[str] = field(default_factory=list)
    #: Its mean, least and most; the medians of its errors; the size of its cells.
    figures: dict[str, float] = field(default_factory=dict)
    #: Its CRS, the metres in that CRS's unit, and west, south, east and north in metres.
    crs: str = ""
    metres_per_unit: float = 1.0
    bounds: list[float] = field(default_factory=list)
    #: The text of the calibration file, if the day's own samples gave one.
    calibration: str = ""


@dataclass
class Record:
    """What a run has made, and from what."""

    results: dict[str, DayResult] = field(default_factory=dict)
    #: By an attempt's key: its rasters. Paths count from the season's folder.
    rasters: dict[str, list[str]] = field(default_factory=dict)
    #: The ``digest`` of every file that was written, and of the rasters' grid.
    files: dict[str, str] = field(default_factory=dict)
    grid: str = ""

    @classmethod
    def read(cls, folder: Path, log: Log | None = None) -> Record:
        """An empty one, if the folder has none."""
        path = folder / NAME
        if not path.exists():
            return cls()
        try:
            found = json.loads(path.read_text("utf-8-sig"))
            if found.pop("kind") != _KIND:
                raise ValueError("it is of another kind")
            version = found.pop("format")
            if version > FORMAT:
                raise InputError(
                    f"{path} is from a newer version of GPR Soil Moisture. Update the plugin."
                )
            if version > 1 and found.pop("checksum", "") != _checksum(found):
                (log or Log()).warn(f"{path} is damaged or was edited, so all is mapped afresh.")
                found = {"attempts": {}, "files": found["files"]}
            results = {key: DayResult(**one) for key, one in found.pop("attempts").items()}
            record = cls(results, **found)
            if any(
                folder.resolve() not in (folder / n).resolve().parents for n in record.files | {}
            ):
                raise ValueError("it lists files outside its folder")
        except (ValueError, KeyError, TypeError, AttributeError, OSError, RecursionError) as error:
            raise InputError(
                f"{path} is damaged, or is not the record of a season ({error}). Choose an empty "
                "folder, and all dates are mapped afresh."
            ) from error
        return record

    def write(self, folder: Path) -> None:
        """Store it in a season's folder."""
        stored = asdict(self)
        stored = {"attempts": stored.pop("results"), **stored}
        head = {"kind": _KIND, "format": FORMAT, "checksum": _checksum(stored)}
        (folder / NAME).write_text(json.dumps(head | stored, indent=1), "utf-8")

    def is_intact(self, folder: Path, name: str) -> bool:
        """Tell whether a file is still as it was written."""
        return (folder / name).is_file() and file_digest(folder / name) == self.files.get(name)


def _checksum(stored: dict[str, Any]) -> str:
    return digest(json.dumps(stored, sort_keys=True))


def file_digest(path: Path) -> str:
    """Hash a file. Of a GeoPackage only its own table counts: QGIS writes to it on opening."""
    if path.name in _ROWS:
        with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as file:
            rows = file.execute(_ROWS[path.name])
            return digest(rows.description, rows.fetchall())
    return digest(path)


def digest(*things: Any) -> str:
    """Hash the contents of anything: of a file or a folder, its bytes."""
    total = hashlib.sha256()
    for piece in _pieces(things):
        total.update(piece)
    return total.hexdigest()[:32]


def _pieces(thing: Any) -> Iterator[bytes]:
    if isinstance(thing, Path) and thing.is_dir():
        yield from _pieces({one.name: one for one in thing.glob("[!.]*") if one.is_file()})
    elif isinstance(thing, Path):
        try:
            with thing.open("rb") as file:
                yield from iter(lambda: file.read(1 << 20), b"")
        except OSError:
            yield b"unreadable"
    elif isinstance(thing, Source):
        yield from _pieces([thing.files, thing.crs, thing.usual])
    elif dataclasses.is_dataclass(thing):
        yield from _pieces([getattr(thing, one.name) for one in dataclasses.fields(thing)])
    elif isinstance(thing, dict):
        yield from _pieces(sorted(thing.items()))
    elif isinstance(thing, (list, tuple, np.ndarray)):
        for item in [*(thing.tolist() if isinstance(thing, np.ndarray) else thing), "end"]:
            yield from _pieces(item)
    else:
        yield getattr(thing, "wkb", None) or f"{thing!r};".encode()


class OutputFolder:
    """The files that a run writes into a season's folder. What the user changed there is kept.

    Names are paths from the season's folder, with / between their parts.
    """

    def __init__(self, staging: Staging, log: Log) -> None:
        staging.lock()
        self.folder = staging.destination
        self._staging = staging
        self._log = log
        self.old = Record.read(self.folder, log)
        self.new = Record()
        self._paths: dict[str, Path] = {}
        for name in self.old.files:
            require_replaceable(self.folder / name)

    def require_free(self, name: str) -> None:
        """Refuse to replace a file that is the user's own."""
        if (self.folder / name).exists() and name not in self.old.files:
            raise InputError(
                f"{self.folder} already holds {name}, which Season did not make. Choose an empty "
                "folder."
            )

    def draft(self, name: str, is_ours: bool = False) -> Path:
        """Where to write it. If the name ``is_ours``, a file of the user's has to make way."""
        if not is_ours:
            self.require_free(name)
        self._paths[name] = path = self._staging.folder / name
        path.parent.mkdir(exist_ok=True)
        return path

    def keep(self, name: str) -> None:
        """Keep a file of the last run as it is."""
        self._paths[name] = self.folder / name

    def drop(self, *names: str) -> None:
        """Give up some drafts."""
        for name in names:
            self._paths.pop(name).unlink(missing_ok=True)

    def path(self, name: str) -> Path:
        """Where to read it, until the run is over."""
        return self._paths[name]

    def close(self) -> None:
        """Write the record, leave alone files that are the same, and copy what would be lost."""
        self.new.files = {name: file_digest(path) for name, path in self._paths.items()}
        copies = []
        for name, draft in self._paths.items():
            old = self.folder / name
            if draft == old or not old.is_file():
                continue
            if file_digest(old) == self.new.files[name]:
                draft.unlink()
                continue
            is_whole = old.suffix != ".gpkg" or _with_other_tables(draft, old)
            if not (is_whole and self.old.is_intact(self.folder, name)):
                copies.append(f"{name} as {self._staging.keep_copy(old)}")
            copies += self._kept_notes(old)
        if copies:
            self._log.warn(
                "Files that were changed since the last run are made anew. Your versions are kept: "
                f"{list_some(copies, 12)}."
            )
        left = (self.folder / name for name in sorted(self.old.files.keys() - self._paths.keys()))
        outdated = [
            one
            for f in left
            for one in (f, f.with_suffix(".qml"), Path(f"{f}.aux.xml"))
            if one.is_file()
        ]
        self._staging.outdated += outdated
        moved = [Path(self._staging.keep_copy(file)).name for file in outdated]
        if moved:
            self._log.note(
                f"No longer part of the season, and moved to '{SUPERSEDED}': {list_some(moved)}."
            )
        self.new.write(self._staging.folder)

    def _kept_notes(self, raster: Path) -> list[str]:
        """GDAL keeps what a user adds to a raster beside it, where QGIS also puts statistics."""
        file = Path(f"{raster}.aux.xml")
        if file.is_file() and _NO_STATISTIC.search(file.read_bytes()):
            return [f"{file.name} as {self._staging.keep_copy(file)}"]
        return []


def _with_other_tables(draft: Path, old: Path) -> bool:
    """Give the draft the old GeoPackage's other tables too, and tell whether that worked."""
    both = draft.with_name(f"both_{draft.name}")
    with suppress(sqlite3.Error, RuntimeError):
        with closing(sqlite3.connect(old)) as source, closing(sqlite3.connect(both)) as copy:
            source.backup(copy)
        if gdal.VectorTranslate(str(both), str(draft), accessMode="overwrite") is not None:
            both.replace(draft)
            return True
    both.unlink(missing_ok=True)
    return False
