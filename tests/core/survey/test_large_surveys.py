"""What a large survey is spared must not change its map."""

import numpy as np
import pytest

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import simulate_traces, write_dt1
from gprsm.gprsm_plugin.core.geostat.interpolate import krige
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.radar.radargram import Radargram

GRID = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", azimuth=90, spacing=1)
ALONG = np.arange(1300) * 0.1
TRUTH = 0.22 + 0.08 * np.sin(ALONG / 9 + np.arange(4)[:, None] / 7)


@pytest.fixture(scope="module")
def long_lines(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("long"), np.random.default_rng(1)
    for number, theta in enumerate(TRUTH):
        data = simulate_traces(theta, 450, 0.48, np.arange(256) * 0.2, random)
        write_dt1(Radargram(folder / f"{number}.DT1", data, 0.2, 450, 0.48, ALONG))
    return folder


def assert_true(made):
    theta = np.array([one.readings.theta for one in made.measurement.lines])
    assert np.isfinite(theta).mean() > 0.98
    assert np.nanmax(np.abs(theta - TRUTH)) < 0.01
    assert np.nanmean(made.map.raster.values) == pytest.approx(TRUTH.mean(), abs=0.005)


def test_methods_that_could_add_nothing_are_skipped_and_the_log_says_so(long_lines):
    made = gprsm.moisture_map(long_lines, placement=GRID)
    assert_true(made)
    said = " ".join(made.log.notes)
    assert "so the rest was not searched" in said
    assert "By early-time signal: not needed" in said


def test_a_huge_survey_is_thinned_and_the_log_says_so(long_lines, monkeypatch):
    for module in ("methods.readings", "survey.estimate", "survey.moisture_map"):
        monkeypatch.setattr(f"gprsm.gprsm_plugin.core.{module}.HUGE", 2000)
    made = gprsm.moisture_map(long_lines, placement=GRID)
    assert_true(made)
    assert "draws on every few traces" in " ".join(made.log.notes)


def test_very_many_points_are_kriged_as_honestly():
    def truth(x, y):
        return 0.25 + 0.05 * np.sin(x / 3) * np.cos(y / 4)

    x, y = (a.ravel() for a in np.meshgrid(np.arange(0, 60, 0.01), np.arange(0, 50, 2.5)))
    noisy = truth(x, y) + np.random.default_rng(0).normal(0, 0.02, len(x))
    made = krige(Points.of(np.c_[x, y], noisy), 0.25, np.array([0, 0, 60, 47.5]))
    error = made.estimate.values - truth(*np.meshgrid(np.r_[0.125:60:0.25], np.r_[47.375:0:-0.25]))
    assert np.sqrt(np.mean(error**2)) < 0.005
    assert np.mean(np.abs(error) < 2 * made.uncertainty.values) > 0.9
