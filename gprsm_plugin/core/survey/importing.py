"""From a folder of radar files to placed lines."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arguments import checked
from ..errors import InputError
from ..io.crs import Crs, Frame, degrees, transform
from ..io.shapes import Shapes
from ..log import Log
from ..radar.folder import (
    air_shots_among,
    find_survey_files,
    is_named_air,
    named_time,
    survey_folders,
)
from ..radar.gnss import Gnss
from ..radar.guides import Guide
from ..radar.placing import Drawn, Grid, read_survey
from ..radar.track import Line, Overrides
from ..settings import Placement

#: How well a trace step that the user typed is known, as a share.
_STEP_SD = 0.1


@dataclass(frozen=True)
class Survey:
    """Lines with their tracks in the frame's metres."""

    lines: list[Line]
    frame: Frame
    #: When it was begun, by its folder's name or else by the radar's clock.
    time: datetime.time | None = None
    #: The dates in its files that its folder's has replaced.
    recorded: frozenset[datetime.date] = frozenset()

    @classmethod
    def of(cls, lines: list[Line], crs: Crs) -> Survey:
        """Make a survey from lines with their tracks in ``crs``."""
        frame = Frame.around(lines[0].track.parts[0], crs)
        return cls([line.in_frame(frame, crs) for line in lines], frame)

    def dated(self, date: datetime.date, log: Log) -> Survey:
        """Give all lines their folder's date, which counts before the radar's clock."""
        recorded = frozenset(filter(None, {line.date for line in self.lines} - {date}))
        lines = [replace(line, date=date) for line in self.lines]
        if not recorded:
            return replace(self, lines=lines)
        log.warn(f"Its files say {min(recorded)}. The folder's date, {date}, is used.")
        return replace(self, lines=lines, time=None, recorded=recorded)

    def redated(self, guide: Guide) -> Guide:
        """Give a guide the lines' date, if it has that of their files."""
        return replace(guide, date=self.lines[0].date) if guide.date in self.recorded else guide


@checked()
def import_survey(
    folder: Path | str,
    placement: Placement | None = None,
    log: Log | None = None,
    sounding: Path | str | None = None,
    air_shot: Path | str | None = None,
) -> Survey:
    """Read a folder of radar files, and give every trace a place.

    Parameters
    ----------
    folder
        With the files of one day. Each antenna may have a subfolder.
    placement
        Which files are read, and where they lie. By default all, by their GNSS fixes.
    log
        Takes the notes, the warnings and the progress.
    sounding, air_shot
        Files in the folder that are no lines: a WARR or CMP gather, and a shot in the air. Nor is
        one that is named AIR, if its traces do not change.

    Returns
    -------
    Survey
        Its ``lines`` have their tracks in the metres of its ``frame``.
    """
    placement = placement or Placement()
    log = log or Log()
    files = find_survey_files(folder, placement.pattern)
    shots = air_shots_among(files)
    for path in filter(is_named_air, files):
        if path in shots:
            log.note(f"{path.name} is a shot in the air, by its name and its steady traces.")
        elif not (air_shot and path.resolve() == Path(air_shot).resolve()):
            log.warn(f"{path.name} is taken for a line, since its traces change. See AIR_SHOT.")
    others = {Path(one).resolve() for one in (sounding, air_shot, *shots) if one}
    files = [file for file in files if not (others and file.resolve() in others)] or files
    crs = Crs.of(placement.crs) if placement.crs else None
    placing, how = _placing(placement, crs, log)
    overrides = Overrides(
        placement.separation,
        placement.frequency,
        placement.sample_interval,
        placement.trace_step,
        placement.mark_spacing,
    )
    lines = read_survey(files, placing, overrides, log)
    if isinstance(placing, Grid):
        lines = [replace(line, step_sd=_STEP_SD if placement.trace_step else 0) for line in lines]
        survey = _from_origin(lines, np.array([placement.origin], float), crs)
    else:
        crs = crs or (Crs.of(placement.lines.crs) if placement.lines else None)
        frame = Frame.at(lines[0].track.parts[0][0, :2], crs)
        given = degrees()
        survey = Survey([line.in_frame(frame, given) for line in lines], frame)
    survey = replace(survey, time=min(filter(None, (one.time for one in lines)), default=None))
    own = survey_folders(Path(folder))
    date, time = named_time(own[0] if len(own) == 1 else Path(folder))
    # A folder may be named by the first of several days.
    if date and date not in {line.date for line in lines}:
        survey = survey.dated(date, log)
    survey = replace(survey, time=time or survey.time)
    survey.frame.log_to(log)
    traces = sum(line.traces for line in lines)
    log.note(
        f"{len(lines):,} line{'s' * (len(lines) > 1)} with {traces:,} traces, placed {how}, in "
        f"{survey.frame.crs.name}."
    )
    return survey


def _placing(placement: Placement, crs: Crs | None, log: Log) -> tuple[Gnss | Drawn | Grid, str]:
    if placement.origin and placement.lines:
        raise InputError("ORIGIN and LINES are two ways to place the lines. Clear one of them.")
    if placement.origin:
        return Grid(placement.azimuth, placement.spacing, placement.zigzag), "on the grid"
    if placement.spacing or placement.zigzag:
        log.warn("SPACING and ZIGZAG are for a grid, and ORIGIN is not set, so they are unused.")
    gnss = Gnss(
        ahead=placement.gnss_ahead or 0.0,
        right=placement.gnss_right or 0.0,
        max_gap=placement.max_gap,
        to_degrees=partial(transform, source=crs, target=degrees()) if crs else None,
    )
    if placement.lines:
        return Drawn(_paths(placement.lines), gnss), "along the drawn lines"
    return gnss, "by GNSS"


def _paths(drawn: Shapes) -> Iterator[tuple[str, np.ndarray]]:
    """In degrees. Parts that meet end to start are one path."""
    crs = Crs.of(drawn.crs)
    target = degrees()
    for name, shape in zip(drawn.labels, drawn.shapes):
        paths: list[list[tuple[float, float]]] = []
        for part in getattr(shape, "geoms", [shape]):
            path = list(part.coords)
            paths.append(paths.pop() + path[1:] if paths and path[:1] == paths[-1][-1:] else path)
        for path in filter(None, paths):
            yield str(name), transform(np.array(path), crs, target)


def _from_origin(lines: list[Line], origin: np.ndarray, crs: Crs | None) -> Survey:
    if crs is None:
        raise InputError(
            "ORIGIN has no CRS. Set CRS, or write it like 551000,4254000 [EPSG:32610]."
        )
    frame = Frame.around(origin, crs)
    move = partial(np.add, frame.to_metres(origin, crs))
    return Survey([replace(line, track=line.track.transformed(move)) for line in lines], frame)
