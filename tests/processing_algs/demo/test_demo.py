"""The demo: that it is repeatable, and that the tools recover what was planted in it."""

import numpy as np
import pytest
from folders import contents
from osgeo import gdal

from gprsm.gprsm_plugin.core.demo.vineyard import CORNER, DATES, water_content_at, write_demo

PLACES = np.random.default_rng(0).random((300, 2)) * (60, 40) + CORNER


def test_demo_is_repeatable(demo, tmp_path):
    write_demo(tmp_path)
    assert contents(tmp_path) == contents(demo)
    assert {"ndvi.tif", "samples.geojson", *(f"{d}/ROW01.DT1" for d in DATES)} <= set(
        contents(demo)
    )


def test_demo_does_not_overwrite_other_files(run, tmp_path):
    assert run("demosurvey", SCENE=1, OUTPUT=tmp_path / "own").ok
    assert run("demosurvey", SCENE=1, OUTPUT=tmp_path / "own").ok
    (tmp_path / "radar").write_text("mine")
    assert "Choose an empty folder" in run("demosurvey", SCENE=1, OUTPUT=tmp_path).error
    assert (tmp_path / "radar").read_text() == "mine"


def test_planted_relations_are_recovered(run, demo, tmp_path):
    maps = []
    for date in DATES[1:]:
        given = {"BOUNDARY": demo / "boundary.geojson", "UNCERTAINTY": tmp_path / f"{date}-sd.tif"}
        done = run("moisturemap", INPUT=demo / str(date), OUTPUT=tmp_path / f"{date}.tif", **given)
        error = done.sample(*PLACES.T) - water_content_at(PLACES, date)
        assert np.sqrt(np.mean(error**2)) < 0.006
        maps += [done.results["OUTPUT"], done.results["UNCERTAINTY"]]

    given = dict(zip(("BEFORE", "BEFORE_SD", "AFTER", "AFTER_SD"), maps))
    done = run("difference", **given, SIGNIFICANT=tmp_path / "a.tif")
    watered, dry = (PLACES[((PLACES - CORNER - (36, 21)) * s > 4).all(axis=1)] for s in (1, -1))
    added = water_content_at(watered, DATES[2]) - water_content_at(watered, DATES[1])
    assert done.sample(*watered.T).mean() == pytest.approx(added.mean(), abs=0.015)
    assert done.sample(*dry.T).mean() == pytest.approx(0, abs=0.015)
    assert done.sample(*watered.T, "SIGNIFICANT").all()
    depth = np.mean([float(gdal.Open(path).GetMetadata()["depth_m"]) for path in maps[::2]])
    assert done.results["STORED_MM"] == pytest.approx(1000 * depth * done.results["MEAN_CHANGE"])

    survey = run("importsurvey", INPUT=demo / str(DATES[0])).layer()
    given = {"SAMPLES": demo / "samples.geojson", "SAMPLE_FIELD": "water_may", "FIELD": "aea_inv"}
    indices = run("earlytime", SURVEY=survey).layer()
    assert run("calibrate", INPUT=indices, **given).results["RMSE"] < 0.015

    results = run("compare", INPUT=maps[0], REFERENCE=demo / "ndvi.tif").results
    assert (results["R"] > 0.85, results["P_VALUE"] < 0.01, results["RMSE"]) == (True, True, None)
    done = run("texture", INPUTS=maps[::2], SAMPLES=demo / "samples.geojson", SAND_FIELD="sand")
    assert done.results["CV_RMSE"] < 5
    assert done.sample(*(CORNER + np.array([(28, 18), (5, 35)])).T) == pytest.approx(
        [72, 25], abs=8
    )
