"""About 95 % of errors lie within two standard deviations, also far from the lines."""

import numpy as np
import pytest
from osgeo import gdal

import gprsm
from gprsm.gprsm_plugin.core.demo.vineyard import DATES, water_content_at
from gprsm.gprsm_plugin.core.geostat.interpolate import krige
from gprsm.gprsm_plugin.core.geostat.points import readings_to_map

BOTH = {"UNCERTAINTY": "TEMPORARY_OUTPUT", "PROBE_SD": "TEMPORARY_OUTPUT"}


@pytest.fixture(scope="module")
def readings(demo):
    area = gprsm.Area(cell_size=5)  # the map itself is not used
    found = {date: gprsm.moisture_map(demo / str(date), area=area) for date in DATES}
    return {date: readings_to_map(one.measurement.lines)[0] for date, one in found.items()}


@pytest.mark.parametrize("date", DATES)
@pytest.mark.parametrize("step", [2, 4])
def test_lines_far_apart(readings, date, step):
    points = readings[date]
    kept = points.line % step == 0
    surface, place = krige(points[kept]), points.position[~kept]
    error = surface.estimate.at(place) - water_content_at(place, date)
    assert 0.88 <= np.mean(np.abs(error) <= 2 * surface.uncertainty.at(place)) <= 0.995


def test_a_few_points_less_change_little(readings):
    points = readings[DATES[2]]
    points = points[(points.line < 6) | (points.line > 11)]
    fewer = np.delete(np.arange(len(points)), np.flatnonzero(points.line == 4)[100:145])
    one, other = (krige(some, 0.5) for some in (points, points[fewer]))
    assert other.variogram.anisotropy == pytest.approx(one.variogram.anisotropy, abs=0.2)
    assert np.nanmedian(other.uncertainty.values / one.uncertainty.values) == pytest.approx(1, 0.1)


def test_beside_a_wide_gap(run, case):
    case("wide-gap")
    done = run("kriging", INPUT="points.gpkg", FIELD="theta", CELL_SIZE=0.5, **BOTH)
    x, y, theta = np.loadtxt("held_out.csv", delimiter=",", skiprows=1).T
    error = np.abs(done.sample(x, y) - theta)
    inside = error <= 2 * done.sample(x, y, "UNCERTAINTY")
    assert 0.88 <= inside[np.isfinite(error)].mean() <= 0.995
    assert "leave wide gaps: 18 m wide" in done.warnings
    assert 0.88 <= done.results["CV_COVERAGE"] <= 0.995


def test_a_probe_also_meets_the_soil_models_error(run, demo, tmp_path):
    folder, report = demo / "2025-05-12", tmp_path / "report.html"
    plain = run("moisturemap", INPUT=folder, POINTS="TEMPORARY_OUTPUT", REPORT=report, **BOTH)
    samples = {"SAMPLES": demo / "samples.geojson", "SAMPLE_FIELD": "water_may"}
    made = run("calibrate", INPUT=plain.layer("POINTS"), FIELD="epsilon", **samples)
    calibrated = run("moisturemap", INPUT=folder, CALIBRATION=made.results["OUTPUT"], **BOTH)
    (own, topp), (with_samples, probe) = (
        [done.sample(551_030, 4_254_021, name) for name in BOTH] for done in (plain, calibrated)
    )
    assert own < 0.01 < 0.03 < topp < 0.04
    assert own < with_samples < probe < 0.025
    assert (
        "A probe in a typical cell should differ from this map by about 0.03"
        in report.read_text("utf-8")
    )
    assert "against a probe" in gdal.Open(plain.results["PROBE_SD"]).GetMetadata()["quantity"]
