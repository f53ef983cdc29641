"""What changed between two dates, and whether two rasters can be set against each other."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.raster import raster_metadata
from ..io.source import DEVIATION, WATER, Source
from ..io.stack import Decimator, Stack
from ..io.units import unit_clash
from ..log import Finding, Log
from ..numerals import percent, rounded

#: A change of this many standard deviations is significant at 5 %.
_SIGNIFICANT = 1.96

#: A raster of over this share of a water content is more likely a map than its uncertainty.
_MOST_DOUBT = 0.6
SAME_DATE = "are of the same date"


class Change:
    """The arrays have an item for each band. Means are in the maps' own unit.

    Making it fills the ``files`` of the change and of its significance.
    """

    def __init__(
        self, stack: Stack, files: list[Decimator], as_percent: bool, thickness: np.ndarray | None
    ) -> None:
        before, _, *sds = stack.sources
        totals = np.zeros((6, len(before.labels)))
        for top, (first, second, *spreads) in stack.blocks():
            change = second - first
            known = np.isfinite(change)
            totals[:3] += [_sum(values, known) for values in (known, first, change)]
            if spreads:
                spread = np.hypot(*spreads)
                judged = known & np.isfinite(spread)
                stands_out = np.abs(change) > _SIGNIFICANT * spread
                totals[3:] += [_sum(values, judged) for values in (judged, spread, stands_out)]
                files[1].add(top, np.where(judged, stands_out, np.float32(np.nan)))
            if as_percent:
                change *= 100 / np.where(first > 0, first, np.float32(np.nan))
            files[0].add(top, change)
        if not totals[0].any():
            raise stack.nothing_in_common()
        #: What each band holds, and the unit of its change if that is known.
        self.bands = _bands(before)
        self.unit = "%" if as_percent else before.unit
        with np.errstate(invalid="ignore"):
            self.before, self.mean = totals[1:3] / totals[0]
            #: The mean deviation of a cell's change, and the share of significant cells; or NaN.
            self.sd, self.significant = totals[4:] / totals[3]
        weight = totals[0] * (1 if thickness is None else thickness)
        #: Over all bands: the mean change, and that of stored water if it can be told.
        self.overall = float(np.nan_to_num(self.mean) @ weight / weight.sum())
        self.stored_mm = self.stored_m3 = None
        if thickness is not None:
            held = before.water_scale * thickness
            self.stored_mm = float(1000 * np.nan_to_num(self.mean) @ held)
            self.stored_m3 = float(totals[2] @ held * stack.grid.cell**2)
        #: Thinned, for pictures.
        self.maps = files[0].rasters
        self.significant_maps = files[1].rasters if sds else []
        self.provenance = stack.provenance
        self.log = stack.log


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
    of_change = raster_metadata("Change", unit, (), edges) | settings
    of_marks = raster_metadata("Significant change", "", (), edges) | settings
    with (
        stack.writing(output, names, of_change) as first,
        stack.writing(significant, marks, of_marks) as second,
    ):
        change = Change(stack, [first, second], as_percent, thickness)
    _tell(change, thickness, log)
    if as_percent and before.usual.min() <= 0:
        log.warn("Cells that were 0 or less on the first date have no percent, and are left empty.")
    return change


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


def _tell(change: Change, thickness: np.ndarray | None, log: Log) -> None:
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


def screen_together(sources: Sequence[Source]) -> None:
    """Screen maps of one quantity for wild water contents, if any of them states that quantity."""
    if any(source.stated_quantity == WATER for source in sources):
        for source in (source for source in sources if not source.stated_quantity):
            source.require_to_be(WATER)


def require_compatible(first: Source, second: Source) -> None:
    """Refuse two rasters that cannot be the same quantity in the same unit and layers."""
    if len(first.labels) != len(second.labels):
        raise InputError(
            f"{first.name} and {second.name} have different band counts, {len(first.labels)} and "
            f"{len(second.labels)}. Make both with the same depths, or pick bands with Rearrange "
            "bands."
        )
    if (
        len(first.labels) > 1
        and first.edges is not None
        and second.edges is not None
        and any(first.edges != second.edges)
    ):
        raise InputError(
            f"The bands of {first.name} and {second.name} are of different depths. Make both with "
            "the same depths."
        )
    kinds = [source.stated_quantity for source in (first, second)]
    if all(kinds) and kinds[0] != kinds[1]:
        raise InputError(
            f"{first.name} holds {kinds[0]} and {second.name} {kinds[1]}. Choose two maps of one "
            "quantity, or use Compare."
        )
    cause = unit_clash(first.name, first.usual, second.name, second.usual)
    if cause:
        raise InputError(f"{cause} Bring both to one unit with the Raster calculator.")


def require_deviation(sd: Source, of: Source, log: Log) -> None:
    """Refuse a raster that cannot be the standard deviation of another."""
    if sd.stated_quantity not in (DEVIATION, None):
        raise InputError(
            f"{sd.name} holds {sd.stated_quantity}, and cannot be the standard deviation of "
            f"{of.name}. Choose the uncertainty raster that was made with that map."
        )
    size = np.median(abs(of.usual))
    is_same = np.array_equal(sd.usual, of.usual)
    most = size * (_MOST_DOUBT if of.quantity == WATER and not sd.stated_quantity else 1)
    if is_same or sd.is_picture or np.median(sd.usual) > most or sd.usual.min() < 0:
        raise InputError(
            f"{sd.name} cannot be the standard deviation of {of.name}: that has its unit (fraction "
            "or percent), and lies from 0 to well below its values."
        )
    if sd.date and of.date and sd.date != of.date:
        log.warn(
            f"The uncertainty {sd.name} is of {sd.date}, and its map {of.name} of {of.date}. Check "
            "that they belong together."
        )


def warn_if_repeated(sources: Sequence[Source], log: Log) -> None:
    """Warn of rasters that are of the same date."""
    for date in sorted({source.date for source in sources if source.date}):
        same = [source for source in sources if source.date == date]
        if len(same) > max(len({source.time for source in same} - {None}), 1):
            log.warn(f"{' and '.join(source.name for source in same)} {SAME_DATE}, {date}.")
