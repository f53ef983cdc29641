"""Focusing, alone and with hyperbolas, on finite-difference lines over stones and over clods."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from surveys import DATA

STONES = DATA / "stones"
GRID = {"ORIGIN": "500000,4000000 [EPSG:32610]", "AZIMUTH": 90}


def truth(x, depth):
    table = np.loadtxt(STONES / "stony.csv", delimiter=",", skiprows=1)
    theta = RegularGridInterpolator((table[:, 0], (0.2, 0.4, 0.6, 0.8)), table[:, 1:])
    return theta(np.c_[x.clip(*table[[0, -1], 0]), depth.clip(0.2, 0.8)])


def test_points_feed_depth_layers(run, tmp_path):
    survey = run("importsurvey", INPUT=STONES, SPACING=1, **GRID).layer()
    given = {"OUTPUT": tmp_path / "a.gpkg", "REPORT": tmp_path / "a.html"}
    done = run("focusing", SURVEY=survey, **given)
    assert set(done.table()["line"]) == {"stony"}
    assert "dotted box" in given["REPORT"].read_text("utf-8")
    x, y = np.array([1.0, 3, 5, 9]), done.table()["y"][:4]
    top = run("depthlayers", INPUT=given["OUTPUT"], DEPTHS="0.4").sample(500_000 + x, y)
    assert top == pytest.approx(truth(x, np.full(4, 0.4)), abs=0.02)


def test_method_5_is_focusing(run):
    done = run("moisturemap", INPUT=STONES, PATTERN="stony*", METHOD=5, POINTS="memory:", **GRID)
    assert "Method: focusing," in done.log
    assert done.table("POINTS")["window_m"] == pytest.approx(1.2, rel=0.15)
    error = run("moisturemap", INPUT=STONES, PATTERN="cloddy*", METHOD=5, **GRID).error
    assert "By focusing: none were found" in error
