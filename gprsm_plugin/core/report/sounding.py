"""The report of soundings: each gather with its picks, and water content by depth and date."""

from __future__ import annotations

from itertools import groupby
from operator import attrgetter

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from scipy.ndimage import uniform_filter1d

from ..methods.sounding import VELOCITIES, Sounding
from ..numerals import rounded
from ..survey.soundings import Profile, Soundings
from .drawing import new_figure
from .html import Page, plain
from .phrases import some, span_of
from .picture import AIR, ECHO, FLAGGED, GROUND

_LABEL = "Water content (m³/m³)"


def add_soundings(page: Page, found: Soundings) -> None:
    """Fill the page of Sounding."""
    soundings = found.each
    _lead(page, soundings, found.model_sd)
    theta = np.array([one.theta[0] for one in found.profiles])
    for place, same in groupby(
        found.profiles if np.isfinite(theta).any() else [], attrgetter("place")
    ):
        page.heading(f"Place {place}" if place else "Stored water")
        _add_series(page, list(same), (np.nanmin(theta), np.nanmax(theta)))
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


def _lead(page: Page, soundings: list[Sounding], model_sd: float) -> None:
    count = some(len(soundings), "sounding")
    rows = [row for one in soundings for row in one.rows if row.theta >= 0]
    if not rows:
        step = "Check the first offset and the step, or give your own picks."
        page.lead(f"No water content could be read from {count}.", "The tables say why.", step)
        return
    theta = np.array([row.theta for row in rows])
    deepest = max(row.bottom_m for row in rows)
    sd = np.hypot(np.median([row.theta_sd for row in rows]), model_sd)
    page.lead(
        f"In {count}, the water content down to {rounded(deepest)} m {span_of(theta, ' m³/m³')}.",
        f"A layer's standard deviation is about {rounded(sd)} m³/m³ with the soil model's, "
        "and holds only for that spot and for level layers.",
        "Check that the curves follow the bands in each picture, and then give the profiles "
        "to Root zone today or Moisture map as samples.",
    )


def _add_series(page: Page, profiles: list[Profile], limits: tuple[float, float]) -> None:
    """Of one place."""
    days = [one.date for one in profiles if one.date]
    is_timed = len(set(days)) == len(profiles) > 1
    when = dates.date2num(days) if is_timed else np.arange(len(profiles), dtype=float)
    half = np.diff(when).min() / 2 if len(when) > 1 else 0.5
    sides = np.r_[when[0] - half, (when[1:] + when[:-1]) / 2, when[-1] + half]
    edges = profiles[0].edges
    figure = new_figure(5.2)
    upper, lower = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
    theta = np.transpose([one.theta[0] for one in profiles])
    cells = upper.pcolormesh(sides, edges, theta, cmap="YlGnBu", norm=Normalize(*limits))
    upper.set(ylabel="Depth (m)", ylim=(edges[-1], 0), facecolor="#ddd")
    figure.colorbar(cells, ax=upper, label=_LABEL)
    names = [f"{top:g} to {bottom:g} m" for top, bottom in zip(edges, edges[1:])]
    stored, sd = np.transpose([one.stored for one in profiles], (1, 2, 3, 0))
    for name, *band in zip(names, stored[0], 2 * sd[0]):
        if np.isfinite(band[0]).any():
            lower.errorbar(when, *band, fmt="o-", ms=4, capsize=2, label=name)
    lower.set_ylabel("Stored water (mm)")
    lower.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    step = 1 + len(when) // 12
    labels = [plain(str(one.date) if is_timed else one.soundings[0].name) for one in profiles]
    lower.set_xticks(when[::step])
    lower.set_xticklabels(labels[::step], rotation=30, ha="right")
    page.figure(
        figure, "Depth against time, and the water in each range with two standard deviations."
    )
    rows = (
        (
            one.date or one.soundings[0].name,
            ", ".join(f"{each.frequency:g}" for each in one.soundings if each.frequency),
            *(f"{mm:.0f} ± {error:.0f}" if mm >= 0 else "" for mm, error in zip(*pair)),
        )
        for one, *pair in zip(profiles, stored[0].T, sd[0].T)
    )
    page.table(("Date", "MHz", *(f"{name} (mm)" for name in names)), rows)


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
