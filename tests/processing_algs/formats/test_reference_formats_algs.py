"""Every real radar file opens. The expected samples were read without our readers."""

import numpy as np
import pytest
from pyproj import Transformer

GRID = {"ORIGIN": "500000,4000000 [EPSG:32616]"}


def test_fixes_without_a_fix_place_nothing(run, reference):
    error = run("importsurvey", INPUT=reference / "real" / "gssi_32bit").error
    assert "test_gssi.DZG has 0 usable GNSS fixes" in error


@pytest.mark.parametrize(
    ("name", "start", "warning"),
    [("noggin_gnss", (-88.32736, 40.31300), ""), ("mala_cor", (-35.98767, 75.63203), "TIMEWINDOW")],
)
def test_gnss_start(run, reference, name, start, warning):
    done = run("importsurvey", INPUT=reference / "real" / name)
    layer = done.layer()
    first = next(layer.getFeatures()).geometry().vertexAt(0)
    to_degrees = Transformer.from_crs(layer.crs().authid(), 4326, always_xy=True).transform
    np.testing.assert_allclose(to_degrees(first.x(), first.y()), start, atol=1e-5, rtol=0)
    assert warning in done.warnings


@pytest.mark.parametrize(("name", "metres"), [("feet", 1060 * 0.3048), ("gssi_8bit", 12)])
def test_length_in_metres(run, reference, name, metres):
    layer = run("importsurvey", INPUT=reference / "real" / name, **GRID).layer()
    assert next(layer.getFeatures()).geometry().length() == pytest.approx(metres)
