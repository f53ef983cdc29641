"""A line as a picture: distance across, time down, and the picks over it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from .. import signal
from ..formats import Radargram, signal_band
from ..methods.sounding import is_gather
from ..positioning import Line
from ..positioning.track import walked
from .page import Page, new_figure

GAINS = ("SEC", "AGC", "none")
AIR, GROUND, ECHO, FLAGGED = "#e69f00", "#56b4e9", "#009e73", "#d55e00"

_COLUMNS, _BATCH_SAMPLES = 1000, 2_000_000
_AGC_PERIODS = 6
_UNPLACED = "#cc79a7"


@dataclass(frozen=True)
class View:
    """How to show the samples."""

    gain: str = GAINS[0]
    remove_background: bool = False
    #: The latest time shown, ns. By default, where the signal fades into the noise.
    last: float | None = None


@dataclass(frozen=True)
class Marks:
    """A row for each point of a line. Times are ns from the start of the trace, or NaN."""

    trace: np.ndarray
    air_ns: np.ndarray
    ground_ns: np.ndarray
    echo_ns: np.ndarray
    flagged: np.ndarray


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


def add_radargram(page: Page, line: Line, view: View, marks: Marks | None = None) -> None:
    """Raises ``InputError``, and leaves the page alone, if the line cannot be read."""
    data = line.read()
    distance, placed = _distances(line)
    section = _section(data, distance)
    period, times = 1000 / section.frequency, section.times
    first = times[0] if section.start is None else max(times[0], -period)
    last = min(view.last or _fades_at(section), times[-1])
    picks = np.r_[marks.air_ns, marks.ground_ns, marks.echo_ns] if marks else np.zeros(0)
    picks = picks - (section.start or 0)
    ends = [max(last, first + 2 * data.dt)]
    if np.isfinite(picks).any() and np.nanmax(picks) + 2 * period < 0.6 * last:
        ends.append(np.nanmax(picks) + 2 * period)

    figure = new_figure(2.2 + 2 * len(ends))
    ratios = {"height_ratios": (3, 2)[: len(ends)]}
    panels = figure.subplots(len(ends), sharex=True, squeeze=False, gridspec_kw=ratios)[:, 0]
    picture = _gained(section, view, last)
    for axes, end in zip(panels, ends):
        shown = (times >= first) & (times <= end)
        _draw(axes, picture[:, shown], times[shown], data.dt, distance)
        axes.set_ylabel("Time in the record (ns)" if section.start is None else "Time (ns)")
        if marks:
            _draw_picks(axes, marks, distance, section.start or 0)
    _draw_edge(panels[0], distance[~placed], _UNPLACED, "no position")
    if marks:
        _draw_edge(panels[0], distance[marks.trace[marks.flagged]], FLAGGED, "flagged")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncol=4, markerscale=3, frameon=False
        )
    panels[-1].set_xlabel("Distance along the line (m)")
    page.heading(line.name)
    page.figure(figure, _caption(line, section, view))


def _distances(line: Line) -> tuple[np.ndarray, np.ndarray]:
    """Metres along the track for every trace, and which have a position."""
    every = np.arange(line.traces)
    position = line.track.locate(every)
    placed = ~np.isnan(position[:, 0])
    known, along = every[placed], walked(position[placed])
    if len(known) < 2 or not along[-1]:
        return every * 1e-3, placed & False
    beyond = every - every.clip(known[0], known[-1])
    return np.interp(every, known, along) + beyond * along[-1] / np.ptp(known), placed


def _section(data: Radargram, distance: np.ndarray) -> _Section:
    """Each column is the mean of the traces in it, or else the nearest trace."""
    width = np.ptp(distance) / (_COLUMNS - 1) or 1.0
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
    nearest = np.interp(np.arange(_COLUMNS), filled, np.arange(len(filled))).round().astype(int)
    values = signal.bandpass(means, data.dt, frequency / 4, frequency * 4)
    return _Section(values[nearest], data.dt, frequency, start)


def _level(section: _Section) -> np.ndarray:
    """The typical size of the signal at each time."""
    return np.median(signal.envelope(section.values[::10]), axis=0) + 1e-30


def _fades_at(section: _Section) -> float:
    level, times = _level(section), section.times
    # The filter's own edge lifts the last samples, so the first long lull counts, not the last.
    quiet = level < 1.5 * np.quantile(level[times >= min(0, times[-1])], 0.1)
    heard = np.cumsum(np.where(quiet, -1, 1)[level.argmax() :]).argmax() + level.argmax()
    return max(1.5 * times[heard], 10_000 / section.frequency)


def _gained(section: _Section, view: View, last: float) -> np.ndarray:
    values, period = section.values, 1000 / section.frequency
    values = signal.remove_background(values) if view.remove_background else values
    if view.gain == "AGC":
        return signal.agc(values, section.dt, _AGC_PERIODS * period)
    late = (section.times > 2 * period) & (section.times < last)
    if view.gain != "SEC" or late.sum() < 3:
        return values
    # As much as evens out the line's own decay: none for a file that was recorded with gain.
    time, level = section.times[late], _level(section)
    spreading = 1 + time / period
    loss = -np.polyfit(time, 20 * np.log10(level[late] * spreading), 1)[0]
    most = max(level.max() / np.quantile(level[late], 0.1) / 8, 1)
    return signal.sec_gain(values, section.dt, section.frequency, section.start or 0, loss, most)


def _draw(axes: Axes, picture: np.ndarray, times: np.ndarray, dt: float, at: np.ndarray) -> None:
    limit = np.quantile(np.abs(picture), 0.985) or 1.0
    extent = (at[0], max(at[-1], at[0] + 1e-3), times[-1] + dt / 2, times[0] - dt / 2)
    axes.imshow(picture.T, cmap="gray", vmin=-limit, vmax=limit, aspect="auto", extent=extent)
    axes.autoscale(False)


def _draw_picks(axes: Axes, marks: Marks, distance: np.ndarray, start: float) -> None:
    waves = ((marks.air_ns, AIR, "air wave"), (marks.ground_ns, GROUND, "ground wave"))
    size = 2 if len(marks.trace) > len(distance) / 20 else 6
    for time, colour, label in (*waves, (marks.echo_ns, ECHO, "echo")):
        if np.isfinite(time).any():
            axes.plot(distance[marks.trace], time - start, ".", c=colour, ms=size, label=label)


def _draw_edge(axes: Axes, at: np.ndarray, colour: str, label: str) -> None:
    if len(at):
        edge = axes.get_xaxis_transform()
        axes.plot(at, at * 0 + 0.99, "s", c=colour, ms=2.5, transform=edge, label=label)


def _caption(line: Line, section: _Section, view: View) -> str:
    facts = [
        line.path.name,
        str(line.date or "no date"),
        f"{line.frequency:g} MHz" if line.frequency else "frequency not given",
        f"{line.traces:,} traces of {line.samples * line.dt:.4g} ns",
    ]
    steps = f"Band-pass {section.frequency / 4:.0f} to {section.frequency * 4:.0f} MHz"
    steps += ", flat bands removed" * view.remove_background
    zero = "No common time zero was found."
    if section.start is not None:
        zero = f"Time zero, from the first breaks, is {section.start:.1f} ns into the record."
    return f"{', '.join(facts)}. {steps}; gain: {view.gain}. {zero}"
