"""How far along its line each trace lies. A velocity from a hyperbola is only as good as this."""

from __future__ import annotations

import numpy as np

from .track import Track, walked

#: Lengths are summed over chords of this many metres, so that GNSS jitter adds little.
_CHORD = 2.0
#: The usual relative error of a survey wheel or a tape.
_WHEEL_SD = 0.01
#: The same for a walking pace between fixes or marks.
_PACE_SD = 0.04
#: An odometer that is further from the track's length than this was overruled on purpose.
_OVERRULED = 0.15


def trace_distances(
    track: Track, odometer: np.ndarray | None, traces: int
) -> tuple[np.ndarray, float]:
    """Metres from the first trace, and their standard deviation as a share.

    The track gives the length, and the odometer, if there is one, the steps within it.
    """
    along, placed = along_track(track, traces)
    if not placed.any():
        return along, _PACE_SD
    if odometer is not None and (measured := lengths(track, odometer))[1][-1]:
        scale = measured[0][-1] / measured[1][-1]
        distance = np.r_[0, np.cumsum(np.abs(np.diff(odometer)))] * scale
        doubt = abs(scale - 1)
        return distance, float(np.hypot(_WHEEL_SD, doubt / 2 * (doubt < _OVERRULED)))
    length, jittered = lengths(track, along)
    distance = along * length[-1] / (jittered[-1] or np.inf)
    return distance - distance[0], _PACE_SD


def lengths(track: Track, odometer: np.ndarray) -> np.ndarray:
    """The metres so far at the end of each chord: by the track, and by the ``odometer``.

    The way from one part of the track to the next counts in neither.
    """
    rolled = np.r_[0, np.cumsum(np.abs(np.diff(odometer)))]
    steps = [np.zeros((2, 1))]
    for part in track.parts:
        trace = np.arange(max(0, np.ceil(part[0, 2])), min(len(rolled), part[-1, 2] // 1 + 1))
        if len(trace) > 1:
            position = Track((part,)).locate(trace)
            starts = np.unique(walked(position) // _CHORD, return_index=True)[1]
            ends = np.union1d(starts, len(trace) - 1)
            steps.append(np.diff([walked(position[ends]), rolled[trace[ends].astype(int)]]))
    return np.hstack(steps).cumsum(axis=1)


def along_track(track: Track, traces: int) -> tuple[np.ndarray, np.ndarray]:
    """Metres along the track for every trace, and which have a position: none if it stands still.

    Traces beyond its ends go on at its mean pace.
    """
    every = np.arange(traces)
    position = track.locate(every)
    placed = ~np.isnan(position[:, 0])
    known = every[placed]
    along = walked(position[placed])
    if len(known) < 2 or not along[-1]:
        return np.zeros(traces), placed & False
    beyond = (every - every.clip(known[0], known[-1])) * along[-1] / np.ptp(known)
    return np.interp(every, known, along) + beyond, placed
