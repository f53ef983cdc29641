"""The ground wave where no ideal pulse over uniform soil explains the traces."""

from dataclasses import replace

import numpy as np
import pytest
from surveys import DATA, PATCHES, SOUNDINGS, THETA, make_line, on_grid

from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.methods.groundwave.measure import measure_survey
from gprsm.gprsm_plugin.core.methods.sounding import measure_sounding
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.radargram import signal_band
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED

FIELDS = DATA / "fields"


def field(name, sign=1, scale=1.0):
    """``scale`` stretches all times and lengths."""
    line = read_radargram(FIELDS / f"{name}.DT1")
    sizes = {k: getattr(line, k) * scale for k in ("dt", "separation", "distance")}
    return replace(line, stored=sign * line.data, decode=np.asarray, frequency=450 / scale, **sizes)


def truth(name, depth):
    table = np.loadtxt(FIELDS / f"{name}.csv", delimiter=",", skiprows=1)
    return np.array([np.interp(z, (0.05, 0.1, 0.2, 0.4), row) for z, row in zip(depth, table)])


def assert_honest(readings, true, rmse):
    good = readings.flag == ""
    error = (readings.theta - true)[good]
    assert good.mean() >= 0.8
    assert np.sqrt(np.mean(error**2)) <= rmse
    assert np.mean(np.abs(error) <= 2 * readings.theta_sd[good]) >= 0.85
    assert np.median(readings.theta_sd[good]) <= 2 * rmse


@pytest.mark.parametrize(
    ("name", "layering", "sign", "scale"),
    [
        ("clay", "", 1, 1),
        ("drying", "dry crust", -1, 1),
        ("wetted", "wetting front", 1, 2.25),
        ("pan", "wetter layer", -1, 0.5),
    ],
)
def test_hard_soil_is_read_and_named(tmp_path, name, layering, sign, scale):
    (one,) = measure_survey(on_grid(tmp_path, field(name, sign, scale)), log=(log := Log()))
    assert_honest(one.readings, truth(name, one.readings.depth_m / scale), 0.025)
    assert np.mean(one.readings.layering == layering) >= 0.7
    assert (f"'{layering}' in the field layering" in " ".join(log.notes)) == bool(layering)


@pytest.mark.parametrize("gain", [6, 20])
def test_clipped_waves_are_timed(tmp_path, gain):
    (one,) = measure_survey(on_grid(tmp_path, make_line(offset=0.72, gain=gain)))
    assert_honest(one.readings, THETA[PATCHES], 0.01)


def test_lost_wave_is_refused_only_there_and_its_side_is_told(tmp_path):
    def absorbed(traces):
        traces[5] *= np.clip((75 - np.arange(traces.shape[1])) / 12, 0, 1)
        return traces

    soil = np.repeat([1, 2, 3, 4, 5, 4, 3, 2, 1], 25)
    line = make_line(soil, offset=0.72, change=absorbed)
    (one,) = measure_survey(on_grid(tmp_path, line), log=(log := Log()))
    assert_honest(one.readings, THETA[soil], 0.015)
    assert np.mean(one.readings.flag[soil == 5] == "no ground wave") > 0.7
    assert "lie in the wet places" in " ".join(log.warnings)


def test_wet_clay_all_along_is_not_read_as_dry(tmp_path):
    """With no change of soil, nothing moves to tell the faint wave from the air wave's remains."""
    line, true = field("clay"), truth("clay", np.zeros(101))
    wet = line.data[true == true.max()]
    line = replace(line, stored=wet, distance=line.distance[: len(wet)])
    readings = measure_survey(on_grid(tmp_path, line))[0].readings
    assert not (np.abs(readings.theta - true.max()) > 3 * readings.theta_sd).any()


def test_with_no_air_wave_the_error_is_wide_and_the_pattern_is_right(tmp_path):
    (one,) = measure_survey(on_grid(tmp_path, field("bowties")), log=(log := Log()))
    true = truth("bowties", np.zeros(101))
    assert np.mean(np.abs(one.readings.theta - true) <= 2 * one.readings.theta_sd) >= 0.9
    assert np.corrcoef(one.readings.ground_ns, true)[0, 1] > 0.95
    assert "only roughly" in " ".join(log.warnings)


def test_a_known_value_stands_in_for_the_air_wave(tmp_path):
    lines, true = on_grid(tmp_path, field("bowties")), truth("bowties", np.zeros(101))
    readings = measure_survey(lines, mean_theta=true.mean())[0].readings
    assert_honest(readings, true, 0.025)
    zero = readings.air_ns[0] - lines[0].separation / LIGHT_SPEED
    assert measure_survey(lines, time_zero=zero)[0].readings.theta == pytest.approx(readings.theta)


def test_a_known_value_beside_an_air_wave_is_warned_of(tmp_path):
    measure_survey(on_grid(tmp_path, make_line()), log=(log := Log()), mean_theta=0.45)
    assert "leave MEAN_THETA and TIME_ZERO empty" in log.warnings[0]


def test_a_faint_wave_in_coarse_samples_is_read_within_its_error(tmp_path):
    line = field("clay")
    (one,) = measure_survey(on_grid(tmp_path, replace(line, stored=line.data[:, ::3], dt=0.6)))
    error = np.abs(one.readings.theta - truth("clay", np.zeros(101)))
    assert np.mean(error > 2 * one.readings.theta_sd) <= 0.1


@pytest.mark.parametrize("later", [0, 60], ids=["same clock", "another clock"])
def test_a_sounding_stands_in_for_the_air_wave(tmp_path, later):
    """The soil of the sounding is 0.168 m3/m3."""
    sounding = read_radargram(SOUNDINGS[2])
    data = np.pad(sounding.data, ((0, 0), (later, 0)), "edge")
    sounding = replace(sounding, stored=data, decode=np.asarray)
    readings = measure_survey(on_grid(tmp_path, field("bowties")), sounding)[0].readings
    error = readings.theta - truth("bowties", np.zeros(101))
    assert np.mean(np.abs(error) <= 2 * readings.theta_sd) >= 0.85


def test_soundings_sense_to_the_depth_that_lines_do():
    data = read_radargram(SOUNDINGS[2])
    found = measure_sounding(data)
    offset, gigahertz = found.ground.middle(found.gather), signal_band(data).centre / 1000
    assert found.rows[1].bottom_m == pytest.approx(np.sqrt(0.1 * offset / gigahertz) / 2, rel=0.01)


@pytest.mark.parametrize(("gain", "valued"), [(4, True), (60, False)])
def test_early_time_of_clipped_traces(tmp_path, gain, valued):
    plain, clipped = (
        measure_early_time(on_grid(tmp_path, make_line(offset=0.72, gain=g)))[0].readings
        for g in (1, gain)
    )
    assert set(clipped.flag) == {"" if valued else "clipped"}
    if valued:
        assert clipped.aea_inv * gain == pytest.approx(plain.aea_inv, rel=0.1)
