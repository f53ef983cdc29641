"""A line as a picture: distance across, time down, and the picks over it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from ...methods.lines import each_line
from ...positioning import Line
from ...positioning.line import provenance_of
from ...values.numerals import rounded
from ...values.provenance import Provenance
from ..page.html import Page
from ..page.layout import new_figure
from ..page.phrases import some
from ..page.picture import AIR, ECHO, FLAGGED, GAINS, GROUND, Marks, Picture

_UNPLACED = "#cc79a7"


@dataclass(frozen=True)
class View:
    """How to show the samples."""

    gain: str = GAINS[0]
    remove_background: bool = False
    #: The latest time shown, ns. By default, where the signal fades into the noise.
    last: float | None = None


@dataclass(frozen=True)
class Radargrams:
    lines: list[Line]
    view: View
    marks: dict[Line, Marks]

    @property
    def provenance(self) -> Provenance:
        return provenance_of(self.lines)


def add_radargrams(page: Page, shown: Radargrams) -> None:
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
