"""Raster files for the tests, in any grid and CRS."""

import numpy as np
from osgeo import gdal, osr

WEST, NORTH = 500_000.0, 4_000_040.0


def slope(x, y):
    """A water content that any resampling reproduces."""
    return 0.2 + 0.002 * (x - WEST) + 0.001 * (y - NORTH)


def write(path, values=slope, cell=1.0, shift=0.0, nodata=-9999.0, label="", layers=None):
    """60 by 40 m in UTM zone 10. ``values`` is an array, or a function of x and y."""
    if callable(values):
        x, y = np.meshgrid(np.arange(cell / 2, 60, cell), np.arange(cell / 2, 40, cell))
        values = values(WEST + shift + x, NORTH - y)
    values = np.reshape(values, (-1, *np.shape(values)[-2:]))
    file = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], gdal.GDT_Float32)
    file.SetGeoTransform((WEST + shift, cell, 0, NORTH, 0, -cell))
    file.SetProjection(osr.GetUserInputAsWKT("EPSG:32610"))
    file.SetMetadata({"layers_m": layers} if layers else {})
    for number, band in enumerate(values, 1):
        if nodata is not None:  # first, or a newer GDAL takes a block of zeros for empty
            file.GetRasterBand(number).SetNoDataValue(nodata)
        file.GetRasterBand(number).WriteArray(
            band if nodata is None else np.nan_to_num(band, nan=nodata)
        )
        file.GetRasterBand(number).SetDescription(label)
    return str(path)


def read(path):
    values = gdal.Open(str(path)).ReadAsArray()
    return np.where(values == -9999, np.nan, values)
