"""Kriging and inverse distance in real QGIS, on layers as people have them."""

import csv

import numpy as np
import pytest
from osgeo import gdal, osr
from pyproj import Transformer
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from surveys import DATA, START

from gprsm.gprsm_plugin.core.geostat.kriging import Kriging
from gprsm.gprsm_plugin.core.geostat.points import Points
from gprsm.gprsm_plugin.core.geostat.variogram import Variogram

PLACES, VALUES = np.hsplit(np.loadtxt(DATA / "gstat/points.csv", delimiter=",", skiprows=1), [2])
VALUES = VALUES[:, 0]
GIVEN = {"RANGE": 20, "SILL": 0.8, "NUGGET": 0.05, "MODEL": 1}
CASES = {
    "exponential": {},
    "spherical": {"MODEL": 2},
    "gaussian": {"MODEL": 3},
    "matern32": {"MODEL": 4},
    "matern52": {"MODEL": 5},
    "exact": {"NUGGET": 0},
    "anisotropic": {"MODEL": 2, "ANISOTROPY": 2.5, "AZIMUTH": 30},
    "linear": {"TREND": 1},
    "quadratic": {"TREND": 2},
}


def gstat(case):
    with (DATA / "gstat/expected.csv").open() as file:
        return np.array([row[1:] for row in csv.reader(file) if row[0] == case], float).T


def layer(places=PLACES, values=VALUES, epsg=32755, kind="double", field="value"):
    """Points at ``places``, in metres from START."""
    points = QgsVectorLayer(f"Point?crs=EPSG:{epsg}&field={field}:{kind}", "probe", "memory")
    move = Transformer.from_crs(32755, epsg, always_xy=True).transform
    for place, value in zip(places, np.array(values, object).tolist()):
        feature = QgsFeature()
        if place is not None:
            feature.setGeometry(QgsGeometry(QgsPoint(*move(*(START + place)))))
        feature.setAttributes([value])
        points.dataProvider().addFeature(feature)
    return points


def covariate(x, y):
    return np.cos(x / 7) + np.sin(y / 5)


def raster(path, values=covariate, epsg=32755, cell=0.25, corner=(-10, 50), count=240):
    """A GeoTIFF of a function of metres from START."""
    west, north = Transformer.from_crs(32755, epsg, always_xy=True).transform(*(START + corner))
    steps = (np.arange(count) + 0.5) * cell
    back = Transformer.from_crs(epsg, 32755, always_xy=True).transform
    x, y = back(*np.meshgrid(west + steps, north - steps))
    file = gdal.GetDriverByName("GTiff").Create(str(path), count, count, 1, gdal.GDT_Float32)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    file.SetProjection(crs.ExportToWkt())
    file.SetGeoTransform((west, cell, 0, north, 0, -cell))
    file.GetRasterBand(1).SetNoDataValue(-1000)
    file.GetRasterBand(1).WriteArray(values(x - START[0], y - START[1]))
    return str(path)


@pytest.mark.parametrize("case", CASES)
def test_same_as_gstat(run, case):
    options = {"CELL_SIZE": 1, "UNCERTAINTY": "TEMPORARY_OUTPUT", **GIVEN, **CASES[case]}
    done = run("kriging", INPUT=layer(), FIELD="value", **options)
    x, y, estimate, variance = gstat(case)
    x, y = START[0] + x, START[1] + y
    np.testing.assert_allclose(done.sample(x, y), estimate, atol=1e-6, rtol=0)
    np.testing.assert_allclose(done.sample(x, y, "UNCERTAINTY") ** 2, variance, atol=1e-6, rtol=0)


def test_external_drift_is_the_same_as_gstat():
    x, y, estimate, variance = gstat("drift")
    points = Points(**vars(Points.of(PLACES, VALUES)) | {"drift": covariate(*PLACES.T)[:, None]})
    kriging = Kriging(Variogram("exponential", 20, 0.8, 0.05)).fit(points)
    found, sd = kriging.predict(np.c_[x, y], covariate(x, y)[:, None])
    np.testing.assert_allclose([found, sd**2], [estimate, variance], atol=1e-6, rtol=0)


@pytest.mark.parametrize(("epsg", "cell", "count"), [(32755, 0.05, 1200), (4326, 1e-5, 70)])
def test_covariate_on_any_grid(run, tmp_path, epsg, cell, count):
    ndvi = raster(tmp_path / "ndvi.tif", epsg=epsg, cell=cell, count=count)
    done = run("kriging", INPUT=layer(), FIELD="value", COVARIATES=[ndvi], CELL_SIZE=0.2, **GIVEN)
    x, y, estimate, _ = gstat("drift")
    np.testing.assert_allclose(done.sample(START[0] + x, START[1] + y), estimate, atol=0.01)
    assert gdal.Open(done.results["OUTPUT"]).GetMetadata()["covariates"] == "ndvi"


def test_map_is_empty_where_a_covariate_is(run, tmp_path):
    ndvi = raster(tmp_path / "ndvi.tif", lambda x, y: np.where(x < 8, -1000, covariate(x, y)))
    done = run("kriging", INPUT=layer(), FIELD="value", COVARIATES=[ndvi])
    assert np.isnan(done.sample(START[0] + [4, 20], START[1] + [20, 20])).tolist() == [True, False]
    assert f"ndvi has no value at {(PLACES[:, 0] < 8).sum()} points" in done.warnings


def test_unusable_covariate(run, tmp_path):
    ndvi = raster(tmp_path / "ndvi.tif", corner=(500, 50))
    message = "ndvi has no value at 80 of the 80 points"
    assert message in run("kriging", INPUT=layer(), FIELD="value", COVARIATES=[ndvi]).error


def test_output_never_replaces_a_covariate(run, tmp_path):
    ndvi = raster(tmp_path / "ndvi.tif")
    done = run("kriging", INPUT=layer(), FIELD="value", COVARIATES=[ndvi], OUTPUT=ndvi)
    assert "is an input" in done.error


@pytest.mark.parametrize("name", ["kriging", "idw"])
def test_untidy_layer_gives_the_same_map(run, tmp_path, name):
    text = [f" {value}".replace(".", ",") for value in VALUES]
    places = [*PLACES, (5, 5), (6, 6), (7, 7), None, (-399_000, -500_000)]
    untidy = layer(places, [*text, None, "n/a", "9999999", "3", "3"], 4326, "string")
    clean = run(name, INPUT=layer(), FIELD="value")
    done = run(name, INPUT=untidy, FIELD="value", REPORT=tmp_path / "r.html")
    x, y = (START + PLACES[:20] + 0.013).T
    np.testing.assert_allclose(done.sample(x, y), clean.sample(x, y), atol=1e-3)
    assert done.results["CV_RMSE"] == pytest.approx(clean.results["CV_RMSE"], rel=1e-3)
    assert "wild values (9999999)" in done.warnings
    assert "1 points lie far from all others" in done.warnings
    assert (tmp_path / "r.html").read_text("utf-8").count("data:image/png") == 2


@pytest.mark.parametrize("name", ["kriging", "idw"])
def test_selection_is_honoured(run, name):
    points = layer(np.r_[PLACES, PLACES + 0.3], np.r_[VALUES * 0 + 2, VALUES + 5])
    QgsProject.instance().addMapLayer(points)
    points.selectByExpression('"value" = 2')
    done = run(name, INPUT=QgsProcessingFeatureSourceDefinition(points.id(), True), FIELD="value")
    QgsProject.instance().removeMapLayer(points)
    assert done.sample(*START + 20) == 2


def test_repeats_at_one_place_are_averaged(run):
    points = layer(np.r_[PLACES, PLACES], np.r_[VALUES - 1, VALUES + 1])
    done = run("kriging", INPUT=points, FIELD="value", CELL_SIZE=1, **GIVEN | {"NUGGET": 0})
    x, y, estimate, _ = gstat("exact")
    np.testing.assert_allclose(done.sample(START[0] + x, START[1] + y), estimate, atol=1e-6)


def test_cells_are_metres_on_a_common_grid_in_feet(run):
    points = QgsVectorLayer("Point?crs=EPSG:2227&field=theta:double", "feet", "memory")
    for place, value in zip(PLACES * 3 + (6_000_000, 2_100_000), VALUES / 10 - 0.22):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry(QgsPoint(*place)))
        feature.setAttributes([float(value)])
        points.dataProvider().addFeature(feature)
    file = gdal.Open(run("idw", INPUT=points, FIELD="theta", CELL_SIZE=0.7).results["OUTPUT"])
    west, cell, _, north, _, height = file.GetGeoTransform()
    assert (cell, -height) == pytest.approx((0.7 * 3937 / 1200,) * 2, rel=1e-9)
    assert np.divide((west, north), cell) == pytest.approx(
        np.divide((west, north), cell).round(), abs=1e-5
    )
    assert file.GetRasterBand(1).ComputeRasterMinMax()[0] == 0


@pytest.mark.parametrize("name", ["kriging", "idw"])
def test_refusals(run, name):
    assert "Only 5 places" in run(name, INPUT=layer(PLACES[:5]), FIELD="value").error
    assert "larger CELL_SIZE" in run(name, INPUT=layer(), FIELD="value", CELL_SIZE=0.001).error
    assert "No row of probe" in run(name, INPUT=layer([]), FIELD="value").error
