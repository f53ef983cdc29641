"""The report of a survey's readings: a part for each method, and what each source gave."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import uniform_filter1d

from ..geostat.points import subsample
from ..geostat.regression_kriging import RegressionKriging
from ..methods.diffractions import DiffractionLine
from ..methods.earlytime import FRACTIONS, NOT_WATER, EarlyTime
from ..methods.groundwave.measure import GroundWaves
from ..methods.groundwave.network import RATE
from ..methods.picking import SAMPLES_PER_PERIOD, Section
from ..methods.readings import LineReadings, quoted_error, valid_readings, valid_values
from ..numerals import percent, rounded
from ..settings import Method
from ..survey.calibration import CalibratedEstimate, SampleFit
from ..survey.estimate import Estimate, are_diffractions
from ..survey.methods import Measurement
from ..survey.moisture_map import MoistureMap
from .drawing import (
    INDEX_COLOURS,
    WATER_COLOURS,
    draw_equality,
    new_figure,
    plain_figure,
    scale_and_north,
)
from .html import Page, plain
from .maps import add_mapped
from .phrases import some, span_of
from .picture import AIR, FLAGGED, GROUND
from .radargram import add_line_table, draw_theta, representative_lines

_NAMES = ("aea_inv", "cfa_inv")
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

#: A long line is cut into pictures of this many columns.
_COLUMNS = 1000
_MOST_PICTURES = 400
_FEW_PICTURES = 8

_MOST_COLUMNS = 800

_MOST_SOURCE_DOTS = 1500
_HEADER = ("Source", "Readings", "Depth (m)", "Median (m³/m³)", "Shared error", "Counts for")

_MOST_DOTS = 8000


def add_early_time(page: Page, measured: list[EarlyTime], is_sampled: bool = False) -> None:
    """Add the half cycle, and the indices against the share of it that is used."""
    page.heading("Early-time signal")
    index = measured[0].index
    page.paragraph(
        "Wet soil holds the ground wave back, so the later swings of the signal come later still."
        if index == "lag_ns"
        else "Wet soil draws the pulse down, so less reaches the receiver."
    )
    if measured[0].readings.quantity != "theta" and not is_sampled:
        page.paragraph(NOT_WATER)
    good = [one for one in measured if (one.readings.flag == "").any()]
    if good and index == "lag_ns":
        _add_lags(page, representative_lines(good))
    elif good:
        _add_lines(page, representative_lines(good))
        _add_fractions(page, good)
    add_line_table(page, measured, index)


def _add_lags(page: Page, measured: list[EarlyTime]) -> None:
    figure = new_figure(3.2)
    axes = figure.subplots()
    _draw_index(axes, measured)
    page.figure(figure, "The time from the first swing to a swing of the ground wave.")


def _add_lines(page: Page, measured: list[EarlyTime]) -> None:
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
    for one, colour in zip(measured, _COLOURS):
        time, signal = one.example
        start, end = one.half_cycle
        shown = np.abs(time - end) < 4 * (end - start)
        used = (time >= start) & (time <= start + np.nanmax(one.readings.fraction) * (end - start))
        left.plot(time[shown], signal[shown], color=colour, linewidth=1)
        left.fill_between(time[used], signal[used], color=colour, alpha=0.25)
    left.set(xlabel="Time in the record (ns)", ylabel="Signal (counts)")
    _draw_index(right, measured)
    page.figure(figure, "Left: a usual trace of some lines, with the part that is measured shaded.")


def _draw_index(axes: Axes, measured: list[EarlyTime]) -> None:
    for one, colour in zip(measured, _COLOURS):
        values = getattr(one.readings, one.index)
        axes.plot(values, color=colour, linewidth=1, label=" " + plain(one.line.name))
    axes.set(xlabel="Trace", ylabel=f"{measured[0].index} (index)")
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _add_fractions(page: Page, measured: list[EarlyTime]) -> None:
    figure = new_figure(3.4)
    panels = figure.subplots(1, 2)
    for number, date in enumerate(sorted({one.line.date for one in measured}, key=str)):
        table = np.mean([one.by_fraction for one in measured if one.line.date == date], axis=0)
        for axes, (dry, wet) in zip(panels, table.T):
            colour = _COLOURS[number % len(_COLOURS)]
            axes.plot(100 * FRACTIONS, wet, "o-", color=colour, label=f"{date or ''} high third")
            axes.plot(100 * FRACTIONS, dry, "o--", color=colour, label=f"{date or ''} low third")
    for axes, name in zip(panels, _NAMES):
        axes.set(xlabel="Window (% of the half cycle)", ylabel=f"{name} (index)")
    panels[1].legend(frameon=False, fontsize=8)
    page.figure(
        figure,
        "The indices against the window, for the third of each line with the highest and the "
        "lowest aea_inv. If the curves cross, a shallow echo disturbs the longer windows: lower "
        "FRACTION.",
    )


def add_detections(
    page: Page, heading: str, measured: list[DiffractionLine], is_brief: bool
) -> None:
    """Add the hyperbolas and the focused windows over their radargrams: a few if ``is_brief``."""
    page.heading(heading)
    page.paragraph(
        "A root, stone or pipe draws an arch: the wetter the soil above it, the narrower. Check "
        "that each blue curve follows an arch; a red one is flagged. An object that is crossed at "
        "a slant draws a wider arch and reads too dry."
    )
    if any(np.ptp(one.detections.window[:, :2], axis=1).any() for one in measured):
        page.paragraph(
            "A dotted box is a window whose echoes were focused together. Its dashed curve need "
            "not lie on one arch, but the arches in the box should have its shape."
        )
    add_line_table(page, measured)
    pictures = 0
    shown = [one for one in measured if len(one.curves)] or measured[:2]
    for done, one in enumerate(representative_lines(shown) if is_brief else shown):
        page.log.progress(done / len(measured))
        section = Section.of(one.line).without_background()
        columns = np.arange(len(section.trace))
        curves = one.curves
        for part in np.array_split(columns, 1 + len(columns) // _COLUMNS):
            here = np.isin((curves.distance / section.step).round().clip(0, columns[-1]), part)
            if len(curves) and not here.any():
                continue
            pictures = pictures + 1
            if pictures > (_FEW_PICTURES if is_brief else _MOST_PICTURES):
                page.paragraph("The report is full. The radargram panel shows the other fits.")
                return
            figure = plain_figure(2.8)
            last = 1.6 * curves.apex_time.max() + 4 * section.period if len(curves) else np.inf
            axes = figure.subplots()
            _draw_section(axes, section, part, last)
            _draw_fits(axes, one.only(here), section.period)
            axes.set_xlabel("Distance along the line (m)")
            page.figure(
                figure, f"{one.line.name}, without flat bands: water content in m³/m³.", True
            )
    if is_brief and len(representative_lines(shown)) < len(shown):
        page.paragraph("The radargram panel shows the fits of the other lines.")


def add_reflector(page: Page, measured: Sequence[LineReadings]) -> None:
    """Add the tracked reflector, over its radargrams."""
    page.heading("Reflector")
    page.paragraph(
        "The strongest lasting echo that fits the depth is followed. Check that it is the layer "
        "whose depth you gave: any other gives a wrong water content."
    )
    for one in representative_lines(measured):
        section = Section.of(one.line)
        readings = one.readings
        figure = plain_figure(4.6)
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        columns = np.arange(len(section.trace))
        time = readings.echo_ns - section.zero
        _draw_section(top, section, columns, 2 * np.nan_to_num(time).max() or np.inf)
        top.plot(columns * section.step, time, ".", color=GROUND, ms=2)
        draw_theta(bottom, columns * section.step, readings)
        bottom.set_xlabel("Distance along the line (m)")
        page.figure(
            figure,
            f"{one.line.name}: the echo, and water content with a band of two standard deviations.",
        )
    add_line_table(page, measured)


def _draw_section(axes: Axes, section: Section, columns: np.ndarray, last: float) -> None:
    shown = (section.times >= 0) & (section.times <= last)
    values = section.values[shown][:, columns[:: 1 + len(columns) // (2 * _COLUMNS)]]
    level = uniform_filter1d(np.abs(values).mean(axis=1), 4 * SAMPLES_PER_PERIOD)
    picture = values.real / (level[:, None] + 1e-30)
    times = section.times[shown]
    extent = (*((columns[[0, -1]] + (-0.5, 0.5)) * section.step), times[-1], times[0])
    axes.imshow(picture, cmap="gray", vmin=-3.5, vmax=3.5, aspect="auto", extent=extent)
    axes.autoscale(False)
    axes.set_ylabel("Time (ns)")


def _draw_fits(axes: Axes, one: DiffractionLine, period: float) -> None:
    curves = one.curves
    box = {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 1}
    offset = curves.reach(period)[:, None] * np.linspace(-1, 1, 31)
    along = curves.distance[:, None] + offset
    times = curves.time(offset)
    axes.set_ylim(top=times.min(initial=2 * period) - 2 * period)  # room for the labels
    for k, (left, right, top, bottom) in enumerate(one.detections.window):
        x = along[k]
        time = times[k]
        flag = one.readings.flag[k]
        is_window = right > left
        colour, text = (FLAGGED, flag) if flag else (GROUND, f"{one.readings.theta[k]:.2f}")
        axes.plot(x, time, "--" if is_window else "-", color=colour, linewidth=1.2)
        axes.text(x[15], time[15] - period, text, ha="center", size=7, bbox=box, clip_on=True)
        if is_window:
            size = right - left, bottom - top
            axes.add_patch(Rectangle((left, top), *size, fill=False, color=colour, ls=":"))


def add_ground_wave(page: Page, measured: list[GroundWaves]) -> None:
    """Add the picks of some lines over their radargrams, and a row for each line."""
    page.heading("Radar lines")
    page.paragraph(
        "The pulse reaches the receiver twice: through the air, and later through the soil. The "
        "wetter the soil, the longer the delay. Check that the blue picks follow one band of the "
        "picture. Under shielded antennas the air wave can be too faint to see, and under close "
        "ones the two waves merge: the picks then rest on the shape of the whole signal."
    )
    if any((one.readings.layering != "").any() for one in measured):
        page.paragraph(
            "Some of the topsoil is layered. There the blue picks show when a wave through the "
            "mean of the layers would come, which may be ahead of the strongest band."
        )
    for one in representative_lines(measured):
        page.figure(
            _picks_figure(one),
            f"{one.line.name}: the centres of the two waves, and water content with a band of two "
            "standard deviations.",
        )
    add_line_table(page, measured)


def _picks_figure(one: GroundWaves) -> Figure:
    readings = one.readings
    flagged = readings.trace[readings.flag != ""]
    if len(flagged) == len(readings.trace):
        figure = plain_figure(2.8, above=0.4)
        top = bottom = figure.subplots()
    else:
        figure = plain_figure(4.2, above=0.4)
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        draw_theta(bottom, readings.trace, readings)
    top.plot(readings.trace, readings.air_ns, ".", color=AIR, ms=2, label="air wave")
    top.plot(readings.trace, readings.ground_ns, ".", color=GROUND, ms=2, label="ground wave")
    _draw_radargram(top, one)
    if len(flagged):
        edge = top.get_xaxis_transform()
        top.plot(flagged, flagged * 0 + 0.98, "s", c=FLAGGED, ms=2, transform=edge, label="flagged")
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, markerscale=3, frameon=False)
    bottom.set_xlabel("Trace")
    return figure


def _draw_radargram(axes: Axes, one: GroundWaves) -> None:
    """The stretch of the traces that holds the direct waves."""
    windows = one.picker.windows(one.line, one.line.read())
    if not len(windows.traces):
        return
    columns = np.linspace(0, one.line.traces - 1, min(one.line.traces, _MOST_COLUMNS))
    nearest = np.interp(columns, windows.middle, np.arange(len(windows.middle))).round()
    picture = windows.traces[nearest.astype(int)].T
    picture = np.arcsinh(10 * picture / np.abs(picture).max())  # which brings out faint waves
    times = windows.start + (np.array([len(picture), 0]) - 0.5) * one.picker.period / RATE
    extent = (-0.5, one.line.traces - 0.5, times[0], times[1])
    axes.imshow(picture, cmap="gray", vmin=-3, vmax=3, aspect="auto", extent=extent)
    axes.set_ylabel("Time (ns)")


def add_sources(page: Page, calibrated: CalibratedEstimate) -> None:
    """Add what each method and antenna gave, and its weight in the map."""
    page.heading("Sources")
    page.paragraph(
        "Velocities give the map's level. A shared error is one that all of a source's readings "
        "have, so more readings do not lessen it. An index gives the pattern between the readings, "
        "but only if it predicts those that are left out."
    )
    estimate = calibrated.estimate
    rows = [*_levels(estimate, calibrated.depth or 1), *_indices(estimate)]
    sampled = calibrated.sampled
    if sampled:
        depth, median = f"{calibrated.sampled_to:g}", f"{np.median(sampled.water):.3f}"
        rows.append(("samples", len(sampled.water), depth, median, "", "the calibration"))
    page.table(_HEADER, rows)
    if estimate.kriging and estimate.kriging.drift.is_proven:
        _add_pattern(page, estimate.kriging, [one.name for one in estimate.used])


def _levels(estimate: Estimate, depth: float) -> Iterator[tuple]:
    compared = dict(estimate.compared(depth))
    kriged = dict(zip(estimate.used, estimate.kriging.sources)) if estimate.kriging else {}
    for one in estimate.sources:
        if one.method is Method.EARLY_TIME:
            continue
        if one not in estimate.used:
            count = len(valid_values(one.lines, "flag")) if one.lines else 0
            yield one.name, f"{count:,}", "", "", "", "nothing"
            continue
        readings = kriged[one] if kriged else valid_readings(one.lines)
        share = f"{percent(np.clip(compared[one].weight, 0, 1))} of the level" if kriged else "all"
        ends = np.quantile(readings.depth_m, (0.05, 0.95))
        reach = " to ".join(dict.fromkeys(map(rounded, ends)))
        theta, bias = (f"{np.median(column):.3f}" for column in (readings.value, readings.bias))
        yield one.name, f"{len(readings):,}", reach, theta, bias, share


def _indices(estimate: Estimate) -> Iterator[tuple]:
    if estimate.method is Method.EARLY_TIME:
        count = len(valid_values(estimate.used[0].lines, "flag"))
        yield estimate.used[0].name, f"{count:,}", "", "", "", "all of the pattern"
    elif estimate.kriging:
        drift = estimate.kriging.drift
        for (name, test), weight in zip(drift.tests.items(), drift.weights):
            share = f"{percent(weight)} of the pattern" if test.is_proven else "nothing"
            skill = f"predicts {percent(max(test.skill, 0))} of the variance"
            yield name, "", "", "", "", f"{share}; {skill}"


def _add_pattern(page: Page, kriging: RegressionKriging, names: list[str]) -> None:
    figure = new_figure(3.6)
    axes = figure.subplots()
    for name, source in zip(names, kriging.sources):
        rows = np.flatnonzero(np.isfinite(source.position[:, 0]))
        rows = rows[subsample(len(rows), _MOST_SOURCE_DOTS // len(kriging.sources))]
        if len(rows):
            wetter = kriging.drift.slope * kriging.drift.at(source.position[rows])[0]
            axes.plot(wetter, source.value[rows], ".", ms=3 + 4 * (len(rows) < 99), label=name)
    axes.set(xlabel="Wetter than the field's mean, by the index (m³/m³)", ylabel="Reading (m³/m³)")
    axes.legend(frameon=False, markerscale=2)
    page.figure(
        figure,
        "The readings against the early-time signal, by Topp's equation. Each source should rise "
        "along a line. Readings far from it lose weight.",
    )


def add_samples(page: Page, sampled: SampleFit) -> None:
    """Add each sample as the others predict it, with the radar and without."""
    page.heading("Samples")
    figure = new_figure(3.8)
    water = sampled.water
    fits = {"With the radar": sampled.regression, "By distance alone": sampled.without_radar}
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (name, fit) in zip(panels, fits.items()):
        spread = 2 * np.sqrt(fit.left_out_variance)
        axes.errorbar(water, fit.left_out, spread, fmt="o", color="#08519c", ms=5, lw=0.7)
        draw_equality(axes, water)
        axes.set(xlabel="Sampled (m³/m³)", title=f"{name}: missed by {sampled.missed(fit):.3f}")
    panels[0].set_ylabel("Predicted from the others (m³/m³)")
    page.figure(
        figure,
        "Each sample, predicted without it, with two standard deviations. The nearer the dots lie "
        "to the line, the more the map can be trusted.",
    )


_SECTIONS: dict[Method, Callable[[Page, Any], None]] = {
    Method.GROUND_WAVE: add_ground_wave,
    Method.REFLECTOR: add_reflector,
    Method.EARLY_TIME: add_early_time,
}


def add_moisture_map(page: Page, made: MoistureMap) -> None:
    """Fill the page of Moisture map."""
    calibrated = made.calibrated
    estimate, sampled = calibrated.estimate, calibrated.sampled
    add_mapped(page, made)
    page.caution(sampled.disagreement if sampled else "", calibrated.unsensed)
    page.caution(estimate.disagreement, estimate.profile)
    if made.depth:
        add_sources(page, calibrated)
    if sampled:
        add_samples(page, sampled)
    for method in dict.fromkeys(one.method for one in estimate.used):
        lines: list[Any] = [m for one in estimate.used if one.method is method for m in one.lines]
        if method is Method.EARLY_TIME:
            add_early_time(page, lines, bool(sampled))
        else:
            add_measurement(page, replace(made.measurement, method=method, lines=lines), True)


def add_readings(page: Page, found: Measurement) -> None:
    """Fill the page of one radar method."""
    field = found.lines[0].readings.quantity
    lines = found.lines
    values = valid_values(lines, "value")
    rows = sum(len(one.readings.flag) for one in lines)
    count = f"{len(values):,} of {rows:,} readings on {some(len(lines), 'line')} have a value"
    if not len(values):
        step = "Look at the lines in the radargram panel, or try Moisture map with Samples."
        page.lead(f"By {found.method.value}, {count}.", "So no map can be made from them.", step)
    elif field == "theta":
        page.lead(
            f"By {found.method.value}, {count}, and their water content "
            f"{span_of(values, ' m³/m³')}.",
            f"They have {quoted_error(lines)}.",
            "Check the pictures of the lines below, and then map the points with "
            f"{'Depth layers' if are_diffractions(lines) else 'Kriging'}.",
        )
    else:
        page.lead(
            f"By {found.method.value}, {count}, which is an index of wetness.",
            "An index tells only which places are likely drier or wetter than the rest.",
            "To turn it into water content, take about ten samples where Sample sites says.",
        )
    if len(values):
        _add_points(page, found, field)
    page.checks()
    add_measurement(page, found)


def _add_points(page: Page, found: Measurement, field: str) -> None:
    place = valid_values(found.lines, "position")
    rows = np.flatnonzero(np.isfinite(place[:, 0]))
    rows = rows[subsample(len(rows), _MOST_DOTS)]
    if not len(rows):
        return
    page.heading("Map")
    figure = new_figure(4.2)
    place = place[rows] - place[rows].min(axis=0)
    axes = figure.subplots()
    size = 8 if len(rows) > 300 else 40
    colours = WATER_COLOURS if field == "theta" else INDEX_COLOURS
    dots = axes.scatter(*place.T, size, valid_values(found.lines, "value")[rows], cmap=colours)
    width = 1.2 * max(*(place.max(axis=0) * (1, 2)), 1)
    middle = place.max(axis=0) / 2
    x, y = middle[:, None] + np.outer((width / 2, width / 4), (-1, 1))
    axes.set(xlim=x, ylim=y, aspect=1, xlabel="East (m)", ylabel="North (m)", facecolor="#ddd")
    label = "Water content (m³/m³)" if field == "theta" else f"Index {field}"
    figure.colorbar(dots, ax=axes, label=label)
    scale_and_north(axes)
    page.figure(figure, "The readings that have a value.")


def add_measurement(page: Page, found: Measurement, is_brief: bool = False) -> None:
    """Add the pictures that belong to a method's readings."""
    lines: list[Any] = list(found.lines)
    if are_diffractions(lines):
        add_detections(page, found.method.value.capitalize(), lines, is_brief)
    elif found.method in _SECTIONS:
        _SECTIONS[found.method](page, lines)
