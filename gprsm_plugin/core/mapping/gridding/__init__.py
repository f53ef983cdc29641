"""The cells of a map: which field and which readings speak for them, and what they follow."""

from .drift import Covariate
from .field_grid import FieldGrid
from .fields import MIN_POINTS
from .map_grid import MapGrid

__all__ = ["MIN_POINTS", "Covariate", "FieldGrid", "MapGrid"]
