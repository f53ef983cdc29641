"""Whether two rasters can be set against each other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..log import Log
from ..rasters.quantities import DEVIATION, WATER
from ..rasters.source import Source
from ..values.units import unit_clash

#: A raster of over this share of a water content is more likely a map than its uncertainty.
_MOST_DOUBT = 0.6
SAME_DATE = "are of the same date"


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
    if cause := unit_clash(first.name, first.usual, second.name, second.usual):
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
