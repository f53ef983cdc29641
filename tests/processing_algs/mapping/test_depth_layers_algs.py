"""Depth layers, and the choice of method in Moisture map."""

import numpy as np
import pytest
from osgeo import gdal
from running import point_layer

from gprsm.gprsm_plugin.core.demo.roots import mean_water
from gprsm.gprsm_plugin.core.demo.vineyard import CORNER
from gprsm.gprsm_plugin.core.geostat.maps import layer_bottoms


def roots(count=150, side=8.0, seed=0):
    random = np.random.default_rng(seed)
    place, depth = random.uniform(0, side, (count, 2)), random.uniform(0.15, 0.8, count)
    return place, depth, random.normal(mean_water(*place.T, depth), 0.008)


@pytest.mark.parametrize("method", [0, 1])
def test_bands_and_marks(run, tmp_path, method):
    place, depth, theta = roots()
    points = point_layer(place + CORNER, theta=theta, depth_m=depth)
    outputs = {name: tmp_path / f"{name}.tif" for name in ("STORAGE", "UNCERTAINTY", "STORAGE_SD")}
    given = {"DEPTHS": "0.05, 0.4, 0.9, 1.0", "METHOD": method, "REPORT": tmp_path / "a.html"}
    done = run("depthlayers", INPUT=points, **given, **outputs)
    file = gdal.Open(done.results["OUTPUT"])
    assert [file.GetRasterBand(n).GetDescription() for n in (1, 2)] == [
        "Water content, 0 to 0.05 m (no points near) (m³/m³)",
        "Water content, 0.05 to 0.4 m (m³/m³)",
    ]
    assert "0.9 to 1 m (no points near) is left empty" in done.warnings
    for path in (done.results["OUTPUT"], *outputs.values()):
        assert list(gdal.Open(str(path)).ReadAsArray().max(axis=(1, 2)) >= 0) == [True] * 3 + [
            False
        ]
    assert (tmp_path / "a.html").read_text("utf-8").count("<img") == 3


def test_refusals(run):
    place, depth, theta = roots()
    points = point_layer(place + CORNER, theta=theta, depth_m=depth)
    for depths, cause in (("0.4,0.2", "each deeper"), ("20,40", "in metres"), ("top", "numbers")):
        assert cause in run("depthlayers", INPUT=points, DEPTHS=depths).error
    assert "no field 'depth_m'" in run("depthlayers", INPUT=point_layer(place, theta=theta)).error
    percent = point_layer(place + CORNER, theta=100 * theta, depth_m=depth)
    assert "not percent" in run("depthlayers", INPUT=percent).error


@pytest.mark.parametrize("text", ["0.2,0.4", " 0.2, 0.4,", "0,2; 0,4", "0,2 0,4", "0,0.2,0.4"])
def test_depths_as_people_write_them(provider, text):
    assert layer_bottoms(text) == [0.2, 0.4]


def test_moisture_map_chooses_its_method(run, tmp_path):
    assert run("demosurvey", SCENE=1, OUTPUT=tmp_path).ok
    east, north = np.array([(2, 1), (4, 2), (7, 3)], float).T
    for given, method, depth in (
        ({"MAP_DEPTH": 0.5}, "focusing and hyperbolas", 0.5),
        ({"DEPTH": 1}, "reflector", 1.0),
    ):
        done = run("moisturemap", INPUT=tmp_path / "radar", REPORT=tmp_path / "a.html", **given)
        assert gdal.Open(done.results["OUTPUT"]).GetMetadata()["radar_method"] == method
        assert not done.warnings
        found = done.sample(east + CORNER[0], north + CORNER[1])
        assert found == pytest.approx(mean_water(east, north, depth), abs=0.005)
    assert "No map can be made" in run("moisturemap", INPUT=tmp_path / "radar", METHOD=1).error
