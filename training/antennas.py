"""Random antennas, drawn cell by cell. They are plausible, but none is a copy of a product.

| family | antennas |
|---|---|
| housing | two bow-ties in metal boxes with absorber, side by side |
| separate | such units, or bare resistive dipoles, with a close and a wide receiver |
| varied | the same at any separation: also longer, less damped or better shielded |
| dipoles, cloddy | ideal ones, with many receivers; the second on rough, conductive soil |
"""

from __future__ import annotations

from typing import Any

import numpy as np
from solver import COURANT, FEED_PLANE, PERIOD

_METAL = 1e7
Design = dict[str, Any]


def design(random: np.random.Generator, family: str) -> Design:
    """Draw an antenna. Lengths are in cells, and ``apart`` has each receiver's separation."""

    def whole(low: int, high: int) -> int:
        return int(random.integers(low, high + 1))

    def scale(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    if family in ("dipoles", "cloddy"):
        apart = [whole(low, low + 10) for low in range(10, 95, 12)]
        mhz = int(
            random.choice(
                [100, 200, 250, 450, 500, 900] if family == "dipoles" else [300, 450, 500, 700]
            )
        )
        return {"shielded": False, "mhz": mhz, "apart": apart, "arm": 0, "room": 4}
    is_varied = family == "varied"
    shielded = family == "housing" or random.random() < (0.55 if is_varied else 0.7)
    width = whole(6, 9)
    if family == "housing":
        apart = [2 * width + whole(0, 2)]
        frequencies = [250, 400, 500, 800]
    else:
        close = whole(20, 56) if is_varied else whole(22, 34)
        apart = [close, whole(close + 20, 88) if is_varied else whole(56, 88)]
        frequencies = [250, 450, 500, 900] if shielded else [100, 200]
    return {
        "shielded": bool(shielded),
        "mhz": int(random.choice(frequencies)),
        "apart": apart,
        "width": width,
        "arm": (whole(7, 11) if shielded else whole(9, 12)) + is_varied * whole(-2, 5),
        "room": whole(2, 4),
        "height": whole(6, 16 if is_varied else 12),
        "flare": random.uniform(0.25, 0.7),
        "feed": random.uniform(100, 300),
        "sheet": scale(0.5 if is_varied else 5, 120),
        "ends": scale(100, 1500),
        "filling": random.uniform(1.1, 2.5),
        "tangent": scale(0.25, 5 if is_varied else 1.6),
        "skid": random.uniform(2.2, 4),
        "open_rim": whole(0, 1),
        "taper": random.uniform(80 if is_varied else 250, 700),
    }


def half_width(antenna: Design) -> int:
    """Of one unit, along the line."""
    return antenna["width"] if antenna["shielded"] else 2


def drawn(antenna: Design, feeds: list[int], ny: int, nx: int) -> np.ndarray:
    """Give the permittivity and the loss of the edges down to the skid; NaN where there is air.

    Each is by component, z, y and x.
    """
    edges = np.full((2, 3, FEED_PLANE + 1, ny, nx), np.nan, "f4")
    if antenna["arm"]:
        for x in feeds:
            _draw_unit(*edges, antenna, x)
    return edges


def _draw_unit(permittivity: np.ndarray, loss: np.ndarray, antenna: Design, x: int) -> None:
    def fill(z: tuple[int, int], y: tuple[int, int], x: tuple[int, int], *material: float) -> None:
        """All the edges within a box of nodes."""
        for c in range(3):
            box = np.s_[c, z[0] : z[1] + (c != 2), y[0] : y[1] + (c != 1), x[0] : x[1] + (c != 0)]
            permittivity[box], loss[box] = material

    arm, skid, width = antenna["arm"], antenna["skid"], half_width(antenna)
    length = arm + antenna["room"]
    plane, along, across = (FEED_PLANE, FEED_PLANE), (0, length), (x - width, x + width)
    roof, rim = FEED_PLANE - antenna["height"], FEED_PLANE - antenna["open_rim"]
    if antenna["shielded"]:
        absorption = antenna["tangent"] * antenna["filling"] * np.pi / PERIOD
        fill((roof, FEED_PLANE), along, across, antenna["filling"], absorption)
    fill(plane, along, across, skid, 0)
    underside = np.s_[2, FEED_PLANE, : length + 1, x - width : x + width + 1]
    permittivity[underside], loss[underside] = skid, 0
    for j in range(1, arm):
        if antenna["shielded"]:
            half, ohms = min(round(j * antenna["flare"]), width - 2), antenna["sheet"]
        else:
            half, ohms = 1, antenna["taper"] / (arm - j + 0.5)
        fill(plane, (j, j + 1), (x - half, x + half), skid, _resistor(ohms))
    if antenna["shielded"]:
        ends = _resistor(2 * antenna["ends"] / antenna["room"])
        loss[1, FEED_PLANE, arm:length, [x - half, x + half]] = ends
        fill((roof, roof), along, across, 1, _METAL)
        fill((roof, rim), (length, length), across, 1, _METAL)
        for side in across:
            fill((roof, rim), along, (side, side), 1, _METAL)
    loss[1, FEED_PLANE, 0, x] = _resistor(antenna["feed"] / 2)


def _resistor(ohms: float) -> float:
    """The loss of an edge with that resistance."""
    return COURANT * 376.7 / 2 / ohms
