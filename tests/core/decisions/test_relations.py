"""Comparison, texture and zones."""

import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter

from gprsm.gprsm_plugin.core.decisions.comparison import Comparison
from gprsm.gprsm_plugin.core.decisions.texture import usda_class
from gprsm.gprsm_plugin.core.log import Log


def smooth(random, width):
    field = gaussian_filter(random.normal(size=(120, 120)), width, mode="wrap")[:40, :60]
    return (field - field.mean()) / field.std()


@pytest.mark.parametrize("width", [2, 10])
def test_p_value_is_not_fooled_by_smooth_fields(width):
    random, position = np.random.default_rng(width), np.argwhere(np.ones((20, 30)))
    pairs = [[smooth(random, width)[::2, ::2].ravel() for _ in range(2)] for _ in range(200)]
    assert np.mean([stats.pearsonr(*pair)[1] < 0.05 for pair in pairs]) > 0.3
    assert (
        np.mean([Comparison(position, *pair, False, Log()).p_value < 0.05 for pair in pairs]) <= 0.1
    )
    planted = [
        Comparison(position, one, one + 0.4 * other, False, Log()) for one, other in pairs[:20]
    ]
    assert np.mean([found.p_value < 0.05 for found in planted]) >= 0.9


def test_usda_classes():
    centres = {
        "sand": (92, 3),
        "loamy sand": (82, 6),
        "sandy loam": (65, 10),
        "loam": (41, 18),
        "silt loam": (22, 13),
        "silt": (7, 5),
        "sandy clay loam": (60, 27),
        "clay loam": (33, 33),
        "silty clay loam": (10, 33),
        "sandy clay": (51, 41),
        "silty clay": (7, 46),
        "clay": (20, 60),
    }
    assert [usda_class(*centre) for centre in centres.values()] == list(centres)
    assert usda_class(50, 3) == "sandy loam"
