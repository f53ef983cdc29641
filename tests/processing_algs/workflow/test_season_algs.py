"""A folder of date folders in one run."""

import shutil

import numpy as np
import pytest
from folders import contents
from pyproj import Transformer
from qgis.core import QgsDateTimeRange, QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.core import QgsProcessingOutputLayerDefinition as Loaded
from qgis.PyQt.QtCore import QCoreApplication, QDateTime, Qt
from running import Feedback
from surveys import PATCHES, START, THETA, write_survey

import gprsm

MAY, JUNE, JULY = "2025-05-12", "2025-06-12", "2025-07-12"
DRIER = (PATCHES - 1).clip(0)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A field with two dates, and its season."""
    (field := tmp_path_factory.mktemp("season") / "North block").mkdir()
    write_survey(field / MAY)
    write_survey(field / JULY, soil=DRIER)
    return field, gprsm.season(field, field.with_name("out"))


@pytest.fixture
def again(first, tmp_path):
    """Copies of both folders."""
    return [shutil.copytree(one, tmp_path / one.name) for one in (first[0], first[1].folder)]


def write_samples(path, **offsets):
    trace, line = np.arange(10, 120, 10), np.arange(11) % 3
    places = Transformer.from_crs(32755, 4326, always_xy=True).transform(
        START[0] + trace / 10, START[1] + 2 * line
    )
    rows = [
        f"{x},{y},{water + offset},{date}\n"
        for date, (soil, offset) in offsets.items()
        for x, y, water in zip(*places, THETA[soil[trace]])
    ]
    path.write_text("".join(["lon,lat,vwc,date\n", *rows]))
    return path


def test_close_antennas_give_an_index_or_with_samples_water_content(run, tmp_path):
    (field := tmp_path / "field").mkdir()
    for date in (MAY, JULY):
        write_survey(field / date, offset=0.12, noise=0.003)
    given = {"INPUT": field, "METHOD": 4, "REPORT": tmp_path / "r.html", "LOAD": False}
    assert "not water content" in run("season", **given).warnings
    done = run("season", **given, SAMPLES=write_samples(tmp_path / "s.csv", **{MAY: (PATCHES, 0)}))
    assert "does not carry over" in done.warnings
    water = done.sample(START[0] + 1, START[1] + 2, "LATEST")
    assert water == pytest.approx(THETA[PATCHES[10]], abs=0.03)


def test_refusals_change_nothing(run, again, tmp_path):
    field, out = again
    undated = write_samples(tmp_path / "s.csv", **{"": (PATCHES, 0)})
    (own := tmp_path / "own").mkdir()
    (own / "zones.gpkg").write_text("mine")
    before = contents(tmp_path)
    assert "give it to Moisture map" in run("season", INPUT=field / MAY, OUTPUT=out).error
    assert "which day" in run("season", INPUT=field, SAMPLES=undated, OUTPUT=out).error
    assert "did not make" in run("season", INPUT=field, OUTPUT=own).error
    finer = {"BOUNDARY": out / "zones.gpkg", "CELL_SIZE": 0.1}
    assert "is an input" in run("season", INPUT=field, **finer, OUTPUT=out).error
    assert contents(tmp_path) == before


@pytest.fixture
def load(provider):
    """Runs an algorithm, and adds its layers to the project as the dialog does."""

    def start(name, **given):
        algorithm, context = provider.algorithm(name), QgsProcessingContext()
        context.setProject(QgsProject.instance())
        feedback = Feedback()
        assert algorithm.run(given, context, feedback)[1], feedback.errors
        for source, details in context.layersToLoadOnCompletion().items():
            layer = QgsProcessingUtils.mapLayerFromString(source, context)
            details.setOutputLayerName(layer)
            context.temporaryLayerStore().takeMapLayer(layer)
            details.project.addMapLayer(layer)
            details.postProcessor().postProcessLayer(layer, context, feedback)
            QCoreApplication.processEvents()
        return QgsProject.instance().layerTreeRoot()

    QgsProject.instance().clear()
    yield start
    QgsProject.instance().clear()


def test_layers_load_in_groups_in_one_scale_and_play(load, again):
    for _ in range(2):
        (group,) = load("season", INPUT=str(again[0]), OUTPUT=str(again[1])).children()
    assert group.name() == "Season: North block"
    assert [node.name() for node in group.children()[3:]] == [
        "Changes",
        "Uncertainty",
        "Water content",
    ]
    shown = [node.layer() for node in group.findLayers() if node.isVisible()]
    assert [layer.name() for layer in shown] == [f"Water content {d}" for d in (JULY, MAY)]
    assert len({layer.renderer().classificationMax() for layer in shown}) == 1
    assert len(QgsProject.instance().mapLayers()) == len(group.findLayers()) == 9
    for day, playing in (MAY, [False, True]), ("2025-07-11", [False, True]), (JULY, [True, False]):
        moment = QDateTime.fromString(f"{day}T00:00:00Z", Qt.DateFormat.ISODate)
        frame = QgsDateTimeRange(moment, moment.addDays(1))
        assert [
            one.temporalProperties().isVisibleInTemporalRange(frame) for one in shown
        ] == playing


def test_loaded_layers_follow_their_files(load, again):
    field, out = again
    load("season", INPUT=str(field), OUTPUT=str(out))
    write_survey(field / JUNE, lines=5)
    (group,) = load("season", INPUT=str(field), OUTPUT=str(out)).children()
    layers = [node.layer() for node in group.findGroup("Water content").findLayers()]
    assert [layer.name() for layer in layers] == [f"Water content {d}" for d in (JULY, JUNE, MAY)]
    assert len({layer.extent().height() for layer in layers}) == 1
    assert len(group.findGroup("Changes").findLayers()) == 4


def test_names_carry_their_date_and_the_uncertainty_lies_above_its_map(load, first, tmp_path):
    for number in range(2):
        paths = {"OUTPUT": "TEMPORARY_OUTPUT", "UNCERTAINTY": str(tmp_path / f"{number}.tif")}
        outputs = {name: Loaded(path, QgsProject.instance()) for name, path in paths.items()}
        root = load("moisturemap", INPUT=str(first[0] / MAY), **outputs)
    names = [node.name() for node in root.children()]
    assert len(set(names)) == 4
    assert all(MAY in name for name in names)
    assert [node.isVisible() for node in root.children()] == [False, True] * 2


def test_an_edited_style_stays_and_the_report_lies_in_the_folder(run, again, tmp_path):
    field, out = again
    assert run("season", INPUT=field, OUTPUT=out).results["REPORT"] == str(out / "report.html")
    mine, ours = (out / "maps" / f"moisture_{date}.qml" for date in (MAY, JULY))
    mine.write_text(edited := mine.read_text().replace('opacity="1"', 'opacity="0.5"'))
    before = ours.read_text()
    write_survey(field / "2025-08-01")
    done = run("season", INPUT=field, OUTPUT=out, REPORT=tmp_path / "copy.html")
    assert (mine.read_text(), ours.read_text() != before) == (edited, True)
    assert f"Your own style is kept for moisture_{MAY}.tif," in done.warnings
    assert "superseded/" not in done.warnings
    report = (out / "report.html").read_text("utf-8")
    assert "The top 0.15 m was wettest" in report
    assert (tmp_path / "copy.html").read_text("utf-8") == report
