"""The estimate recovers a known field, and its errors are honest."""

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.geostat.regression_kriging import RegressionKriging
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.readings import Readings
from gprsm.gprsm_plugin.core.soil.models import permittivity_of

#: Ten lines of 30 m, in the order walked.
PLACE = np.array([(x, y) for y in np.arange(0, 20, 2.0) for x in np.arange(0, 30, 0.2)])
X, Y = PLACE.T
TRUTH = 0.24 + 0.05 * np.sin(X / 2.3 + Y / 5) * np.cos(Y / 3.1) + 0.02 * np.sin(X / 1.1)
SOME = np.sort(np.random.default_rng(1).choice(len(PLACE), 60, replace=False))


def readings(position, value, noise=0.0, bias=0.0, quantity="theta", **more):
    same, trace = np.ones(len(value)), np.arange(len(value))
    more = {name: one * same for name, one in more.items()}
    flag = np.full(len(value), "")
    return Readings(trace, flag, position, value, noise * same, bias * same, more, quantity)


def index(value, quantity="aea_inv"):
    return {"index": readings(PLACE, value, quantity=quantity)}


WEAKNESS = index((permittivity_of(TRUTH) - 1) ** 0.8)


def source(rows=slice(None), error=0.0, noise=0.01, bias=0.005, stated=None, name="a", depth=0.2):
    theta = np.random.default_rng(ord(name)).normal((TRUTH + error)[rows], noise)
    more = {
        "depth_m": depth,
        "local_bias": 0,
        "footprint": 0.5,
        "method": ord(name),
        "family": ord(name),
    }
    return readings(PLACE[rows], theta, stated or noise, bias, **more)


def estimated(sources, indices=None, depth=0.2):
    kriging = RegressionKriging(sources, indices or {}, Log())
    found = kriging.predict(PLACE, 0, depth)
    return kriging, found.theta - TRUTH, found.theta_sd


def rms(error):
    return np.sqrt(np.mean(error**2))


def test_an_index_gives_the_pattern_between_sparse_readings():
    (_, alone, wide), (kriging, error, sd) = (estimated([source(SOME)], i) for i in ({}, WEAKNESS))
    assert kriging.drift.is_proven
    assert rms(error) < 0.01 < 0.02 < rms(alone)
    assert np.mean(np.abs(error) <= 2 * sd) >= 0.9
    assert np.mean(np.abs(alone) <= 2 * wide) >= 0.9


@pytest.mark.parametrize(
    "other",
    [
        pytest.param(1 + 0.4 * (np.sin(X / 1.7 + 2) * np.sin(Y / 1.3) > 0.2), id="ground cover"),
        pytest.param(np.linspace(1, 1.5, len(X)), id="battery"),
        pytest.param(1.4 ** np.array([0, 0, 1, 2, 1, 0, 2, 2, 0, 1]).repeat(150), id="gain"),
    ],
)
@pytest.mark.parametrize("rows", [SOME, slice(None)], ids=["sparse", "dense"])
def test_an_index_of_something_else_earns_no_weight(other, rows):
    kriging, error, _ = estimated([source(rows)], index(other))
    assert kriging.drift.slope == 0
    np.testing.assert_allclose(error, estimated([source(rows)])[1], atol=1e-9)


def test_an_index_that_falls_with_wetness_gives_the_pattern_too():
    """As Algeo et al. (2018) found after a watering."""
    kriging, error, sd = estimated([source(SOME)], index(1 - TRUTH, "lag_ns"))
    assert kriging.drift.is_proven
    assert rms(error) < 0.01
    assert np.mean(np.abs(error) <= 2 * sd) >= 0.9


def test_readings_of_the_dry_places_alone_do_not_dry_the_map():
    """Echoes fade in wet soil, and in clay only the driest twentieth gives a ground wave."""
    for rows in (SOME[TRUTH[SOME] < 0.25], np.flatnonzero(np.quantile(TRUTH, 0.05) > TRUTH)):
        _, error, sd = estimated([source(rows)], WEAKNESS)
        assert abs(error[TRUTH > 0.28].mean()) < 0.03
        assert np.mean(np.abs(error) <= 2 * sd) >= 0.9


def test_a_shared_error_does_not_average_away():
    kriging, _, sd = estimated([source(error=0.03, noise=0.002, bias=0.03)])
    assert sd.min() > 0.029
    assert kriging.field_mean(0, 0.2)[1] > 0.029


def test_a_few_sure_readings_set_the_level_of_many_with_a_shared_error():
    kriging, error, _ = estimated([source(error=0.05, bias=0.04), source(SOME, name="b")])
    assert abs(error.mean()) < 0.01
    assert kriging.comparisons(0.2)[1].weight > 0.9


def test_picks_that_the_index_contradicts_lose_their_weight():
    slid = (np.abs(X - 12) < 2) & (Y == 8)
    kriging, error, _ = estimated([source(error=-0.12 * slid)], WEAKNESS)
    assert np.abs(error[slid]).max() < 0.03
    assert kriging.contradicted == pytest.approx(slid.mean(), abs=0.01)


def test_errors_come_from_how_neighbours_scatter():
    _, error, sd = estimated([source(noise=0.03, stated=0.003, bias=0.001)])
    assert rms(error) < 0.02
    assert np.mean(np.abs(error) <= 2 * sd) >= 0.9


def test_sources_that_disagree_widen_the_error():
    kriging, error, sd = estimated([source(), source(error=0.08, name="b")])
    assert all(one.disagrees for one in kriging.comparisons(0.2))
    assert kriging.comparisons(0.2)[1].offset == pytest.approx(0.08, abs=0.005)
    assert (np.abs(error) <= 2 * sd).all()
    assert not estimated([source(), source(name="b")])[0].comparisons(0.2)[0].disagrees


def test_a_depth_that_nothing_senses_is_less_sure():
    sensed, deep = (np.median(estimated([source()], depth=depth)[2]) for depth in (0.2, 1.0))
    assert sensed < 0.012
    assert deep > 0.04
