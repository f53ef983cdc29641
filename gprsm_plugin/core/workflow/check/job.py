"""The whole job of Check survey."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import LineString
from shapely.ops import unary_union

from ...analysis.blocks import as_shapes
from ...errors import InputError
from ...formats.air_shot import air_shots_among
from ...formats.folder import find_survey_files, radar_folders
from ...formats.names import natural_key
from ...geometry.crs import Crs, degrees, transform
from ...geometry.frame import Frame
from ...geometry.layer_file import write_layer
from ...geometry.shapes import Shapes
from ...log import Finding, Log, list_some
from ...methods.lines import antenna_of, by_antenna
from ...positioning import Overrides
from ...positioning.line import provenance_of
from ...runtime.arguments import checked
from ...runtime.parallel import map_items
from ...values.numerals import percent, rounded
from ...values.provenance import Provenance, field_name
from ..radar.importing import Survey, import_survey
from ..settings import Method, Placement
from .faults import LineCheck, why_left_out, without_ground_wave
from .outlook import Outlook, outlooks
from .walking import Walk, plan_walk

#: A line is overloaded if its traces are cut flat for so many periods in all.
_OVERLOAD = 0.5
_OVERLOADED = "its direct waves overload the receiver, unlike those of the other lines"
_LIFTED = "it shows no ground wave, unlike the other lines, as if the antennas were lifted"
#: The verdict names so many faults.
_MOST_SAID = 8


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
        if not (walk := self.walk):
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
