"""Hyperbolas and depth layers of the reference surveys, with default settings."""

import numpy as np
import pytest


def test_simulated_roots(run, reference, tmp_path):
    folder, points = reference / "simulated" / "roots", tmp_path / "points.gpkg"
    survey = run("importsurvey", INPUT=folder / "radar", LINES=folder / "lines.geojson").layer()
    found = run("hyperbolas", SURVEY=survey, OUTPUT=points).table()
    truth = np.loadtxt(folder / "truth_roots.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 6))
    apart = np.c_[found["x"], found["y"], found["depth_m"]][:, None] - truth[:, :3]
    detection, root = np.nonzero((np.abs(apart) <= (0.08, 0.01, 0.1)).all(axis=2))
    assert len(set(root)) >= max(0.85 * len(truth), 0.9 * len(found["x"]))
    assert np.sqrt(np.mean((found["theta"][detection] - truth[root, 3]) ** 2)) <= 0.015

    done = run("depthlayers", INPUT=points)
    truth = np.loadtxt(folder / "truth_layers.csv", delimiter=",", skiprows=1)
    for band, top in ((2, 0.2), (3, 0.4)):
        x, y, _, _, theta = truth[truth[:, 2] == top].T
        assert np.sqrt(np.mean((done.sample(x, y, band=band) - theta) ** 2)) <= 0.012


GRID = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "AZIMUTH": 90, "SPACING": 0.1}


def detections(run, folder, method="hyperbolas"):
    table = run(method, SURVEY=run("importsurvey", INPUT=folder, **GRID).layer()).table()
    return table | {"x": table["x"] - 5e5}


@pytest.mark.parametrize("method", ["hyperbolas", "focusing"])
@pytest.mark.parametrize(
    "name", ["simulated/roots/no_roots", "simulated/fields/cloddy/radar", "real/air_rings"]
)
def test_clutter_and_echoes_from_the_air_get_no_value(run, reference, name, method):
    assert not len(detections(run, reference / name, method)["x"])


def test_simulated_stones(run, reference):
    folder = reference / "simulated" / "fields" / "stony"
    survey = run("importsurvey", INPUT=folder / "radar", LINES=folder / "lines.geojson").layer()
    found = run("focusing", SURVEY=survey).table()
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=range(1, 7))
    apart = np.hypot(truth[:, :1] - found["x"], 10 * (truth[:, 1:2] - found["y"]))
    assert np.mean(apart.min(axis=1) <= 0.75) >= 0.8
    pairs = zip(found["depth_m"], truth[apart.argmin(axis=0), 2:])
    error = found["theta"] - [np.interp(depth, (0.2, 0.4, 0.6, 0.8), row) for depth, row in pairs]
    assert np.sqrt(np.mean(error**2)) <= 0.015
    assert np.mean(np.abs(error) <= 2 * found["theta_sd"]) >= 0.85


def test_trench(run, reference):
    arches, windows = (
        detections(run, reference / "real/trench", m) for m in ("hyperbolas", "focusing")
    )
    assert len(arches["x"]) >= 5
    assert arches["velocity"] == pytest.approx(0.165, rel=0.05)
    assert np.median(windows["velocity"]) == pytest.approx(0.165, rel=0.03)


def test_utility(run, reference):
    found = detections(run, reference / "real" / "utility")
    assert (np.abs(found["x"][:, None] - (2.3, 5.0, 5.9)) < 0.2).any(axis=0).sum() >= 2
    assert found["velocity"] == pytest.approx(0.081, abs=0.011)
    done = run("moisturemap", INPUT=reference / "real" / "utility", **GRID)
    assert "The map is level" in done.warnings
    # By Topp's equation, 0.092 to 0.070 m/ns.
    assert 0.20 < done.sample(np.array([500_009.0]), np.array([4e6]))[0] < 0.32


def test_wall(run, reference):
    done = run("moisturemap", INPUT=reference / "real" / "wall", POINTS="memory:", **GRID)
    assert not done.warnings
    velocity = done.table("POINTS")["velocity"]
    assert np.mean((velocity > 0.105) & (velocity < 0.15)) >= 0.9
