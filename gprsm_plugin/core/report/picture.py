"""A line made ready to look at: even steps along it, band-passed and gained."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..methods.gather import is_gather
from ..methods.readings import preferred_index
from ..radar import signal
from ..radar.radargram import Radargram, signal_band
from ..radar.signal import migrate
from ..radar.track import Line, along_track

GAINS = ("SEC", "AGC", "none")
AIR = "#e69f00"
GROUND = "#56b4e9"
ECHO = "#009e73"
FLAGGED = "#d55e00"

_BATCH_SAMPLES = 2_000_000
_AGC_PERIODS = 6
_MIGRATED_COLUMNS = 1500


@dataclass(frozen=True)
class Marks:
    """The picks of a line's points. Times are ns from the start of the trace, or NaN."""

    trace: np.ndarray
    air_ns: np.ndarray
    ground_ns: np.ndarray
    echo_ns: np.ndarray
    flagged: np.ndarray
    theta: np.ndarray
    index: np.ndarray
    index_name: str = "aea_inv"

    FIELDS = ("trace", "air_ns", "ground_ns", "echo_ns", "theta", "aea_inv", "lag_ns")

    @classmethod
    def of(cls, rows: np.ndarray, traces: int) -> Marks:
        """Make them from rows of the ``FIELDS`` and a flag, on a line of so many ``traces``."""
        inside = (rows[:, 0] >= 0) & (rows[:, 0] < traces)
        trace, air, ground, echo, theta, size, lag, flagged = rows[inside].T
        name = preferred_index(size, lag)
        index = lag if name == "lag_ns" else size
        return cls(trace.astype(int), air, ground, echo, flagged > 0, theta, index, name)

    @property
    def value(self) -> np.ndarray:
        """The water content, or else the early-time index."""
        return self.theta if np.isfinite(self.theta).any() else self.index


@dataclass(frozen=True)
class _Section:
    """Columns evenly spaced along the line, band-passed."""

    values: np.ndarray
    dt: float
    frequency: float
    #: Time zero, from the start of the record; None if there is no first break.
    start: float | None

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.values.shape[1]) * self.dt - (self.start or 0.0)


@dataclass(frozen=True)
class Picture:
    """A line's traces as they are shown, with their distances in metres."""

    section: _Section
    values: np.ndarray
    #: For every trace: metres along the line, and whether it has a position.
    distance: np.ndarray
    placed: np.ndarray
    #: The latest time worth showing, ns.
    last: float
    is_migrated: bool = False

    @classmethod
    def of(
        cls,
        line: Line,
        gain: str,
        remove_background: bool,
        last: float | None = None,
        columns: int = 1000,
    ) -> Picture:
        """Read a line down to ``last`` ns, and bring it to at most so many ``columns``."""
        data = line.read()
        distance, placed = _distances(line)
        section = _section(data, distance, columns)
        last = min(last or _fades_at(section), section.times[-1])
        return cls(section, _gained(section, gain, remove_background, last), distance, placed, last)

    @property
    def start(self) -> float:
        """Time zero in the record, ns; 0 if none was found."""
        return self.section.start or 0.0

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last distance, m."""
        return float(self.distance[0]), float(max(self.distance[-1], self.distance[0] + 1e-3))

    def until(self, last: float) -> tuple[np.ndarray, np.ndarray]:
        """Columns by times, scaled so that nearly all lie within 1 of 0; and those times."""
        section = self.section
        times = self.section.times
        first = times[0] if section.start is None else max(times[0], -1000 / section.frequency)
        shown = (times >= first) & (times <= max(last, first + 2.5 * section.dt))
        values = self.values[:, shown]
        return values / (np.quantile(np.abs(values), 0.985) or 1.0), times[shown]

    def migrated(self, velocity: float) -> Picture:
        """Migrate the picture at a velocity in m/ns."""
        every = 1 + len(self.values) // _MIGRATED_COLUMNS
        values = signal.average_traces(self.values, every)[::every]
        step = np.ptp(self.span) / max(len(values) - 1, 1)
        values = migrate(values, step, self.section.dt, velocity, self.start)
        return replace(self, values=values, is_migrated=True)

    def past(self, marks: Marks | None) -> float | None:
        """A time just after the latest pick."""
        picks = np.r_[marks.air_ns, marks.ground_ns, marks.echo_ns] if marks else np.zeros(0)
        if not np.isfinite(picks).any():
            return None
        periods = 5 if marks and np.isfinite(marks.echo_ns).any() else 2
        return float(np.nanmax(picks)) - self.start + periods * 1000 / self.section.frequency


def _distances(line: Line) -> tuple[np.ndarray, np.ndarray]:
    """Metres along the track for every trace, and which have a position."""
    along, placed = along_track(line.track, line.traces)
    return (along if placed.any() else np.arange(line.traces) * 1e-3), placed


def _section(data: Radargram, distance: np.ndarray, columns: int) -> _Section:
    """Each column is the mean of the traces in it, or else the nearest trace."""
    width = np.ptp(distance) / (columns - 1) or 1.0
    column = ((distance - distance[0]) / width).round().astype(int)
    filled, count = np.unique(column, return_counts=True)
    sums = np.zeros((len(filled), data.samples))
    batch = 1 + _BATCH_SAMPLES // data.samples
    for rows in (slice(at, at + batch) for at in range(0, data.traces, batch)):
        here, firsts = np.unique(column[rows], return_index=True)
        traces = signal.as_float(data.decode(data.stored[rows]))
        sums[np.searchsorted(filled, here)] += np.add.reduceat(traces, firsts, dtype=float)
    means = sums / count[:, None] / (np.abs(sums).max() or 1.0)

    # The signal's own frequency, because a picture is how a wrong header gets found.
    band = signal_band(data)
    frequency = band.centre if band else 100 / data.dt
    zero = signal.time_zero(means, data.dt, frequency, data.separation or 0.0)
    found = band and np.isfinite(zero).any() and not is_gather(data)
    start = float(np.nanmedian(zero)) if found else None
    nearest = np.interp(np.arange(columns), filled, np.arange(len(filled))).round().astype(int)
    values = signal.bandpass(means, data.dt, frequency / 4, frequency * 4)
    return _Section(values[nearest], data.dt, frequency, start)


def _level(section: _Section) -> np.ndarray:
    """The typical size of the signal at each time."""
    return np.median(signal.envelope(section.values[::10]), axis=0) + 1e-30


def _fades_at(section: _Section) -> float:
    level = _level(section)
    times = section.times
    # The filter's own edge lifts the last samples, so the first long lull counts, not the last.
    quiet = level < 1.5 * np.quantile(level[times >= min(0, times[-1])], 0.1)
    heard = np.cumsum(np.where(quiet, -1, 1)[level.argmax() :]).argmax() + level.argmax()
    return max(1.5 * times[heard], 10_000 / section.frequency)


def _gained(section: _Section, gain: str, remove_background: bool, last: float) -> np.ndarray:
    values = section.values
    period = 1000 / section.frequency
    values = signal.remove_background(values) if remove_background else values
    if gain == "AGC":
        return signal.agc(values, section.dt, _AGC_PERIODS * period)
    late = (section.times > 2 * period) & (section.times < last)
    if gain != "SEC" or late.sum() < 3:
        return values
    # As much as evens out the line's own decay: none for a file that was recorded with gain.
    time = section.times[late]
    level = _level(section)
    spreading = 1 + time / period
    loss = -np.polyfit(time, 20 * np.log10(level[late] * spreading), 1)[0]
    most = max(level.max() / np.quantile(level[late], 0.1) / 8, 1)
    return signal.sec_gain(values, section.dt, section.frequency, section.start or 0, loss, most)
