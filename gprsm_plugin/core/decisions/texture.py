"""Water content against soil texture (Grote et al. 2003), and texture predicted from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arguments import checked
from ..errors import InputError
from ..io.depths import depths_of
from ..io.raster import Raster, raster_metadata
from ..io.source import Source
from ..io.stack import Stack
from ..io.table import Table
from ..io.table_file import as_table
from ..io.units import is_percent
from ..log import Finding, Log, list_some
from ..numerals import percent
from ..provenance import Provenance
from ..soil.measurements import Measurements, between, from_the_surface
from .comparison import correlation

LEAST_SAMPLES = 8
#: A map must explain this share of the variance of left-out samples.
_LEAST_EXPLAINED = 0.25
#: Chance explains up to this number over that of the samples, and a map must pass that too.
_CHANCE = 4.0
_RIDGES = np.logspace(-3, 1, 9)
_FOLDS = 50


@dataclass(frozen=True)
class Texture:
    """The regression of texture on water content, with its samples. Sand and clay are in %."""

    #: A column for each of the ``names``.
    water: np.ndarray
    names: list[str]
    sand: np.ndarray
    clay: np.ndarray
    left_out: np.ndarray
    is_mapped: bool
    #: Thinned, for pictures.
    map: Raster
    provenance: Provenance
    log: Log
    #: If clay was mapped: its picture, and the error of left-out samples.
    clay_map: Raster | None = None
    clay_rmse: float = np.nan

    @property
    def rmse(self) -> float:
        """The error of the sand of left-out samples, in percentage points."""
        return float(np.sqrt(np.mean((self.left_out - self.sand) ** 2)))

    @property
    def explained(self) -> float:
        """The share of the variance of left-out samples' sand that is predicted."""
        return float(1 - self.rmse**2 / self.sand.var())


def usda_class(sand: float, clay: float) -> str:
    """Name the texture class, from percent of the fine earth (Soil Survey Manual)."""
    silt = 100 - sand - clay
    classes = {
        "sand": silt + 1.5 * clay < 15,
        "loamy sand": silt + 2 * clay < 30,
        "silty clay": clay >= 40 and silt >= 40,
        "sandy clay": clay >= 35 and sand > 45,
        "clay": clay >= 40,
        "silty clay loam": clay >= 27 and sand <= 20,
        "clay loam": clay >= 27 and sand <= 45,
        "sandy clay loam": clay >= 20 and sand > 45 and silt < 28,
        "silt": silt >= 80 and clay < 12,
        "silt loam": silt >= 50,
        "loam": clay >= 7 and sand <= 52,
    }
    return next((name for name, fits in classes.items() if fits), "sandy loam")


@checked()
def texture(
    maps: Sequence[Source | Path | str],
    samples: Table | Path | str,
    output: Path | str,
    *,
    sand_field: str = "sand",
    clay_field: str = "",
    clay_output: Path | str | None = None,
    log: Log | None = None,
) -> Texture:
    """Map sand and clay from water content, by ridge regression on samples (Grote et al. 2003).

    A relation that is too weak to predict left-out samples leaves the maps empty.

    Parameters
    ----------
    maps
        Rasters of water content, of one date or more.
    samples
        Points, or a table with longitude and latitude. At least 8 must have a sand content.
    output
        The GeoTIFF of sand, in percent.
    sand_field, clay_field
        The samples' fields, in percent by mass. By default clay is in the field "clay", if there is
        one.
    clay_output
        The GeoTIFF of clay, in percent.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Texture
        With ``is_mapped``, and the ``rmse`` of left-out samples in points of sand.
    """
    log = log or Log()
    sources = [Source.of(one, log) for one in maps]
    samples = as_table(samples, [sand_field, clay_field or "clay"], log)
    clay_field = clay_field or "clay" * samples.has("clay")
    if clay_output and not clay_field:
        raise InputError(f"{samples.name} has no field 'clay'. Choose the CLAY_FIELD.")
    stack = Stack(sources, log)
    position, sand, clay = _of_the_topsoil(samples, sand_field, clay_field, stack, log)
    water = stack.at(position)
    bands = np.isfinite(water).any(axis=0)
    used = np.isfinite(np.c_[water[:, bands], sand]).all(axis=1) & bands.any()
    if used.sum() < LEAST_SAMPLES or not np.ptp(sand[used]):
        raise InputError(
            f"Too few samples: {used.sum()} of {len(sand)} have a sand content and overlap all the "
            f"maps, and {LEAST_SAMPLES} that differ are needed. Check SAND_FIELD, and each layer's "
            "CRS."
        )
    if not used.all():
        log.warn(
            f"Samples left out as off the maps, or without sand: {np.sum(~used):,} of "
            f"{len(used):,}."
        )
    names = [name for name, has in zip(stack.band_names, bands) if has]
    water = water[used][:, bands]
    sand = sand[used]
    clay = clay[used]
    by_sand = _Regression(water, sand)
    by_clay = _clay(water, clay, clay_output, log)
    dates = stack.provenance.dates

    def about(name: str, fit: _Regression) -> tuple[list[str], dict[str, str]]:
        how = {"method": "ridge regression", "cv_rmse": f"{fit.rmse:.3g}"}
        return [f"{name} (%)"], raster_metadata(name, "%", dates) | how

    with (
        stack.writing(output, *about("Sand", by_sand)) as sand_file,
        stack.writing(clay_output, *about("Clay", by_clay or by_sand)) as clay_file,
    ):
        for top, arrays in stack.blocks():
            cells = np.concatenate(arrays)[bands]
            sandy = by_sand.at(cells) * (1 if by_sand.holds else np.nan)
            sand_file.add(top, sandy)
            clay_file.add(top, np.minimum((by_clay or by_sand).at(cells), 100 - sandy))
    sand_map, clay_map = sand_file.rasters + clay_file.rasters
    samples_used = water, names, sand, clay, by_sand.left_out
    found = Texture(*samples_used, by_sand.holds, sand_map, stack.provenance, log)
    _tell(found, log)
    return replace(found, clay_map=clay_map, clay_rmse=by_clay.rmse) if by_clay else found


class _Regression:
    """Of sand or clay on the water contents of all dates."""

    def __init__(self, water: np.ndarray, part: np.ndarray) -> None:
        self.start, self.slopes = _ridge(water, part)
        fold = np.arange(len(part)) % _FOLDS
        self.left_out = np.empty(len(part))
        for number in np.unique(fold):
            start, slopes = _ridge(water[fold != number], part[fold != number])
            self.left_out[fold == number] = (start + water[fold == number] @ slopes).clip(0, 100)
        self.rmse = float(np.sqrt(np.mean((self.left_out - part) ** 2)))
        least = max(_LEAST_EXPLAINED, _CHANCE / len(part))
        self.holds = bool(self.rmse**2 < part.var() * (1 - least))

    def at(self, cells: np.ndarray) -> np.ndarray:
        return (self.start + np.tensordot(self.slopes, cells, 1)).clip(0, 100)[None]


def _clay(
    water: np.ndarray, clay: np.ndarray, output: Path | str | None, log: Log
) -> _Regression | None:
    if output is None:
        return None
    known = np.isfinite(clay)
    if known.sum() < LEAST_SAMPLES:
        raise InputError(
            f"Only {known.sum()} samples have a clay content, and a map takes {LEAST_SAMPLES}. "
            "Check CLAY_FIELD, or skip the output CLAY."
        )
    fit = _Regression(water[known], clay[known])
    clay = clay[known]
    if fit.holds:
        log.note(f"Left out, the samples' clay is predicted with an RMSE of {fit.rmse:.1f} points.")
        return fit
    log.warn(
        Finding(
            f"Clay does not follow the water content, so its map is level: the samples' mean of "
            f"{clay.mean():.0f} %, give or take {clay.std(ddof=1):.0f} points."
        )
    )
    fit.start, fit.slopes, fit.rmse = clay.mean(), 0 * fit.slopes, clay.std(ddof=1)
    return fit


def _of_the_topsoil(
    table: Table, sand_field: str, clay_field: str, stack: Stack, log: Log
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places, sand and clay. Of cores in layers, the mean to the depth of the maps."""
    clay = table.numbers(clay_field, log if clay_field else None)
    sand, clay = _in_percent(table.numbers(sand_field, log), clay, log)
    top, bottom = depths_of(table, log).T
    edges = stack.sources[0].edges
    wanted = None if edges is None else edges[-1]
    found = replace(Measurements.of_rows(table, sand), top=top, bottom=bottom)
    found = found.placed(stack.frame, None, log)
    if np.isnan(top).all() or len(set(found.groups())) == len(found):
        return found.position, found.value, clay[found.row]
    found = found[np.isfinite(found.value)]
    means, depth = from_the_surface(found, wanted, log)
    clays = between(replace(found, value=clay[found.row]), 0, depth or 0, Log())
    return means.position, means.value, clays.value


def _in_percent(sand: np.ndarray, clay: np.ndarray, log: Log) -> tuple[np.ndarray, np.ndarray]:
    both = np.array([sand, clay])
    for values, name in zip(both, ("Sand", "Clay")):
        if np.isfinite(values).any() and not (is_percent(sand) or is_percent(values)):
            log.warn(f"{name} is read as a fraction, and turned into percent.")
            values *= 100
    if np.isfinite(sand).any() and np.nanmedian(np.nansum(both, axis=0)) > 150:
        log.warn("Sand and clay are read as g/kg, and turned into percent.")
        both /= 10
    impossible = ((both < 0) | (both > 100)).any(axis=0) | (both.sum(axis=0) > 101)
    if impossible.mean() > 0.5:
        raise InputError("Most samples have over 100 % of sand and clay. Give both in percent.")
    if impossible.any():
        pairs = list_some([f"{s:g} and {c:g}" for s, c in both[:, impossible].T])
        log.warn(f"Samples with impossible sand and clay are left out: {pairs}.")
    sand, clay = np.where(impossible, np.nan, both)
    return sand, clay


def _ridge(water: np.ndarray, sand: np.ndarray) -> tuple[float, np.ndarray]:
    """Dates are much alike, so their slopes are held back as far as leave-one-out advises."""
    mean = water.mean(axis=0)
    scale = water.std(axis=0) + 1e-6 * np.abs(water).max(axis=0) + 1e-30
    left, size, right = np.linalg.svd((water - mean) / scale, full_matrices=False)
    along = left.T @ (sand - sand.mean())
    ridges = _RIDGES[:, None] * len(sand)
    kept = size**2 / (size**2 + ridges)
    errors = (sand - sand.mean() - (kept * along) @ left.T) / (1 - 1 / len(sand) - kept @ left.T**2)
    ridge = ridges[(errors**2).sum(axis=1).argmin()]
    slopes = (size / (size**2 + ridge) * along) @ right / scale
    return float(sand.mean() - mean @ slopes), slopes


def _tell(found: Texture, log: Log) -> None:
    for name, water in zip(found.names, found.water.T):
        r = correlation(water, found.clay)
        clay = f", with clay {r:+.2f}" if np.isfinite(r) else ""
        log.note(f"{name}: R with sand {correlation(water, found.sand):+.2f}{clay}.")
    log.note(
        Finding(
            f"Left out, the {len(found.sand):,} samples' sand is predicted with an RMSE of "
            f"{found.rmse:.1f} points, which explains {percent(max(found.explained, 0))} of its "
            "variance."
        )
    )
    if not found.is_mapped:
        log.warn(
            "The relation between water content and sand is too weak to map, so the map is left "
            "empty. Try a date a few days after rain, without irrigation, or more samples."
        )
