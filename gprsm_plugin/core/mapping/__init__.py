"""From points to rasters. Coordinates are rows of (x, y) in metres."""

from .drift import Covariate
from .fitting import Given
from .geotiff import GeoTiff, write_geotiff
from .idw import InverseDistance
from .kriging import Kriging
from .layers import Layer, Volume, depth_layers
from .maps import inverse_distance, krige
from .points import Points
from .raster import Raster, read_aligned
from .readings import readings_to_map
from .surface import Surface
from .variogram import Variogram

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
