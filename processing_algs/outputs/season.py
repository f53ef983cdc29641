"""The files of a season, as styled layers in groups."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...gprsm_plugin.core.values.provenance import Provenance
from ...gprsm_plugin.core.workflow.maps.result import rises_with_wetness
from ...gprsm_plugin.core.workflow.season.analysis import SITES, STABILITY, ZONES
from ...gprsm_plugin.core.workflow.season.days import Day
from ...gprsm_plugin.core.workflow.season.job import Season
from ...gprsm_plugin.translation import tr
from . import styles
from .files import FolderDestination
from .look import Look

Periods = dict[Day, tuple[datetime.datetime, datetime.datetime]]


def show_season(folder: FolderDestination, made: Season, ends: styles.Ends, load: bool) -> None:
    title = f"{tr('Season')}: {made.provenance.field}"
    periods = _periods(made)
    for name, look in (*_patterns(made), *_changes(made, periods), *_maps(made, ends, periods)):
        folder.style(name, look)
        if load:
            folder.load(name, replace(look, group=(title, *look.group)))


def _patterns(made: Season) -> Iterator[tuple[str, Look]]:
    found = made.analysis
    hidden = Look("", provenance=made.provenance, is_shown=False)
    if found.stability:
        yield SITES, replace(hidden, title="Sites for a probe", style=styles.sites("rank"))
    if found.zones:
        yield ZONES, replace(hidden, title="Zones", style=styles.zones(len(found.zones.shapes)))
    if found.stability:
        style = styles.about_zero(found.stability.maps[0].values)
        yield STABILITY, replace(hidden, title="Lasting pattern", style=style)


def _changes(made: Season, periods: Periods) -> Iterator[tuple[str, Look]]:
    steps = made.analysis.steps
    most = np.array([np.nanmax(np.abs(step.change.maps[0].values)) for step in steps])
    for step in reversed(steps):
        look = Look(
            "Change",
            styles.about_zero(most, step.change.unit),
            Provenance.of("", (step.before.date, step.after.date)),
            is_shown=False,
            group=("Changes",),
            period=periods[step.after],
        )
        for name in step.files[1:]:
            yield (
                name,
                replace(look, title="Significant change", style=styles.significant, on_top=True),
            )
        yield step.files[0], look


def _maps(made: Season, ends: styles.Ends, periods: Periods) -> Iterator[tuple[str, Look]]:
    """The uncertainties lie above the maps, and the latest date above the rest."""
    latest = made.latest
    span = np.array(made.span)
    sds = [one.figures["sd"] for one in made.days.values() if "sd" in one.figures]
    unsure = styles.ramp(np.array([0, 2 * max(sds, default=0)]), styles.SURE_TO_UNSURE, latest.unit)
    if latest.unit:
        title = "Water content"
        style = styles.ramp(span, styles.DRY_TO_WET, latest.unit, ends)
    else:
        usual = float(np.nanmedian([one.values for one in made.analysis.pictures.values()]))
        title = "Index"
        style = styles.index(span, usual, rises_with_wetness(latest.quantity), ends)
    for number, look in (
        (1, Look("Uncertainty", unsure, is_shown=False, group=("Uncertainty",))),
        (0, Look(title, style, group=(title,))),
    ):
        for day in reversed(made.days):
            for name in made.files[day][number : number + 1]:
                dated = Provenance(dates=(day.date,))
                yield name, replace(look, provenance=dated, period=periods[day])


def _periods(made: Season) -> Periods:
    """Each lasts until the next survey, and the last as long as the one before.

    The surveys of one day share it evenly. QGIS shows a layer in a frame that only touches it, so
    a second is left out at each end.
    """
    days = list(made.days)
    starts = []
    for one in days:
        same = [other for other in days if other.date == one.date]
        midnight = datetime.datetime.combine(one.date, datetime.time())
        starts.append(midnight + datetime.timedelta(same.index(one) / len(same)))
    starts.append(starts[-1] + (starts[-1] - starts[-2] if days[1:] else datetime.timedelta(1)))
    second = datetime.timedelta(seconds=1)
    return {
        day: (starts[number] + second * bool(number), starts[number + 1] - second)
        for number, day in enumerate(days)
    }
