"""Soil models, calibration, and the early-time indices that need it."""

import json

import numpy as np
import pytest
from surveys import DATA

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.soil.calibration_file import Calibration
from gprsm.gprsm_plugin.core.soil.models import TOPP, crim, linear_mixing


def test_shamirs_loess():
    model = linear_mixing(porosity=0.5, solid=3.9, water=80)
    assert model.valid == pytest.approx((2.45, 41.95))
    assert model.water(np.array(model.valid)) == pytest.approx([0, 0.5])
    epsilon = np.array([6.0, 10, 20])
    assert (TOPP.water(epsilon) - model.water(epsilon) < 2 * model.assumed_error).all()


def test_crim():
    for temperature, water in ((0, 87.74), (25, 78.30)):
        epsilon = (0.6 * np.sqrt(4.7) + 0.25 * np.sqrt(water) + 0.15) ** 2
        assert crim(0.4, 4.7, temperature).water(epsilon) == pytest.approx(0.25, abs=1e-4)


def test_calibration_of_format_1_opens():
    model = Calibration.read(DATA / "calibration_format_1.json").model
    assert (model.water(16.0), model.rmse, model.valid) == (pytest.approx(0.34), 0.01, (3, 36))


def test_calibration_of_format_2_opens():
    found = Calibration.read(DATA / "calibration_format_2.json")
    assert (found.model.water(2e-4), found.gain_removed) == (pytest.approx(0.25), True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 99}, "newer"),
        ({"rmse": "x"}, "not a calib"),
        ({"coefficients": []}, "not a calib"),
    ],
)
def test_damaged_calibration(tmp_path, change, cause):
    contents = json.loads((DATA / "calibration_format_1.json").read_text()) | change
    (tmp_path / "a.json").write_text(json.dumps(contents), "utf-16")
    with pytest.raises(InputError, match=f"a.json.*{cause}"):
        Calibration.read(tmp_path / "a.json")
