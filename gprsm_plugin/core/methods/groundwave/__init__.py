"""Water content from the delay of the ground wave behind the air wave (Grote et al. 2003).

``learn_antenna`` finds the pulse from a few lines, ``pick_line`` times both waves in every trace
of a line, and ``to_readings`` turns the times into water content.
``measure_survey`` does all three.
"""

from .antenna import Antenna, learn_antenna
from .picking import Picks, pick_line
from .readings import to_readings
from .survey import GroundWaves, measure_survey

__all__ = [
    "Antenna",
    "GroundWaves",
    "Picks",
    "learn_antenna",
    "measure_survey",
    "pick_line",
    "to_readings",
]
