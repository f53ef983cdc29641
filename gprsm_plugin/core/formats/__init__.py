"""Radar files: finding them, and one reader a vendor."""

from .folder import find_radar_files
from .radargram import Radargram
from .reading import read_radargram
from .spectrum import Band, signal_band

__all__ = ["Band", "Radargram", "find_radar_files", "read_radargram", "signal_band"]
