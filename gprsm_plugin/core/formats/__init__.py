"""Radar files: finding them, and one reader a vendor."""

from .folder import find_radar_files
from .radargram import Band, Radargram, signal_band
from .reading import read_radargram

__all__ = ["Band", "Radargram", "find_radar_files", "read_radargram", "signal_band"]
