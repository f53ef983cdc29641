"""One map from all the methods and antennas, for a depth that it states."""

import numpy as np
from osgeo import gdal
from rasters import read
from surveys import DATA

from gprsm.gprsm_plugin.core.demo.scenes import TWO_DATES, mean_water
from gprsm.gprsm_plugin.core.demo.vineyard import CORNER


def test_points_name_their_source_and_a_method_stays_alone(run, folder):
    every, alone, own = (
        run("moisturemap", INPUT=folder, POINTS="memory:").table("POINTS"),
        run("moisturemap", INPUT=folder, POINTS="memory:", METHOD=1).table("POINTS"),
        run("groundwave", SURVEY=run("importsurvey", INPUT=folder).layer()).table(),
    )
    assert set(every["source"]) == set(alone["source"]) == {"ground wave"}
    assert set(own) < set(alone) < set(every)
    np.testing.assert_allclose(alone["theta"], own["theta"], atol=1e-6)
    np.testing.assert_allclose(every["ground_ns"], own["ground_ns"], atol=1e-4)
    assert set(every["depth_m"]) == {0.15}


def test_the_estimates_points_still_serve_depth_layers(run):
    given = {"INPUT": DATA / "echoes", "PATTERN": "roots*", "ORIGIN": "5e5,4e6 [EPSG:32610]"}
    points = run("moisturemap", **given, POINTS="memory:").layer("POINTS")
    done = run("depthlayers", INPUT=points, DEPTHS="0.3,0.6")
    assert "its echoes are used instead" in done.log
    assert "left empty" not in done.warnings
    assert (gdal.Open(done.results["OUTPUT"]).ReadAsArray().max(axis=(1, 2)) > 0.1).all()


def test_450_and_900_mhz_give_two_layers(run, tmp_path):
    assert run("demosurvey", SCENE=2, OUTPUT=tmp_path).ok
    outputs = {name: tmp_path / f"{name}.tif" for name in ("LAYERS", "LAYERS_SD")}
    done = run("moisturemap", INPUT=tmp_path / str(TWO_DATES[0]), PATTERN="ROW0[1-4]*", **outputs)
    assert gdal.Open(done.results["OUTPUT"]).GetMetadata()["depth_m"] == "0.2"
    assert "The top 0.09 m is about" in done.log
    water, sd = (gdal.Open(str(path)) for path in outputs.values())
    assert water.GetMetadata()["layers_m"] == "0, 0.09, 0.2"
    assert water.GetRasterBand(2).GetDescription() == "Water content, 0.09 to 0.2 m (m³/m³)"
    assert water.ReadAsArray().shape[1:] == read(done.results["OUTPUT"]).shape
    west, cell, _, north, *_ = water.GetGeoTransform()
    place = CORNER + np.c_[np.arange(5, 60, 5), np.full(11, 5)]
    column, row = ((place - (west, north)) / (cell, -cell)).astype(int).T
    for band, layer in enumerate([(0, 0.09), (0.09, 0.2)]):
        error = water.ReadAsArray()[band, row, column] - mean_water(place, TWO_DATES[0], *layer)
        assert np.abs(error).max() < 0.015
        assert np.mean(np.abs(error) <= 2 * sd.ReadAsArray()[band, row, column]) >= 0.9
