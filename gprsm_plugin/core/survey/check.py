"""Check survey: the faults of single lines, what the antenna will give, and the lines to walk."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from shapely.affinity import rotate
from shapely.geometry import LineString
from shapely.ops import unary_union

from ..arguments import checked
from ..errors import InputError
from ..geostat.points import Layout, Points
from ..io.crs import Crs, Frame, degrees, transform
from ..io.shapes import Shapes, write_layer
from ..log import BufferedLog, Finding, Log, list_some
from ..methods import flags
from ..methods.combined import measure_echoes
from ..methods.groundwave.measure import measure_survey
from ..methods.groundwave.picker import LOST, Picker
from ..methods.readings import (
    LineReadings,
    antenna_name,
    antenna_of,
    by_antenna,
    main_obstacle,
    quoted_error,
    valid_values,
)
from ..numerals import percent, rounded
from ..parallel import map_items
from ..provenance import Provenance, field_name
from ..radar.folder import air_shots_among, find_survey_files, radar_folders
from ..radar.radargram import Radargram, even_rows, signal_band
from ..radar.records import natural_key
from ..radar.signal import causal_bandpass, clipped_samples, first_breaks, noise_level
from ..radar.track import Line, Overrides, at_distance, provenance_of, walked
from ..settings import ROOT_DEPTH, Method, Placement
from ..water.blocks import as_shapes
from .estimate import Quality, rate_diffractions, rate_traces
from .importing import Survey, import_survey
from .methods import METHODS

#: The pace of someone who pulls a radar, in metres an hour.
PACE = 3000.0
#: A line covers the ground within so many spacings of it. A missing line lies one spacing away.
_COVERS = 0.75
#: Stretches of under so many spacings are not worth the walk.
_SHORTEST = 1.5
#: By default a square field gets about so many lines, at the nearest of these spacings in metres.
_USUAL_LINES = 15
_SPACINGS = np.array([0.25, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50])
_MOST_LINES = 2000

#: So many traces of each line are looked at.
_TRACES = 100
#: A line is walked again if it has lost this share in one stretch, or twice that in all.
_FAULTY = 0.1

#: The ground wave is tried on so many stretches of so many traces.
_STRETCHES = 3
_STRETCH_TRACES = 100
#: Echoes are sought in this share of the traces, but in no fewer and no more than these.
_SEARCHED = 0.08
_ECHO_TRACES = (1000, 3000)
_TAKE_A_SHOT = (
    " Before you leave, record ten seconds with the antenna held high in the air, with the same "
    "settings, and name that file AIR: with it, the direct wave gives the topsoil's water content."
)

#: A line is overloaded if its traces are cut flat for so many periods in all.
_OVERLOAD = 0.5
_OVERLOADED = "its direct waves overload the receiver, unlike those of the other lines"
_LIFTED = "it shows no ground wave, unlike the other lines, as if the antennas were lifted"
#: The verdict names so many faults.
_MOST_SAID = 8


@dataclass(frozen=True)
class Walk:
    """The lines that are still to be walked, in their order and direction, in metres."""

    #: The two ends of each.
    lines: np.ndarray
    spacing: float
    #: In degrees clockwise from the map's north.
    azimuth: float
    #: The share of the field that lies far from any line that was walked.
    share: float

    @property
    def lengths(self) -> np.ndarray:
        """Of each line."""
        return np.linalg.norm(self.lines[:, 1] - self.lines[:, 0], axis=1)

    @property
    def minutes(self) -> float:
        """With the way from one line to the next."""
        return float(60 * walked(self.lines.reshape(-1, 2))[-1] / PACE)


def plan_walk(
    field: Any, paths: Sequence[np.ndarray], spacing: float | None, azimuth: float | None
) -> Walk:
    """Fill a shapely polygon with lines, but for the ground near the ``paths`` that were walked.

    By default they follow those paths, or else the field's longest side.
    """
    outline = np.array(field.minimum_rotated_rectangle.exterior.coords)
    azimuth = _heading(paths or [outline]) if azimuth is None else azimuth
    spacing = abs(spacing or 0) or _spacing(paths) or _usual_spacing(field.area)
    # From here on, the lines run along x.
    turned = rotate(field, azimuth - 90, (0, 0))
    done = [rotate(LineString(path), azimuth - 90, (0, 0)).simplify(spacing / 20) for path in paths]
    west, south, east, north = turned.bounds
    if (north - south) / spacing > _MOST_LINES:
        raise InputError(
            f"The BOUNDARY is {rounded(north - south)} m wide, which takes over {_MOST_LINES:,} "
            f"lines {rounded(spacing)} m apart. Give a larger SPACING, or one field at a time."
        )
    left = turned.difference(unary_union([line.buffer(_COVERS * spacing, 4) for line in done]))
    shortest = (_SHORTEST if paths else 0.25) * spacing
    rows: list[np.ndarray] = []
    for y in _rows(done, south, north, spacing):
        cut = left.intersection(LineString([(west - 1, y), (east + 1, y)]))
        ends = sorted(p.bounds[::2] for p in getattr(cut, "geoms", [cut]) if p.length >= shortest)
        if ends:
            row = np.stack([ends, np.full((len(ends), 2), y)], axis=2)
            rows.append(row[::-1, ::-1] if len(rows) % 2 else row)
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    lines = np.vstack([np.zeros((0, 2, 2)), *rows]) @ np.array([[sine, cosine], [-cosine, sine]])
    return Walk(lines, spacing, azimuth, left.area / field.area)


def _heading(paths: Sequence[np.ndarray]) -> float:
    """The mean direction, where there and back count alike. Corners need not cancel out."""
    moves = np.vstack(
        [np.diff(LineString(p).simplify(walked(p)[-1] / 500).coords, axis=0) for p in paths]
    )
    way = moves[:, 1] + 1j * moves[:, 0]
    doubled = way**2 / np.maximum(np.abs(way), 1e-9)
    main = doubled[(doubled * doubled.sum().conjugate()).real >= 0]
    if abs(doubled.sum()) < 0.2 * np.abs(way).sum():  # a square, or a grid walked both ways
        main = doubled[(doubled * doubled[np.abs(way).argmax()].conjugate()).real > 0]
    return float(np.degrees(np.angle(main.sum())) / 2 % 180)


def _spacing(paths: Sequence[np.ndarray]) -> float:
    """Of the lines that were walked; 0 if there is only one."""
    position = np.unique(np.vstack([np.zeros((0, 2)), *paths]).round(3), axis=0)
    if len(position) < 3:
        return 0.0
    layout = Layout.of(Points.of(position, np.zeros(len(position))))
    return 0.0 if layout.is_transect else layout.spacing


def _usual_spacing(area: float) -> float:
    return float(_SPACINGS[np.abs(np.log(_SPACINGS * _USUAL_LINES / area**0.5)).argmin()])


def _rows(done: list[Any], south: float, north: float, spacing: float) -> np.ndarray:
    """The y of each line: those that were walked, and even steps between and beyond them."""
    known: list[float] = []
    for line in done:
        own = at_distance(np.array(line.coords), np.linspace(0, line.length, 20))[:, 1]
        if np.ptp(own) < spacing and south - spacing < np.median(own) < north + spacing:
            known.append(float(np.median(own)))
    if not known:
        count = max(round((north - south) / spacing), 1)
        return (north + south) / 2 + spacing * (np.arange(count) - (count - 1) / 2)
    known.sort()
    rows = [known[0]]
    for y in known[1:]:
        rows += list(np.linspace(rows[-1], y, round((y - rows[-1]) / spacing) + 1)[1:])
    before = np.arange(rows[0] - spacing, south, -spacing)[::-1]
    return np.r_[before, rows, np.arange(rows[-1] + spacing, north, spacing)]


@dataclass(frozen=True)
class LineCheck:
    """One line, and why it should be walked again."""

    line: Line
    #: Where some of its traces lie; NaN if they have no position or no signal.
    position: np.ndarray
    faults: list[str]
    #: For how many periods in all its usual trace is cut flat.
    clipping: float

    @classmethod
    def of(cls, line: Line) -> LineCheck:
        """Look for stretches without positions or without a signal."""
        data = line.read()
        trace = even_rows(line.traces, _TRACES)
        position = line.track.locate(trace)
        is_live, clipping = _signal(data)
        along = trace * line.track.step
        faults = [
            _stretch("no positions", np.isnan(position[:, 0]), along),
            _stretch("no signal", ~is_live, along),
            f"its file is cut off after {along[-1]:.0f} m" * data.is_cut,
        ]
        if faults[1]:
            position[~is_live] = np.nan
        return cls(line, position, list(filter(None, faults)), clipping)

    def lost(self, why: str) -> LineCheck:
        """Add a fault that spoils the whole line."""
        return replace(self, faults=[*self.faults, why], position=self.position * np.nan)


def without_ground_wave(lines: list[Line]) -> list[Line]:
    """List those of one antenna's lines that show no ground wave, though most others do."""
    try:
        picker = Picker(lines)
        some = (picker.windows(line, line.read().stretches(6, 6)) for line in lines)
        each = [picker.picks(windows).flag for windows in some]
    except InputError:  # importing, or the line's own check, has said why
        return []
    lost = [np.isin(flag, LOST).mean() for flag in each]
    is_usual = np.quantile(lost, 0.25) <= 2.5 * _FAULTY
    return [line for line, share in zip(lines, lost) if is_usual and share > 0.5]


def why_left_out(path: Path, overrides: Overrides) -> str:
    """Say why a file gave no line; "" if it is a sounding, which is no fault."""
    try:
        return "" if overrides.read(path)[0].is_sounding else "no positions"
    except InputError:
        return "its file cannot be read"


def _signal(data: Radargram) -> tuple[np.ndarray, float]:
    """Which of some traces are live, and for how many periods the usual one is clipped."""
    recorded = np.nan_to_num(data.some(_TRACES), posinf=0, neginf=0)
    band = None if data.frequency else signal_band(data)
    frequency = data.frequency or (band and band.centre)
    if not frequency:
        return np.full(len(recorded), False), 0.0
    filtered = causal_bandpass(data.without_gain(recorded), data.dt, frequency)
    is_live = first_breaks(filtered, noise_level(filtered))[1] & np.diff(recorded).any(axis=1)
    cut = clipped_samples(recorded[::5], data.dt, frequency).sum(axis=1)
    return is_live, float(np.median(cut) * data.dt * frequency / 1000)


def _stretch(what: str, is_lost: np.ndarray, along: np.ndarray) -> str:
    """Say where the longest loss is, if the line has lost much."""
    if not is_lost.any() or is_lost.all():
        return what * bool(is_lost.any())
    edges = np.flatnonzero(np.diff(np.r_[False, is_lost, False])).reshape(-1, 2)
    start, end = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    if end - start < max(_FAULTY * len(is_lost), is_lost.sum() / 2, 2):
        return f"{what} in {percent(is_lost.mean())} of it" * bool(is_lost.mean() >= 2 * _FAULTY)
    digits = int(along[-1] < 10)
    first, last = (f"{along[row]:.{digits}f}" for row in (start, end - 1))
    if start == 0:
        return f"{what} before {last} m"
    return f"{what} after {first} m" if end == len(along) else f"{what} from {first} to {last} m"


@dataclass(frozen=True)
class Outlook:
    """What one antenna will give."""

    antenna: str
    #: None if it will give nothing.
    method: Method | None
    #: Of the map, m. An index has none.
    depth: float | None
    #: In whole sentences.
    text: str


def outlooks(lines: Sequence[Line], log: Log) -> list[Outlook]:
    """Give one for each antenna."""
    antennas = defaultdict(list)
    for line in lines:
        antennas[antenna_of(line)].append(line)
    return [
        _outlook(own, BufferedLog(log.part(number / len(antennas), (number + 1) / len(antennas))))
        for number, own in enumerate(antennas.values())
    ]


def _outlook(lines: list[Line], log: Log) -> Outlook:
    name = antenna_name(lines[0])
    shot = ""

    def water(method: Method, measured: Sequence[LineReadings], by: str) -> Outlook:
        depth = min(METHODS[method].usual_depth(measured), ROOT_DEPTH)
        theta = np.median(valid_values(measured, "theta"))
        text = (
            f"{name} will give the water content of the top {depth:g} m, from {by}: about "
            f"{theta:.2f} m³/m³ where it was tried, with {quoted_error(measured)}.{shot}"
        )
        return Outlook(name, method, depth, text)

    with suppress(InputError):  # a header lacks what it takes, and importing has said so
        direct = measure_survey(_starts(lines, _STRETCHES, _STRETCH_TRACES), log=log)
        if rate_traces(direct)[0] >= Quality.PATCHY:
            return water(Method.GROUND_WAVE, direct, "its ground wave")
        flag = np.concatenate([one.readings.flag for one in direct])
        if np.mean(flag == flags.OFF_THE_GROUND) > 0.5:
            return Outlook(name, None, None, f"{name} will give no map. {main_obstacle(direct)}")
        shot = _TAKE_A_SHOT if np.mean(flag == flags.INSEPARABLE) > 0.5 else ""
    traces = int(np.clip(_SEARCHED * sum(line.traces for line in lines), *_ECHO_TRACES))
    count = int(np.clip(round(traces / np.median([line.traces for line in lines])), 1, _STRETCHES))
    with suppress(InputError):
        echoes = measure_echoes(_starts(lines, count, traces // count), log=log)
        if rate_diffractions(echoes, ROOT_DEPTH)[0] >= Quality.PATCHY:
            return water(Method.ECHOES, echoes, "the echoes of stones, roots or pipes")
    text = (
        f"{name} will give at least an index of wetness, which needs about ten samples "
        f"from today to become water content.{shot}"
    )
    return Outlook(name, Method.EARLY_TIME, None, text)


def _starts(lines: list[Line], count: int, traces: int) -> list[Line]:
    """Of lines that are spread over the field, away from its edges."""
    rows = even_rows(len(lines), 2 * count + 1)[1::2] if len(lines) > 2 * count else None
    chosen = lines[:count] if rows is None else [lines[row] for row in rows]
    return [line.start(traces) for line in chosen]


@dataclass(frozen=True)
class FieldCheck:
    """The result of ``check_survey``. Shapes are in the frame's metres."""

    #: By the name of each line that should be walked again: why.
    faults: dict[str, str]
    #: The lines that could be placed, and the stretches of them that can be used.
    lines: list[LineCheck]
    paths: list[np.ndarray]
    outlooks: list[Outlook]
    #: The boundary, and the lines that it still needs.
    field: Any
    walk: Walk | None
    frame: Frame | None
    provenance: Provenance
    log: Log

    @property
    def verdict(self) -> str:
        """It starts with "Ready" or "Repeat"."""
        names = defaultdict(list)
        for name, why in self.faults.items():
            names[why].append(name)
        said = [f"Repeat {list_some(own, 12)}: {why}." for why, own in names.items()]
        if len(said) > _MOST_SAID:
            said[_MOST_SAID:] = [f"The report lists all {len(self.faults)} lines."]
        if self.faults and not self.lines and "no positions" in names:
            said.append("Or say where they lie, with LINES or with a grid.")
        if self.outlooks and not any(one.method for one in self.outlooks):
            said.insert(0, "Repeat the survey with the antennas on the ground.")
        if not (self.lines or said):
            return f"Ready to walk: {self._to_walk}."
        if self.walk and len(self.walk.lines):
            rest = (
                f"{percent(self.walk.share)} of the field is unwalked, which takes {self._to_walk}."
            )
            return " ".join([*(said or ["Ready to map what was walked."]), rest])
        return " ".join(said) or "Ready to map."

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the lines to walk."""
        lengths = self.walk.lengths if self.walk else np.zeros(0)
        order = np.arange(len(lengths)) + 1
        names = np.array([f"Walk {number}" for number in order], str)
        return {"name": names, "order": order, "length_m": lengths.round(1)}

    def write(self, path: Path | str) -> None:
        """Write the lines to walk, to a GeoPackage or a shapefile."""
        if not (self.walk and self.frame):
            raise InputError("There are lines to walk only with a BOUNDARY. Give one.")
        write_layer(path, list(map(LineString, self.walk.lines)), self.frame, self.columns)

    @property
    def _to_walk(self) -> str:
        walk = self.walk
        if not walk:
            return "nothing"
        count = len(walk.lines)
        lines = f"{count:,} lines {rounded(walk.spacing)} m apart" if count != 1 else "one line"
        minutes = max(round(walk.minutes), 1)
        time = f"{minutes / 60:.1f} hours" if minutes > 120 else f"{minutes} min"
        return f"{lines}, {walk.lengths.sum():,.0f} m in all, and about {time} of walking"


@checked()
def check_survey(
    folder: Path | str | None = None,
    *,
    boundary: Shapes | Path | str | None = None,
    placement: Placement | None = None,
    spacing: float | None = None,
    azimuth: float | None = None,
    log: Log | None = None,
) -> FieldCheck:
    """Tell whether a survey is ready to map, what it will give, and what is left to walk.

    Parameters
    ----------
    folder
        With the radar files of one day. Without any, the whole ``boundary`` is planned.
    boundary
        The polygons of the field.
    placement
        Which files are read, and where they lie. By default all, by their GNSS fixes.
    spacing, azimuth
        Of the lines to walk, in metres and in degrees from north. By default they follow the lines
        that were walked, or else the field's longest side.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    FieldCheck
        It has a ``verdict``, the ``faults`` by line, and ``write`` for the lines to walk.
    """
    log = log or Log()
    placement = placement or Placement()
    if not (folder or boundary):
        raise InputError("Give INPUT to check a survey, or BOUNDARY to plan one.")
    survey = None
    faults: dict[str, str] = {}
    if folder and (not boundary or not Path(folder).is_dir() or radar_folders(Path(folder))):
        survey, faults = _imported(Path(folder), placement, log.part(0, 0.4))
    lines, failed = map_items(survey.lines if survey else [], LineCheck.of, log.part(0.4, 0.6))
    faults |= {line.name: "its file cannot be read" for line, _ in failed}
    lines = _with_overloads(lines, log)
    sound = by_antenna([one.line for one in lines if not one.faults])
    lifted = {line for group in sound for line in without_ground_wave(group)}
    lines = [one.lost(_LIFTED) if one.line in lifted else one for one in lines]
    faults |= {one.line.name: ", and ".join(one.faults) for one in lines if one.faults}
    faults = dict(sorted(faults.items(), key=lambda pair: natural_key(Path(pair[0]))))
    good = [one.line for one in lines if not one.faults]
    usable = good or [one.line for one in lines if np.isfinite(one.position).any()]
    paths = [path for one in lines for path in _stretches(one.position)]
    frame = survey.frame if survey else None
    field = walk = None
    if boundary:
        field, frame = _field(as_shapes(boundary), frame, placement)
        near = [path for path in paths if field.distance(LineString(path)) < field.area**0.5 / 4]
        if paths and not near:
            log.warn(
                Finding("No line lies in the BOUNDARY. Check that it is this field's, and its CRS.")
            )
        walk = plan_walk(field, near, spacing, azimuth)
    name = field_name(Path(folder)) if folder else ""
    provenance = provenance_of(survey.lines) if survey else Provenance.of(name, ())
    expected = outlooks(usable, log.part(0.6, 1))
    made = FieldCheck(faults, lines, paths, expected, field, walk, frame, provenance, log)
    for text in made.verdict, *(one.text for one in expected):
        log.note(Finding(text))
    if any(one.method is Method.EARLY_TIME for one in expected):
        log.note("Moisture map searches more, and may yet find a ground wave or echoes.")
    return made


def _imported(folder: Path, placement: Placement, log: Log) -> tuple[Survey | None, dict[str, str]]:
    """Also why each of the other files gave no line."""
    files = find_survey_files(folder, placement.pattern)
    overrides = Overrides(dt=placement.sample_interval)
    survey = None
    try:
        survey = import_survey(folder, placement, log)
    except InputError as error:
        causes = {why_left_out(file, overrides) for file in files}
        if causes == {""} or ("no positions" in causes and (placement.origin or placement.lines)):
            raise  # the dialog is at fault, and not the walk
        log.warn(str(error))
    placed = {line.path for line in survey.lines} if survey else set()
    placed |= {path.absolute() for path in air_shots_among(files)}
    is_filed = len({file.parent for file in files}) > 1
    return survey, {
        f"{file.parent.name}/" * is_filed + file.stem: why
        for file in files
        if file.absolute() not in placed and (why := why_left_out(file, overrides))
    }


def _with_overloads(lines: list[LineCheck], log: Log) -> list[LineCheck]:
    """An overload is a fault where the antenna's other lines show that it need not be."""
    clipping = defaultdict(list)
    for one in lines:
        clipping[antenna_of(one.line)].append(one.clipping)
    usual = {antenna: np.median(own) for antenna, own in clipping.items()}
    if any(periods > _OVERLOAD for periods in usual.values()):
        log.warn("The direct waves overload the receiver. Use less gain, or a wider separation.")
    return [
        one.lost(_OVERLOADED)
        if one.clipping > _OVERLOAD and not usual[antenna_of(one.line)]
        else one
        for one in lines
    ]


def _stretches(position: np.ndarray) -> list[np.ndarray]:
    parts = np.split(position, np.flatnonzero(np.isnan(position[:, 0])))
    known = (part[np.isfinite(part[:, 0])] for part in parts)
    return [part for part in known if len(part) > 1 and np.ptp(part, axis=0).any()]


def _field(boundary: Shapes, frame: Frame | None, placement: Placement) -> tuple[Any, Frame]:
    polygons = [shape for shape in boundary.shapes if shape.area]
    if not polygons:
        raise InputError(f"The boundary {boundary.name} has no polygon. Choose another one.")
    if frame is None:
        own = Crs.of(boundary.crs)
        middle = transform(np.array(polygons[0].centroid.coords), own, degrees())[0]
        frame = Frame.at(middle, Crs.of(placement.crs or own))
    return unary_union([shape.buffer(0) for shape in boundary.in_metres(frame)]), frame
