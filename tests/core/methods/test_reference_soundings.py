"""Soundings and early-time indices of the reference surveys, with default settings."""

from dataclasses import replace

import numpy as np
import pytest

from gprsm import read_radargram
from gprsm.gprsm_plugin.core.methods.sounding import measure_sounding


@pytest.mark.parametrize("rows", [(0, 30), (0, 38), (0, 42), (0, 46), (24, 50)], ids=str)
def test_part_of_a_real_sounding_gives_its_ground_wave_and_no_false_layer(reference, rows):
    whole = read_radargram(reference / "real" / "mound" / "line3.dt1")
    part = {"stored": whole.data[slice(*rows)], "distance": whole.distance[slice(*rows)]}
    _, ground, *layers = measure_sounding(replace(whole, decode=np.asarray, **part)).rows
    assert ground.theta == pytest.approx(0.338, abs=0.02)
    assert not layers
