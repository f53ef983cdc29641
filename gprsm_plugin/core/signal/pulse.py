"""When a pulse is centred. Its front tells, because what follows closely moves its peak."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

#: The envelope of a radar pulse takes at most this long from half to full height, in periods.
_HALF_WIDTH = 0.55
#: A trace whose front is less like the usual one than this is dead, or a burst of noise.
_ALIKE = 0.8


def first_pulse(signal: np.ndarray, density: int) -> tuple[np.ndarray, bool]:
    """The sample at the centre of each trace's first pulse, and whether its rise is cut off.

    ``signal`` is analytic, with ``density`` samples to a period.
    """
    envelope = np.abs(signal)
    half_width = _HALF_WIDTH * density
    usual = np.median(envelope[:: 1 + len(envelope) // 50], axis=0)
    falls = np.r_[np.diff(usual) < 0, True]
    peak = int((falls & (usual >= usual.max() / 4)).argmax())
    if peak < half_width or usual[: peak + 1].min() > usual[peak] / 2:
        return np.full(len(envelope), float(peak)), True
    early = envelope[:, : peak + density]
    half = early[:, : peak + density // 4].max(axis=1) / 2
    after = np.maximum((early >= half[:, None]).argmax(axis=1), 1)
    low, high = np.take_along_axis(early, after[:, None] + (-1, 0), 1).T
    rise = after - ((high - half) / np.maximum(high - low, 1e-30)).clip(0, 1)
    live = half > usual[peak] / 10
    rise = np.interp(np.arange(len(rise)), np.flatnonzero(live), rise[live])
    centre = median_filter(rise, 9, mode="mirror") + min(peak - np.median(rise), half_width)
    return _by_shape(signal.real, centre, live, density), False


def rise_delay(envelope: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """When each row's pulse is centred, in ``periods``, judged by its rise as the first pulse is.

    The top and the bottom of an object echo one after the other, which moves the peak.
    """
    peak = envelope[:, np.abs(periods) <= 0.5].max(axis=1)
    is_low = (envelope < peak[:, None] / 2) & (periods < 0)
    last = len(periods) - 1 - is_low[:, ::-1].argmax(axis=1)
    last = np.where(is_low.any(axis=1), last, 0)
    low, high = np.take_along_axis(envelope, last[:, None] + (0, 1), 1).T
    share = ((peak / 2 - low) / np.maximum(high - low, 1e-30)).clip(0, 1)
    return (periods[last] + share * (periods[1] - periods[0]) + _HALF_WIDTH).clip(-0.5, 0)


def vertex(before: np.ndarray, top: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three even samples peaks, in steps from the middle one."""
    return ((after - before) / np.maximum(4 * top - 2 * (before + after), 1e-12)).clip(-0.5, 0.5)


def _by_shape(traces: np.ndarray, centre: np.ndarray, live: np.ndarray, density: int) -> np.ndarray:
    """Each centre moved to where the period before it looks most like the usual one.

    The envelope feels the soil and shallow echoes; the front follows only the radar's clock.
    """
    reach = density // 2
    start = centre.round().astype(int)
    columns = start[:, None] + np.arange(-density - reach, reach + 1)
    cut = np.take_along_axis(traces, columns.clip(0, traces.shape[1] - 1), 1)
    fronts = sliding_window_view(cut, density + 1, axis=1)
    fronts = fronts - fronts.mean(axis=2, keepdims=True)
    fronts /= np.linalg.norm(fronts, axis=2, keepdims=True) + 1e-30
    usual = np.median(fronts[live, reach], axis=0)
    alike = np.einsum("tls,s->tl", fronts, usual / (np.linalg.norm(usual) + 1e-30))
    best = alike[:, 1:-1].argmax(axis=1) + 1
    three = np.take_along_axis(alike, best[:, None] + (-1, 0, 1), 1).T
    rows = np.flatnonzero(live & (three[1] > _ALIKE))
    if not len(rows):
        return centre
    found = median_filter((start + best + vertex(*three))[rows], 5, mode="mirror")
    return np.interp(np.arange(len(centre)), rows, found + np.median(centre[rows] - found))
