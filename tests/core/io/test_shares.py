import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Point, box

from gprsm.gprsm_plugin.core.io.polygons import shares
from gprsm.gprsm_plugin.core.io.raster import Raster

GRID = Raster(100, 220, 2, np.zeros((10, 12)))


@pytest.mark.parametrize(
    "shape",
    [
        Point(111, 209).buffer(7).difference(Point(112, 210).buffer(3)),
        Point(101, 219).buffer(9),
        MultiPolygon([box(104, 204, 108, 210), box(110.5, 190, 111, 230)]),
        box(0, 0, 500, 500),
        box(0, 205, 5, 210),
    ],
)
def test_shares_are_exact(shape):
    found, (window, share) = np.zeros((10, 12)), shares(shape, GRID)
    found[window] = share
    right = [box(*(xy - 1), *(xy + 1)).intersection(shape).area / 4 for xy in GRID.centres()]
    np.testing.assert_allclose(found.ravel(), right, atol=1e-6)
