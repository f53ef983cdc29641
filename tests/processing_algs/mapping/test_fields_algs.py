"""Several fields in one layer, and what is said about empty cells."""

import pytest
from osgeo import gdal


def test_two_fields_far_apart(run, case):
    case("two-fields")
    done = run("kriging", INPUT="even.geojson", FIELD="theta", BOUNDARY="fields.geojson")
    assert gdal.Open(done.results["OUTPUT"]).GetGeoTransform()[1] == 1
    assert done.results["CV_RMSE"] == pytest.approx(0.005, abs=0.002)
    assert "2 fields" in done.log
    assert not done.warnings


def test_the_empty_share_of_a_boundary_is_told(run, case):
    case("boundary-not-filled")
    done = run("kriging", INPUT="probes.geojson", FIELD="theta", BOUNDARY="field.geojson")
    assert "covers 63 % of BOUNDARY" in done.warnings
    assert "from any reading" in done.warnings
