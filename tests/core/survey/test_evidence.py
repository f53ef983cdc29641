"""One map from all the methods and antennas, for a depth that it states."""

import datetime
import shutil
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal
from rasters import read
from simulated import carried, over_soil
from surveys import DATA, PATCHES, SOUNDINGS, THETA, make_line, write_survey

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.methods.reflector import measure_reflector
from gprsm.gprsm_plugin.core.radar.placing import Grid

GRID = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", azimuth=90, spacing=1)
WAVY = 0.29 + 0.05 * np.sin(np.arange(300) / 23) + 0.035 * np.sin(np.arange(300) / 9 + 1)
READS_DRY = pytest.mark.xfail(reason="Rough, wet clay reads 0.04 too dry.", strict=True)


def written(folder, **lines):
    folder.mkdir(exist_ok=True)
    for name, line in lines.items():
        write_dt1(replace(line, path=folder / f"{name}.DT1"))
    return folder


def assert_honest(made, truth, rmse):
    theta, sd = (
        np.concatenate([getattr(one.readings, name) for one in made.measurement.lines])
        for name in ("theta", "theta_sd")
    )
    assert np.isfinite(theta).mean() >= 0.95
    assert np.sqrt(np.nanmean((theta - truth) ** 2)) <= rmse
    assert np.mean((np.abs(theta - truth) <= 2 * sd)[np.isfinite(theta)]) >= 0.9


@pytest.fixture
def receivers(tmp_path):
    (tmp_path / "field").mkdir()
    for offset in (0.36, 0.48):
        write_survey(tmp_path / "field" / f"{offset}", offset=offset)
    return tmp_path / "field"


def test_antennas_in_subfolders_or_in_one_folder_give_one_map(receivers, tmp_path):
    (flat := tmp_path / "flat").mkdir()
    for file in receivers.glob("*/*"):
        shutil.copy(file, flat / f"{file.parent.name[2:]}{file.name}")
    made, same = gprsm.moisture_map(receivers), gprsm.moisture_map(flat)
    assert_honest(made, np.tile(THETA[PATCHES], 6), 0.01)
    np.testing.assert_allclose(made.map.raster.values, same.map.raster.values, atol=1e-4)
    assert made.map.settings["sources"].count("ground wave") == 2
    assert made.provenance.field == "field"
    assert not made.log.warnings


def test_antennas_share_the_rows_of_a_grid(receivers):
    made = gprsm.moisture_map(receivers, placement=GRID, method="early-time signal")
    rows = [line.track.parts[0][0, 1] for line in made.survey.lines]
    assert rows == pytest.approx(4e6 - np.array([0, 1, 2, 0, 1, 2]))
    assert "only the early-time signal (450 MHz at 0.36 m) is mapped" in " ".join(made.log.warnings)


@pytest.mark.parametrize("noise", [3, 100])
def test_a_line_of_clipped_noise_gives_no_index(tmp_path, noise):
    folder = written(tmp_path, a=make_line(), b=make_line(noise=noise), c=make_line(seed=2))
    made = gprsm.moisture_map(folder, placement=GRID, method="early-time signal")
    assert [set(one.readings.flag) for one in made.measurement.lines] == [{""}, {"dead"}, {""}]


def test_subfolders_of_other_days_are_refused(receivers):
    for folder, date in zip(sorted(receivers.iterdir()), ("2025-05-12", "2025-07-12")):
        folder.rename(receivers / date)
    with pytest.raises(gprsm.InputError, match="one of its subfolders: 2025-05-12, 2025-07-12"):
        gprsm.moisture_map(receivers)


def test_sources_that_disagree_open_the_report(tmp_path):
    wrong = replace(make_line(offset=0.48, seed=1), separation=0.39)
    folder = written(tmp_path, a=make_line(offset=0.48), b=wrong)
    gprsm.write_report(made := gprsm.moisture_map(folder, placement=GRID), tmp_path / "r.html")
    lead, rest = (tmp_path / "r.html").read_text("utf-8").split("<h2>", 1)
    assert "The sources disagree" in lead
    assert "of the level" in rest
    readings = made.measurement.lines[0].readings
    assert np.mean(np.abs(readings.theta - THETA[PATCHES]) <= 2 * readings.theta_sd) >= 0.9


@pytest.mark.parametrize("method", [None, "ground wave"])
def test_a_depth_that_nothing_senses_is_said_to_be_so(folder, method, tmp_path):
    made = gprsm.moisture_map(folder, method=method, settings=gprsm.Settings(map_depth=1))
    made.write(tmp_path / "m.tif")
    assert gdal.Open(str(tmp_path / "m.tif")).GetMetadata()["depth_m"] == "1"
    assert "Nothing in this survey senses the top 1 m" in " ".join(made.log.warnings)
    assert np.nanmin(made.uncertainty.raster.values) > 0.04
    with pytest.raises(gprsm.InputError, match=r"MAP_DEPTH is 30\. Give metres"):
        gprsm.moisture_map(folder, settings=gprsm.Settings(map_depth=30))


def test_the_depth_of_echoes_holds_when_the_shallow_ones_are_dropped(tmp_path):
    line, depths = gprsm.read_radargram(DATA / "echoes" / "roots.DT1"), set()
    for number, rows in enumerate((slice(100), slice(100, None))):
        half = replace(
            line, stored=line.data[rows], decode=np.asarray, distance=line.distance[rows]
        )
        folder = written(tmp_path / str(number), a=half)
        depths.add(gprsm.moisture_map(folder, placement=GRID).depth)
    assert depths == {0.4}


def test_one_depth_is_one_layer_and_an_index_has_none(folder):
    assert list(gprsm.moisture_map(folder).layers.bands) == ["0 to 0.15 m"]
    assert gprsm.moisture_map(folder, method="early-time signal").layers is None


def test_two_separations_need_no_time_zero(tmp_path):
    lines = {f"at{n}": over_soil(WAVY, 450, n / 10, air=0, seed=n) for n in (5, 9)}
    made = gprsm.moisture_map(written(tmp_path, **lines), placement=GRID)
    assert "from the receivers at several separations" in " ".join(made.log.notes)
    assert_honest(made, np.tile(WAVY, 2), 0.02)


def test_lone_waves_over_even_soil_are_read_within_their_error(tmp_path):
    even = np.full(100, 0.2)
    lines = {f"L1-ch{n}": over_soil(even, 450, n / 10, air=0, seed=n) for n in (5, 9)}
    made = gprsm.moisture_map(written(tmp_path, **lines), placement=GRID)
    assert "same rows" not in " ".join(made.log.warnings)
    assert_honest(made, 0.2, 0.075)  # no worse than a blind guess


def test_a_sounding_gives_a_level_where_the_lines_give_none(tmp_path):
    folder = write_survey(tmp_path / "dry", soil=np.zeros(60, int), offset=0.12)
    made = gprsm.moisture_map(folder, settings=gprsm.Settings(sounding=SOUNDINGS[0]))
    assert made.map.settings["sources"].startswith("sounding")
    assert_honest(made, THETA[0], 0.01)


def test_clay_that_hides_the_ground_wave_is_mapped_within_its_error(tmp_path):
    line = over_soil(WAVY, 250, 1.1, loss=22, noise=0.005)
    assert_honest(gprsm.moisture_map(written(tmp_path, a=line), placement=GRID), WAVY, 0.075)


@pytest.mark.parametrize(("height", "bounce"), [(0.5, 0), (1, 0.03)])
def test_an_antenna_that_is_carried_gives_no_map(tmp_path, height, bounce):
    line = carried(WAVY, height + bounce * np.sin(np.arange(len(WAVY)) / 3))
    with pytest.raises(gprsm.InputError, match="carried above the ground"):
        gprsm.moisture_map(written(tmp_path, a=line), placement=GRID)


def test_a_typed_trace_step_is_told_and_widens_the_echoes_error():
    step = np.diff(gprsm.read_radargram(DATA / "echoes" / "roots.DT1").distance).mean()
    right, guessed = (
        gprsm.moisture_map(DATA / "echoes", placement=replace(GRID, pattern="roots*", trace_step=s))
        for s in (None, 1.15 * step)
    )
    assert "TRACE_STEP" in " ".join(guessed.log.warnings)
    error = np.nanmean(right.map.raster.values) - np.nanmean(guessed.map.raster.values)
    assert 0.03 < error < 2 * np.nanmedian(guessed.uncertainty.raster.values)


def test_the_dates_of_a_season_share_a_depth(tmp_path):
    (field := tmp_path / "field").mkdir()
    write_survey(field / "2025-05-12")
    write_survey(field / "2025-06-12")
    (field / "2025-07-12").mkdir()
    for offset in (0.21, 0.27):
        write_survey(field / "2025-07-12" / f"{offset}", offset=offset)
    made = gprsm.season(field, tmp_path / "out")
    assert [gdal.Open(str(path)).GetMetadata()["depth_m"] for path in made.maps] == ["0.15"] * 3


def test_a_season_follows_a_clicked_reflector(tmp_path):
    shutil.copytree(DATA / "echoes", tmp_path / "field" / "2025-05-12")
    lines = gprsm.read_survey(gprsm.find_radar_files(DATA / "echoes"), Grid(spacing=1))
    one = max(measure_reflector(lines, 0.55), key=lambda m: np.mean(m.readings.flag == ""))
    row, day = np.flatnonzero(one.readings.flag == "")[20], datetime.date(2025, 5, 12)
    click = {"time_ns": one.readings.echo_ns[row], "depth_m": 0.55}
    guides = [gprsm.Guide("reflector", one.line.name, day, one.readings.trace[row], **click)]
    how = replace(GRID, pattern=f"{one.line.name}*"), gprsm.Settings(guides=guides)
    made = gprsm.season(tmp_path / "field", tmp_path / "out", placement=how[0], settings=how[1])
    assert made.method.value == "reflector"
    assert np.nanmean(read(made.maps[0])) == pytest.approx(np.nanmean(one.readings.theta), abs=0.01)


@pytest.mark.parametrize(
    ("part", "samples", "rmse"),
    [
        ("tilled/78cm/radar", None, 0.02),
        ("heavy/17cm/radar", "heavy/samples.csv", 0.022),
        pytest.param("heavy/78cm/radar", None, 0.035, marks=READS_DRY),
    ],
)
def test_rough_ground(reference, part, samples, rmse):
    rough = reference / "simulated" / "rough"
    made = gprsm.moisture_map(rough / part, samples=samples and rough / samples)
    column = {0.1: 5, 0.2: 6}[made.depth]
    truth = np.loadtxt(
        (rough / part).parent / "truth.csv", delimiter=",", skiprows=1, usecols=column
    )
    assert_honest(made, truth, rmse)


def test_one_ringing_object_on_two_real_lines(reference):
    """The whole survey's echoes give about 0.29 (model-labelled)."""
    folder, grid = reference / "real" / "ringing_object", replace(GRID, spacing=0.2)
    assert gprsm.moisture_map(folder, placement=grid).depth is None
    made = gprsm.moisture_map(folder, placement=grid, method="hyperbolas")
    theta, sd = (np.nanmedian(one.raster.values) for one in (made.map, made.uncertainty))
    assert abs(theta - 0.29) <= 2 * sd


def test_a_click_between_close_real_antennas_may_be_an_echo(reference):
    guide = gprsm.Guide("ground wave", "XLINE003", None, 90, time_ns=68)
    settings = gprsm.Settings(guides=[guide])
    made = gprsm.moisture_map(
        reference / "real" / "clipped_gnss", method="ground wave", settings=settings
    )
    assert "may as well be an echo" in " ".join(made.log.warnings)
    assert made.measurement.lines[2].readings.theta_sd[90] > 0.15


def test_two_real_antennas_and_a_sounding_give_one_level(reference):
    sounding = gprsm.Settings(sounding=reference / "real" / "mound" / "line3.dt1")
    made = gprsm.moisture_map(sounding.sounding.parent, placement=GRID, settings=sounding)
    assert "sounding (100 MHz)" in made.map.settings["sources"]
    theta, sd = (np.nanmedian(one.raster.values) for one in (made.map, made.uncertainty))
    assert abs(theta - 0.338) <= 2 * sd
