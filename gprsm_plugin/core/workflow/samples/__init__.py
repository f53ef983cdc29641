"""Soil samples: where to take them, and the calibration that they give."""

from ...samples import Samples

__all__ = ["Samples"]
