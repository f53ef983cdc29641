"""The main job in a script gives what the dialog gives."""

import pytest
from shapely.geometry import box
from surveys import START

import gprsm


def test_area_and_method_can_be_given(folder):
    boundary = gprsm.Shapes([box(*START, *(START + 4))], "EPSG:32755")
    made = gprsm.moisture_map(folder, method="ground wave", area=gprsm.Area(0.5, boundary))
    assert made.map.raster.values.shape == (8, 8)
    assert "Method: ground wave, because METHOD says so." in made.log.notes
    assert len(made.points) == 360


def test_bad_input_is_our_error(folder, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(gprsm.InputError, match="holds no radar files"):
        gprsm.moisture_map(tmp_path / "empty")
    with pytest.raises(gprsm.InputError, match="is not a CRS"):
        gprsm.moisture_map(folder, placement=gprsm.Placement(crs="UTM ten"))
