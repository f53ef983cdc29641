"""From points to rasters. Coordinates are rows of (x, y) in metres.

``interpolate`` has the two whole jobs. It lays out the ``gridding``, fits a ``variogram``, and
fills the cells by ``kriging`` or ``idw``. ``layers`` does the like in three dimensions.
"""

from ..rasters.geotiff import GeoTiff, write_geotiff
from ..rasters.grid import Raster
from ..rasters.source import read_aligned
from .from_readings import readings_to_map
from .gridding import Covariate
from .idw import InverseDistance
from .interpolate import inverse_distance, krige
from .kriging import Kriging
from .layers import Layer, Volume, depth_layers
from .points import Points
from .surface import Surface
from .variogram import Given, Variogram

__all__ = [
    "Covariate",
    "GeoTiff",
    "Given",
    "InverseDistance",
    "Kriging",
    "Layer",
    "Points",
    "Raster",
    "Surface",
    "Variogram",
    "Volume",
    "depth_layers",
    "inverse_distance",
    "krige",
    "read_aligned",
    "readings_to_map",
    "write_geotiff",
]
