"""A prescription as the controller of an irrigation machine takes it: a shapefile, or ISOXML.

A plan as ISO 11783-10 task data: an XML file, and a grid of rates for each pass.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from shapely.affinity import scale

from ..errors import InputError
from ..geometry.crs import Frame, degrees
from ..geometry.shapes import SLIVER, enclosing, in_degrees, without_overlaps, write_layer
from ..log import Log
from ..rasters.grid import Raster
from ..rasters.polygons import burnt, polygons_in
from ..runtime.staging import Staging
from .equipment import Need, Passes
from .prescription import MOST_POLYGONS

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
    (folder := staging.folder / inner).mkdir(exist_ok=True)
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
