"""The one reader of what was measured in the soil: by cores, probes or loggers."""

from .measurements import Measurements
from .water import Samples

__all__ = ["Measurements", "Samples"]
