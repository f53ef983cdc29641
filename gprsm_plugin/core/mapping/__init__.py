"""From points to rasters. Coordinates are rows of (x, y) in metres."""

from .kriging import Kriging
from .points import Points
from .raster import Raster, write_geotiff
from .surface import Surface, krige
from .variogram import Variogram

__all__ = ["Kriging", "Points", "Raster", "Surface", "Variogram", "krige", "write_geotiff"]
