"""From points to rasters. Coordinates are rows of (x, y) in metres.

``interpolate`` has the two whole jobs. It lays out the ``gridding``, fits a ``variogram``, and
fills the cells by ``kriging`` or ``idw``. ``layers`` does the like in three dimensions.
"""
