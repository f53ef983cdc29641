"""Published equations against answers that are worked out without them."""

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.methods.earlytime import (
    average_envelope_amplitude,
    carrier_frequency_amplitude,
)
from gprsm.gprsm_plugin.core.methods.sounding import Reflection, dix_velocity
from gprsm.gprsm_plugin.core.water.kalman import kalman_update


def test_dix_recovers_the_lower_of_two_layers():
    above = Reflection(time=10, velocity=0.12, velocity_sd=0)
    below = Reflection(time=30, velocity=np.sqrt((0.12**2 + 2 * 0.06**2) / 3), velocity_sd=0)
    assert dix_velocity(above, below) == pytest.approx(0.06)
    assert np.isnan(dix_velocity(above, Reflection(time=11, velocity=0.06, velocity_sd=0)))


def test_the_amplitudes_of_half_a_sine():
    wave = -3j * np.exp(1j * np.pi * np.arange(0.5, 200) / 200)[None]
    assert average_envelope_amplitude(wave) == pytest.approx(3)
    peak = np.abs(np.fft.rfft(wave.real[0], 4096)).max() * 1.5 / 200
    assert carrier_frequency_amplitude(wave, np.array([1.5])) == pytest.approx(peak)


def test_the_kalman_update_is_bayes_rule():
    prior = np.array([[4.0, 2, 0], [2, 3, 1], [0, 1, 2]])
    rows, noise, innovation = np.array([[1.0, 0, 0], [0, 0.5, 0.5]]), np.diag([1.0, 0.2]), [5, -1]
    correction, explained = kalman_update(rows @ prior, rows @ prior @ rows.T + noise, innovation)
    weighted = rows.T @ np.linalg.inv(noise)
    posterior = np.linalg.inv(np.linalg.inv(prior) + weighted @ rows)
    assert prior - explained == pytest.approx(posterior)
    assert correction == pytest.approx(posterior @ weighted @ innovation)
