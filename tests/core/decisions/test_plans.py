"""From texture to what the soil holds, and on to a file for the machine."""

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.io.polygons import smooth_outlines
from gprsm.gprsm_plugin.core.io.raster import Raster
from gprsm.gprsm_plugin.core.soil.models import water_retention


@pytest.mark.parametrize(
    ("sand", "clay", "organic", "capacity", "wilting", "within"),
    [
        # Table 3 of the paper, in whole percent.
        (88, 5, 2.5, 0.10, 0.05, 0.005),
        (65, 10, 2.5, 0.18, 0.08, 0.005),
        (40, 20, 2.5, 0.28, 0.14, 0.005),
        (10, 5, 2.5, 0.30, 0.06, 0.005),
        (50, 40, 2.5, 0.36, 0.25, 0.005),
        (25, 50, 2.5, 0.42, 0.30, 0.005),
        # The examples of T. Hilinski's SWCharEst.
        (85, 4, 2.08, 0.09785, 0.0400, 0.00005),
        (15, 18, 3.05, 0.33148, 0.1286, 0.00005),
    ],
)
def test_saxton_and_rawls(sand, clay, organic, capacity, wilting, within):
    assert water_retention(sand, clay, organic) == pytest.approx([capacity, wilting], abs=within)


def test_smooth_edges_follow_a_circle_and_keep_true_corners():
    row, column = np.indices((60, 60)) + 0.5
    labels = 1 + (np.hypot(row - 30, column - 30) < 20)
    outer, circle = smooth_outlines(Raster(0, 60, 1, labels))
    assert circle.length == pytest.approx(2 * np.pi * 20, rel=0.03)  # steps would add 27 %
    assert circle.area == pytest.approx(np.sum(labels == 2))
    assert (outer.area + circle.area, outer.union(circle).area) == pytest.approx((3600, 3600))
