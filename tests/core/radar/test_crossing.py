"""A grid that was walked in both directions."""

import numpy as np
import pytest
import writers

import gprsm


def starts_and_ends(folder, names, spacing):
    files = [writers.dt1(folder / f"{name}{n}.DT1") for name in names for n in range(2)]
    lines = gprsm.read_survey(files, gprsm.Grid(90, spacing), log=(log := gprsm.Log()))
    return np.array([line.track.locate(np.array([0, 10])).ravel() for line in lines]), log.warnings


@pytest.mark.parametrize("north", [1, -1])
def test_y_lines_cross_the_x_lines(tmp_path, north):
    places, warnings = starts_and_ends(tmp_path, ["XLINE", "YLINE"], -5 * north)
    true = np.array([(0, 0, 5, 0), (0, 5, 5, 5), (0, 0, 0, 5), (5, 0, 5, 5)]) * (1, north, 1, north)
    np.testing.assert_allclose(places, true, atol=1e-9)
    assert "are of two directions" in warnings[0]


def test_other_kinds_of_name_are_asked_about(tmp_path):
    assert "names of several kinds (EW0, NS0)" in starts_and_ends(tmp_path, ["NS", "EW"], 5)[1][0]
