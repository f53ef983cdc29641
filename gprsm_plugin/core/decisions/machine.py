"""A prescription as the controller of an irrigation machine takes it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.crs import degrees
from ..geometry.frame import Frame
from ..geometry.layer_file import write_layer
from ..geometry.shapes import SLIVER, in_degrees, without_overlaps
from ..log import Log
from ..rasters.polygons import polygons_in
from .prescription import MOST_POLYGONS

_LONGEST_NAME = 8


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
