"""Lines that were recorded with unlike gains, and warnings that hold for many files."""

import numpy as np
import pytest
import writers
from surveys import PATCHES, THETA, make_line

from gprsm.gprsm_plugin.core.log import Log, merge_messages
from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.methods.groundwave.measure import measure_survey
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Overrides

GAINS = [(0, 0), (-12, 9), (-20, -3, 14)]


def survey(folder, gains=GAINS, is_noted=True, soil=PATCHES):
    """The same line with each gain."""
    data, files = make_line(soil).data, []
    for number, gain in enumerate(gains):
        curve = np.interp(np.linspace(0, len(gain) - 1, data.shape[1]), range(len(gain)), gain)
        gained = (data * 10 ** (curve / 20)).round()
        files.append(writers.dzt(folder / f"{number}.DZT", 16, (gained,), 10, dt=0.2))
        if is_noted:
            writers.with_gain(files[-1], gain)
    return read_survey(files, Grid(spacing=1), Overrides(separation=0.48))


def test_gain_does_not_change_the_indices(tmp_path):
    plain, *gained = measure_early_time(survey(tmp_path), log=(log := Log()))
    for one in gained:
        for name in ("aea_inv", "cfa_inv", "amplitude"):
            assert getattr(one.readings, name) == pytest.approx(getattr(plain.readings, name), 0.03)
    assert not log.warnings
    assert "recording gain" in " ".join(log.notes)


def test_gain_does_not_change_the_ground_wave(tmp_path):
    for one in measure_survey(survey(tmp_path)):
        assert one.readings.theta == pytest.approx(THETA[PATCHES], abs=0.015)


def test_gain_that_no_header_gives_is_warned_of(tmp_path):
    lines = survey(tmp_path, [(0, 0), (6, 6), (0, 0)], is_noted=False, soil=np.full(60, 2))
    measure_early_time(lines, log=(log := Log()))
    assert "indices of 1 differ from those of the other lines by a factor of 2.0" in log.warnings[0]


def test_warning_of_many_files_is_said_once(tmp_path):
    files = [writers.mala(tmp_path / f"{name}.rd3", TIMEWINDOW=64) for name in "abcdefgh"]
    read_survey(files, Grid(spacing=1), log=(log := Log()))
    (warning,) = (text for text in log.warnings if "TIMEWINDOW" in text)
    assert warning.endswith("Likewise for b, c, d, e, f and 2 more.")


def test_unlike_warnings_stay_apart():
    said = [("a", "a.DZT has 3 gaps."), ("b", "b.DZT is a stub."), ("c", "c.DZT has 1,200 gaps.")]
    assert merge_messages(said) == ["a.DZT has 3 gaps. Likewise for c.", "b.DZT is a stub."]
