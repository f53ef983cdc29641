"""Random fields: patchy, stony, rough and layered, by Topp's equation and with no dispersion."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.fft import irfftn, rfftn
from scipy.special import expit
from solver import FEED_PLANE, WAVELENGTH

#: The driest and the wettest mean; the conductivity in S/m when dry, and for a unit of water.
_SOILS = {
    "sand": (0.06, 0.18, 0.001, 0.015),
    "loam": (0.12, 0.3, 0.003, 0.06),
    "clay": (0.2, 0.36, 0.01, 0.14),
}
_EPSILON = np.linspace(1.5, 85, 900)
_TOPP = np.polyval([4.3e-6, -5.5e-4, 2.92e-2, -5.3e-2], _EPSILON)
Field = dict[str, Any]


class Ground(NamedTuple):
    """The soil by cells below its surface, y and x; and the surface by y and x, in cells."""

    theta: np.ndarray
    permittivity: np.ndarray
    loss: np.ndarray
    relief: np.ndarray
    cover: np.ndarray


def permittivity_of(theta: np.ndarray) -> np.ndarray:
    """The inverse of Topp's equation."""
    return np.interp(theta, _TOPP, _EPSILON)


def field(random: np.random.Generator, family: str) -> Field:
    """Draw a field, in metres. A varied one may be drier, wetter, smoother or more layered."""
    uniform = random.uniform
    texture = str(random.choice(list(_SOILS), p=[0.25, 0.45, 0.3]))
    drawn = {
        "texture": texture,
        "mean": uniform(*_SOILS[texture][:2]),
        "spread": uniform(0.02, 0.04 if texture == "sand" else 0.055),
        "salt": float(np.exp(uniform(-0.5, 0.5))),
        "profile": str(random.choice(["even", "drying", "wetted"], p=[0.4, 0.4, 0.2])),
        "crust": uniform(0.02, 0.08),
        "front": uniform(0.05, 0.25),
        "horizon": uniform(0.25, 0.5),
        "step": uniform(-0.05, 0.07),
        "patchy": uniform(0.05, 0.14),
        "grain": uniform(0.02, 0.05),
        "stones": float(random.choice([0, uniform(0.003, 0.02), uniform(0.02, 0.08)])),
        "stone": uniform(0.012, 0.035),
        "rough": uniform(0.002, 0.011),
        "cover": uniform(0.004, 0.016) * (random.random() < 0.4),
        "leaves": uniform(1.2, 2.2),
    }
    if family == "cloddy":
        drawn["mean"] *= uniform(0.9, 1.3)
        drawn["spread"] *= uniform(0.7, 1.6)
        drawn |= {"salt": float(np.exp(uniform(0, 1))), "rough": uniform(0.006, 0.018)}
        drawn["grain"] = uniform(0.012, 0.04)
    if family in ("varied", "dipoles"):
        drawn["mean"] *= uniform(0.65, 1.35)
        drawn["spread"] *= uniform(0.3, 1.6)
        drawn["salt"] = float(np.exp(uniform(-1.3, 0.5)))
        drawn |= {"horizon": uniform(0.15, 0.8), "step": uniform(-0.1, 0.14)}
        drawn |= {"patchy": uniform(0.02, 0.15), "grain": uniform(0.012, 0.05)}
        drawn["rough"] = uniform(0, 0.013)
    return drawn


def ground(
    random: np.random.Generator, soil: Field, ghz: float, shape: tuple[int, ...], level: float
) -> Ground:
    """Draw the ground under a line, which is ``level`` spreads wetter than the field's mean."""
    cell = 0.299792458 / ghz / WAVELENGTH
    nz, ny, nx = shape

    def smooth(size: tuple[int, ...], metres: float) -> np.ndarray:
        axes = [*map(np.fft.fftfreq, size[:-1]), np.fft.rfftfreq(size[-1])]
        squares = sum(k.astype("f4") ** 2 for k in np.ix_(*axes))
        blur = np.exp(-2 * (np.pi * max(metres / cell, 0.4)) ** 2 * squares)
        values = irfftn(rfftn(random.standard_normal(size, "f4")) * blur, size)
        return (values - values.mean()) / values.std()

    def along(cells: float) -> np.ndarray:
        phase = np.outer(np.arange(nx), random.normal(size=60) * 2**0.5 / cells)
        return np.cos(phase + random.uniform(0, 2 * np.pi, 60)).sum(axis=1) / 30**0.5

    depth = ((np.arange(nz) + 0.5) * cell)[:, None, None]
    change = along(300).clip(-2, 2)
    wettest = max(0.42, soil["mean"] + 0.06)
    theta = (soil["mean"] + soil["spread"] * (level + 0.7 * along(300))).clip(0.04, wettest)
    if soil["profile"] == "drying":
        theta = theta * (1 - (0.4 + 0.12 * change) * np.exp(-depth / soil["crust"]))
    if soil["profile"] == "wetted":
        theta = theta * (1 - 0.35 * expit((depth - soil["front"] * (1 + 0.25 * change)) / 0.02))
    subsoil = expit((depth - soil["horizon"] * (1 + 0.12 * along(200))) / 0.02)
    theta = theta + soil["step"] * min(soil["mean"] / 0.2, 1) * subsoil
    theta = (theta * (1 + soil["patchy"] * smooth(shape, soil["grain"]))).clip(0.02, wettest + 0.08)
    permittivity = permittivity_of(theta)
    dry, wet = _SOILS[soil["texture"]][2:]
    conductivity = (dry + wet * theta) * soil["salt"] * np.exp(0.2 * along(250))
    conductivity += 0.252 * ghz**2 * theta * np.sqrt(permittivity / 80)  # water's own relaxation
    if soil["stones"]:
        lumps = smooth(shape, soil["stone"])
        stone = lumps > np.quantile(lumps, 1 - soil["stones"])
        stone = stone * min(soil["stone"] / cell / 0.4, 1) ** 3
        theta += stone * (0.03 - theta)
        permittivity += stone * (6 - permittivity)
        conductivity *= 1 - stone
    relief = soil["rough"] / cell * (smooth((ny, nx), 0.04) + 0.7 * smooth((ny, nx), 0.2))
    cover = soil["cover"] / cell * (0.6 + 0.5 * along(120)).clip(0, 1.3)
    cover = cover * (1 + 0.15 * smooth((ny, nx), 0.05)).clip(0, 2)
    arrays = theta, permittivity, 0.5042 * conductivity / ghz, relief, cover
    return Ground(*(one.astype("f4") for one in arrays))


def on_edges(part: Ground, gap: np.ndarray, leaves: float, antenna: np.ndarray) -> np.ndarray:
    """Give the permittivity and the loss of every edge, with the surface ``gap`` cells down."""
    top = FEED_PLANE + 1
    layers = len(part.theta)
    below = np.arange(-top, layers, dtype="f4")[:, None, None] - gap.astype("f4")
    soil = (below + 1).clip(0, 1)
    place = below.clip(0, layers - 1.001)
    upper = place.astype("i4")
    share = place % 1

    def lowered(values: np.ndarray) -> np.ndarray:
        above, under = (np.take_along_axis(values, upper + k, 0) for k in (0, 1))
        return above + share * (under - above)

    cover = (below + 1 + part.cover).clip(0, 1) - soil
    permittivity = 1 + soil * (lowered(part.permittivity) - 1) + cover * (leaves - 1)
    # The grid slows short waves of itself, which is taken off.
    permittivity *= 1 - (2 * np.pi * 0.85 / WAVELENGTH) ** 2 * (permittivity - 1) / 7
    edges = np.array([_edge_means(permittivity), _edge_means(soil * lowered(part.loss))])
    edges[:, :, :top] = np.where(np.isnan(antenna), edges[:, :, :top], antenna)
    return edges


def _edge_means(cells: np.ndarray) -> list[np.ndarray]:
    """The mean of the four cells around each edge along x, y and z."""

    def paired(values: np.ndarray, axis: int) -> np.ndarray:
        before = (np.arange(values.shape[axis]) - 1).clip(0)
        return (values + values.take(before, axis)) / 2

    vertical = paired(cells, 0)
    return [paired(vertical, 1), paired(vertical, 2), paired(paired(cells, 1), 2)]
