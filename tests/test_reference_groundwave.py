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
    done = run("moisturemap", INPUT=folder, SOUNDING=folder / "line3.dt1", **options)
    valued = near & np.isfinite(points["theta"])
    mapped = done.sample(points["x"][valued], points["y"][valued])
    assert np.isfinite(mapped).mean() > 0.9
    assert np.nanmedian(np.abs(mapped - points["theta"][valued])) < 0.01


def test_mound_line2_is_clipped(run, reference):
    done, points, _ = points_of(run, reference / "real" / "mound", PATTERN="line2*", **GRID)
    assert set(points["flag"]) == {"clipped"}
    assert "clipped" in done.warnings


@pytest.mark.parametrize(
    ("name", "options"), [("irrigated_grid", {**GRID, "SPACING": 0.2}), ("noggin_gnss", {})]
)
def test_merged_waves_get_no_values(run, reference, name, options):
    done, points, _ = points_of(run, reference / "real" / name, **options)
    assert np.isnan(points["theta"]).all()
    assert "inseparable" in done.warnings
    assert "early-time method" in done.warnings
