"""Find the radar files and the shots in the air in a folder, and read and check each."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path

import numpy as np

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.files import archive_of, folded, is_archive, members, unreadable
from ..numerals import date_in, time_in
from ..provenance import is_plain_folder
from .formats import EXTENSIONS, FORMATS, KINDS, format_of
from .radargram import Radargram
from .records import natural_key

_INTERVAL_RANGE = (1e-4, 1e3)  # ns
_FARTHEST = 1e7  # m

#: A folder's antenna is told by the first of so many files that is a line.
_TRIED = 5
#: Instruments save their lines up to so many folders down.
_LEVELS = 3

#: The traces of a file that is named AIR may change by this share, and those of one that the user
#: has chosen by this.
STEADY = 0.04
STEADY_IF_CHOSEN = 0.2
_PARTS = 8


@checked(dt=NOT_NEGATIVE)
def read_radargram(path: Path | str, channel: int = 0, dt: float | None = None) -> Radargram:
    """Read one radar file, of any format that is known.

    Parameters
    ----------
    path
        The file with the samples. Its header lies beside it.
    channel
        Which of the channels of a DZT file, from 0.
    dt
        The sample interval, ns. It replaces the header's.

    Returns
    -------
    Radargram
        Its ``data`` are traces by samples, and are read from disk on demand.
    """
    path = Path(path)
    path = _only_line(path) if is_archive(path) else path
    owners = [one.name for one in FORMATS.values() if one.header == path.suffix.lower() != ""]
    if owners:
        raise InputError(
            f"{path.name} is only a header. Choose the {' or '.join(owners)} file beside it."
        )
    module, _, reader = format_of(path.suffix).reader.partition(".")
    if not reader:
        raise InputError(
            f"{path.name} is not a radar file that can be read. Choose one of {KINDS}."
        )
    read = getattr(import_module(f".{module}", __package__), reader)
    # A damaged header can hold any number; what comes of that is weeded out below.
    with np.errstate(all="ignore"):
        line = read(path, channel)
        return _checked(replace(line, dt=dt or line.dt))


def is_radar_file(path: Path) -> bool:
    """Tell by its name whether a file holds radar lines."""
    # macOS leaves hidden "._" twins of every file on memory cards.
    return path.suffix.lower() in EXTENSIONS and not path.name.startswith(".")


def lines_in(archive: Path) -> list[Path]:
    """List the radar files in a GPZ archive, in natural order."""
    return sorted(filter(is_radar_file, members(archive)), key=natural_key)


def _only_line(archive: Path) -> Path:
    lines = lines_in(archive)
    if len(lines) != 1:
        raise InputError(
            f"{archive.name} holds {len(lines)} radar lines, not one. Import the folder that it is "
            "in, or export the line you want as a DT1 file."
        )
    return lines[0]


def _checked(line: Radargram) -> Radargram:
    if not _INTERVAL_RANGE[0] <= line.dt <= _INTERVAL_RANGE[1]:
        raise InputError(
            f"{line.path.name} has no usable time window: its header gives {line.dt:g} ns a "
            "sample. Correct the header, or set SAMPLE_INTERVAL."
        )
    is_real = line.distance is not None and (np.abs(line.distance) < _FARTHEST).all()
    return replace(
        line,
        frequency=_positive(line.frequency),
        separation=_positive(line.separation),
        mark_spacing=_positive(line.mark_spacing),
        distance=line.distance if is_real else None,
    )


def _positive(value: float | None) -> float | None:
    return float(value) if value is not None and 1e-6 < value < 1e6 else None


@checked()
def find_radar_files(folder: Path | str, pattern: str = "") -> list[Path]:
    """List the radar files in a folder and in its GPZ archives.

    Where a line is there both as rd3 and as rd7, only the finer rd7 is given.

    Parameters
    ----------
    folder
        Its subfolders are not searched.
    pattern
        A glob for the name, in any letter case, with or without its extension.

    Returns
    -------
    list of Path
        In natural order: line2 comes before line10.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose the folder that holds the radar files.")
    try:
        entries = sorted(folder.iterdir(), key=natural_key)
    except OSError as error:
        raise unreadable(folder, error) from error
    files = [f for e in entries if is_radar_file(e) and not e.is_dir() for f in _unpacked(e)]
    if not files:
        inner = [one.name for one in folders_in(folder) if radar_folders(one)]
        remedy = "the folder that holds the lines of one survey"
        if inner:
            remedy = f"one of its subfolders: {', '.join(inner[:10])}"
        raise InputError(f"{folder} holds no radar files ({KINDS}). Choose {remedy}.")
    chosen = [file for file in files if _matches(file, folded(pattern) or "*")]
    if not chosen:
        raise InputError(
            f"No radar file in {folder} matches '{pattern}'. Change or clear the pattern; the "
            f"files have names like {files[0].name}."
        )
    names = {folded(file.name) for file in chosen}

    def has_finer(file: Path) -> bool:
        finer = format_of(file.suffix).finer
        return bool(finer) and folded(file.stem + finer) in names

    return [file for file in chosen if not has_finer(file)]


def find_survey_files(folder: Path | str, pattern: str = "") -> list[Path]:
    """List a survey's radar files, from all its ``survey_folders``."""
    files: list[Path] = []
    every = survey_folders(Path(folder))
    for inner in every:
        with suppress(InputError):  # the pattern may be for one antenna
            files += find_radar_files(inner, pattern)
    return files or find_radar_files(every[0] if every else folder, pattern)


def survey_folders(folder: Path) -> list[Path]:
    """List the folders that hold one survey's lines. None do if it holds several surveys.

    They are the folder itself, one for each antenna, or the projects that an instrument has saved.
    """
    if has_radar(folder):
        return [folder]
    inner = radar_folders(folder)
    is_saved = all(is_plain_folder(part) for f in inner for part in f.relative_to(folder).parts)
    lines = filter(None, map(_first_line, inner))
    if len(inner) == 1 or (is_saved and len({line.date for line in lines} - {None}) < 2):
        return inner
    return antenna_folders(folder)


def radar_folders(folder: Path, levels: int = _LEVELS) -> list[Path]:
    """List the folders that hold radar files: itself, or else those so many levels below."""
    if has_radar(folder) or not levels:
        return [folder] * has_radar(folder)
    return [one for child in folders_in(folder) for one in radar_folders(child, levels - 1)]


def named_time(folder: Path) -> tuple[datetime.date | None, datetime.time | None]:
    """Give the date and the time of day that a survey's folder is named by, or one above it."""
    folder = folder.absolute()
    names = (one.name for one in (folder, *folder.parents)[: 1 + _LEVELS])
    name = next((name for name in names if date_in(name) or not is_plain_folder(name)), "")
    # Windows allows no colon in a name.
    clock = re.sub(r"(?<=\d\d[ T_])(\d\d)[-._]?(\d\d)(?:[-._]?\d\d)?$", r"\1:\2", name)
    date = date_in(name)
    return date, time_in(clock if date_in(clock) == date else name) if date else None


def antenna_folders(folder: Path) -> list[Path]:
    """List the folders one or two levels down, if they hold one day's different antennas."""
    if has_radar(folder):
        return []
    antennas = {}
    dates = set()
    for child in folders_in(folder):
        for inner in [child] if has_radar(child) else filter(has_radar, folders_in(child)):
            first = _first_line(inner)
            if first:
                antenna = (first.frequency, first.separation)
                if antenna in antennas:
                    return []
                antennas[antenna] = inner
                dates.add(date_in(child.name) or first.date)
    return list(antennas.values()) if len(antennas) > 1 and len(dates - {None}) < 2 else []


def folders_in(folder: Path) -> list[Path]:
    """List the subfolders that are not hidden, in natural order."""
    return sorted((one for one in folder.glob("[!.]*") if one.is_dir()), key=natural_key)


def has_radar(folder: Path) -> bool:
    """Tell whether a folder itself holds a radar file."""
    return any(is_radar_file(file) and file.is_file() for file in folder.glob("*"))


def _first_line(folder: Path) -> Radargram | None:
    for file in find_radar_files(folder)[:_TRIED]:
        with suppress(InputError):
            found = read_radargram(file)
            if not found.is_sounding:
                return found
    return None


def _unpacked(path: Path) -> list[Path]:
    """An archive that is of no use stays in the list, and reading it then says why."""
    with suppress(InputError):
        if is_archive(path):
            return lines_in(path) or [path]
    return [path]


def _matches(file: Path, pattern: str) -> bool:
    archive = archive_of(file) or file
    names = {file.name, file.stem, archive.name, archive.stem}
    return any(fnmatchcase(folded(name), pattern) for name in names)


def is_named_air(path: Path) -> bool:
    """Tell whether a file is named AIR, with or without a number."""
    return bool(re.fullmatch(r"air[\d _-]*", path.stem, re.IGNORECASE))


def air_shots_among(files: Iterable[Path]) -> list[Path]:
    """List the radar files that are named AIR, and whose traces do not change."""
    shots = []
    for path in filter(is_named_air, files):
        with suppress(InputError):  # it stays a line, and importing says what is wrong
            if change_of(read_radargram(path)) < STEADY:
                shots.append(path)
    return shots


def change_of(data: Radargram) -> float:
    """Give how much the parts of a file usually differ from its usual trace, as a share."""
    traces = np.nan_to_num(data.without_gain(data.some(400)).astype(float))
    traces -= np.median(traces, axis=1, keepdims=True)
    parts = [part.mean(axis=0) for part in np.array_split(traces, min(_PARTS, len(traces)))]
    usual = np.median(parts, axis=0)
    # Only where the pulse is strong: the ground's echo moves with every step.
    weight = np.abs(usual) > 0.1 * np.abs(usual).max()
    changes = np.linalg.norm((parts - usual) * weight, axis=1)
    return float(np.median(changes) / (np.linalg.norm(usual * weight) or np.nan))
