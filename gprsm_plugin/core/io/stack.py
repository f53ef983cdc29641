"""Rasters on one grid, block by block, and small copies of what passes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..log import Log
from ..numerals import rounded
from ..provenance import Provenance
from ..staging import staged
from .raster import GeoTiff, Raster, box_points, require_tiff_name
from .shapes import enclosing
from .source import Source

MOST_CELLS = 1_000_000_000
#: Cells that are read at once, counted over all bands. Few, so that Cancel is heard soon.
_BLOCK = 2_000_000


class Decimator:
    """Keeps every so many cells of the blocks that pass, up to about ``most`` in each band.

    All of their cells go to the ``file``, if there is one.
    """

    def __init__(self, grid: Raster, most: int = 500_000, file: GeoTiff | None = None) -> None:
        self._grid = grid
        self._file = file
        self._parts: list[np.ndarray] = []
        self.step = int(np.ceil(np.sqrt(grid.values.size / most)))

    def add(self, top: int, values: np.ndarray) -> None:
        """Take a block of bands by rows by columns, which begins at the row ``top``."""
        if self._file:
            for number, band in enumerate(values):
                self._file.write(number, band, top)
        self._parts.append(values[:, -top % self.step :: self.step, :: self.step].copy())

    @property
    def values(self) -> np.ndarray:
        """All that was kept: bands by rows by columns."""
        return np.concatenate(self._parts, axis=1)

    @property
    def rasters(self) -> list[Raster]:
        """Each kept cell is at the centre of a larger one."""
        grid = self._grid
        shift = (self.step - 1) * self._grid.cell / 2
        return [
            Raster(grid.west - shift, grid.north + shift, grid.cell * self.step, v)
            for v in self.values
        ]


class Stack:
    """The area that all ``sources`` cover, in the cells of the coarsest of the ``leading`` ones.

    The frame is that of the first. More than ``most`` cells are averaged.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        log: Log,
        leading: int | None = None,
        most: int | None = None,
    ) -> None:
        if not sources:
            raise InputError("INPUTS is empty. Give one raster or more.")
        for source in sources:
            source.require_values()
        self.sources = _told_apart(sources)
        self.frame = sources[0].frame()
        self.log = log
        self._leading = leading
        bounds = self._shared_bounds()
        sources = self.sources
        lattices = [self._lattice(source, (bounds[:2] + bounds[2:]) / 2) for source in sources]
        sizes = [float(np.linalg.norm(steps, axis=1).max()) for _, steps in lattices]
        corner, steps = lattices[int(np.argmax(np.round(np.log(sizes[:leading]), 6)))]
        cell = max(sizes[:leading])
        if not np.allclose(steps, [(cell, 0), (0, -cell)], rtol=0, atol=cell * 1e-6):
            corner = np.zeros(2)
            cell = float(f"{cell:.2g}")
        cell *= np.ceil(
            np.sqrt(np.prod(bounds[2:] - bounds[:2]) / cell**2 / (most or np.inf)) - 1e-6
        ).clip(1)
        low, high = np.round((bounds.reshape(2, 2) - corner) / cell + [[-1e-3], [1e-3]])
        width, height = np.maximum(high - low, 1).astype(int).tolist()
        if width * height > MOST_CELLS:
            raise InputError(
                f"{sources[0].name} has {width:,} by {height:,} cells here, and the limit is "
                f"{MOST_CELLS:,}. Clip it, or resample it to larger cells."
            )
        nothing = np.broadcast_to(np.float32(np.nan), (height, width))
        self.grid = Raster(corner[0] + low[0] * cell, corner[1] + high[1] * cell, cell, nothing)
        self._how = [self._resampling(*lattice, size) for lattice, size in zip(lattices, sizes)]
        finer = max((cell / size) ** 2 for size in sizes)
        self._rows = int(max(1, _BLOCK / (width * max(finer, sum(len(s.labels) for s in sources)))))
        self._tell(sizes)

    @property
    def provenance(self) -> Provenance:
        """With the dates of the leading sources."""
        each = [source.provenance for source in self.sources]
        dates = (date for one in each[: self._leading] for date in one.dates)
        return Provenance.of(
            next((one.field for one in each if one.field), ""), dates, each[0].source
        )

    @property
    def band_names(self) -> list[str]:
        """A name for every band of every source."""
        bands = ((s, n) for s in self.sources for n in range(1, len(s.labels) + 1))
        return [source.name + f", band {n}" * (len(source.labels) > 1) for source, n in bands]

    def blocks(self, count: int | None = None) -> Iterator[tuple[int, list[np.ndarray]]]:
        """The top row of each block, and the bands by rows by columns of so many sources."""
        height = len(self.grid.values)
        for top in range(0, height, self._rows):
            block = self.grid.rows(top, self._rows)
            arrays = []
            for source, how in zip(self.sources[:count], self._how):
                self.log.progress(top / height)
                where = block, self.frame, how
                arrays.append(np.array([source.read(k, *where) for k in range(len(source.labels))]))
            yield top, arrays

    def thinned(self, most: int) -> tuple[Raster, list[np.ndarray]]:
        """Every so many cells, evenly: their grid, and each source's values as in ``blocks``."""
        thinners = [Decimator(self.grid, most) for _ in self.sources]
        for top, arrays in self.blocks():
            for thinner, values in zip(thinners, arrays):
                thinner.add(top, values)
        return thinners[0].rasters[0], [thinner.values for thinner in thinners]

    def first_band(self) -> Raster:
        """Read all of it at once."""
        return self.grid.like(np.vstack([arrays[0][0] for _, arrays in self.blocks()]))

    def at(self, position: np.ndarray) -> np.ndarray:
        """Sample every band of every source, with a row for each position."""
        values = np.full((len(position), sum(len(s.labels) for s in self.sources)), np.nan)
        for top, arrays in self.blocks():
            for column, band in enumerate(np.concatenate(arrays)):
                found = self.grid.rows(top, len(band)).like(band).at(position)
                values[:, column] = np.fmax(values[:, column], found)
        return values

    @contextmanager
    def writing(
        self, path: Path | str | None, bands: Sequence[str], metadata: dict[str, str]
    ) -> Iterator[Decimator]:
        """Takes the blocks of a raster on the same grid, and writes them if there is a ``path``.

        The ``metadata`` are stored as they are at the end.
        """
        if path is None:
            yield Decimator(self.grid)
            return
        require_tiff_name(path)
        if any(Path(path).resolve() == f.resolve() for one in self.sources for f in one.files):
            raise InputError(f"{path} is an input, and would be lost. Choose another name.")
        frame = self.frame
        inputs = {"inputs": ", ".join(source.name for source in self.sources)}
        field = self.provenance.field
        if field:
            inputs["field_name"] = field
        about = frame.crs.wkt, bands, None, frame.metres_per_unit
        with staged(path) as draft, GeoTiff(draft, self.grid, *about) as file:
            yield Decimator(self.grid, file=file)
            file.state(metadata | inputs)

    def nothing_in_common(self) -> InputError:
        """Make the error for rasters that have values in no one cell."""
        return InputError(
            f"The values of {' and '.join(source.name for source in self.sources)} do not overlap: "
            "no cell has one in all. Check that they are of the same field, and each one's CRS."
        )

    def _shared_bounds(self) -> np.ndarray:
        """In metres. Each raster is cut in its own cells, since it may span the world."""
        bounds = np.array([-np.inf, -np.inf, np.inf, np.inf])
        for source in self.sources:
            box = np.array([0, 0, *source.shape[::-1]], float)
            if np.isfinite(bounds).all():
                cells = source.placed(
                    self.frame.crs, box_points(bounds) / self.frame.metres_per_unit, True
                )
                box = _overlap(box, _bounds(cells))
            if (box[:2] < box[2:]).all():
                bounds = _overlap(
                    bounds,
                    _bounds(source.placed(self.frame.crs, box_points(box)))
                    * self.frame.metres_per_unit,
                )
            if not ((box[:2] + 1e-3 < box[2:]).all() and (bounds[:2] < bounds[2:]).all()):
                raise InputError(
                    f"{source.name} does not overlap {self.sources[0].name}"
                    f"{' and the rest' * (len(self.sources) > 2)}. Check that they are of the same "
                    "field, and each one's CRS."
                )
        return bounds

    def _lattice(self, source: Source, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A corner of the source's cells, and the steps to the next column and row, in metres."""
        cell = np.floor(
            source.placed(self.frame.crs, near[None] / self.frame.metres_per_unit, True)
        )
        corners = (
            source.placed(self.frame.crs, cell + np.array([(0, 0), (64, 0), (0, 64)]))
            * self.frame.metres_per_unit
        )
        steps = (corners[1:] - corners[0]) / 64
        return corners[0], np.array([float(f"{v:.10g}") for v in steps.ravel()]).reshape(2, 2)

    def _resampling(self, corner: np.ndarray, steps: np.ndarray, size: float) -> str:
        grid = self.grid
        offset = (corner - (grid.west, grid.north)) / grid.cell
        same = np.allclose(steps / grid.cell, [(1, 0), (0, -1)], rtol=0, atol=1e-6)
        if same and np.allclose(offset, offset.round(), rtol=0, atol=1e-3):
            return "near"
        return "average" if size < 0.95 * grid.cell else "bilinear"

    def _tell(self, sizes: list[float]) -> None:
        self.frame.log_to(self.log)
        height, width = self.grid.values.shape
        done = [
            f"{source.name} ({rounded(size, 3)} m) is "
            f"{'averaged' if how == 'average' else 'interpolated'}"
            for source, size, how in zip(self.sources, sizes, self._how)
            if how != "near"
        ]
        self.log.note(
            f"The shared grid has {width:,} by {height:,} cells of {rounded(self.grid.cell, 3)} m; "
            f"{', '.join(done) or 'nothing is resampled'}."
        )


def in_layers(weights: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Mix a block's bands by their ``layer_weights``. An empty band spoils only its own layers."""
    return np.array([np.tensordot(row[row > 0], bands[row > 0], 1) for row in weights], np.float32)


def _told_apart(sources: Sequence[Source]) -> list[Source]:
    """With a number after each name that repeats."""
    names = [source.name for source in sources]
    copies = [copy(source) for source in sources]
    for number, source in enumerate(copies, 1):
        source.name += f" ({number})" * (names.count(source.name) > 1)
    return copies


def _bounds(points: np.ndarray) -> np.ndarray:
    points = points[np.isfinite(points).all(axis=1)]
    return enclosing(points) if len(points) else np.zeros(4)


def _overlap(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.r_[np.maximum(one[:2], other[:2]), np.minimum(one[2:], other[2:])]
