"""The steps that docs/papers.md gives for each paper's main figure, on the demo."""

import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsWkbTypes
from running import point_layer
from surveys import DATA

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import layer_water
from gprsm.gprsm_plugin.core.demo.scenes import DRYING, PLATE_DEPTH, WETNESS, line_water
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


def test_a_line_that_misses_the_object_has_no_echo(demo):
    files = sorted(demo.glob("*/ROW0[15].DT1"))
    assert list(gprsm.buried_object(files, 0.3).table["flag"]) == ["no echo"] * 6


def test_files_keep_their_dates_in_the_folder_of_a_trial(trials, tmp_path):
    files = sorted(shutil.copytree(trials / "plate", tmp_path / "trial_2025-07-14").glob("*.DT1"))
    dates = gprsm.buried_object(files[:5:2], PLATE_DEPTH).table.texts("date")
    assert list(dates) == ["2025-07-14", "2025-07-16", "2025-07-18"]


def test_the_digits_of_a_date_name_no_place(run, trials, tmp_path):
    for (plot, old), end in product(enumerate("AB", 1), ("DT1", "HD")):
        source = trials / "soundings" / f"{old}-2025-05-12-450.{end}"
        shutil.copy(source, tmp_path / f"plot_{plot}-2025-05-12.{end}")
    places = np.c_[551000 + 10 * np.arange(1.0, 17), np.full(16, 4254000.0)]
    done = run(
        "sounding",
        INPUT=list(map(str, sorted(tmp_path.glob("*.DT1")))),
        PLACES=point_layer(places, name=np.arange(1, 17)),
        DEPTHS="0.3",
        PROFILES=NEW,
    )
    assert done.table("PROFILES")["x"] == pytest.approx(places[:2, 0], abs=0.1)


def test_a_survey_layer_remembers_that_its_trace_step_was_typed(run, tmp_path):
    step = np.diff(gprsm.read_radargram(DATA / "echoes" / "roots.DT1").distance).mean()
    grid = {"PATTERN": "roots*", "ORIGIN": "500000,4000000 [EPSG:32610]", "AZIMUTH": 90}
    errors = []
    for typed in {}, {"TRACE_STEP": float(step)}:
        survey = tmp_path / f"survey{len(typed)}.gpkg"
        assert run("importsurvey", INPUT=DATA / "echoes", OUTPUT=survey, **grid, **typed).ok
        errors.append(np.nanmedian(run("hyperbolas", SURVEY=survey).table()["theta_sd"]))
    assert errors[1] > np.hypot(errors[0], 0.015)
