"""Ideal dipoles over level, layered soil, by Sommerfeld's integral. A survey takes 0.05 s.

usage: layers.py FIRST_SEED COUNT FOLDER

These surveys hold what the 3D ones lack: any separation, any wetness, smooth ground, dispersion,
sudden changes along a line, antennas with no air wave, and antennas off the ground. The files have
the arrays of simulate.py, but one for each survey, since their lengths differ.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
from fields import permittivity_of
from solver import RATE

from gprsm.gprsm_plugin.core.methods.groundwave.soils import HalfSpace, Layered, in_free_space

#: The truth is the mean down to these depths, m.
DEPTHS = np.geomspace(0.025, 3.2, 29)
_IN_A_FILE = 500
_TRACES = 16


def survey(seed: int) -> dict[str, np.ndarray]:
    """Simulate four lines of four traces."""
    random = np.random.default_rng(seed)
    uniform = random.uniform
    ranges = [(0.12, 0.32), (0.32, 0.7), (0.7, 1.5), (1.5, 3), (3, 8)]
    apart = uniform(*ranges[random.choice(5, p=[0.06, 0.29, 0.55, 0.09, 0.01])])
    mhz = float(np.exp(uniform(np.log(80), np.log(1200))))
    wavelength = 299.792458 / mhz
    periods = 8 * int(np.ceil((9 + 10 * apart) / 8))
    frequency = np.arange(1, 3.6 * periods) / periods
    wavenumber = 2 * np.pi * frequency * apart

    def varying(low: float, high: float, share: float = 1.0) -> np.ndarray:
        """A value for each trace: it differs by line, and changes along one or leaps."""
        spread = share * (high - low) * uniform(0, 0.25)
        lines = uniform(low, high) + spread * random.normal(size=(4, 1))
        slopes = 0.08 * random.normal(size=(4, 1)) * (np.arange(4) - 1.5)
        leaps = random.normal(size=(4, 1)) * (np.arange(4) > uniform(-4, 12, (4, 1)))
        return (lines + spread * (slopes + leaps)).clip(low, high).ravel()

    theta = varying(0.02, 0.42) if random.random() < 0.87 else varying(0.15, 0.72)
    kinds = ["even", "drying", "wetted", "pan", "shielded", "carried"]
    profile = str(random.choice(kinds, p=[0.27, 0.2, 0.17, 0.17, 0.16, 0.03]))
    water, bottoms = [theta], []
    if profile == "drying":  # gradually, or with a sharp crust
        crust = varying(0.02, 0.2, 0.6) * min(wavelength, 1.2)
        dry = varying(0.3, 0.9, 0.5)
        steps = np.array([0.3, 0.7, 1.3, 2.4] if random.random() < 0.7 else [1.0])
        middles = (steps + np.r_[0, steps[:-1]]) / 2 * (len(steps) > 1)
        water = [*(theta * (1 - dry * np.exp(-middles[:, None]))), theta]
        bottoms = list(crust * steps[:, None])
    if profile == "wetted":
        theta = varying(0.15, 0.45, 0.6)
        water = [theta, theta * varying(0.2, 0.75, 0.4)]
        bottoms = [varying(0.02, 0.45, 1.3) * wavelength]
    if profile == "pan":
        water = [theta, (theta + varying(0.04, 0.25, 0.5)).clip(0, 0.7)]
        bottoms = [varying(0.15, 0.7, 0.4) * wavelength]
    if profile in ("drying", "wetted", "pan") and random.random() < 0.3:
        water.append((water[-1] * varying(0.4, 1.7, 0.5)).clip(0.02, 0.7))
        bottoms.append(bottoms[-1] + varying(0.1, 1, 0.3) * wavelength)
    layers = np.array(water).clip(0.012)
    edges = np.array([0 * theta, *bottoms, 0 * theta + 99])
    shares = np.diff(np.minimum(edges[..., None], DEPTHS), axis=0) / DEPTHS

    is_bumpy = random.random() < 0.25
    height = varying(0.005, 0.11, 1.5) if is_bumpy else varying(0.001, 0.035, 0.2)
    height *= 1 + is_bumpy * uniform(0, 0.15) * random.normal(size=_TRACES).clip(-3, 3)
    # Conduction, the relaxation of clay, and that of free water.
    real = permittivity_of(layers)[..., None]
    conduction = np.exp(uniform(np.log(0.03), np.log(4))) * (0.15 + 3.4 * layers[..., None])
    conduction *= np.exp(uniform(0, 0.2) * varying(-2, 2))[:, None] / max(apart, 1)
    clay = uniform(0, 0.07) * (random.random() < 0.3)
    permittivity = real * (1j * frequency) ** -clay - 1j * conduction / frequency
    permittivity -= 1j * real * frequency * mhz / 25_000
    if profile == "shielded":
        spectra = _shielded(random, wavenumber, permittivity[0], height.mean() / apart)
    elif profile == "carried":
        spectra = _carried(wavenumber, real[0], varying(0.25, 2.5, 0.1)[:, None] / apart)
    else:
        thickness = np.diff(edges[:-1], axis=0) / wavelength / apart
        space = Layered(wavenumber, np.sqrt(permittivity.real.max(axis=(0, 1))))
        spectra = space.field(permittivity, thickness, height / apart)

    # The current and the clock of the 3D surveys.
    current = np.exp(-((np.pi * 0.24 * frequency) ** 2) - 2j * np.pi * frequency * (1.85 + apart))
    spectra = np.vstack([spectra, in_free_space(wavenumber)]) * current
    spectra *= np.exp(-((frequency / 3.1) ** 12))
    traces = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), periods * RATE)
    traces *= 100 / np.abs(traces[:-1]).max()
    about = {"kind": "layers", "mhz": mhz, "apart": [64 * apart], "profile": profile}
    return {
        "traces": traces[:-1, None].astype("f2"),
        "air": traces[-1:].astype("f4"),
        "truth": (shares * layers[..., None]).sum(axis=0)[:, None].astype("f2"),
        "about": np.array(json.dumps(about | {"seed": seed, "shielded": False})),
    }


def _shielded(
    random: np.random.Generator, wavenumber: np.ndarray, permittivity: np.ndarray, height: float
) -> np.ndarray:
    """Uniform soil, with a faint air wave or none."""
    n = np.sqrt(permittivity)
    air, ground = HalfSpace(wavenumber, n[:, len(wavenumber) // 3].real).waves(height)
    left = np.exp(random.uniform(np.log(0.003), 0)) * (random.random() < 0.7)
    return left * air + ground * np.exp(-1j * (n - 1) * wavenumber)


def _carried(wavenumber: np.ndarray, permittivity: np.ndarray, height: np.ndarray) -> np.ndarray:
    """The air wave and the surface's echo, by rays."""
    path = np.hypot(2 * height, 1)
    cosine = 2 * height / path
    below = np.sqrt(permittivity - 1 + cosine**2)
    echo = (cosine - below) / (cosine + below) / path * np.exp(-1j * (path - 1) * wavenumber)
    return in_free_space(wavenumber) * (1 + echo)


def main(first: int, count: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for start in range(first, first + count, _IN_A_FILE):
        if not (path := folder / f"layers-{start}.npz").exists():
            surveys = [survey(seed) for seed in range(start, start + _IN_A_FILE)]
            arrays = {f"{key}{k}": one[key] for k, one in enumerate(surveys) for key in one}
            draft = path.with_name(f"draft-{path.name}")
            np.savez(draft, **arrays)
            print(draft.replace(path), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
