import numpy as np
import pytest

from gprsm.gprsm_plugin.core.algebra import inverse_factor, product
from gprsm.gprsm_plugin.core.geostat.variogram import Variogram


@pytest.mark.parametrize("size", [3, 64, 121, 300])
def test_product_and_inverse_factor(size):
    tall = np.random.default_rng(0).normal(size=(2 * size + 5, size))
    square = product(tall.T, tall)
    np.testing.assert_allclose(square, tall.T @ tall, atol=1e-9)
    factor = inverse_factor(square)
    np.testing.assert_allclose(factor @ square @ factor.T, np.eye(size), atol=1e-9)
    with pytest.raises(np.linalg.LinAlgError):
        inverse_factor(-square)


@pytest.mark.parametrize(("kind", "tolerance"), [(np.float64, 1e-7), (np.float32, 1e-6)])
def test_the_table_of_nested_structures_equals_their_sum(kind, tolerance):
    variogram = Variogram("Matern 3/2", 10, 1, parts=((0.01, 0.3), (0.1, 0.3), (1, 0.4)))
    ranges = np.r_[0, np.geomspace(1e-9, 1e3, 999)]
    found = variogram.at_squares((ranges**2).astype(kind))
    np.testing.assert_allclose(found, variogram.correlation(ranges), atol=tolerance)
