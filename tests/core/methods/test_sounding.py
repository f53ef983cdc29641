"""Soundings: simulated by gprMax for the direct waves, and by the demo's rays for the layers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from surveys import PERMITTIVITY, SOUNDINGS

from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.gather import is_gather
from gprsm.gprsm_plugin.core.methods.sounding import measure_sounding
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED, TOPP


@pytest.mark.parametrize(("path", "permittivity"), list(zip(SOUNDINGS, PERMITTIVITY)))
def test_direct_waves_of_uniform_soil(path, permittivity):
    data = read_radargram(path)
    assert is_gather(data)
    air, ground = measure_sounding(data).rows
    assert air.velocity == pytest.approx(LIGHT_SPEED, rel=0.05)
    assert ground.velocity == pytest.approx(LIGHT_SPEED / np.sqrt(permittivity), rel=0.02)


def test_ground_wave_that_fades_into_noise():
    data = read_radargram(SOUNDINGS[4])
    traces = data.data / np.abs(data.data).max(axis=1, keepdims=True)
    late = np.arange(data.samples) * data.dt > 6.5 + data.distance[:, None] / LIGHT_SPEED
    traces = np.where(late, traces * np.exp(-6 * (data.distance[:, None] - 0.12)), traces)
    noisy = np.random.default_rng(0).normal(-traces, 0.04)[::-1]
    walked_back = replace(data, stored=noisy, decode=np.asarray, distance=data.distance[::-1])
    assert measure_sounding(walked_back).rows[1].epsilon == pytest.approx(18, rel=0.1)


def by_rays(*events, noise=1e-4, seed=0):
    """A 100 MHz gather: a ringing air wave, and events as (time by offset, size by offset)."""
    offset, time = np.arange(0.8, 12, 0.2)[:, None], np.arange(0, 250, 0.5) - 20
    rings = [
        (lambda x, k=k: x / LIGHT_SPEED + 12 * k, lambda x, k=k: 0.4**k / x**2) for k in range(4)
    ]
    squares = [
        ((np.pi * (time - late(offset)) / 10) ** 2, size(offset))
        for late, size in (*rings, *events)
    ]
    data = sum(size * (1 - 2 * square) * np.exp(-square) for square, size in squares)
    data = np.random.default_rng(seed).normal(data, noise)
    return Radargram(Path("rays.DT1"), data, 0.5, 100, 0.8, offset[:, 0])


SHALLOW = (lambda x: np.hypot(25, x / 0.1), lambda x: 1 / np.hypot(2.5, x))


@pytest.mark.parametrize("noise", [1e-4, 1e-2])
def test_shallow_reflection_is_no_ground_wave(noise):
    log = Log()
    _, ground, layer = measure_sounding(by_rays(SHALLOW, noise=noise), log=log).rows
    assert ground.flag == "no ground wave"
    # These rays lack the turn of phase that a real surface gives, and that the fit allows for.
    assert layer.velocity == pytest.approx(0.1, rel=0.1)
    assert layer.t0_ns == pytest.approx(25, abs=2.5)
    assert "FIRST_OFFSET" not in "".join(log.warnings)


def test_ground_wave_before_a_stronger_reflection():
    ground = (lambda x: x / 0.1, lambda x: -0.5 / x**2)
    assert measure_sounding(by_rays(SHALLOW, ground)).rows[1].velocity == pytest.approx(
        0.1, rel=0.05
    )


@pytest.mark.parametrize("seed", range(4))
def test_weak_ground_wave_gets_a_wide_error_and_noise_gets_none(seed):
    fading = (lambda x: x / 0.08, lambda x: -2 * np.exp(-x) / x**2)
    ground = measure_sounding(by_rays(fading, noise=0.02, seed=seed)).rows[1]
    assert ground.theta == pytest.approx(
        TOPP.water((LIGHT_SPEED / 0.08) ** 2), abs=2 * ground.theta_sd
    )
    assert measure_sounding(by_rays(noise=0.02, seed=seed)).rows[1].flag == "no ground wave"


@pytest.mark.parametrize(("skipped", "said"), [(0, 5.0), (8, 0.04)])
def test_first_offset_that_the_timing_contradicts(skipped, said):
    data, log = read_radargram(SOUNDINGS[4]), Log()
    true = data.distance[skipped:]
    data = replace(
        data, stored=data.data[skipped:], decode=np.asarray, distance=true - true[0] + said
    )
    found = measure_sounding(data, log=log)
    assert "That is used. Give FIRST_OFFSET" in log.warnings[0]
    assert found.gather.offset[0] == pytest.approx(true[0], abs=0.06)
    assert found.rows[1].epsilon == pytest.approx(18, rel=0.04)
    assert measure_sounding(data, said, log=log).gather.offset[0] == pytest.approx(said)
    assert "until you correct FIRST_OFFSET" in log.warnings[-1]


def test_first_offset_that_the_air_wave_alone_contradicts():
    data, log = by_rays(), Log()
    found = measure_sounding(replace(data, distance=data.distance + 20), log=log)
    assert "FIRST_OFFSET" in log.warnings[0]
    assert found.gather.offset[0] == pytest.approx(0.8, abs=0.5)


@pytest.mark.parametrize("step", [0.015, 0.06])
def test_air_wave_catches_wrong_offsets(step):
    log = Log()
    air, ground = measure_sounding(read_radargram(SOUNDINGS[2]), step=step, log=log).rows
    assert air.velocity == pytest.approx(LIGHT_SPEED * step / 0.03, rel=0.05)
    assert (ground.flag, np.isnan(ground.theta)) == ("wrong offsets", True)
    assert "STEP" in log.warnings[0]
