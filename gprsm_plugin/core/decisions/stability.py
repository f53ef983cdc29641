"""Which places stay wetter or drier than the field, and which follow its mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from ..arguments import Between, checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.raster import Raster, raster_metadata
from ..io.shapes import write_points
from ..io.source import Source
from ..io.stack import Decimator, Stack
from ..log import Finding, Log
from ..numerals import percent, rounded
from ..provenance import Provenance
from .change import require_compatible, screen_together, warn_if_repeated

BANDS = (
    "Mean relative difference",
    "Standard deviation of the relative difference",
    "Root of their summed squares",
)
#: Sites are at least this share of the field's width apart.
_APART = 0.1
#: A pattern persists if the dates' ranks correlate this well.
_PERSISTENT = 0.5
_LEAST_CELLS = 5


@dataclass(frozen=True)
class Stability:
    """How well a field's pattern lasts from date to date, and the sites that follow its mean."""

    names: list[str]
    frame: Frame
    #: The field's mean on each date, and Spearman's correlation between each two.
    means: np.ndarray
    correlation: np.ndarray
    #: The best first: rows of x, y and the three ``BANDS``; and their values on each date.
    sites: np.ndarray
    site_values: np.ndarray
    #: Thinned, for pictures.
    maps: list[Raster]
    provenance: Provenance
    log: Log

    @property
    def likeness(self) -> float:
        """The mean correlation between two dates."""
        return float(np.nan_to_num(self.correlation[np.triu_indices(len(self.means), 1)]).mean())

    @property
    def persists(self) -> bool:
        """Whether the dates' ranks correlate well enough for the pattern to be relied on."""
        return self.likeness >= _PERSISTENT

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the sites."""
        rank = np.arange(len(self.sites)) + 1
        return {"rank": rank, **dict(zip(("mrd", "mrd_sd", "rmse"), self.sites[:, 2:].T))}

    def write(self, path: Path | str) -> None:
        """Write the sites to a GeoPackage or a shapefile."""
        write_points(path, self.sites[:, :2], self.frame, self.columns)


@checked(count=Between(1, 100), band=Between(1))
def stability(
    maps: Sequence[Source | Path | str],
    output: Path | str,
    *,
    count: int = 5,
    band: int = 1,
    log: Log | None = None,
) -> Stability:
    """Map which places stay wetter or drier than the field (Vachaud et al. 1985).

    A cell's relative difference on a date is value / field mean - 1. Only cells that have a value
    on every date are used.

    Parameters
    ----------
    maps
        Rasters of two dates or more, in one unit.
    output
        A GeoTIFF with three bands: the mean relative difference, its standard deviation, and the
        root of their summed squares.
    count
        How many sites for a probe to choose. They are those where that root is smallest.
    band
        Which band of the maps, from 1.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Stability
        The sites, and how well the pattern lasts.
    """
    log = log or Log()
    sources = [Source.of(one, log) for one in maps]
    band -= 1
    screen_together(sources)
    stack = Stack(sources, log)
    sources = stack.sources
    if len(sources) < 2:
        raise InputError("Stability needs maps of two dates or more. Add some to INPUTS.")
    for other in sources[1:]:
        require_compatible(sources[0], other)
    warn_if_repeated(sources, log)
    if band >= len(sources[0].labels):
        raise InputError(f"{sources[0].name} has no band {band + 1}. Choose a lower BAND.")
    sums = np.zeros(len(sources))
    cells = 0
    kept = Decimator(stack.grid, 4_000_000 // len(sources))
    for top, arrays in stack.blocks():
        dates = np.array(arrays)[:, band]
        known = np.isfinite(dates).all(axis=0)
        sums += dates[:, known].sum(axis=1, dtype=float)
        cells += int(known.sum())
        kept.add(top, dates)
    known = np.isfinite(kept.values).all(axis=0)
    if not known.any():
        raise stack.nothing_in_common()
    if known.sum() < _LEAST_CELLS:
        raise InputError(
            f"Only {known.sum()} cells have a value in {sources[0].name} and all the other maps. "
            "Leave out the maps that are coarse or hardly overlap."
        )
    means = sums / cells
    if means.min() <= 0:
        raise InputError(
            f"{sources[int(means.argmin())].name} has a mean of {rounded(means.min(), 3)}, so "
            "nothing can be relative to it. Choose maps of water content."
        )
    metadata = raster_metadata(BANDS[0], "", (source.date for source in sources))
    edges = sources[0].edges
    if edges is not None:
        metadata["depth_m"] = f"{edges[band + 1]:g}"
    with stack.writing(output, BANDS, metadata | {"method": "temporal stability"}) as pictures:
        for top, arrays in stack.blocks():
            pictures.add(top, _relative(np.array(arrays)[:, band], means))

    log.check()
    values = kept.values[:, known]
    grid = kept.rasters[0]
    table = np.c_[grid.centres()[known.ravel()], _relative(values[:, None], means)[:, 0].T]
    best = _apart(table[:, :2], table[:, 4], _APART * np.sqrt(cells) * stack.grid.cell, count)
    log.check()
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.corrcoef(rankdata(values[:, :: 1 + values.shape[1] // 200_000], axis=1))
    about = [source.name for source in sources], stack.frame, means, correlation
    result = Stability(
        *about, table[best], values[:, best].T, pictures.rasters, stack.provenance, log
    )
    _tell(result, log)
    return result


def _tell(found: Stability, log: Log) -> None:
    log.note(
        Finding(
            f"Field means: {', '.join(rounded(mean, 3) for mean in found.means)}. The dates' ranks "
            f"correlate at {found.likeness:.2f} on average. The best site is within "
            f"{percent(found.sites[0, 4])} of the mean."
        )
    )
    if not found.persists:
        log.warn(
            "The pattern changes from date to date, so the sites may not track the mean for long."
        )
    if len(found.means) < 4:
        log.warn(f"With only {len(found.means)} dates, some sites will track the mean by chance.")


def _relative(dates: np.ndarray, means: np.ndarray) -> np.ndarray:
    relative = dates / means[:, None, None].astype(np.float32) - 1
    mean = relative.mean(axis=0)
    spread = relative.std(axis=0, ddof=1)
    return np.array([mean, spread, np.hypot(mean, spread)])


def _apart(position: np.ndarray, cost: np.ndarray, distance: float, count: int) -> list[int]:
    cost = cost.copy()
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(cost).any():
        chosen.append(int(cost.argmin()))
        cost[np.hypot(*(position - position[chosen[-1]]).T) <= distance] = np.inf
    return chosen
