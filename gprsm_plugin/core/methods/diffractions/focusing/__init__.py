"""Water content from all that the soil scatters, with no single arch needed.

``migration`` collapses arches at one velocity, ``spectrum`` tries every velocity, ``windows`` finds
the one that focuses each part of a line, and ``measure_focusing`` does it all for a survey.
"""

from .measure import diffraction_section, measure_focusing
from .migration import separate_diffractions
from .spectrum import VelocitySpectrum
from .windows import pick_windows

__all__ = [
    "VelocitySpectrum",
    "diffraction_section",
    "measure_focusing",
    "pick_windows",
    "separate_diffractions",
]
