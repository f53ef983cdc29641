"""Maps and a season's files, as styled layers."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...gprsm_plugin.core.geostat.maps import index_scale, rises_with_wetness
from ...gprsm_plugin.core.io.raster import Map
from ...gprsm_plugin.core.provenance import Provenance
from ...gprsm_plugin.core.survey.season import SITES, STABILITY, ZONES, Season
from ...gprsm_plugin.core.survey.season_folder import Day
from ...gprsm_plugin.translation import tr
from . import styles
from .files import FolderDestination, RasterDestination
from .styles import Look

Periods = dict[Day, tuple[datetime.datetime, datetime.datetime]]


def write_map(
    destination: RasterDestination,
    made: Map,
    ends: styles.Ends = (None, None),
    is_shown: bool = True,
) -> None:
    if not destination:
        return
    scale = index_scale(made)
    if scale:
        style = styles.index(_extremes(made), *scale, ends)
    else:
        style = styles.ramp(_extremes(made), styles.DRY_TO_WET, made.unit, ends)
    _write(destination, made, style, is_shown)


def write_uncertainty(destination: RasterDestination, made: Map | None) -> None:
    write_in_colours(destination, made, styles.SURE_TO_UNSURE)


def write_in_colours(
    destination: RasterDestination, made: Map | None, colours: Sequence[str]
) -> None:
    """It starts unticked, above the main map."""
    if made and destination:
        _write(destination, made, styles.ramp(_extremes(made), colours, made.unit), is_shown=False)


def _write(destination: RasterDestination, made: Map, style: styles.Style, is_shown: bool) -> None:
    """The first band is the one that is shown."""
    made.write(destination.draft(), destination.delivery.step())
    destination.show(Look(made.titles[0], style, made.provenance, is_shown))


def _extremes(made: Map) -> np.ndarray:
    """Of all bands, so that another can be shown with the same colours."""
    ends = np.fmin, np.fmax
    bands = made.bands.values()
    return np.array(
        [end.reduce(b.values, initial=np.nan, axis=None) for b in bands for end in ends]
    )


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
