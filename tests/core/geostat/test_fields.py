"""Several fields in one layer, and what is said about empty cells."""

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.geostat.interpolate import inverse_distance, krige
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.log import Log


def scattered(count, size, east, level):
    random = np.random.default_rng(count)
    place = random.random((count, 2)) * size
    value = level + 0.03 * np.sin(place[:, 0] * 5 / size) + random.normal(0, 0.002, count)
    return Points.of(np.add(place, (east, 0)), value)


@pytest.mark.parametrize("method", [krige, inverse_distance])
def test_each_field_is_mapped_as_if_alone(method):
    fields = scattered(400, 100, 0, 0.3), scattered(20, 15, 900, 0.1)
    together = method(Points.joined(fields), 1).estimate
    for field in fields:
        alone = method(field, 1).estimate.at(field.position)
        np.testing.assert_allclose(together.at(field.position), alone, atol=1e-6)


def test_too_few_places_for_a_field_are_named():
    log = Log()
    raster = krige(Points.joined([scattered(99, 50, 0, 0.3), scattered(4, 9, 500, 0.1)]), log=log)
    assert "4 of the 103 places lie apart" in " ".join(log.warnings)
    assert np.nanmin(raster.estimate.values) > 0.25


def test_default_cells_nest():
    fine, coarse = (krige(scattered(count, 100, 3.3, 0.2)).estimate for count in (900, 40))
    steps = np.array([coarse.cell, coarse.west - fine.west, coarse.north - fine.north]) / fine.cell
    assert steps[0] > 1
    np.testing.assert_array_equal(steps, steps.round())
