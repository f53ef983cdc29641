"""Bow-ties in metal boxes on rough ground, in simulations that the network has not seen."""

import json
from dataclasses import replace

import numpy as np
import pytest
from surveys import DATA, START, on_grid

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.methods.groundwave.picker import WEIGHTS
from gprsm.gprsm_plugin.core.radar.radargram import Radargram


class Trial:
    def __init__(self, name, folder):
        self.file = file = np.load(DATA / "trials" / f"{name}.npz")
        about = json.loads(str(file["about"]))
        self.folder, self.step, spacing = folder, about["step"], 1200 / about["mhz"]
        antenna = about["dt"], about["mhz"], round(about["separation"], 4)
        distance = np.arange(file["traces"].shape[1]) * self.step
        self.lines = [Radargram(folder, one, *antenna, distance) for one in file["traces"]]
        on_grid(folder, *self.lines)
        self.grid = gprsm.Placement(
            origin=tuple(START), crs="EPSG:32755", azimuth=90, spacing=spacing
        )
        line, trace = np.divmod(file["sampled"], len(distance))
        self.samples = np.c_[START + np.c_[trace * self.step, -line * spacing], file["samples"]]

    def write_air(self, path, **change):
        noisy = np.random.default_rng(0).normal(self.file["air"], 30, (40, len(self.file["air"])))
        shot = replace(self.lines[0], path=path, stored=noisy.astype(np.int16), distance=None)
        write_dt1(replace(shot, **change))
        return path

    def mapped(self, **given):
        return gprsm.moisture_map(self.folder, placement=self.grid, **given)

    def assert_honest(self, made, rmse):
        truth = self.file["truth"].reshape(-1, 5).astype(float)
        truth = [np.interp(made.depth, (0.05, 0.1, 0.2, 0.4, 0.8), one) for one in truth]
        table = made.measurement.table
        error, sd = table["theta"] - truth, table["theta_sd"]
        assert np.sqrt(np.mean(error**2)) <= rmse
        assert np.mean(np.abs(error) <= 2 * sd) >= 0.9
        assert np.median(sd) <= 0.06


@pytest.fixture
def housing(tmp_path):
    (tmp_path / "radar").mkdir()
    return Trial("housing0000", tmp_path / "radar")


@pytest.mark.parametrize("name", ["wide0000", "close0000"])
def test_shielded_antennas_give_water_content(tmp_path, name):
    """One survey may be off by twice the mean of 0.03 that all should keep to."""
    trial = Trial(name, tmp_path)
    trial.assert_honest(trial.mapped(), 0.06)


def test_one_housing_gives_an_index_until_it_is_held_in_the_air(housing, tmp_path):
    assert housing.mapped().depth is None
    settings = gprsm.Settings(air_shot=housing.write_air(tmp_path / "up.DT1"))
    made = housing.mapped(settings=settings)
    housing.assert_honest(made, 0.035)
    assert "proven in simulation only" in " ".join(made.log.notes)


@pytest.mark.parametrize("name", ["AIR", "air02", "Air_1"])
def test_a_steady_file_named_air_is_the_shot(housing, name):
    housing.write_air(housing.folder / f"{name}.DT1")
    made = housing.mapped()
    housing.assert_honest(made, 0.035)
    assert f"{name}.DT1 is taken for its shot in the air" in " ".join(made.log.notes)
    check = gprsm.check_survey(housing.folder, placement=housing.grid)
    assert check.verdict == "Ready to map."
    assert "will give the water content" in check.outlooks[0].text


def test_a_chosen_shot_in_the_folder_is_no_line(housing):
    settings = gprsm.Settings(air_shot=housing.write_air(housing.folder / "b2.DT1"))
    housing.assert_honest(housing.mapped(settings=settings), 0.035)


def test_a_line_named_air_stays_a_line(housing):
    write_dt1(replace(housing.lines[0], path=housing.folder / "AIR.DT1"))
    made = housing.mapped()
    assert (made.depth, len(made.survey.lines)) == (None, 5)
    assert "AIR.DT1 is taken for a line" in " ".join(made.log.warnings)


def test_a_shot_that_is_none_or_of_another_antenna_is_refused(housing, tmp_path):
    write_dt1(replace(housing.lines[0], path=tmp_path / "line.DT1"))
    other = housing.write_air(tmp_path / "other.DT1", frequency=100)
    for path, cause in (tmp_path / "line.DT1", "no shot in the air"), (other, "that antenna"):
        with pytest.raises(gprsm.InputError, match=f"{path.name}.*{cause}"):
            housing.mapped(settings=gprsm.Settings(air_shot=path), method="ground wave")


def test_check_survey_asks_for_the_shot(housing):
    (outlook,) = gprsm.check_survey(housing.folder, placement=housing.grid).outlooks
    assert "name that file AIR" in outlook.text


@pytest.mark.parametrize("name", ["wide0000", "housing0000"])
def test_ten_samples_and_the_radar_give_the_pattern(tmp_path, name):
    (tmp_path / "radar").mkdir()
    trial = Trial(name, tmp_path / "radar")
    np.savetxt(
        path := tmp_path / "s.csv", trial.samples, "%.3f", ",", header="x,y,vwc", comments=""
    )
    made = trial.mapped(samples=path)
    trial.assert_honest(made, 2 * 0.017)
    truth = trial.file["truth"][..., 1].ravel().astype(float)
    assert np.std(made.measurement.table["theta"] - truth) < 0.8 * np.std(truth)


def test_a_patch_wetter_than_any_mineral_soil_is_read_within_its_error(case):
    """It holds 0.60 m³/m³ from 5 to 10 m, in a line of 0.35."""
    made = gprsm.moisture_map(case("wet-patch-reads-dry") / "radar")
    (one,) = made.measurement.lines
    assert np.median(made.map.raster.at(one.position[60:90])) > 0.45
    patch = one.readings[53:98]
    assert np.mean(np.abs(patch.theta - 0.6) <= 2 * np.hypot(patch.theta_sd, patch.model_sd)) >= 0.9
    assert one.readings.theta[:45] == pytest.approx(0.35, abs=0.01)


def test_check_survey_names_a_line_with_no_ground_wave(case):
    found = gprsm.check_survey(case("fieldcheck-misses-bad-line") / "radar")
    assert list(found.faults) == ["L2"]
    assert found.verdict.startswith("Repeat L2: it shows no ground wave")


def test_the_weights_are_small_and_hold_no_code():
    assert WEIGHTS.stat().st_size < 500_000
    with np.load(WEIGHTS, allow_pickle=False) as file:
        assert all(np.isfinite(file[name]).all() for name in file.files)
