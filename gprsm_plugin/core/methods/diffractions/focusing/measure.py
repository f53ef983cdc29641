"""Focus the lines of a whole survey, and turn the velocities into water content."""

from __future__ import annotations

from functools import partial

from ....errors import InputError
from ....log import Log
from ....positioning import Line
from ....runtime.arguments import NOT_NEGATIVE, checked
from ....soil import TOPP, SoilModel
from ....values.numerals import rounded
from ...lines import each_line
from ...picking.section import Section
from ..consistency import check_against_neighbours
from ..detections import DiffractionLine, log_detections
from .migration import separate_diffractions
from .spectrum import VelocitySpectrum
from .windows import pick_windows

#: In wavelengths in air. In a shorter line, the ends alone make a focus.
_SHORTEST = 1.5

NONE_FOUND = (
    "No velocity focuses the lines better than noise would. That takes stones, roots or pipes that "
    "echo. Try a longer WINDOW, and look at the radargrams; if they show a layer of known depth "
    "instead, use Reflector moisture."
)


@checked(window=NOT_NEGATIVE)
def measure_focusing(
    lines: list[Line], window: float | None = None, log: Log | None = None, soil: SoilModel = TOPP
) -> list[DiffractionLine]:
    """Measure water content from the velocity at which migration focuses the diffractions.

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

    Returns
    -------
    list of DiffractionLine
        One for each line, with its ``readings`` and their ``position``. A reading is the mean from
        the surface to its depth_m.
    """
    log = log or Log()
    measured = check_against_neighbours(each_line(lines, partial(_measure, window, soil, log), log))
    log_detections(measured, "focused windows", NONE_FOUND, soil, log)
    return measured


def diffraction_section(line: Line) -> Section:
    """Prepare a line without its background. One too short for an arch is refused."""
    section = Section.of(line)
    length = len(section.trace) * section.step
    least = _SHORTEST * section.wavelength * section.step
    if length < least:
        raise InputError(
            f"{line.path.name} is {rounded(length)} m long, and an arch takes {rounded(least)} m. "
            "Survey longer lines."
        )
    return section.without_background()


def _measure(window: float | None, soil: SoilModel, log: Log, line: Line) -> DiffractionLine:
    section = diffraction_section(line)
    detections = pick_windows(VelocitySpectrum(separate_diffractions(section), log.check), window)
    return DiffractionLine.of(line, section, detections, soil)
