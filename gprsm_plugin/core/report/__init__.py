"""Reports: figures and tables in one HTML file that opens offline."""

from .groundwave import add_ground_wave
from .maps import add_map, add_map_checks
from .page import Page

__all__ = ["Page", "add_ground_wave", "add_map", "add_map_checks"]
