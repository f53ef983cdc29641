"""A line as a picture: distance across, time down, and the picks over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.table import Table
from ..io.table_file import as_table
from ..log import Log, list_some
from ..methods.readings import LineReadings, Readings, each_line
from ..numerals import rounded
from ..provenance import Provenance
from ..radar.track import Line, provenance_of
from ..survey.importing import Survey
from .drawing import new_figure
from .html import Page
from .phrases import some
from .picture import AIR, ECHO, FLAGGED, GAINS, GROUND, Marks, Picture

_PICTURED = 4

One = TypeVar("One", bound=LineReadings)

MAX_LINES = 300
MARK_FIELDS = ("line", "date", "flag", *Marks.FIELDS)
_UNPLACED = "#cc79a7"


def representative_lines(measured: Sequence[One]) -> list[One]:
    """Choose lines that span the best to the worst, in the survey's order."""
    ranked = np.argsort([np.mean(one.readings.flag == "") for one in measured], kind="stable")
    chosen = ranked[np.linspace(0, len(measured) - 1, _PICTURED).round().astype(int)]
    return [measured[number] for number in np.unique(chosen)]


def draw_theta(axes: Axes, along: np.ndarray, readings: Readings) -> None:
    """Draw water content along a line, in a band of two standard deviations."""
    theta = readings.value
    spread = 2 * readings.theta_sd
    axes.fill_between(along, theta - spread, theta + spread, color="#c6dbef")
    axes.plot(along, theta, ".", color="#08519c", markersize=2)
    axes.set_ylabel("Water (m³/m³)")


def add_line_table(page: Page, measured: Sequence[LineReadings], column: str = "theta") -> None:
    """Add a table with a row for each line."""
    header = ("Line", "Date", "MHz", "Separation (m)", "Valued", f"Median {column}", "Flags")
    page.table(header, (_row(one, column) for one in measured))


def _row(one: LineReadings, column: str) -> tuple[object, ...]:
    line = one.line
    flags = Counter(one.readings.flag)
    valued = flags.pop("", 0)
    return (
        line.name,
        line.date or "",
        *(f"{number:g}" if number else "" for number in (line.frequency, line.separation)),
        f"{valued} of {len(one.readings.flag)}",
        rounded(np.nanmedian(getattr(one.readings, column)), 3) if valued else "",
        ", ".join(f"{count} {flag}" for flag, count in flags.most_common()),
    )


@dataclass(frozen=True)
class View:
    """How to show the samples."""

    gain: str = GAINS[0]
    remove_background: bool = False
    #: The latest time shown, ns. By default, where the signal fades into the noise.
    last: float | None = None


@dataclass(frozen=True)
class Radargrams:
    """Lines to draw, with the picks on them."""

    lines: list[Line]
    view: View
    marks: dict[Line, Marks]
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Their field and their dates."""
        return provenance_of(self.lines)


@checked(gain=GAINS, time_window=NOT_NEGATIVE)
def radargrams(
    survey: Survey,
    points: Table | Path | str | None = None,
    *,
    gain: str = GAINS[0],
    remove_background: bool = False,
    time_window: float | None = None,
    log: Log | None = None,
) -> Radargrams:
    """Make the lines of a survey ready to look at. ``write_report`` draws them.

    Parameters
    ----------
    survey
        From ``import_survey``, with at most 300 lines.
    points
        Points that were made from these lines. Their picks and flags are drawn over the pictures.
    gain
        "SEC" makes up for spreading and loss, "AGC" evens out everything, and "none" does neither.
    remove_background
        Whether the line's median trace is taken off, which shows buried objects more clearly.
    time_window
        The latest time shown, ns. By default a little past where the signal fades into the noise.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Radargrams
        To give to ``write_report``.
    """
    log = log or Log()
    if len(survey.lines) > MAX_LINES:
        raise InputError(
            f"The survey has {len(survey.lines):,} lines, and a report holds {MAX_LINES}. Select "
            "some, and tick 'Selected features only'."
        )
    marks = {} if points is None else _marks(as_table(points, MARK_FIELDS, log), survey.lines, log)
    return Radargrams(survey.lines, View(gain, remove_background, time_window), marks, log)


def _marks(table: Table, lines: list[Line], log: Log) -> dict[Line, Marks]:
    if not (table.has("line") and table.has("trace")):
        raise InputError(
            f"{table.name} has no fields 'line' and 'trace'. Choose points that were made from "
            "this survey, or none."
        )
    names = table.texts("line")
    days = np.array([text[:10] for text in table.texts("date")], object)
    marks = {}
    for line in lines:
        log.check()
        # Other days reuse the names of the lines. A date may have been filled in later.
        is_of_day = (days == "") | (days == str(line.date)) | (line.date is None)
        own = table.only((names == line.name) & is_of_day)
        rows = np.c_[np.transpose([own.numbers(k) for k in Marks.FIELDS]), own.texts("flag") != ""]
        found = Marks.of(rows, line.traces)
        if len(found.trace):
            marks[line] = found
    bare = [line.name for line in lines if line not in marks]
    if bare:
        log.warn(
            f"{table.name} has no points with the name and date of {list_some(bare)}, so no picks "
            "are drawn there."
        )
    return marks


def add_radargrams(page: Page, shown: Radargrams) -> None:
    """Fill the page of Radargrams."""
    traces = sum(line.traces for line in shown.lines)
    page.lead(
        f"These are pictures of {some(len(shown.lines), 'radar line')} with {traces:,} traces: "
        "distance runs across, and the time that an echo took runs down.",
        "They are filtered and made brighter with depth, so trust the shapes in them more than "
        "the shades.",
        "Look for a second band under the first, which is the ground wave, or for arches; then "
        "run Moisture map.",
    )

    def add(line: Line) -> None:
        add_radargram(page, line, shown.view, shown.marks.get(line))

    each_line(shown.lines, add, page.log, in_turn=True)


def add_radargram(page: Page, line: Line, view: View, marks: Marks | None = None) -> None:
    """Raises ``InputError``, and leaves the page alone, if the line cannot be read."""
    picture = Picture.of(line, view.gain, view.remove_background, view.last)
    distance = picture.distance
    section = picture.section
    close = picture.past(marks)
    ends = [picture.last, close] if close and close < 0.6 * picture.last else [picture.last]
    figure = new_figure(2.2 + 2 * len(ends))
    ratios = {"height_ratios": (3, 2)[: len(ends)]}
    panels = figure.subplots(len(ends), sharex=True, squeeze=False, gridspec_kw=ratios)[:, 0]
    for axes, end in zip(panels, ends):
        values, times = picture.until(end)
        extent = (*picture.span, times[-1] + section.dt / 2, times[0] - section.dt / 2)
        axes.imshow(values.T, cmap="gray", vmin=-1, vmax=1, aspect="auto", extent=extent)
        axes.autoscale(False)
        axes.set_ylabel("Time in the record (ns)" if section.start is None else "Time (ns)")
        if marks:
            _draw_picks(axes, marks, distance, picture.start)
    _draw_edge(panels[0], distance[~picture.placed], _UNPLACED, "no position")
    if marks:
        _draw_edge(panels[0], distance[marks.trace[marks.flagged]], FLAGGED, "flagged")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncol=4, markerscale=3, frameon=False
        )
    panels[-1].set_xlabel("Distance along the line (m)")
    page.heading(line.name)
    page.figure(figure, _caption(line, picture, view))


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


def _caption(line: Line, picture: Picture, view: View) -> str:
    section = picture.section
    facts = [
        line.path.name,
        str(line.date or "no date"),
        f"{line.frequency:g} MHz" if line.frequency else "frequency not given",
        f"{line.traces:,} traces of {rounded(line.samples * line.dt, 4)} ns",
    ]
    steps = f"Band-pass {section.frequency / 4:.0f} to {section.frequency * 4:.0f} MHz"
    steps += ", flat bands removed" * view.remove_background
    zero = "No common time zero was found."
    if section.start is not None:
        zero = f"Time zero, from the first breaks, is {section.start:.1f} ns into the record."
    return f"{', '.join(facts)}. {steps}; gain: {view.gain}. {zero}"
