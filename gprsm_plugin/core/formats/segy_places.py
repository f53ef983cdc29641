"""Where the trace headers of a SEG-Y or Seismic Unix file put their traces."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .radargram import Radargram
from .records import marked

_ARC_SECONDS = 2
_DEGREES = 3
_DMS = 4
#: Traces farther apart than this, in metres, have coordinates in some other unit.
LONGEST_STEP = 5.0
#: Coordinates smaller than this are a local grid's or a tape's, not a map's.
_LEAST_MAP_COORDINATE = 10_000


def placed(line: Radargram, headers: np.ndarray, metres_per_unit: float) -> Radargram:
    """Add the coordinates and the distances that standard trace headers give."""
    source, receiver, midpoint = (
        headers[name].astype(float) for name in ("source", "receiver", "midpoint")
    )
    moving = [place for place in (source, receiver) if np.ptp(place, axis=0).any()]
    place = np.mean(moving, axis=0) if moving else midpoint
    if not moving and line.path.suffix.lower() == ".su":
        return line
    scalar = headers["scalar"].astype(float)[:, None]
    unit = headers["unit"].max()
    place = place * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
    if unit in (_ARC_SECONDS, _DEGREES, _DMS):
        whole = _from_sixtieths(place, 2) if unit == _DMS else place
        return replace(
            line, coordinates=whole / (3600 if unit == _ARC_SECONDS else 1), in_degrees=True
        )
    steps = np.linalg.norm(np.diff(place, axis=0), axis=1) * metres_per_unit
    if not steps.any() or np.median(steps[steps > 0]) > LONGEST_STEP:
        return line
    if np.median(np.abs(place), axis=0).min() > _LEAST_MAP_COORDINATE:
        line = replace(line, coordinates=place)
    if steps.max() < LONGEST_STEP:
        line = replace(line, distance=np.r_[0, np.cumsum(steps)])
    return line


def placed_by_zond(line: Radargram, headers: np.ndarray, metres_per_unit: float) -> Radargram:
    """Add the coordinates, distances and marks in the headers of a Zond radar.

    Its own fields count only if they make sense, since other programs name the maker too.
    """
    line = replace(line, marks=marked(headers["zond_mark"] == 0x5555))
    degrees = _zond(headers)
    size = np.abs(headers["zond_source"])
    has_floats = ((size > 1e-6) & (size < 1e8)).any()
    along, across = headers["receiver"].T.astype(float)
    scalar = int(headers["scalar"][0])
    if degrees is None and not has_floats and (headers["source"].any() or across.any()):
        return placed(line, headers, metres_per_unit)
    # Its scalar is a power of ten; without one, the distance is in millimetres.
    scale = 10.0 ** (scalar or -3) if abs(scalar) < 10 else max(scalar, 1) / max(-scalar, 1)
    scale = 1.0 if scalar == 1 else scale
    if np.ptp(along) and not across.any() and np.abs(np.diff(along)).max() * scale < LONGEST_STEP:
        line = replace(line, distance=along * scale)
    elif degrees is None and not has_floats:
        return placed(line, headers, metres_per_unit)
    return replace(line, coordinates=degrees, in_degrees=True)


def _zond(headers: np.ndarray) -> np.ndarray | None:
    """Longitude and latitude, or None if the bytes hold something else."""
    place = headers["zond_degrees"].astype(float)
    known = np.abs(place[np.isfinite(place).all(axis=1) & place.any(axis=1)])
    if not len(known):
        return None
    usual = np.median(known, axis=0)
    # Read as minutes, such small numbers would lie at sea, near 0 degrees north and east.
    if headers["unit"].max() == _ARC_SECONDS and (usual > (180, 90)).any():
        place = _from_sixtieths(place, 1)
        usual = usual / 100
    return place if ((usual > 1e-6) & (usual <= (180, 90))).all() else None


def _from_sixtieths(packed: np.ndarray, places: int) -> np.ndarray:
    """Degrees from ddmm.mmm, which has one place of sixtieths, or from ddmmss.ss, with two."""
    whole = np.abs(packed)
    fraction = np.zeros(packed.shape)
    for _ in range(places):
        whole, last = np.divmod(whole, 100)
        fraction = (last + fraction) / 60
    return np.sign(packed) * (whole + fraction)
