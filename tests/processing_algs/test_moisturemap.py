"""From a folder to a map in real QGIS, and what happens when that goes wrong."""

import shutil

import numpy as np
import pytest
from folders import contents
from osgeo import gdal
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer
from running import Feedback, Run
from surveys import PATCHES, SOUNDINGS, START, THETA, write_survey

NAMES = {"OUTPUT": "map.tif", "UNCERTAINTY": "sd.tif", "POINTS": "points.gpkg", "REPORT": "r.html"}


@pytest.fixture
def outputs(tmp_path):
    (tmp_path / "out").mkdir()
    return {key: tmp_path / "out" / name for key, name in NAMES.items()}


def assert_mapped(done):
    middles = done.sample(START[0] + np.arange(1, 12, 2), np.full(6, START[1] + 2))
    np.testing.assert_allclose(middles, THETA[PATCHES[10::20]], atol=0.015)


def test_map_points_and_report(run, folder, outputs):
    before = contents(folder)
    done = run("moisturemap", INPUT=folder, CELL_SIZE=0.25, **outputs)
    assert_mapped(done)
    assert 0 < done.sample(START[0] + 5, START[1] + 2, "UNCERTAINTY") < 0.03
    assert len(done.table("POINTS")["theta"]) == 360
    assert outputs["REPORT"].read_text("utf-8").count("data:image/png") >= 5
    assert contents(folder) == before
    file = gdal.Open(str(outputs["OUTPUT"]))
    assert file.GetGeoTransform()[1] == 0.25
    assert file.GetMetadata()["method"] == "ordinary kriging"
    assert file.GetRasterBand(1).GetDescription() == "Water content (m³/m³)"
    assert QgsRasterLayer(str(outputs["OUTPUT"])).renderer().type() == "singlebandpseudocolor"


def test_three_steps_give_the_same_map(run, folder):
    points = run("groundwave", SURVEY=run("importsurvey", INPUT=folder).layer()).layer()
    stepwise, chained = (
        run("kriging", INPUT=points, FIELD="theta"),
        run("moisturemap", INPUT=folder, METHOD=1),
    )
    x, y = START[0] + np.linspace(0.05, 11, 30), START[1] + np.linspace(0.05, 4, 30)
    np.testing.assert_allclose(stepwise.sample(x, y), chained.sample(x, y), atol=1e-5)
    stated = float(gdal.Open(chained.results["OUTPUT"]).GetMetadata()["cv_rmse"])
    assert stepwise.results["CV_RMSE"] == pytest.approx(stated, rel=1e-3)
    assert 0 < stated < THETA[PATCHES].std()


def test_loaded_layers_are_named_and_styled(run, folder):
    names = ("OUTPUT", "POINTS")
    project = QgsProject.instance()
    load = {name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project) for name in names}
    done = run("moisturemap", INPUT=folder, **load)
    details = done.context.layersToLoadOnCompletion()
    assert [details[done.results[name]].name for name in names] == [
        "Water content 2025-05-12",
        "Moisture points 2025-05-12",
    ]
    layer = QgsRasterLayer(done.results["OUTPUT"], "", "gdal", QgsRasterLayer.LayerOptions(False))
    details[done.results["OUTPUT"]].postProcessor().postProcessLayer(layer, done.context, None)
    assert layer.renderer().type() == "singlebandpseudocolor"


def test_sounding_among_the_lines_is_not_mapped(run, folder):
    for suffix in (".DT1", ".HD"):
        shutil.copy(SOUNDINGS[2].with_suffix(suffix), folder)
    done = run("moisturemap", INPUT=folder, SOUNDING=folder / SOUNDINGS[2].name)
    assert_mapped(done)
    assert "3 lines" in done.log
    assert "ground wave 0.10" in done.log or "ground wave 0.09" in done.log


def test_names_stay_text_in_the_report(run, folder, outputs):
    for file in folder.glob("LINE1.*"):
        file.rename(file.with_name(f"<b>$x^$&{file.suffix}"))
    assert run("moisturemap", INPUT=folder, **outputs).ok
    report = outputs["REPORT"].read_text("utf-8")
    assert "&lt;b&gt;$x^$&amp;" in report
    assert "<b>" not in report


def remove(pattern):
    return lambda folder: [file.unlink() for file in folder.glob(pattern)]


def cut(folder):
    for file in folder.glob("*.DT1"):
        file.write_bytes(file.read_bytes()[:200])


@pytest.mark.parametrize(
    ("damage", "cause", "remedy"),
    [
        (remove("*"), "поле 1 holds no radar files", "Choose the folder"),
        (remove("*.HD"), "LINE0.DT1 has no header", "Copy LINE0.HD"),
        (cut, "LINE0.DT1 is cut short", "Copy it from the instrument"),
        (remove("*.GPS"), "LINE0.DT1 has no positions", "ORIGIN, AZIMUTH and SPACING"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(run, folder, outputs, damage, cause, remedy):
    damage(folder)
    done = run("moisturemap", INPUT=folder, **outputs)
    assert not done.ok
    assert cause in done.error
    assert remedy in done.error
    assert not list(outputs["OUTPUT"].parent.iterdir())


def test_merged_waves_give_no_water_content(run, tmp_path):
    folder = write_survey(tmp_path / "dry", soil=np.zeros(60, int), offset=0.12)
    error = run("moisturemap", INPUT=folder, METHOD=1).error
    warnings = run("moisturemap", INPUT=folder).warnings
    for text in (error, warnings):
        assert "inseparable" in text
        assert "give that as AIR_SHOT" in text
    assert "It is not water content" in warnings


@pytest.mark.parametrize("percent", [3, 30, 60, 90])
def test_cancel_keeps_the_old_outputs(provider, folder, outputs, percent):
    for path in outputs.values():
        path.write_text("old")
    feedback = Feedback()
    feedback.progressChanged.connect(lambda done: done > percent and feedback.cancel())
    done = Run(provider.algorithm("moisturemap"), {"INPUT": folder, **outputs}, feedback)
    assert not done.results
    left = {path: path.read_text() for path in outputs["OUTPUT"].parent.iterdir()}
    assert left == dict.fromkeys(outputs.values(), "old")


def test_output_never_replaces_an_input(run, folder, tmp_path):
    path = tmp_path / "survey.gpkg"
    assert run("importsurvey", INPUT=folder, OUTPUT=path).ok
    assert "is an input" in run("groundwave", SURVEY=path, OUTPUT=path).error
