"""Water content with depth from a WARR or CMP gather (Steelman and Endres 2012)."""

from .direct import direct_waves
from .gather import Gather, is_gather, refuse_gather
from .profile import Row, Sounding, measure_sounding

__all__ = [
    "Gather",
    "Row",
    "Sounding",
    "direct_waves",
    "is_gather",
    "measure_sounding",
    "refuse_gather",
]
