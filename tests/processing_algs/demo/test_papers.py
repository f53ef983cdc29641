"""The steps that docs/papers.md gives for each paper's main figure, on the demo."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsWkbTypes

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import layer_water
from gprsm.gprsm_plugin.core.demo.trials import DRYING, PLATE_DEPTH, WETNESS, line_water
from gprsm.gprsm_plugin.core.demo.vineyard import CORNER

NEW = "TEMPORARY_OUTPUT"


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    gprsm.demo_survey(folder := tmp_path_factory.mktemp("trials"), "trials")
    return folder


def report(done):
    return Path(done.results["REPORT"]).read_text("utf-8")


def test_grote_two_frequencies(run, tmp_path):
    assert run("demosurvey", SCENE=2, OUTPUT=tmp_path).ok
    done = run("moisturemap", INPUT=tmp_path / "2025-08-18", PATTERN="ROW0[1-3]", LAYERS=NEW)
    top, below = (done.sample(*CORNER + np.array([40, 2.5]), "LAYERS", band) for band in (1, 2))
    assert top / below == pytest.approx(0.55, abs=0.05)


def test_steelman_a_season_of_soundings(run, trials, demo, tmp_path):
    files = list(map(str, sorted((trials / "soundings").glob("*.DT1"))))
    given = {"DEPTHS": "0.35, 0.65, 1", "PROFILES": tmp_path / "profiles.gpkg", "REPORT": NEW}
    done = run("sounding", INPUT=files, **given)
    table = done.table("PROFILES")
    true = np.ravel([layer_water(share * one) for share in (1, 0.5) for one in WETNESS])
    assert table["theta"] == pytest.approx(true, abs=0.02)
    assert table["storage_mm"] == pytest.approx(true * np.tile([350, 300, 350], 6), abs=7)
    assert table["x"] - CORNER[0] == pytest.approx(np.repeat([10, 40], 9), abs=0.5)
    assert report(done).count("Depth against time") == 4  # a caption and its alt, for each place
    crop = {
        "WEATHER": demo / "weather.csv",
        "DATE": "2025-05-13",
        "CAPACITY": 0.25,
        "ROOT_DEPTH": 1,
    }
    today = run("waterbalance", SAMPLES=given["PROFILES"], BLOCKS=demo / "boundary.geojson", **crop)
    mean = layer_water(WETNESS[0]) @ [0.35, 0.3, 0.35]
    assert today.sample(*CORNER + np.array([10, 20])) == pytest.approx(mean, abs=0.02)


def test_algeo_a_watered_line(run, trials, tmp_path):
    layers = []
    for time in sorted((trials / "line").iterdir()):
        assert run("importsurvey", INPUT=time, OUTPUT=tmp_path / "survey.gpkg").ok
        layers.append(str(tmp_path / f"{time.name}.gpkg"))
        assert run("earlytime", SURVEY=tmp_path / "survey.gpkg", OUTPUT=layers[-1]).ok
    given = {"CONTROL": trials / "control.geojson", "SAMPLES": trials / "probes.geojson"}
    done = run("linechange", INPUTS=layers, REPORT=NEW, **given)
    table = done.table()
    added = line_water(table["distance"], 1) - line_water(table["distance"], 0)
    assert table["signif"][added > 0.9].mean() > 0.95
    assert table["signif"][added < 0.01].mean() < 0.1
    assert "which follows the samples best, with a correlation of 0.9" in report(done)


def test_liu_layers_against_cores(run, tmp_path):
    assert run("demosurvey", SCENE=1, OUTPUT=tmp_path).ok
    survey, points = tmp_path / "survey.gpkg", tmp_path / "points.gpkg"
    assert run("importsurvey", INPUT=tmp_path / "radar", OUTPUT=survey).ok
    assert run("hyperbolas", SURVEY=survey, OUTPUT=points).ok
    layers = run("depthlayers", INPUT=points, POINTS=NEW)
    assert "Echoes in each layer: " in layers.log
    shown = layers.layer("POINTS")
    assert QgsWkbTypes.hasZ(shown.wkbType())
    assert all(f.geometry().get().z() == -f["depth_m"] for f in shown.getFeatures())
    cores = {"SAMPLES": tmp_path / "cores.geojson", "SAMPLE_FIELD": "water"}
    table = run("compare", INPUT=layers.results["OUTPUT"], LAYERS=NEW, **cores).table("LAYERS")
    assert (list(table["bottom_m"]), list(table["cores"])) == ([0.2, 0.4, 0.6], [12] * 3)
    assert table["rmse"].max() < 0.02


def test_shamir_a_plate_under_drying_soil(run, trials):
    files = list(map(str, sorted((trials / "plate").glob("*.DT1"))))
    table = run("buriedobject", INPUT=files[::-1], DEPTH=PLATE_DEPTH).table()
    assert table["theta"] == pytest.approx(DRYING, abs=0.01)
