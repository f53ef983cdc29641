"""From a folder of radar files to lines that are placed by GNSS, by drawn paths or on a grid.

From a folder of radar files to placed lines.

What the headers of a survey lack, or say against the signal. Each is told once.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arguments import checked
from ..errors import InputError
from ..io.files import archive_of, folded
from ..log import Log, list_some, merge_messages
from ..parallel import map_items
from .gnss import Gnss
from .radargram import Band, Radargram, signal_band
from .records import split_channel, walk_of
from .track import Line, Overrides, Plane, Track, at_distance, by_marks, odometer, walked

#: A wheel on soil is rarely off by more than this share.
_LENGTH_TOLERANCE = 0.05

#: Soil lowers an antenna's frequency, and labels are round figures, but not by this factor.
_FREQUENCY_FACTOR = 1.7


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


def check_headers(lines: list[Line], bands: list[Band | None], log: Log) -> None:
    """Warn of a frequency, separation or date that is missing, or unlike the signal's."""
    doubted: dict[float | None, list[tuple[str, float]]] = defaultdict(list)
    for line, band in zip(lines, bands):
        if not line.frequency or (band and _contradicts(band, line.frequency)):
            doubted[line.frequency].append((line.name, band.centre if band else np.nan))
    for stated, group in doubted.items():
        names = list_some([name for name, _ in group])
        centres = [c for _, c in group if c > 0]
        signal = f" The signal's spectrum centres on {np.median(centres or 0):.0f} MHz."
        if stated:
            log.warn(
                f"The antenna frequency of {names} is given as {stated:g} MHz.{signal} The "
                "frequency or the sample interval may be wrong, and a wrong interval makes every "
                "velocity wrong. Check FREQUENCY and SAMPLE_INTERVAL."
            )
        else:
            log.warn(
                f"No antenna frequency is given for {names}.{signal * bool(centres)} Set "
                "FREQUENCY, or freq_mhz in the survey layer."
            )
    names = list_some([line.name for line in lines if not line.separation])
    if names:
        log.warn(
            f"No antenna separation is given for {names}. Set SEPARATION, or offset_m in the "
            "survey layer."
        )
    names = list_some([line.name for line in lines if not line.date])
    if names:
        log.note(f"No date is given for {names}. You can fill it in, in the survey layer.")


def _contradicts(band: Band, frequency: float) -> bool:
    factor = max(band.centre / frequency, frequency / band.centre)
    return factor > _FREQUENCY_FACTOR and not band.low <= frequency <= band.high


@checked()
def read_survey(
    files: Iterable[Path | str],
    placing: Gnss | Drawn | Grid | None = None,
    overrides: Overrides | None = None,
    log: Log | None = None,
) -> list[Line]:
    """Read the headers and positions of radar files. A bad file is a warning if others are good.

    Parameters
    ----------
    files
        As ``find_radar_files`` gives them.
    placing
        How the traces get their places. By default ``Gnss()``.
    overrides
        What the headers lack or get wrong.
    log
        Takes the notes, the warnings and the progress.

    Returns
    -------
    list of Line
        One for each file and channel. Tracks are in metres from the origin of a ``Grid``, and
        otherwise in degrees.
    """
    paths = [Path(file) for file in files]
    placing = placing or Gnss()
    overrides = overrides or Overrides()
    log = log or Log()
    names = dict(zip(paths, _distinct_names(paths)))
    said: list[tuple[str, Log]] = []
    # A bad file keeps its row, or the lines after it would shift. Channels share one.
    grids: dict[object, dict[tuple[Path, str, str], int]] = defaultdict(dict)
    whole: dict[tuple[object, int], Track] = {}
    antennas: dict[Path, object] = {}
    crossing = crossing_files(paths, log) if isinstance(placing, Grid) else set()

    def place(path: Path) -> list[tuple[Line, Band | None]]:
        walk = *walk_of(path), path.suffix.lower()
        series = antennas.get(path), path in crossing
        rows = grids[series]
        row = rows.setdefault(walk, len(rows))
        own = Log()
        said.append((path.stem, own))
        channels = overrides.read(path)
        if channels[0].is_sounding:
            del rows[walk]
            raise InputError(
                f"{path.name} is a WARR or CMP sounding, not a line. Give it as SOUNDING."
            )
        if isinstance(placing, Grid):
            grid = placing.crossing if path in crossing else placing
            track = grid.place(channels[0], row, whole.get((series, row - 1)), own)
        else:
            track = placing.place(channels[0], own)
        if not channels[0].is_cut:
            whole[series, row] = track
        for warning in channels[0].warnings:
            own.warn(warning)
        return [(_line(names[path], channel, track), signal_band(channel)) for channel in channels]

    placed, failed = map_items(paths, place, log, in_turn=True)
    if isinstance(placing, Grid) and (antennas := _on_one_grid(paths, placed, log)):
        for first_try in (said, grids, whole):
            first_try.clear()
        placed, failed = map_items(paths, place, log.part(1, 1), in_turn=True)
    lines = [line for f in placed for line, _ in f]
    problems = [(p.stem, why) for p, why in failed]
    for text in merge_messages((stem, text) for stem, own in said for text in own.notes):
        log.note(text)
    for text in merge_messages((stem, text) for stem, own in said for text in own.warnings):
        log.warn(text)
    if not lines:
        (_, first), *others = problems or [("", "There are no radar files to read. Choose some.")]
        raise InputError(first + f" The other {len(others)} cannot be used either." * bool(others))
    if (
        isinstance(placing, Grid)
        and (count := max(map(len, grids.values()))) > 1
        and not placing.spacing
    ):
        raise InputError(
            f"{paths[0].parent} holds {count} lines, and the grid has no spacing. Set SPACING "
            "to the distance between them, or choose one line with PATTERN."
        )
    for problem in merge_messages(problems):
        log.warn(f"Left out: {problem}")
    check_headers(lines, [band for file in placed for _, band in file], log)
    return lines


def _on_one_grid(
    files: list[Path], placed: list[list[tuple[Line, Band | None]]], log: Log
) -> dict[Path, object]:
    """The antenna of each file, if several seem to have walked the same lines."""
    found = {line.path: (line.frequency, line.separation) for (line, _), *_ in placed}
    walks = set(map(walk_of, found))
    # The channels of one walk share a row already.
    counts = Counter(found.values())
    if len(counts) < 2 or len(walks) <= len(found) / len(counts):
        return {}
    folders = {((archive_of(path) or path).parent, antenna) for path, antenna in found.items()}
    is_filed = len(folders) == len(counts) == len(dict(folders))
    if not (is_filed or len(set(counts.values())) == 1):
        log.warn(
            "The lines are of several antennas, and each file is given a row of the grid. If the "
            "antennas walked the same rows, put each antenna's files in a subfolder."
        )
        return {}
    log.warn(f"The {len(counts)} antennas are taken to have walked the same rows of the grid.")
    # A bad file is of its folder's antenna, or else of that of the file before it.
    antennas: dict[Path, object] = {}
    last = next(iter(counts))
    filed = dict(folders) if is_filed else {}
    for path in files:
        whole = path.absolute()
        antennas[path] = last = found.get(whole) or filed.get(whole.parent) or last
    return antennas


def _distinct_names(files: list[Path]) -> list[str]:
    """The stem of each file, or as much more of its path as tells it from the others."""
    choices = [[f.stem, *("/".join(f.parts[-count:]) for count in (1, 2, 3))] for f in files]
    uses = Counter(folded(name) for names in choices for name in set(names))
    return [next((n for n in names if uses[folded(n)] == 1), names[-1]) for names in choices]


def _line(name: str, found: Radargram, track: Track) -> Line:
    return Line(
        name=f"{name} ch{found.channel}" if found.channels > 1 and found.channel else name,
        path=found.path.absolute(),
        channel=found.channel,
        date=found.date,
        frequency=found.frequency,
        separation=found.separation,
        traces=found.traces,
        samples=found.samples,
        dt=found.dt,
        track=track,
        time=found.time,
    )
