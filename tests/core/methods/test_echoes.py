"""Hyperbolas and reflectors, on finite-difference lines that owe nothing to the fitted model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert
from surveys import DATA

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.combined import measure_echoes
from gprsm.gprsm_plugin.core.methods.diffractions import Hyperbolas
from gprsm.gprsm_plugin.core.methods.focusing import measure_focusing
from gprsm.gprsm_plugin.core.methods.hyperbolas import measure_hyperbolas
from gprsm.gprsm_plugin.core.methods.reflector import measure_reflector, refractive_index_above
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Track, trace_distances
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED, TOPP, linear_mixing

ECHOES = DATA / "echoes"
ROOTS, LAYER = (
    np.loadtxt(ECHOES / f"{n}.csv", delimiter=",", skiprows=1) for n in ("roots", "layer")
)


def lines(folder, name, change=lambda data: data, scale=1.0):
    """``scale`` stretches all times and lengths."""
    line = read_radargram(ECHOES / f"{name}.DT1")
    data, path = np.ascontiguousarray(change(line.data.copy()), np.int16), folder / f"{name}.DT1"
    distance = np.linspace(0, 6 * scale, len(data))
    sizes = {"dt": line.dt * scale, "frequency": line.frequency / scale, "distance": distance}
    line = replace(line, path=path, stored=data, separation=line.separation * scale, **sizes)
    write_dt1(replace(line, decode=np.asarray))
    return read_survey([path], Grid(azimuth=90))


def ricker(time, period=2.0):
    square = (np.pi * time / period) ** 2
    return (1 - 2 * square) * np.exp(-square)


def with_event(data, delay, size=600):
    """``delay`` is in ns after time zero, for each trace of the roots line."""
    return data + size * ricker(np.arange(256) * 36 / 256 - 4.4 - delay[:, None])


def plain(data):
    """The direct wave and noise alone."""
    usual = np.median(data, axis=0)
    return np.random.default_rng(0).normal(usual, 60, data.shape)


def drifting(data):
    """Bands that come and go along the line, as strong as the roots' echoes."""
    along, time = np.ogrid[: len(data), : data.shape[1]]
    return 500 * np.sin(along / 40) * np.sin(time * 0.44) * (time > 60)


def dead_traces(data):
    data[[20, 90, 91, 150]] = 0
    return data


@pytest.mark.parametrize(
    ("change", "scale"),
    [
        (lambda data: data, 1),
        (lambda data: -data // 20, 2.5),
        (lambda data: np.repeat(data, 4, axis=0)[2:-1], 0.4),
        (lambda data: data + 0.6 * np.pad(data, ((0, 0), (28, 0)), "edge")[:, :256] - 800, 1),
        (dead_traces, 1),
        (lambda data: data + drifting(data), 1),
    ],
    ids=["as recorded", "weak, inverted, 200 MHz", "crowded, 1250 MHz", "ringing", "dead", "bands"],
)
def test_one_find_for_each_root(tmp_path, change, scale):
    (one,) = measure_hyperbolas(lines(tmp_path, "roots", change, scale))
    readings, place = one.readings, one.position[:, 0] / scale
    root = np.abs(place[:, None] - ROOTS[:, 0]).argmin(axis=1)
    assert len(set(root)) == len(root) >= 8
    assert place == pytest.approx(ROOTS[root, 0], abs=0.08)
    assert readings.depth_m / scale == pytest.approx(ROOTS[root, 1], abs=0.06)
    error = readings.theta - ROOTS[root, 2]
    assert np.sqrt(np.mean(error**2)) < 0.015
    assert np.mean(np.abs(error) < 2 * readings.theta_sd) > 0.85
    assert readings.storage_mm == pytest.approx(1000 * readings.theta * readings.depth_m)


def test_record_that_begins_late_is_told(tmp_path):
    log = Log()
    (cut,) = measure_focusing(lines(tmp_path, "roots", lambda data: data[:, 36:]), log=log)
    (whole,) = measure_focusing(lines(tmp_path, "roots"))
    assert "begins within the direct wave" in log.warnings[0]
    assert np.median(cut.readings.theta_bias) > 1.5 * np.median(whole.readings.theta_bias)


def test_echo_from_the_air_is_left_out(tmp_path):
    delay, log = 2 * np.hypot(np.linspace(-3, 3, 201), 1.6) / LIGHT_SPEED, Log()
    (one,) = measure_hyperbolas(
        lines(tmp_path, "roots", lambda d: with_event(plain(d), delay)), log
    )
    assert (len(one.position), one.from_air) == (0, 1)
    assert "speed of air" in log.notes[0]


def test_an_echo_faster_than_any_soil_is_left_out(tmp_path):
    """So an echo from the air reads on a line that is 1.4 times longer than its wheel says."""
    delay = 2 * np.hypot(1.4 * np.linspace(-3, 3, 201), 1.6) / LIGHT_SPEED
    (one,) = measure_echoes(lines(tmp_path, "roots", lambda data: with_event(plain(data), delay)))
    assert (len(one.position), one.from_air) == (0, 1)


@pytest.mark.parametrize("sizes", [(600, 450, 350, 250, 200), (300, 600, 600, 450, 300)])
@pytest.mark.parametrize("height", [0.6, 1.6])
def test_every_ring_of_an_echo_from_the_air_is_left_out(tmp_path, sizes, height):
    """The later rings have the shape of the first, so that their apexes suggest soil."""
    delay = 2 * np.hypot(np.linspace(-3, 3, 201), height) / LIGHT_SPEED

    def change(data):
        return plain(data) + sum(with_event(0, delay + 4.2 * k, s) for k, s in enumerate(sizes))

    assert not len(measure_echoes(lines(tmp_path, "roots", change))[0].position)


@pytest.mark.parametrize("radius", [0, 0.1, 0.25])
def test_a_wide_pipe_reads_right_or_says_its_doubt(tmp_path, radius):
    """By rays, with the surface's phase. Taken for a point, the widest reads 0.05 too dry."""
    one, offset = np.ones(1), np.linspace(-3, 3, 201)
    pipe = Hyperbolas(3 * one, 0.5 * one, 3 * one, one, radius * one, 0.18)

    def change(data):
        echo = hilbert(with_event(0, pipe.time(offset)[0])) * np.exp(1j * pipe.phase(offset).T)
        return plain(data) + echo.real

    readings = measure_hyperbolas(lines(tmp_path, "roots", change))[0].readings
    assert readings.theta == pytest.approx([TOPP.water(9)], abs=2 * readings.theta_sd[0])
    assert readings.theta_sd[0] < 0.03
    assert (readings.radius_m[0] > 0.1) or radius < 0.25


def test_crossing_layers_are_no_hyperbola(tmp_path):
    def change(data):
        return with_event(with_event(plain(data), np.linspace(5, 28, 201)), np.linspace(28, 5, 201))

    assert not len(measure_hyperbolas(lines(tmp_path, "roots", change))[0].position)


def test_gnss_jitter_does_not_stretch_the_line():
    trace = np.arange(0, 1001, 5)
    path = np.random.default_rng(0).normal(np.c_[trace * 0.02, 0 * trace], 0.03)
    distance, sd = trace_distances(Track((np.c_[path, trace],)), np.arange(1001) * 0.02, 1001)
    assert distance == pytest.approx(np.arange(1001) * 0.02, rel=0.005)
    assert sd < 0.011


def test_roots_are_no_reflector(tmp_path):
    assert set(measure_reflector(lines(tmp_path, "roots"), 0.5)[0].readings.flag) == {"no echo"}


def test_two_reflectors_need_a_hint(tmp_path):
    def change(data):
        return with_event(
            with_event(plain(data), np.full(201, 13.0), 1500), np.full(201, 20.0), 1000
        )

    survey = lines(tmp_path, "roots", change)
    assert set(measure_reflector(survey, 0.7)[0].readings.flag) == {"several echoes"}
    for expected, time in ((0.12, 13), (0.35, 20)):
        velocity = measure_reflector(survey, 0.7, expected=expected)[0].readings.velocity
        # This line's ground wave merges with its air wave, and puts time zero 0.3 periods late.
        assert np.hypot(1.4, 0.18) / velocity == pytest.approx(time, abs=0.7)


def test_shamirs_table_3():
    time = np.array([3.510, 3.770, 3.835, 4.355, 4.810])
    index = refractive_index_above(time, 0.18, 0.14)
    assert LIGHT_SPEED / index == pytest.approx([0.110, 0.102, 0.101, 0.089, 0.080], abs=5e-4)
    # The paper takes c as 0.3 m/ns.
    assert index**2 == pytest.approx([7.43, 8.57, 8.87, 11.44, 13.96], rel=0.003)
    percent = 100 * linear_mixing(porosity=0.575, solid=2.25).water(index**2)
    assert percent == pytest.approx([7.5, 8.9, 9.3, 12.6, 15.7], abs=0.08)
