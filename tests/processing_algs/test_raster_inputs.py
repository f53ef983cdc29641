"""Rasters as other programs leave them, and what our own say about themselves."""

import numpy as np
import pytest
import rasters
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsRasterRange
from running import point_layer

NEED = {"TARGET": 0.3, "ROOT_DEPTH": 0.3}
#: A quarter of 60 by 40 m is empty, and the rest needs 30 mm.
HOLE, VOLUME = np.arange(60) < 15, 1800 * 0.03


def holed(path, code, kind=gdal.GDT_Float64, **options):
    plain, path = rasters.write(path, np.zeros((40, 60)), nodata=None), path.with_stem("water")
    file = gdal.Translate(str(path), plain, outputType=kind, **options)
    file.GetRasterBand(1).WriteArray(np.tile(np.where(HOLE, code, 0.2), (40, 1)))
    return file, str(path)


def by_mask(tmp_path):
    file, path = holed(tmp_path / "a.tif", 0, noData=-9999)
    file.CreateMaskBand(gdal.GMF_PER_DATASET)
    file.GetRasterBand(1).GetMaskBand().WriteArray(np.tile(~HOLE, (40, 1)) * 255)
    return path


def by_alpha(tmp_path):
    file, path = holed(
        tmp_path / "a.tif",
        0,
        noData=-9999,
        bandList=[1, 1],
        creationOptions=["ALPHA=YES"],
        options=["-colorinterp", "gray,alpha"],
    )
    file.GetRasterBand(2).WriteArray(np.tile(~HOLE, (40, 1)) * 255)
    return path


def by_project(tmp_path):
    layer = QgsRasterLayer(holed(tmp_path / "a.tif", 0.02, noData=-9999)[1], "water")
    spans = [QgsRasterRange(0.9, 0.9), QgsRasterRange(np.nan, 0.05)]
    layer.dataProvider().setUserNoDataValue(1, spans)
    return layer


def by_scaled_nodata(tmp_path):
    file, path = holed(tmp_path / "a.tif", 0, gdal.GDT_Byte, noData=255)
    file.GetRasterBand(1).WriteArray(np.tile(np.where(HOLE, 255, 100), (40, 1)))
    file.GetRasterBand(1).SetScale(0.002)
    return path


def by_code(code, **options):
    return lambda tmp_path: holed(tmp_path / "a.tif", code, **options)[1]


LOWEST = np.finfo(float).min
WAYS = [by_mask, by_alpha, by_project, by_scaled_nodata, by_code(LOWEST, noData=LOWEST)]
WAYS += map(by_code, (LOWEST, -3.4028235e38, np.nan, -1, -99, -9999, 255))


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saying_no_data(run, tmp_path, way):
    layer = way(tmp_path)
    done = run("irrigation", INPUT=layer, **NEED)
    assert done.results.get("VOLUME_M3") == pytest.approx(VOLUME), done.error
    places = np.random.default_rng(0).uniform((0, -40), (60, 0), (90, 2))
    points = point_layer(places + np.array([rasters.WEST, rasters.NORTH]), v=places[:, 1])
    guided = run("kriging", INPUT=points, FIELD="v", COVARIATES=[layer])
    assert f"no value at {np.sum(places[:, 0] < 15)} points" in guided.warnings


def test_a_code_is_told_even_if_rare_and_can_be_kept(run, tmp_path):
    values = np.full((1000, 1000), 0.2)
    values[501, 502] = -9999
    path = rasters.write(tmp_path / "a.tif", values, nodata=None)
    done = run("irrigation", INPUT=path, **NEED)
    assert "wild values (-9999)" in done.warnings
    assert np.nanmax(rasters.read(done.results["OUTPUT"])) == pytest.approx(30)
    kept = rasters.read(run("irrigation", INPUT=path, **NEED, KEEP_ALL=True).results["OUTPUT"])
    assert kept[501, 502] == pytest.approx(90)  # but no soil is drier than dry


def test_no_data_of_a_saved_project(run, case):
    QgsProject.instance().read(str(case("additional-nodata") / "project.qgs"))
    need, pairs = (
        run("irrigation", INPUT="wet", **NEED),
        run("compare", INPUT="moisture.tif", REFERENCE="ndvi"),
    )
    QgsProject.instance().clear()
    assert need.results["VOLUME_M3"] == pytest.approx(40.5, abs=0.05)
    assert (pairs.results["R"], pairs.layer().featureCount()) == (pytest.approx(1, abs=1e-3), 2700)


@pytest.mark.parametrize(
    ("name", "file", "volume"),
    [("negative-codes", "moisture.tif", 36.4), ("equal-area-crs", "sinusoidal.tif", 300)],
)
def test_volume(run, case, name, file, volume):
    case(name)
    done = run("irrigation", INPUT=file, **NEED)
    assert done.results["VOLUME_M3"] == pytest.approx(volume, rel=0.01)
    assert "wild values (-1)" in done.warnings or "distorts the field" in done.warnings


def test_a_real_patch_stays(run, case):
    case("true-patch-dropped")
    done = run("kriging", INPUT="points.geojson", FIELD="runoff")
    assert 70 < np.nanmax(rasters.read(done.results["OUTPUT"])) < 125
    assert "wild" not in done.warnings


@pytest.mark.parametrize(
    ("field", "scale", "code"), [("vwc", 100, -1), ("theta", 1, -99), ("x", 1, -1)]
)
def test_codes_in_points(run, field, scale, code):
    places = np.random.default_rng(0).uniform(0, 50, (60, 2))
    values = np.where(np.arange(60) % 7, scale * (0.1 + places[:, 0] / 200), code)
    given = {"INPUT": point_layer(places + 500_000, **{field: values}), "FIELD": field}
    done, kept = run("idw", **given), run("idw", **given, KEEP_ALL=True)
    assert f"9 points have wild values ({code})" in done.warnings
    assert np.nanmin(rasters.read(done.results["OUTPUT"])) > 0.05 * scale
    assert np.nanmin(rasters.read(kept.results["OUTPUT"])) < 0.02 * scale


def test_a_colour_picture_is_named_and_counts_once(run, case):
    case("colour-ndvi")
    done = run("zones", INPUTS=["moisture.tif", "ndvi_halves_colour.tif"], COUNT=2)
    assert "ndvi_halves_colour is a colour picture" in done.warnings
    assert done.table()["mean_1"] == pytest.approx([0.15, 0.3], abs=0.01)
    assert "colour picture" in run("irrigation", INPUT="ndvi_colour.tif", **NEED).error
    zones = run("zones", INPUTS=["ndvi_colour.tif"], COUNT=3)
    assert "most green" in zones.log


def test_band_of_the_reference(run, case):
    case("compare-band")
    done = run("compare", INPUT="moisture.tif", REFERENCE="stack.tif", BAND=3)
    assert done.results["R"] == pytest.approx(0.96, abs=0.02)
    assert "Band 3 (NDVI) of stack" in done.log


def test_zones_get_their_share_of_each_cell(run, case):
    case("zones-by-cell-centre")
    given = NEED | {"PRESCRIPTION": "TEMPORARY_OUTPUT"}
    rows = run("irrigation", INPUT="coarse.tif", ZONES="rows.geojson", **given).table(
        "PRESCRIPTION"
    )
    for field, right in {"mm": 30, "area_m2": 180, "volume_m3": 5.4}.items():
        assert rows[field] == pytest.approx([right] * 6, rel=1e-3)
    done = run("irrigation", INPUT="moisture.tif", ZONES="nested.geojson", **given)
    rows = done.table("PRESCRIPTION")
    assert rows["mm"][rows["zone"] == "dry block"] == pytest.approx([60], rel=1e-3)
    assert "zones overlap" in done.warnings


def test_maps_know_themselves(run, folder, tmp_path):
    made = run("moisturemap", INPUT=folder, UNCERTAINTY=tmp_path / "sd.tif").results
    need = run("irrigation", INPUT=made["OUTPUT"], INPUT_SD=made["UNCERTAINTY"], **NEED).results
    says = [
        gdal.Open(path).GetMetadata()
        for path in (made["OUTPUT"], made["UNCERTAINTY"], need["OUTPUT"])
    ]
    assert [(one["quantity"], one["unit"]) for one in says] == [
        ("Water content", "m³/m³"),
        ("Water content, standard deviation", "m³/m³"),
        ("Irrigation need", "mm"),
    ]
    assert len({one["date"] for one in says}) == 1
    assert all(0.03 < float(one["depth_m"]) <= 0.3 and one["gprsm_format"] == "1" for one in says)
    earlier = str(tmp_path / "earlier.tif")
    gdal.Translate(earlier, made["OUTPUT"], metadataOptions=["date=2001-02-03"])
    assert "is earlier than" in run("difference", BEFORE=made["OUTPUT"], AFTER=earlier).warnings
    assert not run("difference", BEFORE=earlier, AFTER=made["OUTPUT"]).warnings
    assert (
        "holds water content"
        in run("irrigation", INPUT=earlier, INPUT_SD=made["OUTPUT"], **NEED).error
    )


@pytest.mark.parametrize("sds", [("may.tif", "august.tif"), ("august.tif", "august.tif")])
def test_a_map_is_no_standard_deviation(run, case, sds):
    case("swapped-inputs")
    done = run(
        "difference", BEFORE="may.tif", AFTER="august.tif", BEFORE_SD=sds[0], AFTER_SD=sds[1]
    )
    assert "cannot be the standard deviation" in done.error
