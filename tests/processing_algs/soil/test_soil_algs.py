"""Soil models, calibration, and the early-time indices that need it."""

import numpy as np
import pytest
from osgeo import gdal
from running import point_layer
from scipy.stats import spearmanr
from surveys import DATA, PATCHES, SOUNDINGS, START, THETA, write_survey

from gprsm.gprsm_plugin.core.soil.calibration_file import Calibration
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED, TOPP

EPSILON = np.linspace(5, 25, 12)
WATER = -0.14 + 0.12 * np.sqrt(EPSILON) + 0.006 * np.cos(np.arange(12) * 2.4)
PLACES = START + np.c_[np.arange(12) * 5, np.zeros(12)]


def samples_along(**columns):
    """At the middle of each patch of the test survey's first two lines."""
    places = START + [(x, y) for y in (0, 2) for x in np.arange(1, 12, 2)]
    return point_layer(
        places, 32755, **{k: np.tile(v[PATCHES[10::20]], 2) for k, v in columns.items()}
    )


@pytest.mark.parametrize(
    ("given", "theta"),
    [
        ({}, 0.1684),
        ({"MODEL": 1, "POROSITY": 0.5, "SOLID": 4}, 1.5 / (np.sqrt(80.103) - 1)),
        ({"MODEL": 2, "POROSITY": 0.5, "SOLID": 3.9}, 6.55 / 79),
        ({"MODEL": 3, "COEFFICIENTS": "-0,1; 0,1"}, 0.2),
        ({"MODEL": 4, "COEFFICIENTS": "0.01, 0.02, -0.0001"}, 0.1819),
    ],
)
def test_to_moisture(run, given, theta):
    speeds = [str(LIGHT_SPEED / 3), "0.03", "", "0"]
    layer = point_layer(PLACES[:4], speed=speeds, speed_sd=[0.001] * 4, theta=[9.0] * 4)
    done = run("tomoisture", INPUT=layer, FIELD="speed", **given)
    table = done.table()
    assert table["theta"] == pytest.approx([theta, *[np.nan] * 3], abs=1e-4, nan_ok=True)
    assert list(table["flag"]) == ["", "out of range", "no reading", "out of range"]
    assert table["epsilon"][0] == pytest.approx(9)
    assert 0.002 < table["theta_sd"][0] < 0.005
    assert table["x"] == pytest.approx(PLACES[:4, 0])


@pytest.mark.parametrize(
    ("water", "given", "said"),
    [
        (WATER, {}, "a fraction"),
        (100 * WATER, {}, "percent"),
        (100 * WATER / 1.4, {"BULK_DENSITY": 1.4}, "by mass"),
        (WATER / 1.4, {"DENSITY_FIELD": "density"}, "by mass"),
    ],
)
def test_calibrate(run, tmp_path, water, given, said):
    readings = point_layer(np.r_[PLACES, PLACES + 2], epsilon=np.r_[EPSILON, EPSILON + 9])
    samples = point_layer(PLACES + 0.5, water=water, density=np.full(12, 1400.0))
    given = given | {"SAMPLES": samples, "SAMPLE_FIELD": "water", "REPORT": tmp_path / "a.html"}
    done = run("calibrate", INPUT=readings, FIELD="epsilon", RADIUS=1, **given)
    root = np.sqrt(EPSILON)
    errors = [
        np.polyval(np.polyfit(np.delete(root, k), np.delete(WATER, k), 1), root[k]) - WATER[k]
        for k in range(12)
    ]
    assert done.results["RMSE"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    model = Calibration.read(done.results["OUTPUT"]).model
    assert model.coefficients == pytest.approx(np.polyfit(root, WATER, 1)[::-1])
    usual = run("calibrate", INPUT=readings, FIELD="epsilon", **given).results["OUTPUT"]
    assert Calibration.read(usual).model.water(EPSILON) == pytest.approx(
        model.water(EPSILON), abs=0.01
    )
    assert said in done.log
    assert (
        f"Plain Topp: RMSE {np.sqrt(np.mean((TOPP.water(EPSILON) - WATER) ** 2)):.4f}" in done.log
    )


@pytest.mark.parametrize("model", range(5))
def test_every_model_can_be_fitted(run, model):
    pairs = point_layer(PLACES, epsilon=EPSILON, water=WATER)
    path = run(
        "calibrate", INPUT=pairs, FIELD="epsilon", SAMPLE_FIELD="water", MODEL=model
    ).results["OUTPUT"]
    table = run("tomoisture", INPUT=pairs, FIELD="epsilon", CALIBRATION=path).table()
    assert np.mean(table["theta"] - WATER) == pytest.approx(0, abs=1e-9)
    assert table["theta_sd"] == pytest.approx(Calibration.read(path).model.rmse)


def test_calibrate_refusals(run):
    def error(places, water, **given):
        readings, samples = point_layer(PLACES, epsilon=EPSILON), point_layer(places, w=water)
        return run(
            "calibrate", INPUT=readings, FIELD="epsilon", SAMPLES=samples, SAMPLE_FIELD="w", **given
        ).error

    assert "Too few samples: 3" in error(PLACES[:3], WATER)
    assert "the nearest is 30 m away" in error(PLACES + np.array([0, 30]), WATER)
    assert "mix fractions and percent" in error(PLACES, WATER * ([1, 100] * 6))
    assert "Change SAMPLE_UNIT" in error(PLACES, 100 * WATER, SAMPLE_UNIT=1)
    assert "Change SAMPLE_UNIT" in error(PLACES, WATER, SAMPLE_UNIT=2)


def test_every_method_takes_a_calibration(run, folder):
    grid = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 1}
    echoes = run("importsurvey", INPUT=DATA / "echoes", **grid).layer()
    for name, given in (
        ("groundwave", {"SURVEY": run("importsurvey", INPUT=folder).layer()}),
        ("hyperbolas", {"SURVEY": echoes}),
        ("reflector", {"SURVEY": echoes, "DEPTH": 0.55}),
        ("sounding", {"INPUT": SOUNDINGS[2]}),
    ):
        table = run(name, CALIBRATION=DATA / "calibration_format_1.json", **given).table()
        assert table["theta"] == pytest.approx(-0.14 + 0.12 * table["epsilon"] ** 0.5, nan_ok=True)
        assert 0.01 < np.nanmin(table["theta_sd"]) < 0.02


def indices(run, folder, **given):
    return run("earlytime", SURVEY=run("importsurvey", INPUT=folder).layer(), **given).table()


def test_indices_rank_with_water_whatever_the_polarity(run, tmp_path):
    def fading(traces):
        return traces / np.sqrt(np.array([4, 6, 9, 13, 18, 25]))[:, None]

    upright, inverted = (
        indices(run, write_survey(tmp_path / f"{gain}", offset=0.24, gain=gain, change=fading))
        for gain in (1, -2)
    )
    for name, sign in (("aea_inv", 1), ("cfa_inv", 1), ("amplitude", -1)):
        assert inverted[name] * 2**sign == pytest.approx(upright[name], rel=0.01)
    for name in ("aea_inv", "cfa_inv"):
        assert spearmanr(upright[name], np.tile(THETA[PATCHES], 3))[0] > 0.8
    assert "theta" not in upright


def test_indices_of_a_known_pulse(run, tmp_path):
    def ricker(traces):
        square = (np.pi * (np.arange(traces.shape[1]) * 0.2 * 0.45 - 4)) ** 2
        return np.tile((1 - 2 * square) * np.exp(-square), (6, 1))

    folder = write_survey(tmp_path / "pulse", lines=1, change=ricker)
    whole, half = (indices(run, folder, FRACTION=share) for share in (1, 0.5))
    main_lobe = np.sqrt(2) / np.pi / 0.45  # ns
    # The band-pass takes about a tenth off so sharp a pulse.
    assert 1 / whole["aea_inv"] == pytest.approx(0.9 * 9_300, rel=0.06)
    assert 1 / whole["cfa_inv"] == pytest.approx(9_000 * main_lobe * np.exp(-0.5), rel=0.06)
    assert half["cfa_inv"] == pytest.approx(2 * whole["cfa_inv"], rel=0.15)


def test_index_is_mapped_as_one_until_it_is_calibrated(run, tmp_path):
    def fading(traces):
        return traces * (0.1 / (THETA + 0.05))[:, None]

    folder, points = write_survey(tmp_path / "a", offset=0.12, change=fading), tmp_path / "a.gpkg"
    done = run("moisturemap", INPUT=folder, METHOD=4, POINTS=points, REPORT=tmp_path / "a.html")
    assert "It is not water content" in done.warnings
    file = gdal.Open(done.results["OUTPUT"])
    assert file.GetRasterBand(1).GetDescription() == "Index aea_inv, not water content"
    assert "Give a CALIBRATION" in run("tomoisture", INPUT=points, FIELD="aea_inv").error

    given = {"SAMPLES": samples_along(water=THETA), "SAMPLE_FIELD": "water", "RADIUS": 0.5}
    path = run("calibrate", INPUT=points, FIELD="aea_inv", **given).results["OUTPUT"]
    done = run("moisturemap", INPUT=folder, CALIBRATION=path)
    assert "does not carry over" not in done.warnings
    found = done.sample(START[0] + np.arange(1, 12, 2), np.full(6, START[1] + 4))
    assert found == pytest.approx(THETA[PATCHES[10::20]], abs=0.04)
    other = run("moisturemap", INPUT=folder, CALIBRATION=path, FREQUENCY=500)
    assert "does not carry over to another antenna" in other.error
    lines = run("importsurvey", INPUT=folder, SEPARATION=0.2, OUTPUT=tmp_path / "lines.gpkg")
    wider = run("earlytime", SURVEY=lines.results["OUTPUT"], OUTPUT=tmp_path / "b.gpkg")
    other = run("tomoisture", INPUT=wider.results["OUTPUT"], FIELD="aea_inv", CALIBRATION=path)
    assert "antenna at 0.12 m, and this one is at 0.2 m" in other.error
    assert "No map" in run("moisturemap", INPUT=folder, CALIBRATION=path, METHOD=1).error
