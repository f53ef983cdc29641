"""A few samples turn any antenna's survey into water content."""

import numpy as np
import pytest
from pyproj import Transformer
from surveys import PATCHES, START, THETA, write_survey

TRACE, LINE = np.arange(10, 120, 10)[::2].repeat(2), np.arange(12) % 3
PLACES, WATER = START + np.c_[TRACE / 10, 2 * LINE], THETA[PATCHES[TRACE]]
POINTS = {"POINTS": "TEMPORARY_OUTPUT"}


def write_samples(path, water=WATER, places=PLACES, dates=None):
    degrees = np.transpose(Transformer.from_crs(32755, 4326, always_xy=True).transform(*places.T))
    rows = zip(degrees.tolist(), water, dates or [""] * len(water))
    path.write_text("lon,lat,vwc,date\n" + "".join(f"{x},{y},{w},{d}\n" for (x, y), w, d in rows))
    return path


@pytest.fixture(scope="module")
def housing(tmp_path_factory):
    """Antennas too close for a ground wave."""
    return write_survey(tmp_path_factory.mktemp("close") / "radar", offset=0.12, noise=0.003)


def test_an_index_becomes_water_content_and_the_calibration_carries_its_line(
    run, housing, tmp_path
):
    given = {"SAMPLES": write_samples(tmp_path / "s.csv"), "REPORT": tmp_path / "r.html"}
    done = run(
        "moisturemap",
        INPUT=housing,
        METHOD=4,
        **given,
        **POINTS,
        NEW_CALIBRATION=tmp_path / "c.json",
    )
    points = done.table("POINTS")
    error = np.abs(points["theta"] - np.tile(THETA[PATCHES], 3))
    assert np.nanmedian(error) < 0.025
    assert np.mean(error < 2 * points["theta_sd"]) > 0.85
    assert "not water content" not in done.log + given["REPORT"].read_text("utf-8")
    again = run("moisturemap", INPUT=housing, CALIBRATION=tmp_path / "c.json", **POINTS)
    repeated = again.table("POINTS")
    assert np.mean(np.abs(repeated["theta"] - points["theta"]) < 2 * repeated["theta_sd"]) > 0.85


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"water": np.random.default_rng(3).permutation(WATER)}, "explain nothing"),
        ({"dates": ["2025-06-01"] * 12}, "of another day (2025-06-01)"),
        ({"water": WATER[:4], "places": PLACES[:4]}, "cover little of the field's range"),
    ],
)
def test_poor_samples_are_told(run, folder, tmp_path, change, warning):
    done = run("moisturemap", INPUT=folder, SAMPLES=write_samples(tmp_path / "s.csv", **change))
    assert warning in done.warnings
    assert done.sample(START[0] + 1, START[1] + 2) == pytest.approx(THETA[2], abs=0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"places": PLACES + 500}, "No sample lies within"), ({"water": WATER[:2]}, "Only 2")],
)
def test_useless_samples_are_refused(run, folder, tmp_path, change, cause):
    samples = write_samples(tmp_path / "s.csv", **change)
    assert cause in run("moisturemap", INPUT=folder, SAMPLES=samples).error


def test_a_table_in_the_surveys_own_coordinates(run, folder, tmp_path):
    np.savetxt(
        path := tmp_path / "s.csv",
        np.c_[PLACES, WATER],
        "%.3f",
        ";",
        header="X;Y;water",
        comments="",
    )
    assert "Each of the 12 samples" in run("moisturemap", INPUT=folder, SAMPLES=path).log
