"""Soundings: simulated by gprMax for the direct waves, and by the demo's rays for the layers."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from running import point_layer
from surveys import SOUNDINGS, make_line

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.demo.roots import write_root_demo
from gprsm.gprsm_plugin.core.methods.gather import is_gather
from gprsm.gprsm_plugin.core.radar.folder import read_radargram


@pytest.fixture(scope="module")
def layered(tmp_path_factory):
    write_root_demo(folder := tmp_path_factory.mktemp("demo"))
    return sorted((folder / "soundings").glob("*.DT1"))


def test_offsets_can_be_given(run, tmp_path):
    write_dt1(
        replace(read_radargram(SOUNDINGS[2]), path=tmp_path / "a.DT1", distance=np.arange(31.0))
    )
    table = run("sounding", INPUT=tmp_path / "a.DT1", FIRST_OFFSET=0.12, STEP=0.03).table()
    assert table["epsilon"][1] == pytest.approx(9, rel=0.04)
    assert "header, 0.12 m" in run("sounding", INPUT=tmp_path / "a.DT1", STEP=0.03).warnings


def test_layers_of_several_dates(run, layered, tmp_path):
    given = {"LOCATION": "5,50 [EPSG:4326]", "REPORT": tmp_path / "a.html"}
    done = run("sounding", INPUT=list(map(str, layered)), **given)
    table = done.table()
    assert list(table["kind"]) == ["air", "ground", "layer", "layer", "layer"] * 3
    truth = np.array([0.08, 0.11, 0.17]) + np.outer([0.14, 0, 0.06], [1, 0.4, 0.1])
    assert table["theta"][table["kind"] == "layer"] == pytest.approx(truth.ravel(), abs=0.015)
    assert table["bottom_m"][2:5] == pytest.approx([0.35, 0.65, 1.0], abs=0.03)
    assert set(table["x"]) == {5}
    assert "Frozen soil" in done.warnings
    assert (tmp_path / "a.html").read_text("utf-8").count("<img") == 4


def test_own_picks_and_an_impossible_interval(run, layered):
    picks = point_layer(np.zeros((4, 2)), t0_ns=[0.0, 10, 12, 20], v_rms=[0.12, 0.1, 0.05, 0.11])
    done = run("sounding", INPUT=layered[0], PICKS=picks)
    table = done.table()
    assert list(table["flag"]) == ["", "", "", "impossible", ""]
    dix = np.sqrt((0.11**2 * 20 - 0.1**2 * 10) / 10)
    assert table["velocity"][1:] == pytest.approx([0.12, 0.1, np.nan, dix], nan_ok=True)
    assert table["bottom_m"][-1] == pytest.approx(0.5 + 5 * dix)


def test_line_is_no_sounding(run, tmp_path):
    assert not is_gather(make_line())
    write_dt1(replace(make_line(), path=tmp_path / "LINE.DT1"))
    assert "LINE.DT1 is not a sounding" in run("sounding", INPUT=tmp_path / "LINE.DT1").error
    for suffix in (".DT1", ".HD"):
        shutil.copy(SOUNDINGS[0].with_suffix(suffix), tmp_path)
    done = run("sounding", INPUT=tmp_path)
    assert "LINE.DT1 is not a sounding" in done.warnings
    assert set(done.table()["name"]) == {"WARR0"}
