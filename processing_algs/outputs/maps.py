"""Maps that are made from points, as styled rasters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...gprsm_plugin.core.rasters.map import Map
from ...gprsm_plugin.core.workflow.maps.result import index_scale
from . import styles
from .files import RasterDestination
from .look import Look


def write_map(
    destination: RasterDestination,
    made: Map,
    ends: styles.Ends = (None, None),
    is_shown: bool = True,
) -> None:
    if not destination:
        return
    if scale := index_scale(made):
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
