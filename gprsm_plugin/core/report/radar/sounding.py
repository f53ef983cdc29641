"""The report of soundings: each gather with its picks, and water content by depth and date."""

from __future__ import annotations

import numpy as np
from matplotlib import cm
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from scipy.ndimage import uniform_filter1d

from ...methods.sounding import Sounding
from ...methods.sounding.reflections import VELOCITIES
from ...values.numerals import rounded
from ...workflow.radar.soundings import Soundings
from ..page.html import Page, plain
from ..page.layout import new_figure
from ..page.phrases import some, span_of
from ..page.picture import AIR, ECHO, FLAGGED, GROUND

_LABEL = "Water content (m³/m³)"


def add_soundings(page: Page, found: Soundings) -> None:
    """Fill the page of Sounding."""
    soundings = found.each
    _lead(page, soundings)
    if len(soundings) > 1 and any(row.theta >= 0 for one in soundings for row in one.rows):
        page.heading("Depth against date")
        _add_series(page, sorted(soundings, key=lambda one: str(one.date)))
    for one in soundings:
        page.heading(f"{one.name}, {one.date}" if one.date else one.name)
        figure = new_figure(4.8)
        panels = figure.subplots(1, 3, gridspec_kw={"width_ratios": (4, 3, 3)})
        events = [float(wave.time(wave.reach)) - one.zero for wave in (one.air, one.ground) if wave]
        last = 1.3 * max(events + [r.time for r in one.reflections]) + 4 * one.gather.period
        _draw_gather(panels[0], one, min(last, one.gather.duration - one.zero))
        _draw_spectrum(panels[1], one, panels[0].get_ylim())
        _draw_profile(panels[2], one)
        page.figure(
            figure,
            "Left: the traces, with the air wave (orange), ground wave (blue), reflections (green) "
            "and multiples (dotted). Middle: how well each velocity lines up an echo. Right: the "
            "profile, with a band of two standard deviations.",
        )
        header = ("Kind", "Top (m)", "Bottom (m)", "m/ns", "Water (m³/m³)", "Deviation", "Flag")
        numbers = [(r.top_m, r.bottom_m, r.velocity, r.theta, r.theta_sd) for r in one.rows]
        texts = (
            [f"{n:.{d}f}" if n >= 0 else "" for n, d in zip(row, (2, 2, 4, 3, 3))]
            for row in numbers
        )
        page.table(header, ((row.kind, *text, row.flag) for row, text in zip(one.rows, texts)))


def _lead(page: Page, soundings: list[Sounding]) -> None:
    count = some(len(soundings), "sounding")
    if not (rows := [row for one in soundings for row in one.rows if row.theta >= 0]):
        step = "Check the first offset and the step, or give your own picks."
        page.lead(f"No water content could be read from {count}.", "The tables say why.", step)
        return
    theta = np.array([row.theta for row in rows])
    deepest = max(row.bottom_m for row in rows)
    page.lead(
        f"In {count}, the water content down to {rounded(deepest)} m {span_of(theta, ' m³/m³')}.",
        f"A layer's standard deviation is about {rounded(np.median([r.theta_sd for r in rows]))} "
        "m³/m³, and holds only for that spot and for level layers.",
        "Check that the curves follow the bands in each picture, and then give the file to "
        "Moisture map as its sounding.",
    )


def _add_series(page: Page, soundings: list[Sounding]) -> None:
    figure = new_figure(4)
    axes = figure.subplots()
    rows = [(k, row) for k, one in enumerate(soundings) for row in one.rows[::-1] if row.theta >= 0]
    theta = [row.theta for _, row in rows]
    paint = cm.ScalarMappable(Normalize(min(theta), max(theta)), "YlGnBu")
    for place, row in rows:
        look = {"color": paint.to_rgba(row.theta), "edgecolor": "#666", "linewidth": 0.5}
        axes.bar(place, row.bottom_m - row.top_m, 0.9, row.top_m, **look)
    step = 1 + len(soundings) // 25
    axes.set_xticks(range(0, len(soundings), step))
    labels = [plain(f"{one.date or ''} {one.name}") for one in soundings[::step]]
    axes.set_xticklabels(labels, rotation=30, ha="right")
    axes.set(ylabel="Depth (m)", ylim=(max(row.bottom_m for _, row in rows), 0))
    figure.colorbar(paint, ax=axes, label=_LABEL)
    page.figure(figure, "A column for each sounding. The top band is from the ground wave.")


def _draw_gather(axes: Axes, one: Sounding, last: float) -> None:
    gather = one.gather
    offset = one.gather.offset
    times = np.linspace(-gather.period, last, 600)
    values = gather.at(times[:, None] + one.zero + 0 * offset)
    level = uniform_filter1d(np.abs(values), 1 + int(5 * gather.period / np.diff(times)[0]), axis=0)
    picture = values.real / (level + 0.05 * level.max(axis=0) + 1e-30)
    axes.pcolormesh(offset, times, picture, cmap="gray", vmin=-2.5, vmax=2.5, shading="nearest")
    for wave, colour in ((one.air, AIR), (one.ground, GROUND)):
        if wave:
            reached = offset[offset <= wave.reach]
            axes.plot(reached, wave.time(reached) - one.zero, color=colour)
    for event in one.reflections:
        look = {"color": FLAGGED, "ls": ":"} if event.is_multiple else {"color": ECHO}
        axes.plot(offset, event.moveout(offset), linewidth=1.2, **look)
    axes.set(xlabel="Offset (m)", ylabel="Time (ns)", ylim=(last, -gather.period))


def _draw_spectrum(axes: Axes, one: Sounding, times: tuple[float, float]) -> None:
    spectrum = one.spectrum
    look = {"cmap": "Greys", "vmin": 0, "vmax": 1.3, "shading": "nearest"}
    axes.pcolormesh(VELOCITIES, spectrum.times, spectrum.semblance, **look)
    for event in one.reflections:
        marker, colour = ("x", FLAGGED) if event.is_multiple else ("o", ECHO)
        axes.plot(event.velocity, event.time, marker, color=colour)
    axes.set(xlabel="Velocity, rms (m/ns)", ylim=times)


def _draw_profile(axes: Axes, one: Sounding) -> None:
    for row in (row for row in one.rows if row.theta >= 0):
        depths = [row.top_m, row.bottom_m]
        colour = GROUND if row.kind == "ground" else ECHO
        band = row.theta - 2 * row.theta_sd, row.theta + 2 * row.theta_sd
        axes.fill_betweenx(depths, *band, color=colour, alpha=0.25, linewidth=0)
        axes.plot([row.theta] * 2, depths, color=colour, linewidth=2)
    axes.set(xlabel=_LABEL, ylabel="Depth (m)", xlim=(0, None), ylim=(axes.get_ylim()[1], 0))
