"""From texture to what the soil holds, and on to a file for the machine."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from rasters import NORTH, WEST, read, write
from scipy.ndimage import gaussian_filter
from shapely import wkb
from shapely.ops import unary_union

LEVEL, X = np.ones((40, 60)), np.arange(60) * np.ones((40, 1))
WANTED = "TEMPORARY_OUTPUT"


@pytest.mark.parametrize(("scale", "told"), [(1, ""), (0.01, "a fraction"), (10, "g/kg")])
def test_water_holding_in_any_unit(run, tmp_path, scale, told):
    sand, clay = np.where(X < 30, 88, 40), np.where(X < 30, 5, 20)
    sand[:, -1], clay[:, -1] = 20, 70
    given = {
        k: write(tmp_path / f"{k}.tif", scale * v) for k, v in (("SAND", sand), ("CLAY", clay))
    }
    done = run("waterholding", **given, WILTING=WANTED, UNCERTAINTY=WANTED)
    for name, due in (
        ("OUTPUT", (0.10, 0.28)),
        ("WILTING", (0.05, 0.14)),
        ("UNCERTAINTY", [0.05] * 2),
    ):
        found = read(done.results[name])[0, [0, 40, 59]]
        assert found == pytest.approx([*due, np.nan], abs=0.005, nan_ok=True)
    assert told in done.warnings
    assert "over 60 % of clay" in done.warnings


def test_water_holding_refusals(run, tmp_path):
    sand, clay = (write(tmp_path / f"{k}.tif", v * LEVEL) for k, v in (("sand", 60), ("clay", 9)))
    assert "Swap the two" in run("waterholding", SAND=clay, CLAY=sand).error
    assert "hold up to 8 %" in run("waterholding", SAND=sand, CLAY=clay, ORGANIC=20).error
    other = write(tmp_path / "b.tif", 55 * LEVEL)
    assert "no soil can have" in run("waterholding", SAND=sand, CLAY=other).error


@pytest.fixture
def soils(tmp_path):
    """From the west: sand below its wilting point, dry loam, and loam that is moist enough."""
    thirds = [X < 20, X < 40]
    maps = {
        "INPUT": np.select(thirds, [0.03, 0.17], 0.24),
        "TARGET_RASTER": np.select(thirds, [0.10, 0.28], 0.28),
        "WILTING": np.select(thirds, [0.05, 0.14], 0.14),
    }
    given = {name: write(tmp_path / f"{name}.tif", values) for name, values in maps.items()}
    return given | {"ROOT_DEPTH": 0.4, "PRESCRIPTION": WANTED}


def blocks(*spans):
    zones = QgsVectorLayer("Polygon?crs=EPSG:32610", "blocks", "memory")
    for west, east in spans:
        feature, box = QgsFeature(), QgsRectangle(WEST + west, NORTH - 40, WEST + east, NORTH)
        feature.setGeometry(QgsGeometry.fromRect(box))
        zones.dataProvider().addFeature(feature)
    return zones


def machine_file(path):
    file = ogr.Open(str(path))
    assert file.GetLayer().GetSpatialRef().IsGeographic()
    rows = [(wkb.loads(bytes(f.geometry().ExportToWkb())), f["RATE"]) for f in file.GetLayer()]
    shapes = [shape for shape, _ in rows]
    assert {(shape.geom_type, shape.is_valid) for shape in shapes} == {("Polygon", True)}
    whole = unary_union(shapes)
    assert sum(shape.area for shape in shapes) == pytest.approx(whole.area, rel=1e-6, abs=0)
    assert whole.area == pytest.approx(whole.convex_hull.area, rel=1e-4, abs=0)
    return [rate for _, rate in rows]


@pytest.mark.parametrize(
    ("more", "need", "rates"),
    [
        ({}, [20, 44, 0], [0, 20, 44]),
        ({"DEPLETION": 20, "RATE_STEP": 5}, [20, 44, 16], [15, 20, 40]),
        ({"UNIT": 1, "RATE_STEP": 0.25}, [20 / 25.4, 44 / 25.4, 0], [0, 0.75, 1.5]),
        ({"EFFICIENCY": 0.8}, [25, 55, 0], [0, 25, 55]),
    ],
)
def test_mixed_soil_is_watered_only_where_due_and_never_too_much(
    run, soils, tmp_path, more, need, rates
):
    done = run("irrigation", **soils, **more, MACHINE_FILE=tmp_path / "rx.shp")
    assert read(done.results["OUTPUT"])[7, ::20] == pytest.approx(need, abs=1e-3)
    table = done.table("PRESCRIPTION")
    assert table["rate"] == pytest.approx(rates)
    assert table["mm"] == pytest.approx(np.multiply(rates, 25.4 if more.get("UNIT") else 1))
    assert table["area_m2"] == pytest.approx([800] * 3)
    assert machine_file(tmp_path / "rx.shp") == pytest.approx(rates)


def test_a_zone_of_two_soils_gets_what_its_sand_holds(run, soils, tmp_path):
    zones, path = blocks((0, 30), (25, 40), (40, 60)), tmp_path / "north block.shp"
    done = run("irrigation", **soils, ZONES=zones, MACHINE_FILE=path)
    assert done.table("PRESCRIPTION")["mm"] == pytest.approx([20, 44, 0], abs=1e-3)
    assert machine_file(path) == pytest.approx([0, 20, 44])
    assert "up to 8 plain letters" in done.warnings


def test_one_target_on_mixed_soil_is_warned_of(run, soils, tmp_path):
    even = write(tmp_path / "even.tif", 0.17 + X / 3000)
    for path, is_mixed in (soils["INPUT"], True), (even, False):
        done = run("irrigation", INPUT=path, TARGET=0.3, ROOT_DEPTH=0.4)
        assert ("If the soil is mixed" in done.warnings) == is_mixed


def test_irrigation_refusals(run, soils, tmp_path):
    swapped = soils | {"WILTING": soils["TARGET_RASTER"], "TARGET_RASTER": soils["WILTING"]}
    assert (
        "wilting point” (WILTING), so the soil would hold nothing"
        in run("irrigation", **swapped).shown
    )
    assert "no shapefile" in run("irrigation", **soils, MACHINE_FILE=tmp_path / "a.gpkg").error


def test_a_speckled_map_still_suits_a_controller(run, tmp_path):
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(200, 300)), 2)
    path = write(tmp_path / "a.tif", 0.2 + 0.03 * noise / noise.std())
    given = {"TARGET": 0.3, "ROOT_DEPTH": 0.4, "RATE_STEP": 5, "MACHINE_FILE": tmp_path / "rx.shp"}
    assert run("irrigation", INPUT=path, **given).ok
    rates = np.array(machine_file(tmp_path / "rx.shp"))
    assert 1 < len(rates) <= 100
    assert not (rates % 5).any()


def test_the_demo_from_its_folder_to_a_machine_file(run, demo, tmp_path):
    samples = demo / "samples.geojson"
    maps = run("season", INPUT=demo, SAMPLES=samples, LOAD=False).results["MAPS"]
    soil = run("texture", INPUTS=maps, SAMPLES=samples, CLAY=WANTED).results
    held = run("waterholding", SAND=soil["OUTPUT"], CLAY=soil["CLAY"], WILTING=WANTED).results
    capacity, wilting, path = read(held["OUTPUT"]), read(held["WILTING"]), tmp_path / "rx.shp"
    for water in map(read, maps):  # the demo's water agrees with its texture
        assert np.nanquantile(np.maximum(water - capacity, wilting - water), 0.99) < 0.01
    given = {"TARGET_RASTER": held["OUTPUT"], "WILTING": held["WILTING"], "ROOT_DEPTH": 0.4}
    assert run("irrigation", INPUT=maps[1], **given, RATE_STEP=5, MACHINE_FILE=path).ok
    file, shapes = gdal.Translate("", maps[1], format="MEM"), ogr.Open(str(path))
    gdal.RasterizeLayer(file, [1], shapes.GetLayer(), options=["ATTRIBUTE=RATE"])
    rate, sand = file.ReadAsArray(), read(soil["OUTPUT"])
    assert (rate - 400 * (capacity - read(maps[1])))[sand > 60].max() < 1
    assert 15 < rate[sand > 60].mean() < rate[sand < 35].mean()
