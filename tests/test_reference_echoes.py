"""Hyperbolas and depth layers of the reference surveys, with default settings."""

import numpy as np
import pytest


def test_simulated_roots(run, reference, tmp_path):
    folder, points = reference / "simulated" / "roots", tmp_path / "points.gpkg"
    survey = run("importsurvey", INPUT=folder / "radar", LINES=folder / "lines.geojson").layer()
    found = run("hyperbolas", SURVEY=survey, OUTPUT=points).table()
    truth = np.loadtxt(folder / "truth_roots.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 6))
    apart = np.c_[found["x"], found["y"], found["depth_m"]][:, None] - truth[:, :3]
    find, root = np.nonzero((np.abs(apart) <= (0.08, 0.01, 0.1)).all(axis=2))
    assert len(set(root)) >= max(0.85 * len(truth), 0.9 * len(found["x"]))
    assert np.sqrt(np.mean((found["theta"][find] - truth[root, 3]) ** 2)) <= 0.015

    done = run("depthlayers", INPUT=points)
    truth = np.loadtxt(folder / "truth_layers.csv", delimiter=",", skiprows=1)
    for band, top in ((2, 0.2), (3, 0.4)):
        x, y, _, _, theta = truth[truth[:, 2] == top].T
        assert np.sqrt(np.mean((done.sample(x, y, band=band) - theta) ** 2)) <= 0.012


def finds(run, folder):
    survey = run("importsurvey", INPUT=folder, ORIGIN="5e5,4e6 [EPSG:32610]", SPACING=1).layer()
    return run("hyperbolas", SURVEY=survey).table()


@pytest.mark.parametrize("name", ["simulated/roots/no_roots", "real/impulseradar", "real/dune"])
def test_clutter_and_layers_are_no_objects(run, reference, name):
    assert len(finds(run, reference / name)["x"]) <= 1


def test_trench(run, reference):
    found = finds(run, reference / "real" / "trench")
    best = np.argsort(-found["score"])[:5]
    assert len(best) == 5
    assert np.median(found["velocity"][best]) == pytest.approx(0.165, rel=0.05)
