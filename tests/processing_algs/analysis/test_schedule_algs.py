"""Irrigation schedule in QGIS, and the soil as people have it."""

import numpy as np
import pytest
from qgis.core import (
    QgsLayoutExporter,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QCoreApplication
from rasters import NORTH, WEST, read, write
from seasons import day, polygons, weather

X = np.arange(60) * np.ones((40, 1))
WANTED = "TEMPORARY_OUTPUT"


@pytest.fixture
def blocks(tmp_path):
    return polygons(
        tmp_path / "blocks.geojson", block=["Low", "High"], soil=["sand", "loam"], vines=[90, None]
    )


def test_us_numbers_give_what_metric_ones_do(run, tmp_path):
    need = write(tmp_path / "need.tif", 20 * np.ones((90, 90)), cell=10)
    given = {"INPUT": need, "SYSTEM": 1, "CENTRE": "-122.995,36.141 [EPSG:4326]", "TURN_HOURS": 14}
    for more in {"RADIUS": 400, "FLOW": 180}, {"RADIUS": 1312.3, "FLOW": 792.5, "US_NUMBERS": True}:
        done = run("schedule", **given, **more, SECTOR=120)
        assert done.table()["timer_pct"] == pytest.approx([25.07] * 3, abs=0.01)
        assert done.results["VOLUME_M3"] == pytest.approx(10_053, rel=1e-3)
    assert "2,660,000 gallons" in done.log
    assert "give RADIUS and FLOW too" in run("schedule", **given).error


def test_an_efficiency_counts_once_and_names_are_kept(run, tmp_path, blocks):
    water = write(tmp_path / "water.tif", 0.27 + 0 * X)
    given = {"TARGET": 0.3, "ROOT_DEPTH": 0.4, "EFFICIENCY": 0.9, "UNIT": 1}
    need = run("irrigation", INPUT=water, **given, ZONES=blocks, PRESCRIPTION=WANTED)
    assert list(need.table("PRESCRIPTION")["zone"]) == ["Low", "High"]
    done = run("schedule", INPUT=need.results["OUTPUT"], BLOCKS=blocks, RATE=1.067, EFFICIENCY=0.9)
    table = done.table()
    assert table["hours"] == pytest.approx([12.5] * 2, abs=0.01)
    assert list(table["block"]) == ["Low", "High"]
    assert table["vines"] == pytest.approx([90, np.nan], nan_ok=True)
    assert done.results["VOLUME_M3"] == pytest.approx(need.results["VOLUME_M3"])
    assert "EFFICIENCY is unused" in done.warnings


def test_a_print_layout_is_added_and_an_earlier_one_stays(run, tmp_path, blocks):
    project = QgsProject.instance()
    need = write(tmp_path / "need.tif", X / 2)
    for _ in range(2):
        output = QgsProcessingOutputLayerDefinition(WANTED, project)
        done = run("schedule", INPUT=need, BLOCKS=blocks, RATE=2, LAYOUT=True, OUTPUT=output)
        (details,) = done.context.layersToLoadOnCompletion().values()
        layer = project.addMapLayer(done.layer())
        details.postProcessor().postProcessLayer(layer, done.context, None)
        QCoreApplication.processEvents()
    layouts = project.layoutManager().printLayouts()
    assert [one.name() for one in layouts] == ["Irrigation schedule", "Irrigation schedule (2)"]
    (table,) = layouts[0].multiFrames()
    assert [cell.content() for cell in table.tableContents()[1]][:2] == ["High", "11:08"]
    assert layer.name() != "Depth"
    assert layouts[0].referenceMap().extent().contains(layer.extent())
    page = QgsLayoutExporter(layouts[0]).renderPageToImage(0, dpi=25.4)  # a pixel to a millimetre
    colours = {page.pixelColor(x, 80).name() for x in range(20, 150)}
    assert {one.color().name() for one in layer.renderer().symbols(QgsRenderContext())} <= colours
    project.clear()


@pytest.mark.parametrize(
    ("more", "need"),
    [
        ({}, 40),
        ({"CROP": 0, "DEPLETION": 0.6}, 0),
        ({"REFILL": 90}, 28),
        ({"WETTED": 0.35}, 14),
        ({"STONES": 20, "DEPLETION": 0.1}, 16),
    ],
)
def test_need_with_a_deficit_drip_or_stones(run, tmp_path, more, need):
    water = write(tmp_path / "water.tif", 0.2 + 0 * X)
    done = run("irrigation", INPUT=water, CAPACITY=0.3, WILTING_POINT=0.12, ROOT_DEPTH=0.4, **more)
    assert read(done.results["OUTPUT"]) == pytest.approx(need, abs=1e-3)


def test_the_crop_suggests_the_allowed_depletion(run, provider, tmp_path):
    crops = provider.algorithm("irrigation").parameterDefinition("CROP").options()
    given = {
        "INPUT": write(tmp_path / "a.tif", 0.22 + 0 * X),
        "CAPACITY": 0.3,
        "WILTING_POINT": 0.1,
    }
    for crop, need in ("Cotton", 0), ("Potatoes", 40):  # they allow 0.65 and 0.35
        done = run("irrigation", **given, CROP=crops.index(crop))
        assert read(done.results["OUTPUT"]) == pytest.approx(need, abs=1e-3)


def test_a_wet_corner_no_longer_starves_its_block(run, tmp_path):
    water = write(tmp_path / "water.tif", np.where(X < 6, 0.29, 0.2))
    given = {"INPUT": water, "CAPACITY": 0.3, "WILTING_POINT": 0.12, "ROOT_DEPTH": 0.4}
    given |= {"ZONES": polygons(tmp_path / "one.geojson", name=["A"]), "PRESCRIPTION": WANTED}
    for more, due in ({}, (40, 0, 10)), ({"OVERFILL": 0}, (4, 90, 0)):
        table = run("irrigation", **given, **more).table("PRESCRIPTION")
        assert [table[name][0] for name in ("mm", "dry_pct", "wet_pct")] == pytest.approx(
            due, abs=0.01
        )


def test_one_soil_map_serves_three_tools(run, tmp_path, blocks):
    soil = {"SOIL_MAP": blocks, "STONES": 10}
    places = WEST + np.array([15, 45]), NORTH - np.array([20, 20])
    held = run("waterholding", **soil, WILTING=WANTED)
    capacity = held.sample(*places)
    assert capacity == pytest.approx(0.9 * np.array([0.10, 0.28]), abs=0.01)  # Saxton and Rawls
    today = run(
        "waterbalance",
        **soil,
        WEATHER=weather(tmp_path / "weather.csv", 20),
        PLANTED=str(day(-60)),
        CELL_SIZE=5,
        DEFICIT=WANTED,
    )
    water = today.results["OUTPUT"]
    need = run("irrigation", INPUT=water, **soil, DEPLETION=0)
    assert need.sample(*places) == pytest.approx(today.sample(*places, "DEFICIT"), rel=0.01)
    assert need.sample(*places) == pytest.approx(
        1000 * (capacity - today.sample(*places)), rel=0.01
    )
    assert not need.warnings
    assert "Give a BOUNDARY" in run("waterholding", TEXTURE_CLASS=3).error
