"""What changed between two dates."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..log import Finding, Log
from ..rasters.decimation import Decimator
from ..rasters.geotiff import raster_metadata
from ..rasters.grid import Raster
from ..rasters.quantities import WATER
from ..rasters.source import Source
from ..rasters.stack import Stack, Write
from ..runtime.arguments import NOT_NEGATIVE, checked
from ..values.numerals import percent, rounded
from ..values.provenance import Provenance
from .compatibility import require_compatible, require_deviation, screen_together, warn_if_repeated

#: A change of this many standard deviations is significant at 5 %.
_SIGNIFICANT = 1.96


@dataclass(frozen=True)
class Change:
    """The arrays have an item for each band. Means are in the maps' own unit."""

    #: What each band holds, and the unit of its change if that is known.
    bands: list[str]
    unit: str
    before: np.ndarray
    mean: np.ndarray
    #: The mean standard deviation of a cell's change, and the share of significant cells; or NaN.
    sd: np.ndarray
    significant: np.ndarray
    #: Over all bands: the mean change, and that of stored water in mm and m3 if it can be told.
    overall: float
    stored_mm: float | None
    stored_m3: float | None
    #: Thinned, for pictures.
    maps: list[Raster]
    significant_maps: list[Raster]
    provenance: Provenance
    log: Log


@checked(depth=NOT_NEGATIVE)
def difference(
    before: Source | Path | str,
    after: Source | Path | str,
    output: Path | str,
    *,
    before_sd: Source | Path | str | None = None,
    after_sd: Source | Path | str | None = None,
    significant: Path | str | None = None,
    as_percent: bool = False,
    depth: float | None = None,
    log: Log | None = None,
) -> Change:
    """Map what changed between two dates: after minus before, band by band.

    A cell's change is significant at 5 % if it exceeds 1.96 √(sd_before² + sd_after²).

    Parameters
    ----------
    before, after
        Rasters of one quantity and unit. The finer is averaged to the cells of the coarser.
    output
        The GeoTIFF of the change.
    before_sd, after_sd
        Their standard deviations: both, or neither.
    significant
        A GeoTIFF with 1 where the change is significant, and 0 where not. It needs those two.
    as_percent
        Whether the change is given in percent of the first date.
    depth
        How deep the maps sense, m, if they do not say so themselves.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Change
        The mean change, and that of the stored water.
    """
    log = log or Log()
    sources = [Source.of(one, log) for one in (before, after, before_sd, after_sd) if one]
    if len(sources) == 3:
        raise InputError(
            "Only one date has an uncertainty. Give both BEFORE_SD and AFTER_SD, or neither."
        )
    if significant and len(sources) == 2:
        raise InputError("A map of significant change needs BEFORE_SD and AFTER_SD. Give both.")
    screen_together(sources[:2])
    stack = Stack(sources, log, leading=2)
    _require_pairs(log, *stack.sources)
    names = [f"Change{' in percent' * as_percent} of {band}" for band in _bands(sources[0])]
    settings = {"method": "after minus before" + ", in percent of before" * as_percent}
    before, after = sources[:2]
    when = {"date_before": before.date, "date_after": after.date}
    settings |= {name: str(date) for name, date in when.items() if date}
    thickness = _thickness(stack, depth)
    unit = "%" if as_percent else before.unit
    edges = [] if thickness is None else [0, *thickness.cumsum()]
    marks = [f"Significant: {name}" for name in names]
    with (
        stack.writing(
            output, names, raster_metadata("Change", unit, (), edges) | settings
        ) as write,
        stack.writing(
            significant, marks, raster_metadata("Significant change", "", (), edges) | settings
        ) as mark,
    ):
        return _subtract(stack, write, mark, as_percent, thickness)


def _bands(source: Source) -> list[str]:
    return [label or f"band {n}" for n, label in enumerate(source.labels, 1)]


def _require_pairs(log: Log, before: Source, after: Source, *sds: Source) -> None:
    require_compatible(before, after)
    warn_if_repeated([before, after], log)
    is_timed = before.time and after.time
    first, second = ((one.date, one.time if is_timed else None) for one in (before, after))
    if before.date and after.date and second < first:
        log.warn(
            f"After ({after.name}, {after.date}) is earlier than Before ({before.name}, "
            f"{before.date}), so wetting shows as drying. Swap them, unless you mean that."
        )
    for sd, source in zip(sds, (before, after)):
        require_deviation(sd, source, log)
        if len(sd.labels) != len(source.labels):
            raise InputError(
                f"{sd.name} cannot be the standard deviation of {source.name}, since their band "
                "counts differ. Choose the uncertainty raster that was made with that map."
            )


def _subtract(
    stack: Stack,
    write: Write,
    write_significant: Write,
    as_percent: bool,
    thickness: np.ndarray | None,
) -> Change:
    before, _, *sds = stack.sources
    totals = np.zeros((6, len(before.labels)))
    pictures = (Decimator(stack.grid), Decimator(stack.grid))
    for top, (first, second, *spreads) in stack.blocks():
        change = second - first
        known = np.isfinite(change)
        totals[:3] += [_sum(values, known) for values in (known, first, change)]
        if spreads:
            spread = np.hypot(*spreads)
            judged = known & np.isfinite(spread)
            stands_out = np.abs(change) > _SIGNIFICANT * spread
            totals[3:] += [_sum(values, judged) for values in (judged, spread, stands_out)]
            write_significant(top, marks := np.where(judged, stands_out, np.float32(np.nan)))
            pictures[1].add(top, marks)
        if as_percent:
            change *= 100 / np.where(first > 0, first, np.float32(np.nan))
        write(top, change)
        pictures[0].add(top, change)
    if not totals[0].any():
        raise stack.nothing_in_common()
    with np.errstate(invalid="ignore"):
        start, mean = totals[1:3] / totals[0]
        sd, significant = totals[4:] / totals[3]
    weight = totals[0] * (1 if thickness is None else thickness)
    overall = float(np.nan_to_num(mean) @ weight / weight.sum())
    stored_mm = None
    stored_m3 = None
    if thickness is not None:
        scale = before.water_scale
        stored_mm = float(1000 * scale * np.nan_to_num(mean) @ thickness)
        stored_m3 = float(scale * totals[2] @ thickness * stack.grid.cell**2)
    maps = pictures[0].rasters, pictures[1].rasters if sds else []
    bands = _bands(before)
    unit = "%" if as_percent else before.unit
    whole = overall, stored_mm, stored_m3
    found = Change(
        bands, unit, start, mean, sd, significant, *whole, *maps, stack.provenance, stack.log
    )
    _tell(stack, found, thickness, as_percent)
    return found


def _sum(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    return values.sum(axis=(1, 2), where=where, dtype=float)


def _thickness(stack: Stack, depth: float | None) -> np.ndarray | None:
    before, after = stack.sources[:2]
    if before.stated_quantity not in (WATER, None):
        return None
    if depth:
        return np.full(len(before.labels), depth / len(before.labels))
    known = [np.diff(source.edges) for source in (before, after) if source.edges is not None]
    if len(known) == 2 and abs(np.log(known[0].sum() / known[1].sum())) > np.log(1.7):
        stack.log.warn(
            f"{before.name} reaches {rounded(known[0].sum())} m deep and {after.name} "
            f"{rounded(known[1].sum())} m, so part of the change may be one with depth."
        )
    return np.mean(known, axis=0) if known else None


def _tell(stack: Stack, change: Change, thickness: np.ndarray | None, as_percent: bool) -> None:
    log = stack.log
    start = np.nanmean(change.before)
    share = f", or {100 * (change.overall / start):+.1f} % of the first date" if start > 0 else ""
    log.note(Finding(f"Mean change: {rounded(change.overall, 4, sign=True)}{share}."))
    if thickness is None or change.stored_mm is None:
        log.note("For the change in stored water, give maps of water content and their DEPTH.")
    else:
        log.note(
            f"Stored water in the top {rounded(thickness @ np.isfinite(change.mean))} m: "
            f"{rounded(change.stored_mm, 3, sign=True)} mm, or {change.stored_m3:+,.1f} m³ over "
            "the mapped area."
        )
    if np.isfinite(change.sd).any():
        log.note(
            f"The change is significant in {percent(np.nanmean(change.significant))} of the "
            f"cells. A cell's standard deviation is about {rounded(np.nanmean(change.sd))}, and "
            "the mean's is less."
        )
    if as_percent and stack.sources[0].usual.min() <= 0:
        log.warn("Cells that were 0 or less on the first date have no percent, and are left empty.")
