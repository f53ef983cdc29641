"""Hyperbolas and reflectors, on finite-difference lines that owe nothing to the fitted model."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from surveys import DATA

from gprsm.gprsm_plugin.core.io.raster import GeoTiff, Raster

ECHOES = DATA / "echoes"
ROOTS, LAYER = (
    np.loadtxt(ECHOES / f"{n}.csv", delimiter=",", skiprows=1) for n in ("roots", "layer")
)
GRID = {"ORIGIN": "500000,4000000 [EPSG:32610]", "AZIMUTH": 90}


def test_hyperbolas_in_qgis(run, tmp_path):
    survey = run("importsurvey", INPUT=ECHOES, SPACING=1, **GRID).layer()
    done = run("hyperbolas", SURVEY=survey, OUTPUT=tmp_path / "a.gpkg", REPORT=tmp_path / "a.html")
    table = done.table()
    assert set(table["line"]) == {"roots"}
    assert table["x"] - 500_000 == pytest.approx(ROOTS[:, 0], abs=0.08)
    assert ((table["score"] >= 0.6) & (table["score"] <= 1)).all()
    assert "in 1 of the 2 lines" in done.log
    assert (tmp_path / "a.html").read_text("utf-8").count("<img") == 2  # a map, and a line
    assert (run("hyperbolas", SURVEY=survey).table()["theta"] == table["theta"]).all()
    assert run("radargram", SURVEY=survey, POINTS=tmp_path / "a.gpkg").ok


def test_no_hyperbolas_give_an_empty_layer(run, tmp_path):
    survey = run("importsurvey", INPUT=ECHOES, PATTERN="layer*", **GRID).layer()
    done = run("hyperbolas", SURVEY=survey, REPORT=tmp_path / "a.html")
    layer = done.layer()
    assert layer.featureCount() == 0
    assert {"theta", "theta_sd", "depth_m", "storage_mm", "score"} < set(layer.fields().names())
    assert "No hyperbolas were found" in done.warnings


def test_reflector_from_a_depth_raster(run, tmp_path):
    depths = Raster.covering(np.array([499_999, 3_999_999, 500_005, 4_000_001]), 0.1)
    depths.values[:] = np.interp(depths.centres(slice(1))[:, 0] - 500_000, *LAYER.T[:2])
    crs = QgsCoordinateReferenceSystem("EPSG:32610").toWkt()
    with GeoTiff(tmp_path / "z.tif", depths, crs, [""]) as file:
        file.write(0, depths.values)
    survey = run("importsurvey", INPUT=ECHOES, PATTERN="layer*", **GRID).layer()
    given = {"DEPTH_RASTER": tmp_path / "z.tif", "DEPTH_SD": 0, "REPORT": tmp_path / "a.html"}
    table = run("reflector", SURVEY=survey, **given).table()
    along, valued = table["x"] - 500_000, table["flag"] == ""
    assert valued[along < 4.9].all()
    assert set(table["flag"][along > 5.1]) == {"no depth"}
    error = (table["theta"] - np.interp(along, LAYER[:, 0], LAYER[:, 2]))[valued]
    assert np.sqrt(np.mean(error**2)) < 0.005
    assert (np.abs(error) < 2 * table["theta_sd"][valued]).all()
    assert "either DEPTH or DEPTH_RASTER" in run("reflector", SURVEY=survey).error
