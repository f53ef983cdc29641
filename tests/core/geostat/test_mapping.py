import numpy as np
import pytest
from shapely.geometry import box

import gprsm
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.geostat.gridding import Covariate
from gprsm.gprsm_plugin.core.geostat.interpolate import inverse_distance, krige
from gprsm.gprsm_plugin.core.geostat.kriging import Kriging
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.geostat.variogram import Given, Variogram
from gprsm.gprsm_plugin.core.io.screening import is_wild
from gprsm.gprsm_plugin.core.log import Log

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


def test_known_surface_is_recovered_with_honest_errors(points):
    surface = krige(points, bounds=np.array([0, 0, 30, 20.0]))
    error = surface.estimate.values.ravel() - field(surface.estimate.centres())
    assert surface.estimate.cell == 0.25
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


@pytest.mark.parametrize("method", [krige, inverse_distance])
@pytest.mark.parametrize("trend", [0, 2])
def test_one_line_gives_a_strip(points, method, trend):
    log = Log()
    raster = method(points[Y == 0], log=log, trend=trend).estimate
    assert at(raster, 15, 0) == pytest.approx(field(np.array([[15, 0]]))[0], abs=0.015)
    assert raster.north < 1
    assert "along one line" in " ".join(log.warnings)


@pytest.mark.parametrize("method", [krige, inverse_distance])
@pytest.mark.parametrize("sd", [0, 0.01])
def test_constant_field(method, sd):
    log = Log()
    values = method(Points.of(POSITION, X * 0 + 0.3, X * 0 + sd), 1, log=log).estimate.values
    np.testing.assert_allclose(values[np.isfinite(values)], 0.3, rtol=1e-6)
    assert not log.warnings


def test_refusals_say_what_to_change(points):
    with pytest.raises(InputError, match="a map needs 8"):
        krige(points[np.arange(5)])
    with pytest.raises(InputError, match="larger CELL_SIZE"):
        krige(points, cell=0.001)


def rmse(surface, truth=field):
    raster = surface.estimate
    return np.sqrt(np.nanmean((raster.values.ravel() - truth(raster.centres())) ** 2))


def random_field(variogram, position, seed):
    points = Points.of(position, position[:, 0])
    factor = np.linalg.cholesky(variogram.among(points) + np.diag(variogram.noise(points)))
    return np.sqrt(variogram.sill) * factor @ np.random.default_rng(seed).normal(size=len(points))


@pytest.mark.parametrize(
    "true", [Variogram("Matern 5/2", 12, 2, 0.1), Variogram("exponential", 24, 2, 0.3, 4, 60)]
)
def test_variogram_is_recovered(true):
    position = np.random.default_rng(0).random((1500, 2)) * 60
    found = krige(Points.of(position, random_field(true, position, 1)), 2).variogram
    lags = np.array([(1, 0), (0, 1), (2, 2), (-2, 2)])
    rise = [v.sill * (1 - v.correlation(np.hypot(*v.scaled(lags).T))) for v in (found, true)]
    np.testing.assert_allclose(rise[0] + found.nugget, rise[1] + true.nugget, rtol=0.25)
    assert found.anisotropy == pytest.approx(true.anisotropy, rel=0.3)
    assert found.azimuth == pytest.approx(true.azimuth, abs=8)


def test_averaging_does_not_hide_a_rough_field():
    true = Variogram("exponential", 15, 1, 0.01)
    position = np.array([(x, y) for x in np.arange(0, 40, 0.2) for y in range(0, 40, 5)])
    found = krige(Points.of(position, random_field(true, position, 0)), 2).variogram
    lags = np.array([0.5, 1, 2.5])
    rise = [v.sill * (1 - v.correlation(lags / v.range)) + v.nugget for v in (found, true)]
    np.testing.assert_allclose(*rise, rtol=0.25)


def test_given_parts_of_the_variogram_are_kept(points):
    found = krige(points, 2, variogram=Given("spherical", 9.0, anisotropy=2.0)).variogram
    assert (found.model, found.range, found.anisotropy) == ("spherical", 9, 2)
    assert 0.2e-4 < found.nugget < 2e-4


def test_tiles_leave_no_seam_and_agree_with_one_system(points):
    blocks, variogram = points.averaged(0.4), Variogram("Matern 3/2", 15, 1e-3, 1e-4)
    path = np.linspace((0, 0.3), (30, 19.1), 6000)
    tiled, whole = (Kriging(variogram, count).fit(blocks).predict(path) for count in (None, 2000))
    np.testing.assert_allclose(tiled[0], whole[0], atol=0.001)
    np.testing.assert_allclose(tiled[1], whole[1], rtol=0.05)
    assert np.abs(np.diff(tiled[0] - whole[0])).max() < 3e-5


def test_stated_errors_decide_the_weights():
    random = np.random.default_rng(0)
    sd = np.where(random.random(len(X)) < 0.7, 0.1, 0.003)
    value = field(POSITION) + random.normal(0, sd)
    bounds = np.array([0, 0, 30, 20.0])
    told, untold = (krige(Points.of(POSITION, value, s), 0.5, bounds) for s in (sd, None))
    assert rmse(told) < 0.4 * rmse(untold)


def test_covariate_shows_what_lies_between_the_lines():
    def stripe(position):
        return np.sin(position[:, 0] * 0.9 + position[:, 1] * 2.3)

    def truth(position):
        return field(position) + 0.03 * stripe(position)

    def read(grid):
        return (500 + 9 * stripe(grid.centres())).reshape(grid.values.shape)

    points = Points.of(
        POSITION, truth(POSITION) + np.random.default_rng(0).normal(0, 0.003, len(X))
    )
    bounds, log, covariates = np.array([0, 0, 30, 20.0]), Log(), [Covariate("ec", read)] * 2
    guided = krige(points, 0.1, bounds, log=log, covariates=covariates)
    assert rmse(guided, truth) < 0.2 * rmse(krige(points, 0.5, bounds), truth)
    assert "1 of the 2 terms" in " ".join(log.warnings)


def test_idw_is_the_textbook_mean_on_scattered_points():
    random = np.random.default_rng(0)
    position, value = random.random((60, 2)) * 10, random.random(60)
    raster = inverse_distance(
        Points.of(position, value), 1, power=1, neighbours=5, trend=0
    ).estimate
    distance = np.hypot(*(position - (4.5, 5.5)).T)
    near = np.argsort(distance)[:5]
    assert at(raster, 4.5, 5.5) == pytest.approx(
        np.average(value[near], weights=1 / distance[near])
    )


def test_idw_adds_the_trend_back():
    def bowl(position):
        return 1 + 0.01 * position[:, 0] + 0.002 * position[:, 1] ** 2

    assert rmse(inverse_distance(Points.of(POSITION, bowl(POSITION)), 0.5, trend=2), bowl) < 1e-6


@pytest.mark.parametrize("neighbours", [4, 16])
def test_idw_draws_on_more_than_one_line(neighbours):
    stripes = Points.of(POSITION, Y % 4 / 2)
    raster = inverse_distance(stripes, 0.2, neighbours=neighbours, trend=0).estimate
    assert 0.02 < at(raster, 15.1, 8.5) < 0.5


@pytest.mark.parametrize("method", [krige, inverse_distance])
def test_no_water_below_zero(method):
    value = np.maximum(field(POSITION) - 0.2, 0) * (X > 9)
    assert np.nanmin(method(Points.of(POSITION, value), 0.5, trend=1).estimate.values) == 0
    assert np.nanmin(method(Points.of(POSITION, value - 1), 2).estimate.values) < -0.9


@pytest.mark.parametrize(
    ("usual", "wild"),
    [
        (np.linspace(5, 45, 20), [9999999, -999, -3.4e38]),
        (np.linspace(5, 45, 20), [9999999] * 30),
        (np.linspace(0.05, 0.4, 20), [31.0]),
        (np.r_[np.zeros(30), 1, 5], [-9999]),
        (np.r_[np.full(30, 0.02), 0.45], []),
        (np.linspace(900, 1100, 201), []),
        (np.exp(np.linspace(0, 12, 30)), []),
    ],
)
def test_wild_values(usual, wild):
    assert is_wild(np.r_[usual, wild]).tolist() == [False] * len(usual) + [True] * len(wild)


@pytest.mark.parametrize("method", [gprsm.krige, inverse_distance])
def test_fine_cells_between_predictions_lie_where_they_should(method):
    x, y = (one.ravel() for one in np.meshgrid(np.arange(0, 40, 0.1), np.arange(0, 41, 5.0)))
    points = Points.of(np.c_[x, y], 0.1 + x / 200 + y / 400)
    estimate = method(points, 0.125, np.array([3, 5.5, 33, 36]), trend=1).estimate
    east, north = estimate.centres().T
    assert np.abs(estimate.values.ravel() - (0.1 + east / 200 + north / 400)).max() < 1e-4
