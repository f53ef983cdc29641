"""Hyperbolas and focusing together, with no echo counted twice."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..log import Log
from ..radar.guides import Guide
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, TOPP, SoilModel
from .diffractions import SIGNIFICANT, DiffractionLine, log_detections
from .hyperbolas import hyperbolas_and_windows, with_guided

NONE_FOUND = (
    "No hyperbolas were found, and no velocity focuses the lines. Both take stones, roots or pipes "
    "that echo. If the radargrams show a layer of known depth instead, use Reflector moisture."
)


def measure_echoes(
    lines: list[Line],
    window: float | None = None,
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    guides: Sequence[Guide] = (),
) -> list[DiffractionLine]:
    """Measure by hyperbolas and by focusing, and keep whichever is surer at each place.

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    window
        The length of line that is focused at once, m. By default two wavelengths in air.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.
    guides
        Clicks from the radargram panel.

    Returns
    -------
    list of DiffractionLine
        One for each line, with its ``readings`` and their ``position``. A reading is the mean from
        the surface to its depth_m.
    """
    log = log or Log()
    automatic = map(merge_detections, *hyperbolas_and_windows(lines, window, log, soil))
    measured = [with_guided(one, guides, soil, log) for one in automatic]
    log_detections(measured, "echoes", NONE_FOUND, soil, log)
    return measured


def merge_detections(hyperbolas: DiffractionLine, windows: DiffractionLine) -> DiffractionLine:
    """Keep each window of a line, or else the hyperbolas in it if they are more precise."""
    apex = hyperbolas.detections.window[:, None, ::2]
    start, end = windows.detections.window[:, ::2], windows.detections.window[:, 1::2]
    inside = ((start <= apex) & (apex < end)).all(axis=2)
    # An echo on the edge of a window may have its apex just outside.
    inside |= hyperbolas.detections.coincide(windows.detections, windows.wavelength / LIGHT_SPEED)
    precision = _precision(hyperbolas)
    is_sure = hyperbolas.detections.significance >= SIGNIFICANT
    stays = _precision(windows) > (precision * is_sure) @ inside
    is_own = ~inside[:, stays].any(axis=1) & (is_sure | ~inside.any(axis=1))
    return hyperbolas.only(is_own).beside(
        windows.with_more_significance(inside.sum(axis=0)).only(stays)
    )


def _precision(one: DiffractionLine) -> np.ndarray:
    """The inverse of each reading's random variance; 0 if it is flagged."""
    return np.nan_to_num(1 / (one.readings.noise**2 + 1e-12))
