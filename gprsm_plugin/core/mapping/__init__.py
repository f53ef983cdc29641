"""From points to rasters. Coordinates are rows of (x, y) in metres."""

from .drift import Covariate
from .fitting import Given
from .idw import InverseDistance
from .kriging import Kriging
from .maps import inverse_distance, krige
from .points import Points
from .raster import Raster, read_aligned, write_geotiff
from .surface import Surface
from .variogram import Variogram

__all__ = [
    "Covariate",
    "Given",
    "InverseDistance",
    "Kriging",
    "Points",
    "Raster",
    "Surface",
    "Variogram",
    "inverse_distance",
    "krige",
    "read_aligned",
    "write_geotiff",
]
