"""A few samples turn any antenna's survey into water content."""

import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from surveys import DATA, PATCHES, START, THETA, write_survey

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import simulate_traces, write_dt1
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.soil.calibration import Pairing, Regression, Term
from gprsm.gprsm_plugin.core.soil.calibration_file import Calibration

TRACE, LINE = np.arange(10, 120, 10)[::2].repeat(2), np.arange(12) % 3
PLACES, WATER = START + np.c_[TRACE / 10, 2 * LINE], THETA[PATCHES[TRACE]]
SHUFFLED = np.random.default_rng(0).permutation(WATER)


def write_samples(path, water=WATER, places=PLACES, dates=None):
    degrees = np.transpose(Transformer.from_crs(32755, 4326, always_xy=True).transform(*places.T))
    rows = zip(degrees.tolist(), water, dates or [""] * len(water))
    path.write_text("lon,lat,vwc,date\n" + "".join(f"{x},{y},{w},{d}\n" for (x, y), w, d in rows))
    return path


@pytest.fixture(scope="module")
def housing(tmp_path_factory):
    """Antennas too close for a ground wave."""
    return write_survey(tmp_path_factory.mktemp("close") / "radar", offset=0.12, noise=0.003)


def test_the_soil_model_is_corrected_by_the_samples_of_the_day(folder, tmp_path):
    dates = ["2025-05-12"] * 12 + ["2025-06-01"] * 12
    water, places = 100 * np.r_[WATER + 0.04, WATER / 2], np.vstack([PLACES, PLACES])
    made = gprsm.moisture_map(
        folder, samples=write_samples(tmp_path / "s.csv", water, places, dates)
    )
    theta = made.measurement.lines[0].readings.theta
    assert np.nanmedian(np.abs(theta - THETA[PATCHES] - 0.04)) < 0.005
    assert made.calibration.model.quantity == "permittivity"
    assert "Samples of other days are left out: 12." in made.log.notes


def regressions(shuffled=False, position_error=0.0, rivals=0):
    """Fields whose water content is twice the reading, with readings of noise beside that."""
    position = np.array([(x, y) for x in np.arange(0, 60, 0.5) for y in range(0, 40, 2)], float)
    reading = 0.04 * np.sin(position[:, :1] / 4.5) * np.cos(position[:, 1:] / 4.5)
    for random in map(np.random.default_rng, range(60)):
        rows = random.choice(len(position), 12)
        water = random.normal(0.2 + 2 * reading[rows, 0], 0.01)
        water = random.permutation(water) if shuffled else water
        places = random.normal(position[rows], position_error / 2**0.5)
        others = np.sin(position @ random.normal(0, 0.2, (2, rivals)))
        terms = [Term(np.ones_like(reading), 0.2, [0.1]), Term(reading, 0, [3])]
        terms.append(Term(others, 0, (0.002, 0.02), (0.5, 0.5)))
        yield water, Regression.of(terms, Pairing.near(places, position), water)


def test_a_phones_error_does_not_flatten_the_slope():
    """In this field, a line through the nearest readings is a fifth too flat."""
    slopes = [found.coefficients[1] for _, found in regressions(position_error=3)]
    assert np.median(slopes) == pytest.approx(2, rel=0.1)


def test_left_out_samples_do_not_flatter_many_readings():
    ratios = [
        np.std(found.left_out - water) / water.std()
        for water, found in regressions(shuffled=True, rivals=4)
    ]
    assert np.median(ratios) >= 1


@pytest.mark.parametrize("version", [3, 4, 5])
def test_a_calibration_is_kept_whole(tmp_path, version):
    stored = DATA / f"calibration_format_{version}.json"
    Calibration.read(stored).write(tmp_path / "c.json")
    again = json.loads((tmp_path / "c.json").read_text())
    assert again.items() >= (json.loads(stored.read_text()) | {"format": 5}).items()


def test_the_calibration_of_an_index_is_for_its_own_antenna_and_day(housing, tmp_path):
    made = gprsm.moisture_map(housing, samples=write_samples(tmp_path / "s.csv"))
    made.calibration.write(path := tmp_path / "c.json")
    settings = gprsm.Settings(path)
    for other in ({"frequency": 600}, {"separation": 0.15}):
        with pytest.raises(gprsm.InputError, match="does not carry over to another antenna"):
            gprsm.moisture_map(housing, placement=gprsm.Placement(**other), settings=settings)
    later = shutil.copytree(housing, tmp_path / "2025-06-01")
    same, other = (gprsm.moisture_map(one, settings=settings) for one in (housing, later))
    sds = [np.nanmedian(one.uncertainty.raster.values) for one in (same, other)]
    assert sds[1] == pytest.approx(np.hypot(sds[0], 0.05), rel=0.1)


def test_a_calibration_remembers_how_deep_its_samples_reached(housing, tmp_path):
    samples, settings = write_samples(tmp_path / "s.csv"), gprsm.Settings(sample_depth=0.3)
    made = gprsm.moisture_map(
        housing, method="early-time signal", samples=samples, settings=settings
    )
    made.calibration.write(tmp_path / "c.json")
    again = gprsm.moisture_map(housing, settings=gprsm.Settings(tmp_path / "c.json"))
    assert made.map.settings["layers_m"] == again.map.settings["layers_m"] == "0, 0.3"


@pytest.mark.parametrize(
    ("name", "most"), [("housing", 0.025), ("bowties", 0.025), ("drying", 0.015)]
)
def test_simulated_fields(reference, name, most):
    folder = reference / "simulated" / "fields" / name
    lines = gprsm.moisture_map(folder / "radar", samples=folder / "samples.csv").measurement.lines
    theta, sd = (
        np.concatenate([getattr(o.readings, k) for o in lines]) for k in ("theta", "theta_sd")
    )
    error = theta - np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=5)
    assert np.isfinite(error).mean() >= 0.8
    assert np.sqrt(np.nanmean(error**2)) <= most
    assert np.mean(np.abs(error) <= 2 * sd) >= 0.85


def test_samples_far_from_the_radars_level_are_a_finding(folder, tmp_path):
    made = gprsm.moisture_map(folder, samples=write_samples(tmp_path / "s.csv", WATER + 0.15))
    assert "The sources disagree: the samples are 0.1" in " ".join(made.log.warnings)
    assert np.nanmin(made.uncertainty.raster.values) > 0.04


def test_samples_that_explain_nothing_still_set_a_level_that_is_off(folder, tmp_path):
    samples = write_samples(tmp_path / "s.csv", SHUFFLED + 0.12)
    made = gprsm.moisture_map(folder, samples=samples)
    readings = made.measurement.lines[0].readings
    assert "explain nothing" in " ".join(made.log.warnings)
    assert np.mean(np.abs(readings.theta - THETA[PATCHES] - 0.12) < 2 * readings.theta_sd) > 0.85


@pytest.mark.parametrize("name", ["s.gpkg", "s.shp", "s.geojson"])
def test_a_script_takes_samples_from_a_gis_file(folder, tmp_path, name):
    dates = ["2025-05-12"] * 12 + ["2025-06-01"] * 12
    water, places = np.r_[WATER + 0.04, WATER / 2], np.vstack([PLACES, PLACES])
    table = write_samples(tmp_path / "s.csv", water, places, dates)
    opened = ["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat", "AUTODETECT_TYPE=YES"]
    source = gdal.OpenEx(str(table), gdal.OF_VECTOR, open_options=[*opened, "KEEP_GEOM_COLUMNS=NO"])
    gdal.VectorTranslate(str(tmp_path / name), source, srcSRS="EPSG:4326", dstSRS="EPSG:3857")
    made = gprsm.moisture_map(folder, samples=tmp_path / name)
    theta = made.measurement.lines[0].readings.theta
    assert np.nanmedian(np.abs(theta - THETA[PATCHES] - 0.04)) < 0.005
    assert "Samples of other days are left out: 12." in made.log.notes


def test_a_gis_file_that_is_damaged_or_holds_several_layers_is_refused(tmp_path):
    table, path = str(write_samples(tmp_path / "s.csv")), tmp_path / "s.gpkg"
    gdal.VectorTranslate(str(path), table, layerName="one")
    assert np.isfinite(gprsm.Samples.read(path).table.position).all()
    gdal.VectorTranslate(str(path), table, layerName="two", accessMode="update")
    with pytest.raises(gprsm.InputError, match=r"holds the layers one(,| and) two"):
        gprsm.Samples.read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(gprsm.InputError, match="cannot be read as a layer"):
        gprsm.Samples.read(path)


@pytest.mark.parametrize("wild", [[4], [1, 8]])
def test_wild_samples_are_named_and_the_rest_are_used(folder, tmp_path, wild):
    water = WATER + 0.02
    water[wild] = 0.85
    samples = write_samples(tmp_path / "s.csv", water)
    made = gprsm.moisture_map(folder, samples=samples)
    fit = gprsm.calibrate(made.measurement.table, samples)
    for one in (made, fit):
        assert one.calibration.samples == 12 - len(wild)
        assert f"0.850 in row {wild[0] + 2}" in " ".join(one.log.warnings)
    theta = made.measurement.lines[0].readings.theta
    assert np.nanmedian(np.abs(theta - THETA[PATCHES] - 0.02)) < 0.005


@pytest.mark.parametrize(("factor", "is_told"), [(1, False), (1 / 1.5, True)])
def test_samples_by_mass_are_a_likely_cause(folder, tmp_path, factor, is_told):
    made = gprsm.moisture_map(folder, samples=write_samples(tmp_path / "s.csv", factor * WATER))
    assert ("likely causes are samples by mass" in " ".join(made.log.warnings)) == is_told


def test_a_clicked_arch_keeps_its_value_when_samples_are_given(housing, tmp_path):
    arch = gprsm.Guide("arch", "LINE0", None, 60, time_ns=17, velocity=0.1)
    settings = gprsm.Settings(guides=[arch])
    values = []
    for samples in (None, write_samples(tmp_path / "s.csv")):
        table = gprsm.moisture_map(housing, settings=settings, samples=samples).measurement.table
        values.append(table.numbers("echo_theta")[table.numbers("guided") == 1].tolist())
    assert values[0] == values[1] == pytest.approx([0.168], abs=0.05)


def test_out_of_range_follows_the_soil_model(tmp_path):
    """The line ends at a permittivity of 51, which is beyond Topp's equation."""
    theta = gprsm.TOPP.water(epsilon := np.linspace(25, 51, 120))
    data = simulate_traces(theta, 450, 0.6, np.arange(200) * 0.2, np.random.default_rng(0))
    write_dt1(Radargram(tmp_path / "a.DT1", data, 0.2, 450, 0.6, np.arange(120) * 0.1))
    Calibration(peat := gprsm.crim(0.85, 3), 10).write(path := tmp_path / "peat.json")
    grid = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610")
    plain = gprsm.measure(gprsm.import_survey(tmp_path, grid), "ground wave").lines[0].readings
    assert np.mean(plain.flag[105:] == "out of range") > 0.9
    own = gprsm.moisture_map(tmp_path, placement=grid, settings=gprsm.Settings(path))
    wettest = own.measurement.lines[0].readings.theta[105:]
    assert np.mean(np.abs(wettest - peat.water(epsilon[105:])) < 0.01) > 0.9
