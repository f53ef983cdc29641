"""A map shows no more than its readings can carry."""

import numpy as np
import pytest
from surveys import write_survey

import gprsm
from gprsm.gprsm_plugin.core.positioning import Grid


@pytest.mark.parametrize(("offset", "tried"), [(0.12, 6), (0.48, 30)])
def test_a_hopeless_ground_wave_is_given_up_early(tmp_path, offset, tried):
    folder = write_survey(
        tmp_path / "a", 30, False, soil=np.full(12, offset > 0.2, int), offset=offset
    )
    lines = gprsm.read_survey(gprsm.find_radar_files(folder), Grid(spacing=1))
    assert len(gprsm.measure_survey(lines, hopeless=0.01)) == tried
