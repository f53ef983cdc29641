"""A map shows no more than its readings can carry."""

from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal
from surveys import DATA, make_line

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.radar.folder import read_radargram

GRID = {"ORIGIN": "500000,4000000 [EPSG:32610]", "AZIMUTH": 90, "SPACING": 1}
ROOTS = np.loadtxt(DATA / "echoes" / "roots.csv", delimiter=",", skiprows=1)


@pytest.fixture
def few_roots(tmp_path):
    """The first 3 m of the line with roots, beside a line with nothing but noise."""
    line = read_radargram(DATA / "echoes" / "roots.DT1")
    bare = np.random.default_rng(0).normal(np.median(line.data, axis=0), 60, (100, line.samples))
    for name, data in (("a", line.data[:100]), ("b", bare.astype(np.int16))):
        cut = {"stored": data, "decode": np.asarray, "distance": line.distance[:100]}
        write_dt1(replace(line, path=tmp_path / f"{name}.DT1", **cut))
    return tmp_path


def test_few_echoes_give_a_level_map_of_all_that_was_surveyed(run, few_roots):
    given = {"UNCERTAINTY": "TEMPORARY_OUTPUT", "REPORT": few_roots / "a.html"}
    done = run("moisturemap", INPUT=few_roots, **given, **GRID)
    assert "The map is level" in done.warnings
    file = gdal.Open(done.results["OUTPUT"])
    assert file.GetMetadata()["method"] == "level"
    x, y = 500_000 + np.array([0.1, 2.9, 1.5]), 4_000_000 - np.array([0, 0, 1])
    theta, roots = done.sample(x, y), ROOTS[ROOTS[:, 0] < 3, 2]
    assert theta == pytest.approx(roots.mean(), abs=0.01)
    assert np.ptp(theta) == 0
    assert (np.abs(roots - theta[0]) < 2 * done.sample(x, y, "UNCERTAINTY")[0]).all()


def test_nothing_below_the_root_zone_is_mapped(run):
    given = GRID | {"INPUT": DATA / "echoes", "PATTERN": "roots*", "POINTS": "memory:"}
    limit = float(np.median(ROOTS[:, 1]))
    done = run("moisturemap", ROOT_DEPTH=limit, **given)
    assert float(gdal.Open(done.results["OUTPUT"]).GetMetadata()["layers_m"][2:]) <= limit
    assert "are not mapped" in done.log
    assert (
        run("moisturemap", ROOT_DEPTH=limit, METHOD=2, **given).table("POINTS")["depth_m"].max()
        > limit
    )
    assert "raise ROOT_DEPTH" in run("moisturemap", ROOT_DEPTH=0.1, METHOD=2, **given).error
    assert "not water content" in run("moisturemap", ROOT_DEPTH=0.1, **given).warnings


def test_a_few_percent_of_the_traces_map_nothing(run, tmp_path):
    line = make_line(np.full(600, 2))
    data = np.random.default_rng(0).normal(0, 100, line.data.shape).astype(np.int16)
    data[::25] = line.data[::25]
    write_dt1(replace(line, path=tmp_path / "a.DT1", stored=data))
    error = run("moisturemap", INPUT=tmp_path, **GRID).error
    assert "No map can be made" in error
    assert "24 of 600 readings have a value. A map takes 8, and 5 % of all" in error
