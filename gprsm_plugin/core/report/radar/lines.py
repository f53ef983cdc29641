"""What the reports on radar lines share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes

from ...methods.readings import LineReadings, Readings
from ...values.numerals import rounded
from ..page.html import Page

_PICTURED = 4

One = TypeVar("One", bound=LineReadings)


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
