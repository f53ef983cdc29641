"""Focusing, alone and with hyperbolas, on finite-difference lines over stones and over clods."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from surveys import DATA

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.methods.combined import measure_echoes
from gprsm.gprsm_plugin.core.methods.focusing import measure_focusing
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey

STONES = DATA / "stones"


def truth(x, depth):
    table = np.loadtxt(STONES / "stony.csv", delimiter=",", skiprows=1)
    theta = RegularGridInterpolator((table[:, 0], (0.2, 0.4, 0.6, 0.8)), table[:, 1:])
    return theta(np.c_[x.clip(*table[[0, -1], 0]), depth.clip(0.2, 0.8)])


def lines(folder, name="stony", change=lambda data: data, scale=1.0):
    """``scale`` stretches all times and lengths."""
    line = read_radargram(STONES / f"{name}.rd3")
    data = change(line.data.astype(float)).clip(-32768, 32767).astype(np.int16)
    sizes = {"dt": line.dt * scale, "frequency": 500 / scale, "separation": line.separation * scale}
    path, distance = folder / f"{name}.DT1", np.arange(len(data)) * 0.04 * scale
    write_dt1(replace(line, path=path, stored=data, decode=np.asarray, distance=distance, **sizes))
    return read_survey([path], Grid(azimuth=90))


def noisy(data):
    """As much noise again as there are echoes."""
    return np.random.default_rng(0).normal(data, data[:, 100:200].std(axis=0).mean())


CHANGES = pytest.mark.parametrize(
    ("change", "scale"),
    [(lambda data: data, 1), (lambda data: -data / 3, 4), (noisy, 0.25)],
    ids=["as recorded", "inverted, 125 MHz", "noisy, 2000 MHz"],
)


@CHANGES
@pytest.mark.parametrize("measure", [measure_focusing, measure_echoes])
def test_stones_give_the_water_above_them(tmp_path, measure, change, scale):
    (one,) = measure(lines(tmp_path, "stony", change, scale))
    x, readings = one.position[:, 0] / scale, one.readings
    near = np.abs(np.linspace(0, 10, 100)[:, None] - x).min(axis=1) <= 0.75
    assert near.mean() >= (0.5 if change is noisy else 0.8)
    error = readings.theta - truth(x, readings.depth_m / scale)
    assert np.sqrt(np.mean(error**2)) <= 0.015
    assert np.mean(np.abs(error) <= 2 * readings.theta_sd) >= 0.85


@CHANGES
def test_clods_give_nothing(tmp_path, change, scale):
    assert not len(measure_echoes(lines(tmp_path, "cloddy", change, scale))[0].position)


@pytest.mark.parametrize("window", [0.001, 0.4, 3, 10_000])
def test_any_window_gives_values_within_their_error(tmp_path, window):
    (one,) = measure_focusing(lines(tmp_path), window)
    valued = one.readings[one.readings.flag == ""]
    assert valued.window_m == pytest.approx(np.clip(window, 0.3, 10), rel=0.2, abs=0.08)
    error = valued.theta - truth(valued.trace * 0.04, valued.depth_m)
    assert np.mean(np.abs(error) <= 2 * valued.theta_sd) >= 0.85


@pytest.mark.parametrize("shape", [(26, 320), (40, 320), (251, 110), (26, 110)])
def test_scraps_of_lines_give_no_wrong_value(tmp_path, shape):
    (one,) = measure_echoes(lines(tmp_path, "stony", lambda data: data[: shape[0], : shape[1]]))
    error = one.readings.theta - truth(one.position[:, 0], one.curves.depth)
    assert not (np.abs(error) > 3 * one.readings.theta_sd).any()


def test_a_line_shorter_than_an_arch_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"stony.DT1 is 0.36 m long.*Survey longer lines"):
        measure_echoes(lines(tmp_path, "stony", lambda data: data[:9]))


def test_no_echo_counts_twice():
    (one,) = measure_echoes(read_survey([DATA / "echoes" / "roots.DT1"], Grid(azimuth=90)))
    roots = np.loadtxt(DATA / "echoes" / "roots.csv", delimiter=",", skiprows=1)
    apart = np.abs(np.c_[one.position[:, 0], one.readings.depth_m][:, None] - roots[:, :2])
    assert list((apart < 0.15).all(axis=2).sum(axis=0)) == [1] * len(roots)
