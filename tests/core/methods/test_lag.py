"""The timing of the first swings, where the receiver is too overloaded for their size."""

import numpy as np
import pytest
from scipy.stats import spearmanr
from surveys import PATCHES, THETA, write_survey

import gprsm
from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.methods.readings import valid_values
from gprsm.gprsm_plugin.core.radar.placing import Grid

#: The strongest swing is ten times what the receiver can take.
OVERLOADED = {"offset": 0.24, "noise": 0.003, "gain": 33}


def measured(folder, pattern="", method=measure_early_time):
    files = gprsm.find_radar_files(folder, pattern)
    return method(gprsm.read_survey(files, Grid(spacing=1)))


@pytest.mark.parametrize(
    "change",
    [{}, {"offset": 0.15}, {"gain": -15}, {"noise": 0.01}, {"scale": 4.5}, {"scale": 0.5}],
    ids=str,
)
def test_it_follows_water_content(tmp_path, change):
    lines = measured(write_survey(tmp_path / "radar", lines=2, **OVERLOADED | change))
    lag = np.concatenate([one.readings.lag_ns for one in lines])
    known, theta = np.isfinite(lag), np.tile(THETA[PATCHES], 2)
    assert lines[0].readings.quantity == "lag_ns"
    assert known.mean() > 0.9
    line = np.polyfit(lag[known], theta[known], 1)
    assert line[0] > 0
    assert np.std(np.polyval(line, lag[known]) - theta[known]) < 0.025
    assert np.isnan(valid_values(lines, "aea_inv")).mean() > 0.5


def test_its_error_is_its_scatter_on_even_soil(tmp_path):
    given = OVERLOADED | {"soil": np.full(600, 2), "noise": 0.01}
    readings = measured(write_survey(tmp_path / "radar", lines=1, **given))[0].readings
    assert np.nanmedian(readings.lag_ns_sd) == pytest.approx(np.nanstd(readings.lag_ns), rel=0.5)


def test_a_whole_signal_keeps_its_size_and_wide_antennas_have_no_lag(tmp_path):
    close, wide = (measured(write_survey(tmp_path / f"{k}", 1, offset=k)) for k in (0.24, 0.72))
    assert close[0].readings.quantity == wide[0].readings.quantity == "aea_inv"
    assert np.isnan(valid_values(wide, "lag_ns")).all()


def test_a_season_does_not_mix_two_indices(tmp_path):
    (field := tmp_path / "field").mkdir()
    for month, gain in ((5, 1), (6, 33), (7, 33)):
        write_survey(field / f"2025-0{month}-12", **OVERLOADED | {"gain": gain})
    made = gprsm.season(field, tmp_path / "season", method="early-time signal")
    assert len(made.maps) == 2
    assert "2025-05-12 is left out. Its signal is of another strength" in str(made.log.warnings)


def test_it_agrees_with_the_ground_wave_of_another_real_antenna(reference):
    mound = reference / "real" / "mound"
    lag = measured(mound, "line2*")[0].readings.lag_ns
    theta = measured(mound, "line1*", gprsm.measure_survey)[0].readings.theta[: len(lag)]
    assert spearmanr(lag, theta, nan_policy="omit")[0] > 0.7
