"""A position for every trace: from GNSS fixes or from a grid."""

from .grid import Grid
from .survey import Line, read_survey
from .track import Track

__all__ = ["Grid", "Line", "Track", "read_survey"]
