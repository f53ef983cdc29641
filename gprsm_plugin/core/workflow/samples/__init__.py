"""Soil samples: where to take them, how they are read, and the calibration that they give."""

from .table import Samples

__all__ = ["Samples"]
