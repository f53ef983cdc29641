"""The main job in a script gives what the dialog gives."""

import numpy as np
import pytest
from osgeo import gdal
from rasters import read
from surveys import DATA, write_survey

import gprsm
from gprsm.gprsm_plugin.core.log import ranked

GRID = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 1, "PATTERN": "roots*"}
ON_GRID = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", spacing=1, pattern="roots*")


@pytest.mark.parametrize("method", ["ground wave", "focusing and hyperbolas", "early-time signal"])
def test_same_choice_and_map_as_the_dialog(run, folder, tmp_path, method):
    given, placement = {}, None
    if method == "focusing and hyperbolas":
        folder, given, placement = DATA / "echoes", GRID, ON_GRID
    elif method == "early-time signal":
        folder = write_survey(tmp_path / "dry", soil=np.zeros(60, int), offset=0.12)
    done = run("moisturemap", INPUT=folder, **given, UNCERTAINTY="TEMPORARY_OUTPUT")
    made = gprsm.moisture_map(folder, placement=placement)
    made.write(tmp_path / "map.tif")
    made.uncertainty.write(tmp_path / "sd.tif")
    assert made.measurement.method.value == method
    assert "\n".join(ranked(made.log.warnings)) == done.warnings
    for name, path in (("OUTPUT", tmp_path / "map.tif"), ("UNCERTAINTY", tmp_path / "sd.tif")):
        np.testing.assert_allclose(read(path), read(done.results[name]), rtol=1e-6)
        ours, theirs = gdal.Open(str(path)), gdal.Open(done.results[name])
        assert ours.GetGeoTransform() == theirs.GetGeoTransform()
        assert ours.GetProjection() == theirs.GetProjection()
        assert ours.GetMetadata() == theirs.GetMetadata()
