"""Find the hyperbolas of a whole survey, and turn them into water content."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ....guides import Guide
from ....log import Log
from ....positioning import Line
from ....soil import TOPP, SoilModel
from ...lines import each_line
from ..consistency import check_against_neighbours
from ..detections import DiffractionLine, log_detections
from ..focusing import VelocitySpectrum, diffraction_section, pick_windows, separate_diffractions
from .detection import detect_hyperbolas
from .guided import with_guided

NONE_FOUND = (
    "No hyperbolas were found. They come from roots, stones or pipes that the lines cross. Try "
    "Focusing moisture, which needs no single clear arch, and look at the radargrams; if they show "
    "a layer of known depth instead, use Reflector moisture. If you see an arch, click it in "
    "the radargram panel."
)


def measure_hyperbolas(
    lines: list[Line],
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    guides: Sequence[Guide] = (),
) -> list[DiffractionLine]:
    """Measure water content above each buried object, from its hyperbola (Liu et al. 2020).

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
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
    automatic = hyperbolas_and_windows(lines, None, log, soil)[0]
    measured = [with_guided(one, guides, soil, log) for one in automatic]
    log_detections(measured, "hyperbolas", NONE_FOUND, soil, log)
    return measured


def hyperbolas_and_windows(
    lines: list[Line], window: float | None, log: Log, soil: SoilModel
) -> tuple[list[DiffractionLine], list[DiffractionLine]]:
    """Give each line's hyperbolas, and the focused windows that guided and judged them."""
    both = each_line(lines, partial(_measure, window, soil, log), log)
    hyperbolas, windows = (list(kind) for kind in zip(*both))
    return check_against_neighbours(hyperbolas, windows), check_against_neighbours(
        windows, hyperbolas
    )


def _measure(
    window: float | None, soil: SoilModel, log: Log, line: Line
) -> tuple[DiffractionLine, DiffractionLine]:
    section = diffraction_section(line)
    clear = separate_diffractions(section)
    spectrum = VelocitySpectrum(clear, log.check)
    windows = pick_windows(spectrum, window)
    hyperbolas = detect_hyperbolas(section, clear, spectrum, windows, log.check)
    return DiffractionLine.of(line, section, hyperbolas, soil), DiffractionLine.of(
        line, section, windows, soil
    )
