"""The ground-wave method on the reference surveys, with default settings."""

import csv

import numpy as np
import pytest
from pyproj import Transformer

GRID = {"ORIGIN": "500000,4000000 [EPSG:32616]", "AZIMUTH": 90}


def points_of(run, folder, sounding=None, **options):
    survey = run("importsurvey", INPUT=folder, **options).layer()
    done = run("groundwave", SURVEY=survey, SOUNDING=sounding)
    return done, done.table(), survey.crs().authid()


@pytest.mark.parametrize(("name", "rmse"), [("wide", 0.005), ("narrow", 0.010)])
def test_simulated_surveys(run, reference, name, rmse):
    folder = reference / "simulated" / "groundwave" / name
    _, points, crs = points_of(run, folder / "radar")
    with (folder / "truth.csv").open() as file:
        truth = {(row["line"], int(row["trace"])): row for row in csv.DictReader(file)}
    rows = [truth[key] for key in zip(points["line"], points["trace"])]
    theta, dead, *degrees = (
        np.array([float(row[key]) for row in rows]) for key in ("theta", "dead", "lon", "lat")
    )
    valued = np.isfinite(points["theta"])
    error = (points["theta"] - theta)[valued]
    assert len(rows) == len(truth)
    assert np.sqrt(np.mean(error**2)) <= rmse
    assert valued[dead == 0].mean() >= 0.9
    assert not valued[dead == 1].any()
    assert np.mean(np.abs(error) <= 2 * points["theta_sd"][valued]) >= 0.85
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*degrees)
    assert np.hypot(points["x"] - x, points["y"] - y).max() < 0.1


def test_mound_with_its_sounding(run, reference):
    folder = reference / "real" / "mound"
    options = {"PATTERN": "line1*", **GRID}
    _, points, _ = points_of(run, folder, folder / "line3.dt1", **options)
    near = np.abs(points["x"] - 500_023.5) <= 2.5
    assert np.nanmedian(points["velocity"][near]) == pytest.approx(0.068, rel=0.15)
    done = run("moisturemap", INPUT=folder, SOUNDING=folder / "line3.dt1", METHOD=1, **options)
    valued = near & np.isfinite(points["theta"])
    mapped = done.sample(points["x"][valued], points["y"][valued])
    assert np.isfinite(mapped).mean() > 0.9
    assert np.nanmedian(np.abs(mapped - points["theta"][valued])) < 0.01


def test_mound_without_its_sounding(run, reference):
    _, points, _ = points_of(run, reference / "real" / "mound", PATTERN="line1*", **GRID)
    near = np.abs(points["x"] - 500_023.5) <= 2.5
    assert np.isfinite(points["theta"]).mean() > 0.9
    # By Topp's equation, the sounding's 0.068 m/ns.
    error = np.median(points["theta"][near]) - 0.338
    assert abs(error) <= 2 * np.median(points["theta_sd"][near])


@pytest.mark.parametrize(
    ("name", "rmse", "layering"),
    [
        *(("plain", 0.002, ""), ("bumpy", 0.015, ""), ("ringing", 0.01, ""), ("clipped", 0.01, "")),
        *(("clay", 0.025, ""), ("drying", 0.025, "dry crust")),
    ],
)
def test_simulated_hardships(run, reference, name, rmse, layering):
    folder = reference / "simulated" / "fields" / name
    done, points, _ = points_of(run, folder / "radar")
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=range(4, 8))
    true = [np.interp(z, (0.05, 0.1, 0.2, 0.4), row) for z, row in zip(points["depth_m"], truth)]
    valued = points["flag"] == ""
    error, sd = (points["theta"] - true)[valued], points["theta_sd"][valued]
    assert valued.mean() >= 0.8
    assert np.sqrt(np.mean(error**2)) <= rmse
    assert np.mean(np.abs(error) <= 2 * sd) >= 0.85
    assert np.median(sd) <= max(2 * rmse, 0.015)
    assert np.mean(points["layering"] == layering) >= 0.8
    assert ("Layered topsoil" in done.log) == bool(layering)


def test_simulated_bowties_gain_from_a_known_mean(run, reference):
    folder = reference / "simulated" / "fields" / "bowties"
    true = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=5)
    survey = run("importsurvey", INPUT=folder / "radar").layer()
    done = run("groundwave", SURVEY=survey)
    assert "MEAN_THETA" in done.warnings
    assert "separation" not in done.warnings
    time = done.table()["ground_ns"]
    assert np.corrcoef(time[np.isfinite(time)], true[np.isfinite(time)])[0, 1] > 0.95
    points = run("groundwave", SURVEY=survey, MEAN_THETA=float(true.mean())).table()
    assert np.mean(np.abs(points["theta"] - true) <= 2 * points["theta_sd"]) >= 0.85


@pytest.mark.parametrize(
    ("name", "pattern", "theta"), [("cornino", "yy*", 0.13), ("wall", "", 0.1)]
)
def test_close_real_antennas_read_within_their_error(run, reference, name, pattern, theta):
    """By Topp's equation, their echoes give those water contents (model-labelled)."""
    _, points, _ = points_of(run, reference / "real" / name, PATTERN=pattern, SPACING=1, **GRID)
    assert abs(np.nanmedian(points["theta"]) - theta) <= 2 * np.nanmedian(points["theta_sd"])


@pytest.mark.parametrize(
    ("name", "options"), [("irrigated_grid", {**GRID, "SPACING": 0.2}), ("noggin_gnss", {})]
)
def test_merged_waves_get_no_values(run, reference, name, options):
    done, points, _ = points_of(run, reference / "real" / name, **options)
    assert np.isnan(points["theta"]).all()
    assert "inseparable" in done.warnings
    assert "early-time method" in done.warnings
