"""From a map of need to the settings of valves, a centre pivot, or a reel or linear machine."""

from .job import schedule
from .lanes import Lanes
from .pivot import Pivot
from .result import Schedule
from .valves import Valves

__all__ = ["Lanes", "Pivot", "Schedule", "Valves", "schedule"]
