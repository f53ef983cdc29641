"""A placed radar line, and the settings that a user can give for it."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Radargram, read_radargram
from ..geometry.crs import Crs, Frame
from ..runtime.arguments import NOT_NEGATIVE, checked
from ..values.provenance import Provenance, field_name
from .track import Track


@dataclass(frozen=True, eq=False)
class Line:
    """One row of a survey layer: where the samples are, how to read them, and where they lie."""

    name: str
    path: Path
    channel: int
    date: datetime.date | None
    frequency: float | None  #: MHz
    separation: float | None  #: m
    traces: int
    samples: int
    dt: float  #: ns
    track: Track
    #: When it was begun, by the radar's clock. A survey layer does not keep that.
    time: datetime.time | None = None
    #: The error of its length as a share, if that rests on nothing but a typed trace step.
    step_sd: float = 0.0

    def read(self) -> Radargram:
        """The samples, with this line's settings in place of the header's."""
        found = read_radargram(self.path, self.channel, self.dt)
        if (found.traces, found.samples) != (self.traces, self.samples):
            raise InputError(
                f"{self.path.name} holds {found.traces} traces of {found.samples} samples, but the "
                f"survey layer lists {self.traces} of {self.samples}. Import the survey again."
            )
        return replace(found, frequency=self.frequency, separation=self.separation, date=self.date)

    def start(self, traces: int) -> Line:
        """Keep no more than its first so many traces, for a quick look."""
        return replace(_Start(**vars(self), whole=self.traces), traces=min(self.traces, traces))

    def in_frame(self, frame: Frame, crs: Crs) -> Line:
        """Move its track from ``crs`` into a frame's metres."""
        return replace(self, track=self.track.transformed(lambda xy: frame.to_metres(xy, crs)))


@dataclass(frozen=True, eq=False)
class _Start(Line):
    #: How many traces its file has.
    whole: int = 0

    def read(self) -> Radargram:
        data = Line.read(replace(self, traces=self.whole))
        distance = None if data.distance is None else data.distance[: self.traces]
        return replace(data, stored=data.stored[: self.traces], distance=distance)


def provenance_of(lines: Sequence[Line]) -> Provenance:
    """Tell the field, from the lines' folder, and their dates."""
    folders = [line.path.parent for line in lines]
    # Antennas may have a folder each, one or two levels down.
    above = (one for one in folders[0].parents if all(one in f.parents for f in folders))
    shared = folders[0] if len(set(folders)) == 1 else next(above, folders[0])
    is_near = len(folders[0].parts) - len(shared.parts) <= 2
    return Provenance.of(
        field_name(shared if is_near else folders[0]), (line.date for line in lines)
    )


@checked(**dict.fromkeys(("separation", "frequency", "dt", "mark_spacing"), NOT_NEGATIVE))
@dataclass(frozen=True)
class Overrides:
    """What headers lack or get wrong. None leaves a header's value.

    Parameters
    ----------
    separation
        From transmitter to receiver, m.
    frequency
        Of the antenna, MHz.
    dt
        The sample interval, ns.
    step
        From one trace to the next, m.
    mark_spacing
        From one mark to the next, m. Marks then count instead of an odometer.
    """

    separation: float | None = None
    frequency: float | None = None
    dt: float | None = None
    step: float | None = None
    mark_spacing: float | None = None

    def read(self, path: Path) -> list[Radargram]:
        """Read every channel of a file, with these values."""
        first = read_radargram(path, 0, self.dt)
        others = (read_radargram(path, channel, self.dt) for channel in range(1, first.channels))
        return [self._applied(line) for line in (first, *others)]

    def _applied(self, line: Radargram) -> Radargram:
        distance = self.step * np.arange(line.traces) if self.step else line.distance
        unmarked = f"{line.path.name} has fewer than two marks, so MARK_SPACING is not used for it."
        lacks_marks = bool(self.mark_spacing) and len(line.marks) < 2
        return replace(
            line,
            warnings=(*line.warnings, *[unmarked] * lacks_marks),
            separation=self.separation or line.separation,
            frequency=self.frequency or line.frequency,
            distance=None if self.mark_spacing and len(line.marks) > 1 else distance,
            mark_spacing=self.mark_spacing or line.mark_spacing,
        )
