"""Soundings and early-time indices of the reference surveys, with default settings."""

import csv

import numpy as np
import pytest
from osgeo import gdal
from scipy.stats import spearmanr


def test_simulated_layers_without_their_multiples(run, reference):
    folder = reference / "simulated" / "layered"
    table = run("sounding", INPUT=folder).table()
    bottom, theta = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=(3, 5)).T
    layers = table["kind"] == "layer"
    assert table["bottom_m"][layers] == pytest.approx(bottom, abs=0.05)
    assert np.sqrt(np.mean((table["theta"][layers] - theta) ** 2)) <= 0.02


@pytest.mark.parametrize(
    ("name", "ground", "share"),
    [("warr/XLINE00.DT1", 0.102, 0.05), ("mound/line3.dt1", 0.068, 0.1)],
)
def test_real_soundings(run, reference, name, ground, share):
    velocity = run("sounding", INPUT=reference / "real" / name).table()["velocity"]
    assert velocity[0] == pytest.approx(0.2998, rel=0.03)
    assert velocity[1] == pytest.approx(ground, rel=share)


def test_strong_shallow_reflection(run, reference):
    velocity = run("sounding", INPUT=reference / "real/cornino/cmp.DT1").table()["velocity"]
    assert np.isnan(velocity[1]) or 0.10 <= velocity[1] <= 0.12
    assert 0.100 <= velocity[2] <= 0.118


def test_faint_ground_wave(run, reference):
    table = run("sounding", INPUT=reference / "real" / "noisy_warr").table()
    # By Topp's equation, 0.085 m/ns.
    assert table["theta"][1] == pytest.approx(0.233, abs=2 * table["theta_sd"][1])


def test_header_that_starts_at_17_m(run, reference):
    warnings = run("sounding", INPUT=reference / "real" / "frenke_cmp").warnings
    assert "said to be 17.00 m" in warnings
    assert "FIRST_OFFSET" in warnings


def test_indices_rank_with_simulated_water(run, reference):
    folder = reference / "simulated" / "groundwave" / "narrow"
    table = run("earlytime", SURVEY=run("importsurvey", INPUT=folder / "radar").layer()).table()
    with (folder / "truth.csv").open() as file:
        theta, dead = np.array([(r["theta"], r["dead"]) for r in csv.DictReader(file)], float).T
    assert ((table["flag"] == "dead") == dead).all()
    for name, sign in (("aea_inv", 1), ("cfa_inv", 1), ("amplitude", -1)):
        assert sign * spearmanr(table[name][dead == 0], theta[dead == 0])[0] >= 0.8


def test_irrigated_grid_gets_a_map_of_an_index(run, reference):
    grid = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 0.2}
    done = run("moisturemap", INPUT=reference / "real" / "irrigated_grid", **grid)
    assert "not water content" in done.warnings
    assert np.mean(gdal.Open(done.results["OUTPUT"]).ReadAsArray() > 0) > 0.8
