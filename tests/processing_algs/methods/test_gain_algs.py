"""Lines that were recorded with unlike gains, and warnings that hold for many files."""

import json

import numpy as np
import pytest
import writers
from surveys import DATA, PATCHES, make_line

from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Overrides

GAINS = [(0, 0), (-12, 9), (-20, -3, 14)]
GRID = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 1, "SEPARATION": 0.48}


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


def test_index_calibration_of_format_1_keeps_the_gain_in(run, tmp_path):
    lines = survey(tmp_path, [(-6, -6)])
    recorded = 2 * np.median(measure_early_time(lines)[0].readings.aea_inv)
    model = {
        "quantity": "aea_inv",
        "power": 1,
        "freq_mhz": [500],
        "coefficients": [0, 0.2 / recorded],
    }
    old = json.loads((DATA / "calibration_format_1.json").read_text())
    (path := tmp_path / "old.json").write_text(json.dumps(old | model | {"range": [1e-9, 1]}))
    layer = run("importsurvey", INPUT=tmp_path, **GRID).layer()
    theta = run("earlytime", SURVEY=layer, CALIBRATION=path).table()["theta"]
    assert np.median(theta) == pytest.approx(0.2, abs=0.002)
    points = run("earlytime", SURVEY=layer).layer()
    assert (
        "recording gain" in run("tomoisture", INPUT=points, FIELD="aea_inv", CALIBRATION=path).error
    )


def test_new_index_calibration_has_the_gain_out(run, tmp_path):
    survey(tmp_path, [(-6, -6)])
    layer, path = run("importsurvey", INPUT=tmp_path, **GRID).layer(), tmp_path / "new.json"
    points = run("earlytime", SURVEY=layer).layer()
    assert run("calibrate", INPUT=points, FIELD="aea_inv", SAMPLE_FIELD="aea_inv", OUTPUT=path).ok
    table = run("earlytime", SURVEY=layer, CALIBRATION=path).table()
    assert set(table["gain_db"]) == {-6}
    assert table["theta"] == pytest.approx(table["aea_inv"])
