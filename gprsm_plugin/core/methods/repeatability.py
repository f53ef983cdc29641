"""Whether lines that lie side by side, or cross, tell the same of the soil."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..log import Finding, Log
from ..positioning.track import walked
from ..soil import LIGHT_SPEED
from ..values.numerals import rounded
from .readings import LineReadings

#: Below this correlation, over half of what a line shows is its own.
_AGREE = 0.7
_FEWEST_PAIRS = 20
_PLACES_PER_LINE = 300
_MOST_PLACES = 20_000
_DOUBT = (
    "Either the soil changes within that distance, or the index shows how the antenna lay on the "
    "ground. Another walk could give another map: check it with samples."
)


def line_bias(measured: Sequence[LineReadings]) -> float:
    """The standard deviation that each walk adds, by how the antenna lay or its battery stood.

    Lines within a wavelength of each other see much the same soil. So whatever they differ by,
    beyond what a line differs from itself over that distance, is the walk's.
    """
    if len(lines := _thinned(measured)) < 2:
        return 0.0
    table = np.vstack(lines)
    number = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    distance, other = _nearest_unlike(table[:, :2], number)
    near = distance <= 1000 * LIGHT_SPEED / (measured[0].line.frequency or np.inf)
    if near.sum() < _FEWEST_PAIRS:
        return 0.0
    apart = np.median(distance[near])
    along = []
    for one in lines:
        way = walked(one[:, :2])
        along.append((np.interp(way + apart, way, one[:, 2]) - one[:, 2])[way + apart <= way[-1]])
    across = (table[:, 2] - table[other, 2])[near]
    own = np.concatenate([[0], *along])
    return float(np.sqrt(max(np.mean(across**2) - np.mean(own**2), 0) / 2))


def log_disagreement(measured: Sequence[LineReadings], log: Log) -> None:
    """Warn if neighbouring or crossing lines rank the soil differently."""
    if len(lines := _thinned(measured)) < 2 or sum(map(len, lines)) < _FEWEST_PAIRS:
        return
    table = np.vstack(lines)
    number = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    place = table[:, :2]
    rank = table[:, 2].argsort().argsort()
    distance, other = _nearest_unlike(place, number)
    apart = float(np.median(distance))
    if (r := np.corrcoef(rank, rank[other])[0, 1]) < _AGREE:
        log.warn(
            Finding(
                f"Neighbouring lines, {rounded(apart)} m apart, do not agree: their readings "
                f"correlate at only {r:.2f}. {_DOUBT}"
            )
        )
    heading = np.array([np.angle(complex(*(one[-1, :2] - one[0, :2]))) for one in lines])
    is_across = np.abs(np.sin(heading - heading[0])) > 0.5**0.5
    distance, other = _nearest_unlike(place, is_across[number].astype(int))
    if (near := distance <= 2 * apart).sum() >= _FEWEST_PAIRS:
        r = np.corrcoef(rank[near], rank[other[near]])[0, 1]
        if r < _AGREE:
            log.warn(
                f"The lines of the two directions do not agree where they meet: their readings "
                f"correlate at only {r:.2f}. The index depends on which way the antenna points, so "
                "map each direction alone, and check with samples."
            )


def _thinned(measured: Sequence[LineReadings]) -> list[np.ndarray]:
    """For each line that has values, rows of x, y and value."""
    most = min(_PLACES_PER_LINE, max(_MOST_PLACES // len(measured), 10))
    lines = []
    for one in measured:
        good = np.flatnonzero(one.readings.flag == "")
        if len(rows := good[:: 1 + len(good) // most]):
            lines.append(np.c_[one.position[rows], one.readings.value[rows]])
    return lines


def _nearest_unlike(place: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance to the nearest place of another number, and its row."""
    distance = np.full(len(place), np.inf)
    other = np.zeros(len(place), int)
    # Any two numbers differ in some bit.
    for bit in range(int(number.max()).bit_length()):
        sides = [np.flatnonzero(number >> bit & 1 == value) for value in (0, 1)]
        for rows, rest in (sides, sides[::-1]):
            apart, near = cKDTree(place[rest]).query(place[rows])
            is_nearer = apart < distance[rows]
            distance[rows[is_nearer]] = apart[is_nearer]
            other[rows[is_nearer]] = rest[near[is_nearer]]
    return distance, other
