"""Aligning rasters; change between dates; stability; irrigation."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from rasters import NORTH, WEST, read, slope, write

from gprsm.gprsm_plugin.core.io.raster import Raster
from gprsm.gprsm_plugin.core.io.source import read_aligned

LEVEL = np.ones((40, 60))


def test_same_grid_is_subtracted_exactly(run, tmp_path):
    before, after = np.random.default_rng(0).uniform(0.1, 0.3, (2, 40, 60)).astype(np.float32)
    before[3, 4] = after[30, 50] = np.nan
    paths = {
        "BEFORE": write(tmp_path / "a.tif", before, 0.3, 0.07, nodata=None),
        "AFTER": write(tmp_path / "b.tif", after, 0.3, 0.07, nodata=0),
    }
    done = run("difference", **paths, DEPTH=0.2, REPORT=tmp_path / "a.html")
    np.testing.assert_array_equal(read(done.results["OUTPUT"]), after - before)
    assert gdal.Open(done.results["OUTPUT"]).GetGeoTransform() == pytest.approx(
        (WEST + 0.07, 0.3, 0, NORTH, 0, -0.3), abs=1e-6
    )
    assert done.results["MEAN_CHANGE"] == pytest.approx(np.nanmean(after - before), abs=1e-7)
    assert done.results["STORED_MM"] == pytest.approx(200 * done.results["MEAN_CHANGE"])
    assert done.results["STORED_M3"] == pytest.approx(np.nansum(after - before) * 0.2 * 0.09, 1e-4)
    percent = read(run("difference", **paths, PERCENT=True).results["OUTPUT"])
    assert percent == pytest.approx(100 * (after / before - 1), abs=1e-3, nan_ok=True)


def test_fine_cells_are_averaged(run, tmp_path):
    stripes = np.tile([0.1, 0.1, 0.1, 0.5], (160, 60))
    before, after = write(tmp_path / "a.tif", stripes, 0.25), write(tmp_path / "b.tif", 0.3 * LEVEL)
    done = run("difference", BEFORE=before, AFTER=after)
    assert read(done.results["OUTPUT"]) == pytest.approx(0.1 * LEVEL, abs=1e-6)
    assert "a (0.25 m) is averaged" in done.log


@pytest.mark.parametrize("cell", [10, 12, 15, 20, 30, 39])
def test_averaging_onto_a_few_large_cells(run, tmp_path, cell):
    fine, shape = write(tmp_path / "a.tif"), (40 // cell, 60 // cell)
    coarse = write(tmp_path / "b.tif", np.full(shape, 0.2), cell)
    grid, crs = Raster(WEST, NORTH, cell, np.zeros(shape)), gdal.Open(fine).GetProjection()
    means = slope(*grid.centres().T).reshape(shape)
    assert read(run("difference", BEFORE=coarse, AFTER=fine).results["OUTPUT"]) == pytest.approx(
        means - 0.2, abs=1e-4
    )
    assert read_aligned(fine, crs, grid, crs) == pytest.approx(means, abs=1e-4)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2227", "EPSG:3857"])
@pytest.mark.parametrize("first", [True, False])
def test_any_crs_and_scaled_integers(run, tmp_path, crs, first):
    source = write(tmp_path / "a.tif", lambda x, y: 10_000 * slope(x, y), cell=0.5, shift=20.3)
    other = gdal.Warp(
        str(tmp_path / "b.tif"),
        source,
        dstSRS=crs,
        outputType=gdal.GDT_Int16,
        dstAlpha=True,
        dstNodata="None",
    )
    other.GetRasterBand(1).SetScale(1e-4)
    del other
    paths = [str(tmp_path / "b.tif"), write(tmp_path / "c.tif")][:: 1 if first else -1]
    done = run("difference", BEFORE=paths[0], AFTER=paths[1], DEPTH=1)
    change = read(done.results["OUTPUT"])
    assert np.nanmax(np.abs(change)) < 0.003  # a cell at the edge is only partly covered
    assert np.isfinite(change).sum() == pytest.approx(39.7 * 40, rel=0.12)


def test_layers_and_significance(run, tmp_path):
    def layered(name, *levels):
        return write(tmp_path / name, np.multiply.outer(levels, LEVEL), layers="0, 0.1, 0.4")

    done = run(
        "difference",
        BEFORE=layered("a.tif", 0.3, 0.2),
        AFTER=layered("b.tif", 0.2, 0.209),
        BEFORE_SD=layered("c.tif", 0.03, 0.003),
        AFTER_SD=layered("d.tif", 0.04, 0.004),
        SIGNIFICANT=tmp_path / "e.tif",
        REPORT=tmp_path / "a.html",
    )
    assert read(done.results["OUTPUT"]).mean(axis=(1, 2)) == pytest.approx([-0.1, 0.009], abs=1e-5)
    assert list(read(tmp_path / "e.tif").mean(axis=(1, 2))) == [1, 0]
    assert done.results["STORED_MM"] == pytest.approx(-10 + 2.7, abs=1e-3)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"shift": 500}, "b does not overlap a"),
        (
            {"values": np.where(np.arange(60) < 30, np.nan, 0.2) * LEVEL, "shift": 40},
            "do not overlap",
        ),
        ({"values": 22 * LEVEL}, "a looks like a fraction (about 0.24) and b like percent"),
        ({"values": [0.2 * LEVEL] * 3}, "different band counts, 1 and 3"),
        ({"label": "NDVI"}, "a holds water content and b a vegetation index"),
    ],
)
def test_rasters_that_do_not_go_together(run, tmp_path, other, cause):
    paths = [write(tmp_path / "a.tif", label="Water content"), write(tmp_path / "b.tif", **other)]
    assert (
        cause in run("difference", BEFORE=paths[0], AFTER=paths[1], OUTPUT=tmp_path / "c.tif").error
    )
    assert cause in run("stability", INPUTS=paths).error
    assert not (tmp_path / "c.tif").exists()


def test_stability(run, tmp_path):
    random = np.random.default_rng(0)
    dates = random.normal(1, 0.1, (40, 60)) * random.normal(
        [[[0.1]], [[0.2]], [[0.3]], [[0.15]]], 0.003, (4, 40, 60)
    )
    dates[2, :5] = np.nan
    paths = [write(tmp_path / f"{n}.tif", date) for n, date in enumerate(dates)]
    done = run("stability", INPUTS=paths, SITES="TEMPORARY_OUTPUT", REPORT=tmp_path / "a.html")
    relative = dates / dates[:, 5:].mean(axis=(1, 2), keepdims=True) - 1
    mean, spread, joint = read(done.results["OUTPUT"])
    assert mean == pytest.approx(relative.mean(axis=0), abs=1e-5, nan_ok=True)
    assert spread == pytest.approx(relative.std(axis=0, ddof=1), abs=1e-5, nan_ok=True)
    sites = done.table("SITES")
    assert sites["rmse"] == pytest.approx(done.sample(sites["x"], sites["y"], band=3))
    assert (sites["rmse"][0], list(sites["rank"])) == (np.nanmin(joint), [1, 2, 3, 4, 5])
    assert not done.warnings
    one_cell = write(tmp_path / "coarse.tif", [[0.2]], cell=39)
    assert "Only 1 cells" in run("stability", INPUTS=[paths[0], one_cell]).error
    assert "two dates or more" in run("stability", INPUTS=paths[:1]).error


def test_irrigation_by_zone(run, tmp_path):
    water = np.select([np.arange(60) < 20, np.arange(60) < 40], [0.1, 0.25], 0.35) * LEVEL
    zones = QgsVectorLayer("Polygon?crs=EPSG:32610&field=name:string", "blocks", "memory")
    for name, west, east in (("west", 0, 30), ("east", 30, 60), ("away", 90, 99)):
        feature = QgsFeature()
        feature.setGeometry(
            QgsGeometry.fromRect(QgsRectangle(WEST + west, NORTH - 40, WEST + east, NORTH))
        )
        feature.setAttributes([name])
        zones.dataProvider().addFeature(feature)
    given = {"INPUT": write(tmp_path / "a.tif", water, layers="0, 0.15"), "ROOT_DEPTH": 0.4}
    given |= {"EFFICIENCY": 0.8, "PRESCRIPTION": "TEMPORARY_OUTPUT"}
    done = run(
        "irrigation",
        **given,
        TARGET=0.3,
        ZONES=zones,
        INPUT_SD=write(tmp_path / "b.tif", 0.01 * LEVEL),
    )
    assert read(done.results["OUTPUT"])[7, ::20] == pytest.approx([100, 25, 0], abs=1e-3)
    assert done.results["VOLUME_M3"] == pytest.approx(100)
    table = done.table("PRESCRIPTION")
    assert list(table["zone"]) == ["west", "east", "away"]
    assert table["mm"] == pytest.approx([75, 25 / 3, np.nan], nan_ok=True)
    assert table["mm_sd"][:2] == pytest.approx([5, 5 / 3])
    assert "senses only the top 0.15 m" in done.warnings
    assert "zones named away" in done.warnings
    done = run("irrigation", **given, TARGET_RASTER=write(tmp_path / "c.tif", 0.3 * LEVEL, 10))
    assert done.table("PRESCRIPTION")["volume_m3"] == pytest.approx([100])
    assert run("irrigation", **given, TARGET=30).results["VOLUME_M3"] == pytest.approx(100)


def test_irrigation_of_layers_in_percent(run, tmp_path):
    layers = np.multiply.outer([10, 40, 20, np.nan], LEVEL)
    path = write(tmp_path / "a.tif", layers, layers="0, 0.2, 0.4, 0.6, 0.8")
    for depth, need, is_deeper in ((0.5, 40 + 10, False), (1, 40 + 60, True)):
        done = run("irrigation", INPUT=path, TARGET=30, ROOT_DEPTH=depth)
        assert read(done.results["OUTPUT"]) == pytest.approx(need * LEVEL)
        assert ("senses only the top 0.6 m" in done.warnings) == is_deeper
    index = write(tmp_path / "b.tif", label="Index aea_inv, not water content")
    assert (
        "holds an early-time index"
        in run("irrigation", INPUT=index, TARGET=0.3, ROOT_DEPTH=1).error
    )
