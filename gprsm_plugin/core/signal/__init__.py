"""Signal steps that the methods share.

Arrays are traces by samples, times are ns and frequencies MHz. Each step returns a new array.
"""

from .analytic import Analytic
from .filters import as_float, average_traces, bandpass, dewow, envelope, remove_background
from .gain import agc, sec_gain
from .onset import causal_bandpass, first_breaks, is_clipped, noise_level
from .timing import align, time_zero

__all__ = [
    "Analytic",
    "agc",
    "align",
    "as_float",
    "average_traces",
    "bandpass",
    "causal_bandpass",
    "dewow",
    "envelope",
    "first_breaks",
    "is_clipped",
    "noise_level",
    "remove_background",
    "sec_gain",
    "time_zero",
]
