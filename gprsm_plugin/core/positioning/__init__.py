"""A position for every trace: from GNSS fixes, from drawn lines, or on a grid."""

from .drawn import Drawn, Grid
from .fixes import Gnss
from .line import Line, Overrides
from .survey import read_survey
from .track import Track

__all__ = ["Drawn", "Gnss", "Grid", "Line", "Overrides", "Track", "read_survey"]
