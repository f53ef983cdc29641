"""Place lines along paths that the user drew, matched by name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Radargram
from ..formats.names import split_channel
from ..formats.storage import folded
from ..log import Log, list_some
from .fixes import Gnss
from .odometer import by_marks, odometer
from .plane import Plane
from .track import Track, at_distance, walked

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
