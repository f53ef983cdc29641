"""Compile and run the finite differences of yee.cpp. It needs g++."""

from __future__ import annotations

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

#: A wavelength in air is so many cells, and a period so many time steps.
WAVELENGTH = 64
PERIOD = 112
COURANT = WAVELENGTH / PERIOD
#: The record has so many samples in a period.
RATE = 16
#: The plane of the antennas' feeds, counted down from the top of the grid.
FEED_PLANE = 25
_ABSORBING = 8


class Solver:
    """A grid of ``shape`` cells along z, y and x, which records so many ``periods``."""

    def __init__(self, shape: tuple[int, int, int], periods: int) -> None:
        self.shape = shape
        nz, ny, nx = shape
        steps = periods * PERIOD
        self._samples = periods * RATE
        self._current = np.exp(-(((np.arange(steps) / PERIOD - 0.85) / 0.24) ** 2)).astype("f4")
        axes = ((nx, False), (ny, True), (nz, False))
        layers = [np.hstack([_layer(*axis, shift) for axis in axes]) for shift in (0.5, 0)]
        self._layers = np.array(layers, "f4")
        sizes = {"NX": nx, "NY": ny, "NZ": nz, "STEPS": steps, "EVERY": PERIOD // RATE}
        with tempfile.TemporaryDirectory() as folder:
            command = ["g++", "-O3", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC"]
            command += [f"-D{name}={size}" for name, size in sizes.items()]
            command += [str(Path(__file__).with_name("yee.cpp")), "-o", f"{folder}/yee.so"]
            subprocess.run(command, check=True)  # noqa: S603
            self._library = ctypes.CDLL(f"{folder}/yee.so")

    def shoot(self, permittivity: np.ndarray, loss: np.ndarray, feed: int) -> np.ndarray:
        """Give a trace for each x of the feeds' row, from a transmitter at x = ``feed``.

        The materials are those of the cells' edges, by component, z, y and x. The loss is that of
        half a time step.
        """
        damping = np.rint(65535 * loss / (permittivity + loss)).astype("u4")
        response = np.rint(65535 / (permittivity + loss)).astype("u4")
        materials = np.ascontiguousarray(damping << 16 | response)
        record = np.zeros((self._samples, self.shape[2]), "f4")
        arrays = self._layers, materials, self._current, record
        pointers = (one.ctypes.data_as(ctypes.c_void_p) for one in arrays)
        self._library.shoot(*pointers, feed, FEED_PLANE)
        return record.T


def _layer(size: int, is_mirrored: bool, shift: float) -> np.ndarray:
    """The decay and the gain of the absorbing layers along one axis."""
    place = np.arange(size) + shift
    near_end = 0 if is_mirrored else _ABSORBING - place
    inside = np.maximum(near_end, place - (size - 1 - _ABSORBING)).clip(0) / _ABSORBING
    sigma = COURANT * 2.2 * inside**3
    alpha = COURANT * 0.02 * (1 - inside.clip(0, 1))
    decay = np.exp(-sigma - alpha)
    return np.array([decay, sigma / (sigma + alpha) * (decay - 1)])
