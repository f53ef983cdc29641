"""The picker on gprMax traces, which owe nothing to the model that it fits."""

from dataclasses import replace

import numpy as np
import pytest
from surveys import PATCHES, THETA, make_line, on_grid

from gprsm.gprsm_plugin.core.demo.forward import simulate_traces
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.groundwave.measure import measure_survey
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED


@pytest.fixture
def measure(tmp_path):
    return lambda line, **more: measure_survey(on_grid(tmp_path, line), **more)[0].readings


def assert_honest(readings, truth, valued=0.9, rmse=0.005):
    good = readings.flag == ""
    error = (readings.theta - truth)[good]
    assert good.mean() >= valued
    assert np.isnan(readings.theta[~good]).all()
    if good.any():
        assert np.sqrt(np.mean(error**2)) <= rmse
        assert np.mean(np.abs(error) <= 2 * readings.theta_sd[good]) >= 0.85


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"offset": 0.24},
        {"offset": 0.9},
        {"gain": -1},
        {"gain": 0.02},
        {"scale": 4.5, "offset": 0.36},
        {"scale": 0.5, "gain": -1, "offset": 0.3},
        {"noise": 0.1},
        {"change": lambda t: t + 1.5 * np.exp(-np.arange(t.shape[1]) / 150)},
    ],
    ids=["plain", "narrow", "wide", "flipped", "faint", "100 MHz", "900 MHz", "noisy", "wow"],
)
def test_water_content_is_recovered(measure, settings):
    assert_honest(measure(make_line(**settings)), THETA[PATCHES])


def test_velocity_permittivity_and_depth_agree(measure):
    readings = measure(make_line(np.repeat(2, 40)))
    assert np.median(readings.epsilon) == pytest.approx(9, rel=0.02)
    assert np.median(readings.velocity) == pytest.approx(0.1, rel=0.01)
    assert readings.depth_m == pytest.approx(0.5 * np.sqrt(0.1 * 0.48 / 0.45))
    travel = readings.ground_ns - readings.air_ns + 0.48 / LIGHT_SPEED
    np.testing.assert_allclose(readings.velocity, 0.48 / travel, rtol=1e-4)


def test_traces_unlike_any_known_are_said_to_be_so(measure):
    """Software has taken the mean trace out."""
    line = make_line(offset=0.72)
    readings = measure(
        replace(line, stored=(line.data - line.data.mean(0)).astype(np.int16)), log=(log := Log())
    )
    assert "unlike any that the picker knows" in " ".join(log.warnings)
    assert not (readings.theta_sd < 0.08).any()


def test_one_housing_needs_a_shot_in_the_air(measure):
    assert set(measure(make_line(offset=0.12)).flag) == {"inseparable"}


@pytest.mark.parametrize(
    ("lag", "size", "rmse"), [(12, -0.3, 0.02), (25, 0.3, 0.02), (20, -0.8, 0.1)]
)
def test_ringing_gives_values_within_their_error(measure, lag, size, rmse):
    line = make_line(change=lambda t: t + size * np.roll(t, lag, axis=1))
    assert_honest(measure(line), THETA[PATCHES], 0.7, rmse)


def test_weak_ground_wave_is_followed(measure):
    """From the project's own model: this tests the search, not the accuracy."""
    theta = 0.22 + 0.12 * np.sin(np.arange(600) / 90)
    data = simulate_traces(theta, 200, 2.0, np.arange(512) * 0.4, np.random.default_rng(1))
    line = replace(make_line(), stored=data, dt=0.4, frequency=200, separation=2.0)
    line = replace(line, distance=np.arange(600) * 0.2)
    assert_honest(measure(line), theta, rmse=0.01)


def test_dead_traces_get_no_value_and_clipped_ones_do(measure):
    line = make_line()
    data = line.data.copy()
    data[5], data[6] = 0, np.random.default_rng(0).normal(0, 100, line.samples)
    data[7], data[8] = data[7].clip(-4000, 4000), (data[8] * 8.0).clip(-32768, 32767)
    readings = measure(replace(line, stored=data))
    assert list(readings.flag[4:10]) == ["", "dead", "dead", "", "", ""]
    assert_honest(readings, THETA[PATCHES])


@pytest.mark.parametrize("noise", [0.01, 30, 100])  # the larger ones overload the receiver
def test_noise_alone_is_refused(measure, noise):
    with pytest.raises(InputError, match="nothing but noise"):
        measure(make_line(change=np.zeros_like, noise=noise))


def test_averaging_removes_noise_but_not_bias(measure):
    line = make_line(noise=0.05)
    single, mean = measure(line), measure(line, average=1)
    assert_honest(mean, THETA[PATCHES[5::10]])
    assert (mean.theta_sd < single.theta_sd[5::10]).all()
    assert (mean.theta_sd >= mean.theta_bias).all()


@pytest.mark.parametrize("change", [{"separation": 48}, {"frequency": 0.45}])
def test_impossible_antenna_is_refused(measure, change):
    with pytest.raises(InputError, match=r"a\.DT1.*offset_m"):
        measure(replace(make_line(), **change))


def test_a_wetter_expectation_does_not_overrule_a_clear_fit(measure):
    assert_honest(measure(make_line(), expected=0.4), THETA[PATCHES])


def test_a_line_with_another_clock_and_polarity_reads_the_same(tmp_path):
    late = make_line(gain=-1, change=lambda t: np.pad(t, ((0, 0), (90, 0)), "edge"))
    usual = make_line(change=lambda t: np.pad(t, ((0, 0), (0, 90)), "edge"))
    for one in measure_survey(on_grid(tmp_path, usual, late, usual)):
        assert_honest(one.readings, THETA[PATCHES])


def test_wide_antennas_with_a_few_early_first_breaks(measure):
    soil = np.repeat([3, 4, 5, 4], 100)
    line = make_line(soil, offset=0.9)
    data = line.data.copy()
    data[201:207, :40] += (1200 * np.sin(np.arange(40) * 0.57) * (np.arange(40) > 38 - 11)).astype(
        np.int16
    )
    assert_honest(measure(replace(line, stored=data)), THETA[soil], valued=0.97)
