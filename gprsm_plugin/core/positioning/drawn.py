"""Place lines that have no GNSS: along paths that the user drew, or side by side along a tape."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Radargram
from ..formats.names import split_channel
from ..formats.storage import folded
from ..log import Log, list_some
from ..runtime.arguments import checked
from .fixes import Gnss
from .track import Plane, Track, at_distance, by_marks, odometer, walked

#: A wheel on soil is rarely off by more than this share.
_LENGTH_TOLERANCE = 0.05


class Drawn:
    """Place lines along paths that were drawn on a map. Positions are degrees.

    Parameters
    ----------
    paths
        Pairs of a name and rows of longitude and latitude, from where the line began to its end. A
        name is that of a file, in any letter case, with or without its extension.
    gnss
        Places a file that has no path.
    """

    def __init__(self, paths: Iterable[tuple[str, np.ndarray]], gnss: Gnss | None = None) -> None:
        self._gnss = gnss or Gnss()
        self._paths: dict[str, list[np.ndarray]] = defaultdict(list)
        for name, path in paths:
            self._paths[folded(name)].append(path)

    def place(self, line: Radargram, log: Log) -> Track:
        """Lay a line's traces along its path, by its odometer or its marks."""
        name = line.path.name
        paths = self._paths_of(line.path)
        if not paths:
            return self._by_gnss(line, log)
        if len(paths) > 1:
            raise InputError(
                f"LINES has {len(paths)} separate lines for {name}. Join them, or keep only one."
            )
        plane = Plane(paths[0])
        path = plane.to_metres(paths[0])
        corners = walked(path)
        if not corners[-1] or line.traces < 2:
            raise InputError(f"{name} or its line in LINES has no length. Draw it again.")
        trace, along = _along(line, corners[-1], log).T
        # Each bend becomes a vertex, at the trace number, often not whole, that passes it.
        bends = corners[(corners > 0) & (corners < along[-1])]
        vertices = np.unique(np.r_[trace, np.interp(bends, along, trace)].round(6))
        places = at_distance(path, np.interp(vertices, trace, along))
        return Track((np.c_[plane.to_degrees(places), vertices],))

    def _paths_of(self, file: Path) -> list[np.ndarray]:
        names = (f"{file.parent.name}/{file.name}", file.name, file.stem, split_channel(file)[0])
        return next((self._paths[n] for n in map(folded, names) if n in self._paths), [])

    def _by_gnss(self, line: Radargram, log: Log) -> Track:
        try:
            track = self._gnss.place(line, log)
        except InputError as error:
            raise InputError(
                f"{line.path.name} has no usable GNSS, and no line in LINES is named "
                f"{line.path.stem}. Draw one, or check LINE_FIELD, which holds "
                f"{list_some([repr(name) for name in self._paths], 3)}."
            ) from error
        log.warn(f"No line in LINES is named {line.path.stem}, so it is placed by its GNSS fixes.")
        return track


def _along(line: Radargram, length: float, log: Log) -> np.ndarray:
    """Rows of trace and metres along a drawn path of ``length``."""
    name = line.path.name
    readings = odometer(line, log)
    if readings is None and len(line.marks) > 1:
        return by_marks(line, length / (len(line.marks) - 1), log)
    if readings is None:
        log.warn(
            f"{name} records no distance, so its traces are spread evenly along the drawn line. "
            "That holds only if the pace was steady."
        )
        return np.array([(0, 0), (line.traces - 1, length)])
    trace = readings[:, 0]
    along = np.abs(readings[:, 1] - readings[0, 1])
    measured = along.max()
    # The end of a cut file is not the end of the line.
    stops_early = line.is_cut and measured < length
    if abs(measured - length) > _LENGTH_TOLERANCE * length:
        log.warn(
            f"{name}: the drawn line is {length:.2f} m long, but the odometer gives {measured:.2f} "
            f"m. The traces {'follow the odometer' if stops_early else 'are scaled to fit'}; "
            "check the drawing and the wheel."
        )
    return np.c_[trace, along * (1 if stops_early else length / measured)]


@checked()
@dataclass(frozen=True)
class Grid:
    """Place parallel lines on a grid. Positions are metres east and north of the start of the
    first.

    Parameters
    ----------
    azimuth
        The direction of the first line, in degrees clockwise from north.
    spacing
        Metres to the next line, which lies to the right; negative for the left.
    zigzag
        Whether every second line was walked back.
    """

    azimuth: float = 0.0
    spacing: float | None = None
    zigzag: bool = False

    @property
    def crossing(self) -> Grid:
        """The grid of the lines that cross these, from the same corner."""
        spacing = self.spacing or 0.0
        return replace(self, azimuth=self.azimuth + (-90 if spacing < 0 else 90), spacing=-spacing)

    def place(self, line: Radargram, row: int, before: Track | None, log: Log) -> Track:
        """The track of line number ``row``. ``before`` is that of the last, if it is whole."""
        readings = odometer(line, log)
        if readings is None:
            raise InputError(
                f"{line.path.name} records no distance along the line, so a grid cannot place it. "
                f"Set TRACE_STEP{' or MARK_SPACING' * (len(line.marks) > 1)}, or draw it in LINES."
            )
        trace, along = readings.T
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        # An odometer that counts down has already recorded the way back.
        if self.zigzag and row % 2 and along[-1] >= along[0]:
            turn = along[-1] if before is None else before.parts[-1][-1, :2] @ (sine, cosine)
            along = turn - (along - along[0])
        right = row * (self.spacing or 0.0)
        return Track((np.c_[along * sine + right * cosine, along * cosine - right * sine, trace],))


def crossing_files(files: Sequence[Path], log: Log) -> set[Path]:
    """Find the Y lines of a grid that was walked in both directions, as its names tell."""
    kinds = {file: re.sub(r"\d+", "", split_channel(file)[0]).upper() for file in files}
    names = sorted(set(kinds.values()))
    examples = list_some([next(f.stem for f in files if kinds[f] == name) for name in names])
    if len(names) == 2 and len(names[0]) == len(names[1]):
        letters = [pair for pair in zip(*names) if pair[0] != pair[1]]
        if letters == [("X", "Y")]:
            log.warn(
                f"The names ({examples}) are of two directions. The X lines are laid along "
                "AZIMUTH, and the Y lines across them, from the same corner and as far apart. If "
                "that is not how they were walked, take one direction at a time with PATTERN."
            )
            return {file for file in files if kinds[file] == names[1]}
    series = [name for name in names if list(kinds.values()).count(name) > 1]
    if len(series) > 1:
        log.warn(
            f"The files have names of several kinds ({examples}), and all are laid side by side. "
            "If they were walked in two directions, take one at a time with PATTERN."
        )
    return set()
