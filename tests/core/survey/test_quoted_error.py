"""Wherever a level is stated or handed on, its error includes the soil model's."""

import numpy as np
import pytest
from osgeo import gdal
from surveys import DATA, write_survey

import gprsm


@pytest.fixture
def folder(tmp_path):
    """Even soil, so that the map's own error is next to none."""
    return write_survey(tmp_path / "even", soil=np.full(120, 2))


def need_sd(made, tmp_path, is_old=False):
    """The error of the need in mm, for 0.2 m of soil."""
    made.write(path := tmp_path / "map.tif")
    made.uncertainty.write(sd := tmp_path / "sd.tif")
    if is_old:
        gdal.Open(str(path), gdal.GA_Update).SetMetadataItem("model_sd", None)
    plan = gprsm.irrigation(path, tmp_path / "need.tif", root_depth=0.2, target=0.45, water_sd=sd)
    return 1000 * plan.volume_sd / plan.area


@pytest.mark.parametrize("is_old", [False, True])
def test_topps_error_is_in_the_first_line_and_in_the_need(folder, tmp_path, is_old):
    made = gprsm.moisture_map(folder)
    assert "a typical standard deviation of 0.03" in " ".join(made.log.notes)
    assert np.nanmedian(made.uncertainty.raster.values) < 0.015
    assert need_sd(made, tmp_path, is_old) == pytest.approx(6, abs=0.7)


def test_it_is_handed_on_through_points_and_kriging(folder, tmp_path):
    points = gprsm.measure(gprsm.import_survey(folder), "ground wave").table
    assert need_sd(gprsm.kriged_map(points), tmp_path) == pytest.approx(6, abs=0.7)


def test_a_calibration_takes_its_place(folder, tmp_path):
    """Its own error is 0.01."""
    made = gprsm.moisture_map(folder, settings=gprsm.Settings(DATA / "calibration_format_1.json"))
    assert 2 <= need_sd(made, tmp_path) < 4
