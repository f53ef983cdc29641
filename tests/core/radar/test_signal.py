import numpy as np
import pytest

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.radar import signal

DT, FREQUENCY = 0.1, 500
TIME = np.arange(1000) * DT


def ricker(centre):
    square = (np.pi * FREQUENCY / 1000 * (TIME - np.reshape(centre, (-1, 1)))) ** 2
    return (1 - 2 * square) * np.exp(-square)


def tone(megahertz):
    return np.sin(2 * np.pi * megahertz / 1000 * TIME)[None]


def test_dewow_leaves_the_pulse_in_place():
    wow = 70_000 + 3 * np.exp(-TIME / 40) + tone(10)
    error = np.abs(signal.dewow(ricker(30) + wow, DT, FREQUENCY) - ricker(30))[0]
    assert error[100:-100].max() < 0.03
    assert error.max() < 0.05 * np.ptp(wow)
    clean = signal.dewow(ricker(30), DT, FREQUENCY)
    np.testing.assert_allclose(clean, ricker(30), atol=0.01)


@pytest.mark.parametrize(("megahertz", "kept"), [(20, 0), (100, 0.5), (400, 1), (3000, 0)])
def test_bandpass(megahertz, kept):
    passed = signal.bandpass(tone(megahertz), DT, 100, 1000)
    np.testing.assert_allclose(passed[0, 300:700], kept * tone(megahertz)[0, 300:700], atol=0.01)


def test_band_above_the_sampling_is_refused():
    with pytest.raises(InputError, match="up to 5000 MHz"):
        signal.bandpass(tone(100), DT, 6000, 9000)


@pytest.mark.parametrize("polarity", [1, -1])
def test_time_zero_follows_drift_between_samples(polarity):
    centre = 12 + np.linspace(0, 0.73, 80)
    random = np.random.default_rng(0)
    traces = polarity * ricker(centre) * random.uniform(0.6, 1.4, (80, 1))
    traces[40] = 0
    traces += random.normal(0, 0.003, traces.shape)
    start = signal.time_zero(traces, DT, FREQUENCY, separation=0.6)
    assert np.flatnonzero(np.isnan(start)).tolist() == [40]
    # A Ricker pulse begins three quarters of a period before its centre.
    error = start - (centre - 1.5 - 0.6 / 0.2998)
    assert abs(np.nanmean(error)) < 0.5
    assert np.nanstd(error) < DT / 5


def test_align():
    aligned = signal.align(ricker([10, 12.34, 10]), DT, np.array([5, 7.34, np.nan]))
    np.testing.assert_allclose(aligned, ricker([5, 5, 5]) * [[1], [1], [0]], atol=1e-3)


def test_background_removal_keeps_a_local_event():
    event = ricker(np.full(21, 50)) * (np.arange(21) == 10)[:, None]
    np.testing.assert_allclose(signal.remove_background(ricker(10) + event), event, atol=1e-6)
    assert signal.remove_background(ricker(10) + event, 5)[10, 500] == pytest.approx(0.8)


def test_average_traces_at_the_ends():
    averaged = signal.average_traces(np.array([[3], [6], [30_000], [0]], np.int16), 3)
    np.testing.assert_allclose(averaged[:, 0], [4.5, 10_003, 10_002, 15_000], rtol=1e-6)


def test_envelope():
    shape = np.exp(-(((TIME - 50) / 8) ** 2))
    np.testing.assert_allclose(signal.envelope(shape * tone(500))[0], shape, atol=1e-4)


def test_sec_gain():
    gain = signal.sec_gain(np.ones((1, 1000)), DT, FREQUENCY, start=10, attenuation=1, most=500)
    np.testing.assert_allclose(gain[0, [0, 100, 300, 999]], [1, 1, 11 * 10, 500], rtol=1e-5)


def test_agc_evens_out_a_million_to_one():
    evened = signal.agc(np.r_[tone(500) * 10 ** (-TIME / 15), [TIME * 0]], DT, 2)
    assert np.sqrt(np.mean(evened[0, 100:200] ** 2)) == pytest.approx(1, abs=0.05)
    assert np.sqrt(np.mean(evened[0, 850:950] ** 2)) == pytest.approx(1, abs=0.05)
    assert not evened[1].any()
