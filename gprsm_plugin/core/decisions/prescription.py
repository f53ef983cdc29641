"""From the need of each cell to zones that a machine can apply, each with one rate.

A prescription as the controller of an irrigation machine takes it: a shapefile, or ISOXML.

A plan as ISO 11783-10 task data: an XML file, and a grid of rates for each pass.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage
from shapely import wkt
from shapely.affinity import scale
from shapely.ops import unary_union

from ..errors import InputError
from ..io.crs import Frame, degrees
from ..io.polygons import burnt, outlines, polygons_in, shares, sieved, smooth_outlines
from ..io.raster import Raster
from ..io.shapes import SLIVER, Shapes, enclosing, in_degrees, without_overlaps, write_layer
from ..log import Log, list_some
from ..numerals import measures_of, percent
from ..staging import Staging
from ..water.need import as_text
from .equipment import Need, Passes

#: A cell has the right amount if it is off by no more than this share of its need, or so many mm.
_SHARE = 0.1
_LEAST = 2.0

#: By the unit of the rates: the step of zones that are drawn by need.
STEPS = {"mm": 1.0, "in": 0.05}
#: By default, this share of a zone may be given more than it has room for. Irrigators plan for
#: the low quarter too.
OVERFILL = 0.25
#: A zone that gets under this share of its need is named.
_SHORT = 0.6
#: Outlines that overlap by less than this share were meant to meet.
_SLIVER = 0.02

#: Some controllers take no more.
MOST_POLYGONS = 100
#: The narrowest strip, as a share of the field's width.
_NARROW = 0.03
#: The smallest patch, as a share of its area.
_SMALL = 0.0025
#: A patch joins a higher rate only if it is under this share of that.
_SPECK = 0.05
_ROUNDS = 9

_LONGEST_NAME = 8

_FOLDER = "TASKDATA"
_MAKER = "GPR Soil Moisture"
#: DDI 588 is the depth of water, and counts 0.1 ml/m².
_DDI = "024C"
_IN_A_MM = 10_000
#: The grid has about so many cells on a side, and more if its volume is off by over this share.
_SIDES = (200, 400, 800, 1600)
_OFF = 0.002
#: Two plans are of one field if their corners differ by less than this share of its size.
_SAME = 0.2


def tolerance(need: Any) -> Any:
    """Give the mm by which a need may be missed."""
    return np.maximum(_SHARE * need, _LEAST)


class Covered:
    """The cells with a value under each of some shapes, and the square metres of each cell."""

    def __init__(self, shapes: Sequence[Any], need: Raster, log: Log) -> None:
        self._count = len(shapes)
        numbers = np.arange(need.values.size, dtype=np.int32).reshape(need.values.shape)
        cells = []
        areas = []
        for shape in shapes:
            log.check()
            window, share = shares(shape, need)
            has = (share > 0) & np.isfinite(need.values[window])
            cells.append(numbers[window][has])
            areas.append(share[has] * need.cell**2)
        #: An item for each cell of each shape.
        self.shape = np.repeat(np.arange(len(shapes)), list(map(len, cells)))
        self.area = np.concatenate(areas)
        self._cell = np.concatenate(cells)
        self.values = self.of(need.values)

    def of(self, values: np.ndarray) -> np.ndarray:
        """Pick its cells from another array of the same grid."""
        return values.ravel()[self._cell].astype(float)

    def spread(self, like: np.ndarray) -> np.ndarray:
        """Put its values back on the grid, where the others are NaN."""
        values = np.full(like.shape, np.nan)
        values.flat[self._cell] = self.values
        return values

    def sums(self, values: Any = 1.0) -> np.ndarray:
        """Add up a value of each cell times its area, for each shape."""
        return np.bincount(self.shape, self.area * values, self._count)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Give each shape's mean; NaN for one that covers no cell."""
        return self.sums(values) / np.where(self.sums(), self.sums(), np.nan)

    def misses(self, given: np.ndarray, room: np.ndarray | None = None) -> np.ndarray:
        """From each shape's mm, mark the cells that end too dry, and those that end too wet.

        A cell takes up to its ``room``, which is its need unless given.
        """
        got = given[self.shape]
        room = self.values if room is None else room
        return np.array([got < self.values - tolerance(self.values), got > room + tolerance(room)])

    def even_depth(self, given: np.ndarray) -> float:
        """Find the one depth for all that would leave as much need unmet as ``given`` does."""
        unmet = np.sum(self.area * (self.values - given[self.shape]).clip(0))
        order = np.argsort(-self.values)
        need = np.r_[self.values[order], 0]
        by_depth = np.r_[0, np.cumsum(self.area[order].cumsum() * -np.diff(need))]
        return float(np.interp(unmet + 1e-9, by_depth, need))


def sums(zones: Sequence[Any], need: Raster, doubt: np.ndarray, log: Log) -> np.ndarray:
    """Give rows of the area, the volume, its deviation, and the area that needs water.

    The first column is of the whole raster, and each zone has another.
    """
    known = np.isfinite(need.values)
    terms = np.where(known, [known, need.values / 1000, doubt / 1000, need.values > 0], 0)
    totals = [terms.sum(axis=(1, 2))]
    for zone in zones:
        log.check()
        (rows, columns), share = shares(zone, need)
        totals.append((terms[:, rows, columns] * share).sum(axis=(1, 2), where=share > 0))
    return np.transpose(totals) * need.cell**2


class Prescription:
    """An item for each zone, with rates in mm that are multiples of a ``step`` in the ``unit``.

    The ``cells`` are the three rasters of ``needs``, and the ``totals`` their ``sums``. Without
    ``shapes``, zones are drawn by need if the rate is to ``vary``.
    """

    def __init__(
        self,
        cells: list[Raster],
        labels: list[Any],
        shapes: list[Any],
        totals: np.ndarray,
        unit: str,
        step: float,
        vary: bool,
        overfill: float,
        log: Log,
    ) -> None:
        need, doubt, room = cells
        self._depth = measures_of(unit).depth
        self.names = [n if label in (None, "") else label for n, label in enumerate(labels, 1)]
        floors = np.zeros(1)
        if shapes:
            _check_zones(self.names, shapes, totals[0, 1:], log)
        elif vary:
            most = 12 if step else 6
            step = step or STEPS[unit]
            shapes, floors = rate_zones(need, step * self._depth.size, most, log)
            self.names = list(range(1, len(shapes) + 1))
            totals = sums(shapes, need, doubt.values, log)
        else:
            shapes = outlines(need.like(need.values >= 0))
            self.names = ["all"]
        step *= self._depth.size
        self.shapes = shapes
        #: The square metres that have a need.
        self.area = totals[0, -len(shapes) :]
        means = totals[1:, -len(shapes) :] / np.where(self.area, self.area, np.nan)
        #: The mean need of its cells, and the most that its deviation can be, or NaN.
        self.need, self.rate_sd = 1000 * means[:2]
        has_room = np.isfinite(room.values).any()
        if has_room:
            taken = np.maximum([_room(shape, room, overfill) for shape in shapes], floors)
            rate = taken * (means[2] >= 0.5) + 0 * self.need
            self.rate = np.floor(rate / step + 1e-3) * step if step else rate
            self._tell_limits(need.values[np.isfinite(need.values)], log)
        else:
            self.rate = np.floor(self.need / step + 0.5) * step if step else self.need
        if 0 < np.nanmax(self.need) < step and not np.nanmax(self.rate):
            log.warn("Every rate is rounded to 0. Choose a smaller RATE_STEP.")
        covered = Covered(shapes, need, log)
        misses = covered.misses(self.rate, covered.of(room.values) if has_room else None)
        #: The shares of it that end too dry, and too wet.
        self.dry, self.wet = map(covered.means, misses)

    @property
    def adequacy(self) -> str:
        """A sentence on the ground that does not get its need."""
        dry, wet = (np.nansum(one * self.area) / self.area.sum() for one in (self.dry, self.wet))
        return f"It leaves {percent(dry)} of the area too dry, and overfills {percent(wet)}."

    @property
    def volume(self) -> float:
        """The water that it takes, m³."""
        return float(np.nansum(self.rate * self.area) / 1000)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the zones."""
        kind = int if all(isinstance(name, int) for name in self.names) else str
        return {
            "zone": np.array([kind(name) for name in self.names]),
            "mm": self.rate,
            "mm_sd": self.rate_sd,
            "volume_m3": self.rate * self.area / 1000,
            "area_m2": self.area,
            "need_mm": self.need,
            "rate": (self.rate / self._depth.size).round(6),
            "unit": np.full(len(self.names), self._depth.name),
            "dry_pct": 100 * self.dry,
            "wet_pct": 100 * self.wet,
        }

    def text(self, grid: Raster, frame: Frame) -> str:
        """Give the zones' outlines in degrees and their mm, for the metadata of the map."""
        fine = max(grid.cell / 4, grid.cell * max(grid.values.shape) / 1000)
        shapes = in_degrees([shape.simplify(fine) for shape in self.shapes], frame)
        known = np.flatnonzero(np.isfinite(self.rate))
        texts = [wkt.dumps(shapes[number], rounding_precision=7) for number in known]
        return as_text({"zones": texts, "mm": self.rate[known].tolist()})

    def _tell_limits(self, needs: np.ndarray, log: Log) -> None:
        log.note(f"The allowed depletion is passed in {percent((needs > 0).mean())} of the map.")
        short = [
            f"zone {name} ({self._depth(given)} of {self._depth(due)})"
            for name, given, due in zip(self.names, self.rate, self.need)
            if given < _SHORT * due and due > 0.1 * needs.max()
        ]
        if short:
            log.warn(
                f"Some zones get much less than they need: {list_some(short)}. Part of each is too "
                "wet or too sandy to take more, or RATE_STEP is coarse. Raise OVERFILL, or leave "
                "ZONES empty to have zones drawn by need."
            )


def prescribed(stored: dict[str, Any], shapes: Sequence[Any], frame: Frame, log: Log) -> np.ndarray:
    """Give each shape the mean rate of a ``stored`` prescription; NaN if it is in no zone."""
    water, area = np.zeros((2, len(shapes)))
    boxes = np.array([shape.bounds for shape in shapes])
    for outline, rate in zip(stored["zones"], stored["mm"]):
        log.check()
        zone = Shapes([wkt.loads(outline)], degrees()).in_metres(frame)[0].buffer(0)
        if zone.is_empty:
            continue
        is_near = (boxes[:, :2] < zone.bounds[2:]) & (boxes[:, 2:] > zone.bounds[:2])
        for number in np.flatnonzero(is_near.all(axis=1)):
            shared = zone.intersection(shapes[number]).area
            if shared > _SLIVER * min(shapes[number].area, zone.area):
                water[number] += shared * rate
                area[number] += shared
    return water / np.where(area, area, np.nan)


def _room(zone: Any, room: Raster, overfill: float) -> float:
    """What all of it can take, but for that share."""
    window, share = shares(zone, room)
    values = room.values[window]
    share = share * np.isfinite(values)
    return float(np.quantile(values[share >= 0.99 * share.max()], overfill)) if share.any() else 0.0


def _check_zones(names: list[Any], shapes: list[Any], area: np.ndarray, log: Log) -> None:
    if sum(shape.area for shape in shapes) > 1.001 * unary_union(shapes).area:
        log.warn(
            "Some zones overlap. Each has the rate for its whole area, so their volumes add up to "
            "more than the field needs."
        )
    short = [str(n) for n, shape, a in zip(names, shapes, area) if a < 0.8 * shape.area]
    if short:
        log.warn(
            f"The map covers under 80 % of the zones named {list_some(short, 9)}. The volume is "
            "for the part that it covers."
        )


def rate_zones(need: Raster, step: float, most: int, log: Log) -> tuple[list[Any], np.ndarray]:
    """Draw zones from the least need to the most, and give the need that each begins at.

    One is for no need. At ``most`` so many others each span a round number of steps.
    """
    known = np.isfinite(need.values)
    positive = need.values[need.values > 0]
    low, high = np.quantile(positive, (0.01, 0.99)) if len(positive) else (0, 0)
    widths = (step * k * 10**power for power in count() for k in (1, 2, 5))
    width = next(width for width in widths if high // width - low // width < most)
    narrow = _NARROW * known.sum() ** 0.5
    even = _evened(need.values, narrow / 2)
    level = np.floor(even.clip(0, high) / width + 1e-3).astype(int)
    start = int(level[even > 0].min(initial=level.max()))
    labels = np.where(even > 0, level - start + 2, 1) * known
    labels = _without_strips(labels, narrow, log)
    for times in 2 ** np.arange(_ROUNDS):
        least = _SMALL * known.sum() * times
        labels = sieved(labels, int(least * _SPECK), log)
        labels = np.minimum(labels, sieved(labels, int(least), log))
        shapes = smooth_outlines(need.like(labels))
        if len(polygons_in(shapes)) <= MOST_POLYGONS:
            break
    present = np.unique(labels[known])
    return shapes, (present - 2 + start) * width * (present > 1)


def _evened(need: np.ndarray, radius: float) -> np.ndarray:
    """Without the peaks that are narrower than an octagon. No cell is raised, and no edge moved."""
    steps = [ndimage.generate_binary_structure(2, 1 + n % 2) for n in range(round(radius))]
    known = np.isfinite(need)
    even = np.nan_to_num(need, nan=np.inf)
    for step in steps:
        even = ndimage.minimum_filter(even, footprint=step)
    for step in steps:
        even = ndimage.maximum_filter(even, footprint=step)
    return np.where(known, even, 0)


def _without_strips(labels: np.ndarray, narrow: float, log: Log) -> np.ndarray:
    """A strip between two rates joins the lower one, so that it is never given too much."""
    labels = labels.copy()
    for label in range(labels.max(), 1, -1):
        log.check()
        patches = ndimage.label(labels == label)[0]
        wide = patches[ndimage.distance_transform_edt(patches) > narrow / 2]
        beside = patches[ndimage.binary_dilation((labels > 0) & (labels < label))]
        labels[np.isin(patches, np.setdiff1d(beside, [0, *np.unique(wide)]))] = label - 1
    return labels


def require_shapefile(path: Path) -> None:
    """Refuse a name for the machine's file that does not end in .shp."""
    if path.suffix.lower() != ".shp":
        raise InputError(f"{path} is no shapefile. Give MACHINE_FILE a name such as rates.shp.")


def write_machine_file(
    path: Path,
    shapes: Sequence[Any],
    rate: np.ndarray,
    unit: str,
    frame: Frame,
    log: Log,
    more: dict[str, np.ndarray] | None = None,
) -> None:
    """Write single polygons in WGS 84, with a number in RATE. Of two zones the lower counts."""
    require_shapefile(path)
    order = np.argsort(rate, kind="stable")[: np.isfinite(rate).sum()]
    apart = without_overlaps([shapes[number] for number in order], log)
    parts = ((part, number) for shape, number in zip(apart, order) for part in polygons_in([shape]))
    rows = [(part, number) for part, number in parts if part.area > SLIVER]
    zones = np.array([number for _, number in rows])
    columns = {"RATE": rate[zones].round(3), "ZONE": zones + 1, "UNIT": np.full(len(zones), unit)}
    columns |= {name: values[zones] for name, values in (more or {}).items()}
    write_layer(path, in_degrees([shape for shape, _ in rows], frame), Frame(degrees()), columns)
    log.note(f"The machine file has {len(rows)} polygons, with 'RATE' in {unit}.")
    if len(rows) > MOST_POLYGONS:
        log.warn(f"Some controllers take only {MOST_POLYGONS} polygons. If so, use fewer parts.")
    name = path.stem.replace("_", "")
    if len(path.stem) > _LONGEST_NAME or not (name.isascii() and name.isalnum()):
        log.warn(
            f"Some controllers read only names of up to {_LONGEST_NAME} plain letters and digits, "
            f"which '{path.stem}' is not. If so, save it as rates.shp."
        )


def stage_isoxml(
    staging: Staging, shapes: Sequence[Any], passes: Passes, need: Need, log: Log
) -> None:
    """Write the task data in a staging folder, which the caller moves into place."""
    inner = "" if staging.destination.name.upper() == _FOLDER else _FOLDER
    folder = staging.folder / inner
    folder.mkdir(exist_ok=True)
    part, (west, south, width, height) = _grid(shapes, passes.total, need.frame, log)
    rows, columns = part.shape
    _replace_own(
        staging, staging.destination / inner, (south, west), (rows * height, columns * width)
    )
    field = _text(need.provenance.field or need.name)
    date = "".join(f" {date}" for date in need.provenance.dates[-1:])
    count = max(int(passes.number.max()), 1)
    tasks = []
    for number in range(1, count + 1):
        log.check()
        depth = np.r_[passes.depth * (passes.number >= number), 0]
        name = f"GRD{number:05}"
        data = (depth * _IN_A_MM).round().astype("<i4")[part[::-1]].tobytes()
        (folder / f"{name}.bin").write_bytes(data)
        tasks.append(
            f'  <TSK A="TSK{number}" B="Pass {number} of {count}{date}" C="CTR1" D="FRM1" '
            'E="PFD1" G="1" H="0" I="0" J="0">\n'
            f'    <TZN A="0" B="Water"><PDV A="{_DDI}" B="0" E="VPN1"/></TZN>\n'
            f'    <GRD A="{south:.9f}" B="{west:.9f}" C="{height:.12f}" D="{width:.12f}" '
            f'E="{columns}" F="{rows}" G="{name}" H="{len(data)}" I="2" J="0"/>\n'
            "  </TSK>"
        )
    area = sum(shape.area for shape in shapes)
    unit = need.units.depth
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<ISO11783_TaskData VersionMajor="4" VersionMinor="3" ManagementSoftwareManufacturer='
        f'"{_MAKER}" ManagementSoftwareVersion="1" DataTransferOrigin="1">',
        '  <CTR A="CTR1" B="Grower"/>',
        '  <FRM A="FRM1" B="Farm" I="CTR1"/>',
        f'  <PFD A="PFD1" C="{field}" D="{area:.0f}" E="CTR1" F="FRM1"/>',
        *tasks,
        f'  <VPN A="VPN1" B="0" C="{1 / (_IN_A_MM * unit.size):.9f}" D="2" E="{unit.name}"/>',
        "</ISO11783_TaskData>",
    ]
    (folder / "TASKDATA.XML").write_text("\n".join([*lines, ""]), "utf-8")
    log.note("The ISOXML has a task for each pass. It has not been tried on a real controller.")


def _replace_own(staging: Staging, folder: Path, corner: tuple, size: tuple) -> None:
    """Our earlier task data of a field with that south-west corner go. Others are refused."""
    files = list(folder.iterdir()) if folder.is_dir() else []
    for old in (file for file in files if file.name.upper() == "TASKDATA.XML"):
        text = old.read_bytes()
        if _MAKER.encode() not in text or b'DataTransferOrigin="1"' not in text:
            raise InputError(
                f"{old} is from a terminal or another program, and would be lost. Choose another "
                "folder for ISOXML."
            )
        about = re.search(r'<PFD.*? C="(.*?)".*?<GRD A="(.*?)" B="(.*?)"', text.decode(), re.S)
        if about and (np.abs(np.array(about.groups()[1:], float) - corner) / size).max() > _SAME:
            raise InputError(
                f"{old} has the tasks of another field, {about[1]}, which would be lost. Choose "
                "another folder for ISOXML, or delete that one."
            )
        grids = (file for file in files if file.suffix == ".bin")
        staging.outdated += [file for file in grids if f'G="{file.stem}"'.encode() in text]


def _grid(
    shapes: Sequence[Any], depth: np.ndarray, frame: Frame, log: Log
) -> tuple[np.ndarray, tuple[float, ...]]:
    """Each cell's shape, from the north; and the grid's west, south and cell sizes in degrees."""
    shapes = in_degrees(shapes, frame)
    low, high = enclosing([shape.bounds for shape in shapes]).reshape(2, 2).round(9)
    squeeze = np.cos(np.radians(low[1]))
    size = (high - low) * (squeeze, 1)
    volume = depth @ [shape.area for shape in shapes]
    for side in _SIDES:
        log.check()
        counts = np.ceil(side * size / np.sqrt(size.prod())).astype(int)
        cell = ((high - low) / counts).round(12)
        in_cells = [scale(shape, *(1 / cell), origin=tuple(low)) for shape in shapes]
        part = burnt(in_cells, Raster(low[0], low[1] + counts[1], 1, np.zeros(counts[::-1])))
        if abs(np.r_[depth, 0][part].sum() * cell.prod() - volume) <= _OFF * volume:
            break
    return part, (*low, *cell)


def _text(name: str) -> str:
    """At most 32 characters, that XML can hold."""
    return escape("".join(filter(str.isprintable, name))[:32])
