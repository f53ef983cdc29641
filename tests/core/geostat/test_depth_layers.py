"""Depth layers, and the choice of method in Moisture map."""

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.demo.roots import mean_water
from gprsm.gprsm_plugin.core.geostat.layers import depth_layers
from gprsm.gprsm_plugin.core.geostat.points import Points


def roots(count=150, side=8.0, seed=0):
    random = np.random.default_rng(seed)
    place, depth = random.uniform(0, side, (count, 2)), random.uniform(0.15, 0.8, count)
    return place, depth, random.normal(mean_water(*place.T, depth), 0.008)


def true_layer(place, top, bottom):
    stored = [depth * mean_water(*place.T, depth) for depth in (top, bottom)]
    return (stored[1] - stored[0]) / (bottom - top)


@pytest.mark.parametrize(("count", "side", "draws"), [(150, 8, 12), (900, 20, 2)])
def test_kriging_recovers_the_layers(count, side, draws):
    errors, sds = [], []
    for seed in range(draws):
        place, depth, theta = roots(count, side, seed)
        volume = depth_layers(Points.of(place, theta), depth, [0.2, 0.4, 0.6], cell=1)
        inner = np.mgrid[1.5 : side - 1, 1.5 : side - 1].reshape(2, -1).T
        for layer in volume.layers:
            errors += [layer.theta.at(inner) - true_layer(inner, layer.top, layer.bottom)]
            sds += [layer.theta_sd.at(inner)]
    assert np.sqrt(np.mean(np.square(errors))) < 0.005
    assert 0.88 < np.mean(np.abs(errors) < 2 * np.array(sds)) < 0.999
    total = sum(200 * layer.theta.values for layer in volume.layers)
    assert volume.layers[-1].storage.values == pytest.approx(total, rel=1e-5, nan_ok=True)


def test_lius_equations():
    place, depth, theta = roots()
    layer = depth_layers(Points.of(place, theta), depth, [0.3, 0.5], 1, liu_neighbours=5).layers[1]
    storage, bins = 1000 * theta * depth, (depth * 10).astype(int)
    means = [[v[bins == b].mean() for b in range(1, 8)] for v in (depth, storage)]
    trend = np.poly1d(np.polyfit(*means, 1))

    def stored(to):
        distance = np.linalg.norm(np.c_[place, depth] - (3.5, 4.5, to), axis=1)
        near = np.argsort(distance)[:5]
        return trend(to) + np.average((storage - trend(depth))[near], weights=1 / distance[near])

    cell = np.array([[3.5, 4.5]])
    assert layer.storage.at(cell) == pytest.approx(stored(0.5), rel=1e-5)
    assert layer.theta.at(cell) == pytest.approx((stored(0.5) - stored(0.3)) / 200, rel=1e-5)
