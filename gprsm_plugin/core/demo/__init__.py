"""A synthetic vineyard and a plot of shrubs to try the tools on.

Their traces come from the same physics that the methods assume, so they prove no accuracy.
"""

from .roots import write_root_demo
from .two_antennas import write_two_antenna_demo
from .vineyard import DATES, MARKER, water_content_at, write_demo

__all__ = [
    "DATES",
    "MARKER",
    "water_content_at",
    "write_demo",
    "write_root_demo",
    "write_two_antenna_demo",
]
