"""Where files were recorded that stay in one spot: soundings, and a standing antenna."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ...errors import InputError
from ...formats import Radargram, find_radar_files
from ...formats.folder import radar_folders
from ...formats.gnss import read_fixes
from ...geometry.crs import Crs, degrees, transform
from ...geometry.frame import Frame
from ...log import Log, list_some
from ...tables import Table
from ...tables.names import is_named, key

#: GNSS positions within so many metres of each other are one place.
_ONE_PLACE = 5.0
_WHEN = re.compile(r"\d{4}[-_. ]\d\d?[-_. ]\d\d?|\d\d?[-_. ]\d\d?[-_. ]\d{4}|\d\d?h\d\d")


@dataclass(frozen=True)
class Spots:
    """For each file: the name of its place or "", and its (x, y) in ``crs`` or NaN."""

    names: list[str]
    position: np.ndarray
    crs: Crs | None

    @classmethod
    def of(
        cls,
        files: Sequence[Radargram],
        places: Table | None,
        location: tuple[float, float] | None,
        crs: Crs | str | None,
        log: Log,
    ) -> Spots:
        """Take each from the point of its name, or else the one ``location``, or its own GNSS."""
        if location and places is None:
            own = Crs.of(crs) if crs else None
            return cls(["1"] * len(files), np.tile(np.array(location, float), (len(files), 1)), own)
        names = np.full(len(files), "", object)
        position = np.array([_by_gnss(data, log) for data in files])
        if location:
            position[:] = transform(
                np.array([location], float), Crs.of(crs or degrees()), degrees()
            )
        frame = None
        if places is not None:
            frame = places.frame()
            rows, labels = _named_rows(files, places := places.only(places.placed))
            names[rows >= 0] = labels[rows[rows >= 0]]
            position[rows >= 0] = places.metres(Frame(degrees()))[rows[rows >= 0]]
        known = np.isfinite(position[:, 0])
        if not known.any():
            return cls(list(names), position, None)
        if lost := [data.path.name for data, one in zip(files, known) if not one]:
            log.warn(f"These files have no position: {list_some(lost)}. Name a point after each.")
        frame = frame or Frame.at(position[known][0])
        position[known] = frame.to_metres(position[known], degrees())
        free = np.flatnonzero(known & (names == ""))
        is_near = cdist(position[free], position[free]) <= _ONE_PLACE
        groups = connected_components(is_near)[1] if len(free) else free
        for number in np.unique(groups):
            names[free[groups == number]] = f"{'GNSS ' * (places is not None)}{number + 1}"
            position[free[groups == number]] = position[free[groups == number]].mean(axis=0)
        return cls(list(names), frame.to_crs(position), frame.crs)


def radar_files(given: Sequence[Path | str]) -> list[Path]:
    """List some files, and those in some folders and their subfolders."""
    found: list[Path] = []
    for path in map(Path, given):
        folders = (radar_folders(path) or [path]) if path.is_dir() else []
        found += [file for folder in folders for file in find_radar_files(folder)] or [path]
    return list(dict.fromkeys(found))


def _by_gnss(data: Radargram, log: Log) -> np.ndarray:
    try:
        fixes = read_fixes(data)
    except InputError as error:
        log.warn(f"{data.path.name} gets no position from its GNSS. {error}")
        fixes = None
    return np.median(fixes.degrees, axis=0) if fixes else np.full(2, np.nan)


def _row_of(file: Path, labels: np.ndarray, layer: str) -> int:
    name = key(f"{file.parent.name}/{file.name}")
    fitting = {
        key(label): row
        for row, label in enumerate(labels)
        if label
        and re.search(
            rf"(?<![^\W_]){re.escape(key(label))}(?![^\W_])",
            name if _WHEN.search(label) else _WHEN.sub("", name),
        )
    }
    # Of "plot 1" and "1", the longer is meant.
    longest = [
        one for one in fitting if not any(one != other and one in other for other in fitting)
    ]
    if len(longest) > 1:
        raise InputError(
            f"{file.name} fits the points {list_some(longest)} of {layer}. Name them so that "
            "only one does."
        )
    return fitting[longest[0]] if longest else -1


def _named_rows(files: Sequence[Radargram], places: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each file's point, or -1; and the points' names.

    A name fits if it is the file's, or words of it, or its folder's, but no part of a date or time.
    """
    fields = [name for name in places.fields if is_named(name, "name|file|site|place|plot|id")]
    for labels in map(places.texts, fields or places.fields):
        rows = np.array([_row_of(data.path, labels, places.name) for data in files])
        if (rows >= 0).any():
            return rows, labels
    if len(places) == 1:
        return np.zeros(len(files), int), np.array(["1"], object)
    raise InputError(
        f"No point of {places.name} is named after a file, such as {files[0].path.stem}. Give it a "
        "field called name, with each file's name or a word that the files of one place share."
    )
