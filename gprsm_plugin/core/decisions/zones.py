"""Management zones: areas that are alike in all the rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans, vq
from scipy.spatial.distance import cdist

from ..arguments import NOT_NEGATIVE, Between, checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.polygons import sieved, smooth_outlines
from ..io.raster import Raster
from ..io.shapes import write_layer
from ..io.source import WATER, Source
from ..io.stack import Stack
from ..log import Finding, Log, listed
from ..numerals import rounded
from ..provenance import Provenance

#: Zones need no more cells than this, in one raster and in all; finer rasters are averaged.
_MOST_CELLS = 1_000_000
_MOST_VALUES = 4_000_000
_SUGGESTED = range(2, 7)
_FITTED_CELLS = 10_000
_JUDGED_CELLS = 1500
_STARTS = 4
#: By default, patches under this share of the field are merged.
_SMALL_PATCH = 0.01
#: Of two divisions that fit alike, this favours the one by water content, and not noise.
_TIE = 1.02


@dataclass(frozen=True)
class Zones:
    """Management zones, from dry to wet. Tables have a row for each, and a column for each name."""

    shapes: list[Any]
    area: np.ndarray
    names: list[str]
    mean: np.ndarray
    sd: np.ndarray
    #: Zone numbers from 1, and the silhouette of each count that was tried.
    map: Raster
    silhouettes: dict[int, float]
    frame: Frame
    provenance: Provenance
    log: Log

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the zones."""
        columns = {"zone": np.arange(len(self.area)) + 1, "area_m2": self.area}
        for number, (mean, sd) in enumerate(zip(self.mean.T, self.sd.T), 1):
            columns |= {f"mean_{number}": mean, f"sd_{number}": sd}
        return columns

    def write(self, path: Path | str) -> None:
        """Write the zones to a GeoPackage or a shapefile."""
        write_layer(path, self.shapes, self.frame, self.columns)


@checked(count=Between(0, 20), min_area=NOT_NEGATIVE)
def zones(
    maps: Sequence[Source | Path | str],
    count: int | None = None,
    *,
    min_area: float | None = None,
    log: Log | None = None,
) -> Zones:
    """Divide a field into management zones, by k-means on the standardised bands of rasters.

    Parameters
    ----------
    maps
        Moisture maps first, then any others. Each weighs the same.
    count
        The number of zones. By default that of 2 to 6 with the best silhouette (Rousseeuw 1987).
    min_area
        Smaller patches join a neighbour, m². By default 1 % of the field.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Zones
        From dry to wet. ``write`` stores them as polygons.
    """
    log = log or Log()
    sources = [Source.of(one, log) for one in maps]
    stack = Stack(sources, log, most=min(_MOST_CELLS, _MOST_VALUES // (len(sources) or 1)))
    grid, arrays = stack.thinned(stack.grid.values.size)
    bands = np.concatenate(arrays)
    has = np.isfinite(bands).any(axis=(1, 2))
    known = np.isfinite(bands[has]).all(axis=0) & all(np.isfinite(a).any() for a in arrays)
    if not known.any():
        raise stack.nothing_in_common()
    values = bands[has][:, known].T.astype(float)
    spread = values.std(axis=0) * (np.ptp(values, axis=0) > 0)
    standard = ((values - values.mean(axis=0)) / np.where(spread, spread, np.inf)).clip(-3, 3)
    owner = np.repeat(np.arange(len(arrays)), [len(array) for array in arrays])[has]
    standard /= np.sqrt(np.bincount(owner, spread > 0).clip(1))[owner]
    leading = _wetness_weights(stack)[has]
    standard[:, leading != 0] *= _TIE
    some = standard[np.random.default_rng(0).permutation(len(standard))[:_FITTED_CELLS]]
    distinct = len(np.unique(some, axis=0))
    if distinct < 2:
        raise InputError(f"{stack.sources[0].name} is the same everywhere, so it has no zones.")
    centres = {}
    for number in sorted({min(n, distinct) for n in ([count] if count else _SUGGESTED)}):
        log.check()
        centres[number] = _k_means(some, number)
    silhouettes = {n: _silhouette(some[:_JUDGED_CELLS], found) for n, found in centres.items()}
    best = max(silhouettes, key=silhouettes.__getitem__)

    log.check()
    labels = np.zeros(known.shape, np.uint8)
    labels[known] = 1 + vq(standard, centres[best])[0]
    min_area = _SMALL_PATCH * known.sum() * grid.cell**2 if min_area is None else min_area
    labels = sieved(labels, int(np.ceil(min_area / grid.cell**2 - 1e-9)), log)
    log.check()
    wetness = standard @ leading
    present = np.unique(labels[known])
    order = sorted(present, key=lambda label: wetness[labels[known] == label].mean())
    renumbered = np.zeros(256, np.uint8)
    renumbered[order] = np.arange(len(order)) + 1
    labels = renumbered[labels]
    members = [values[labels[known] == zone] for zone in range(1, len(order) + 1)]

    why = f"which set the cells apart best (silhouette {silhouettes[best]:.2f})"
    merged = f"Patches under {rounded(min_area, 3)} m² are merged into a neighbour."
    log.note(Finding(f"{count or best} zones, {'as asked' if count else why}. {merged}"))
    if len(order) < (count or best):
        log.warn(
            f"Only {len(order)} zones are left, since the others were all small patches or too "
            "alike. Lower MIN_AREA for more."
        )
    names = [name for name, used in zip(stack.band_names, has) if used]
    log.note(
        listed("The zones' fields:", (f"mean_{n} and sd_{n}: {k}" for n, k in enumerate(names, 1)))
    )
    return Zones(
        smooth_outlines(grid.like(labels)),
        np.array([len(cells) * grid.cell**2 for cells in members]),
        names,
        np.array([cells.mean(axis=0) for cells in members]),
        np.array([cells.std(axis=0) for cells in members]),
        grid.like(np.where(known, labels, np.nan)),
        silhouettes,
        stack.frame,
        stack.provenance,
        log,
    )


def _wetness_weights(stack: Stack) -> np.ndarray:
    """For each band: what the zones are numbered by."""
    sources = stack.sources
    chosen = [source for source in sources if source.quantity == WATER and not source.is_picture]
    if not chosen:
        chosen = [min(sources, key=lambda source: (source.is_picture, bool(source.quantity)))]
        order = (
            "from the least to the most green in" if chosen[0].is_picture else "from low to high"
        )
        stack.log.note(f"The zones are numbered {order} {chosen[0].name}.")

    def weights(source: Source) -> np.ndarray:
        count = len(source.labels)
        own = np.r_[-1, 1, np.zeros(count - 2)] if source.is_picture else np.ones(count)
        return own * (source in chosen)

    return np.concatenate([weights(source) for source in sources])


def _k_means(cells: np.ndarray, count: int) -> np.ndarray:
    """The best centres from a few seeded starts, each spread out as k-means++ does."""
    generator = np.random.default_rng(0)
    fits = []
    for _ in range(_STARTS):
        centres = cells[generator.integers(len(cells))][None]
        while len(centres) < count:
            far = vq(cells, centres)[1] ** 2 + 1e-30
            centres = np.vstack([centres, cells[generator.choice(len(cells), p=far / far.sum())]])
        fits.append(kmeans(cells, centres)[0])
    return min(fits, key=lambda centres: (vq(cells, centres)[1] ** 2).sum())


def _silhouette(cells: np.ndarray, centres: np.ndarray) -> float:
    """Near 1 if cells are much nearer to their own zone than to the next (Rousseeuw 1987)."""
    label = vq(cells, centres)[0]
    is_member = label[:, None] == np.unique(label)
    sums = np.vstack([cdist(part, cells) @ is_member for part in np.array_split(cells, 10)])
    means = sums / np.maximum(is_member.sum(axis=0) - is_member, 1)
    own = means[is_member]
    other = np.where(is_member, means.max() + 1, means).min(axis=1)
    return float(np.mean((other - own) / np.maximum(own, other)))
