"""The timing of the first swings, where the receiver is too overloaded for their size."""

import numpy as np
from surveys import PATCHES, START, THETA, write_survey

#: The strongest swing is ten times what the receiver can take.
OVERLOADED = {"offset": 0.24, "noise": 0.003, "gain": 33}


def test_from_an_index_map_by_sample_sites_to_water_content(run, tmp_path):
    given = {"INPUT": write_survey(tmp_path / "radar", **OVERLOADED), "METHOD": 4}
    points, report = str(tmp_path / "points.gpkg"), tmp_path / "report.html"
    done = run("moisturemap", **given, POINTS=points, REPORT=report)
    assert "This map is the index lag_ns" in done.warnings
    assert "Median lag_ns" in report.read_text("utf-8")
    sites = run("samplesites", INPUT=points)
    assert "chosen by the field lag_ns" in sites.log

    trace = np.arange(10, 120, 20).repeat(2)
    table = np.c_[START + np.c_[trace / 10, 2 * (np.arange(12) % 3)], THETA[PATCHES[trace]]]
    np.savetxt(samples := tmp_path / "s.csv", table, "%.3f", ",", header="X,Y,water", comments="")
    more = {"POINTS": "TEMPORARY_OUTPUT"}
    done = run("moisturemap", **given, **more, SAMPLES=samples, NEW_CALIBRATION=tmp_path / "c.json")
    found = done.table("POINTS")
    error = np.abs(found["theta"] - np.tile(THETA[PATCHES], 3))
    assert np.sqrt(np.nanmean(error**2)) < 0.025
    assert np.mean(error < 2 * found["theta_sd"]) > 0.85
    again = run("moisturemap", INPUT=given["INPUT"], CALIBRATION=tmp_path / "c.json", **more)
    error = again.table("POINTS")["theta"] - np.tile(THETA[PATCHES], 3)
    assert np.sqrt(np.nanmean(error**2)) < 0.025
