"""The band-passed analytic signal, whose size is the envelope and whose angle is the phase."""

from __future__ import annotations

import numpy as np
from scipy import fft


class Analytic:
    """The analytic signal of traces whose ``period`` is in ns, at ``density`` samples to that."""

    def __init__(self, traces: np.ndarray, dt: float, period: float, density: int) -> None:
        samples = traces.shape[1]
        reach = max(round(period / dt), 1)
        count = fft.next_fast_len(samples + 4 * reach, True)
        # The padding leads smoothly from the level of a trace's end to that of its start.
        end, start = traces[:, -reach:].mean(axis=1), traces[:, :reach].mean(axis=1)
        ramp = (1 - np.cos(np.linspace(0, np.pi, count - samples, dtype=np.float32))) / 2
        padded = np.hstack([traces, end[:, None] + np.outer(start - end, ramp)])
        gigahertz = fft.rfftfreq(count, dt)
        self._gigahertz = gigahertz[gigahertz * period < 4]
        relative = np.maximum(self._gigahertz * period, 1e-3)
        band = 1 / (1 + (0.3 / relative) ** 4) / (1 + (relative / 2.2) ** 8)
        self._count = fft.next_fast_len(round(count * dt / period * density))
        band *= 2 * self._count / count
        self._spectra = fft.rfft(padded)[:, : len(band)] * band.astype(np.float32)
        #: The new sample interval, and how many such samples were recorded.
        self.dt = count * dt / self._count
        self.samples = int(samples * dt / self.dt)

    def values(self, start: np.ndarray | None = None) -> np.ndarray:
        """Traces by samples, each from its ``start`` in ns if that is given."""
        if start is None:
            return fft.ifft(self._spectra, self._count)[:, : self.samples]
        turn = (2 * np.pi * start[:, None] * self._gigahertz).astype(np.float32)
        return fft.ifft(self._spectra * (np.cos(turn) + 1j * np.sin(turn)), self._count)
