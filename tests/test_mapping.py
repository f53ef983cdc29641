import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import box

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.mapping import Kriging, Points, Variogram, krige

X, Y = (grid.ravel() for grid in np.meshgrid(np.arange(0, 30, 0.1), np.arange(0, 21, 2.0)))
POSITION = np.c_[X, Y]


def field(position):
    x, y = position.T
    return 0.2 + 0.05 * np.sin(x / 3) * np.cos(y / 4) + 0.02 * np.sin(x / 1.7 + y / 2)


@pytest.fixture(scope="module")
def points():
    noisy = field(POSITION) + np.random.default_rng(0).normal(0, 0.01, len(X))
    return Points.of(POSITION, noisy, line=Y)


def at(raster, x, y):
    return raster.values[
        int((raster.north - y) / raster.cell), int((x - raster.west) / raster.cell)
    ]


def test_kriging_solves_the_textbook_system():
    random = np.random.default_rng(1)
    position, value, target = random.random((30, 2)) * 10, random.random(30), random.random((5, 2))
    variogram = Variogram("exponential", 6.0, 2.0, 0.1)
    system = np.ones((31, 31))
    system[:30, :30] = 2 * np.exp(-cdist(position, position) / 2) + 0.2 * np.eye(30)
    system[30, 30] = 0
    right = np.vstack([2 * np.exp(-cdist(position, target) / 2), np.ones(5)])
    weights = np.linalg.solve(system, right)
    estimate, sd = Kriging(variogram).fit(Points.of(position, value, np.ones(30))).predict(target)
    np.testing.assert_allclose(estimate, value @ weights[:30], atol=1e-8)
    np.testing.assert_allclose(sd**2, 2 - (weights * right).sum(axis=0), atol=1e-8)


def test_known_surface_is_recovered_with_honest_errors(points):
    surface = krige(points, bounds=np.array([0, 0, 30, 20.0]))
    error = surface.estimate.values.ravel() - field(surface.estimate.centres())
    assert surface.estimate.cell == 0.2
    assert np.sqrt(np.mean(error**2)) < 0.004
    assert np.mean(np.abs(error) < 2 * surface.uncertainty.values.ravel()) > 0.88
    assert surface.validation.unit == "lines"


def test_shared_bias_stays_in_the_uncertainty(points):
    bias = np.full(len(X), 0.03)
    surface = krige(Points.of(POSITION, points.value, np.hypot(bias, 0.01), bias), cell=1)
    assert np.nanmin(surface.uncertainty.values) >= 0.03


def test_cells_outside_the_boundary_or_far_away_are_empty(points):
    raster = krige(points, 0.5, np.array([0, 0, 60, 20.0]), box(0, 0, 60, 10)).estimate
    assert np.isfinite(at(raster, 10, 5))
    assert np.isnan([at(raster, 10, 15), at(raster, 50, 5)]).all()


def test_unreadable_patch_is_not_filled_in(points):
    lost, log = (np.abs(X - 15) < 3) & (np.abs(Y - 10) < 3), Log()
    raster = krige(points[~lost], 0.5, unreadable=POSITION[lost], log=log).estimate
    assert np.isnan(at(raster, 15, 10))
    assert np.isfinite(at(raster, 5, 10))
    assert "left empty" in " ".join(log.warnings)


def test_one_line_gives_a_strip(points):
    log = Log()
    raster = krige(points[Y == 0], log=log).estimate
    assert at(raster, 15, 0) == pytest.approx(field(np.array([[15, 0]]))[0], abs=0.01)
    assert raster.north < 1
    assert "along one line" in " ".join(log.warnings)


def test_constant_field():
    values = krige(Points.of(POSITION, np.full(len(X), 0.25)), 1).estimate.values
    np.testing.assert_allclose(values[np.isfinite(values)], 0.25, rtol=1e-6)


def test_refusals_say_what_to_change(points):
    with pytest.raises(InputError, match="kriging needs 8"):
        krige(points[np.arange(5)])
    with pytest.raises(InputError, match="larger CELL_SIZE"):
        krige(points, cell=0.001)
