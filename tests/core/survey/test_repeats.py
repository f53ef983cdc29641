"""Repeated lines, buried objects and joined soundings, on traces from other solvers than ours."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from surveys import DATA, START, THETA, make_line, write_survey

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1

SOIL = np.repeat([2, 3, 2, 1, 2, 3], 40)
CONTROL = gprsm.Shapes([box(*START - 1, *START + np.array([7, 1]))], "EPSG:32755")


@pytest.fixture(scope="module")
def walks(tmp_path_factory):
    """The second is the first with new noise, and in the third the far half is wetter."""
    found = []
    for seed, soil in enumerate((SOIL, SOIL, SOIL + (np.arange(240) >= 120))):
        folder = write_survey(tmp_path_factory.mktemp("walk") / f"walk{seed}", lines=1, soil=soil)
        write_dt1(
            replace(make_line(soil, seed=seed, gain=1 + seed / 10), path=folder / "LINE0.DT1")
        )
        found.append(gprsm.import_survey(folder))
    return found


def test_only_the_watered_stretch_changes(walks):
    tables = [gprsm.measure(one, "ground wave").table for one in walks]
    tables[2] = tables[2].only(np.arange(240)[::-1])
    same, wetter = gprsm.line_change(tables).steps
    assert max(same.is_significant.mean(), wetter.is_significant[:115].mean()) < 0.08
    assert wetter.is_significant[125:].mean() > 0.95
    true = THETA[SOIL + 1] - THETA[SOIL]
    assert np.median(np.abs(wetter.change - true[: len(wetter.change)])[125:]) < 0.005


def test_a_control_takes_out_the_drift_of_the_gain(walks):
    tables = [gprsm.measure(one, "early-time signal").table for one in walks[:2]]
    assert "Without a CONTROL" in gprsm.line_change(tables).log.warnings[0]
    (step,) = gprsm.line_change(tables, control=CONTROL).steps
    assert step.drift == pytest.approx(1 / 1.1 - 1, abs=0.015)
    assert step.is_significant.mean() < 0.12
    elsewhere = gprsm.Shapes([box(*START - 9, *START - 5)], "EPSG:32755")
    with pytest.raises(gprsm.InputError, match="The CONTROL holds 0 points"):
        gprsm.line_change(tables, control=elsewhere)


def test_a_root_of_known_depth_gives_the_water_above_it():
    roots = np.genfromtxt(DATA / "echoes" / "roots.csv", delimiter=",", names=True)
    error = []
    for root in roots:
        table = gprsm.buried_object(
            [DATA / "echoes" / "roots.DT1"], root["depth"], distance=root["distance"]
        ).table
        error.append((table["theta"][0] - root["theta"], table["theta_sd"][0]))
    error, sd = np.transpose(error)
    assert np.isfinite(error).sum() >= 8
    assert not (np.abs(error) > 2.5 * sd).any()
    assert np.nanmedian(sd) < 0.04


def test_two_objects_need_a_distance():
    found = gprsm.buried_object([DATA / "echoes" / "roots.DT1"], 0.4)
    assert list(found.table["flag"]) == ["several echoes"]
    assert "Give EXPECTED, or DISTANCE" in found.log.warnings[-1]


def test_stored_water_of_simulated_layers(reference):
    folder = reference / "simulated" / "layered"
    table = gprsm.measure_soundings([folder], depths=(0.4, 0.85, 1.4)).profile_table
    true = np.genfromtxt(folder / "truth.csv", delimiter=",", names=True)
    stored = 1000 * true["theta"] * (true["bottom_m"] - true["top_m"])
    assert (np.abs(table["storage_mm"] - stored) < np.minimum(2 * table["storage_sd"], 4)).all()


def test_a_skipped_line_has_no_change_and_a_leak_is_named():
    folder = DATA / "cases" / "linechange-neighbour-line"
    skipped = gprsm.line_change([folder / "first.csv", folder / "second.csv"])
    assert np.isnan(skipped.steps[0].change).mean() == pytest.approx(1 / 3, abs=0.01)
    assert np.nanmax(np.abs(skipped.steps[0].change)) < 0.04
    assert "not repeated" in " ".join(skipped.log.warnings)
    assert "far beyond" in gprsm.line_change([folder / "second.csv", folder / "leak.csv"]).answer
