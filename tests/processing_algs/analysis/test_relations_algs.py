"""Comparison, texture and zones."""

import numpy as np
import pytest
from rasters import NORTH, WEST, read, slope, write
from running import point_layer
from scipy import stats
from scipy.ndimage import gaussian_filter

PLACES = np.random.default_rng(0).integers(0, (60, 40), (30, 2)) + np.array(
    [WEST + 0.5, NORTH - 39.5]
)


def smooth(random, width):
    field = gaussian_filter(random.normal(size=(120, 120)), width, mode="wrap")[:40, :60]
    return (field - field.mean()) / field.std()


def test_two_maps_of_water(run, tmp_path):
    random = np.random.default_rng(0)
    one = 0.2 + 0.03 * smooth(random, 3)
    other = one + 0.02 + 0.01 * smooth(random, 1)
    paths = {"INPUT": write(tmp_path / "a.tif", one), "REFERENCE": write(tmp_path / "b.tif", other)}
    done = run("compare", **paths, REPORT=tmp_path / "a.html")
    expected = {
        "R": stats.pearsonr(one.ravel(), other.ravel())[0],
        "SPEARMAN": stats.spearmanr(one.ravel(), other.ravel())[0],
        "RMSE": np.hypot(0.02, 0.01),
        "BIAS": -0.02,
    }
    assert {key: done.results[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert f"or {100 * np.hypot(0.02, 0.01) / 0.2:.1f} % of the map's mean" in done.log
    assert done.table()["reference"] == pytest.approx(other.ravel())


@pytest.mark.parametrize(
    ("name", "factor", "said"),
    [
        ("ndvi", 1, "different quantities"),
        ("b", 3, "different quantities"),
        ("b", 100, "like percent"),
    ],
)
def test_no_rmse_between_unlike_things(run, tmp_path, name, factor, said):
    other = write(tmp_path / f"{name}.tif", lambda x, y: factor * slope(x, y))
    done = run("compare", INPUT=write(tmp_path / "a.tif"), REFERENCE=other)
    assert (done.results["R"], done.results["RMSE"], done.results["BIAS"]) == (
        pytest.approx(1),
        None,
        None,
    )
    assert said in done.log


def test_map_against_samples(run, tmp_path):
    water = np.r_[slope(*PLACES.T)[:-1] + 0.01, 9999999, 0.2]
    samples = point_layer(np.r_[PLACES, [(WEST - 9, NORTH)]], water=water)
    done = run("compare", INPUT=write(tmp_path / "a.tif"), SAMPLES=samples, SAMPLE_FIELD="water")
    assert done.results["BIAS"] == pytest.approx(-0.01, abs=1e-6)
    assert len(done.table()["x"]) == 29
    assert "9999999" in done.warnings
    assert "either a REFERENCE" in run("compare", INPUT=tmp_path / "a.tif").error


def test_texture(run, tmp_path):
    def sand(x, y):
        return 150 - 400 * slope(x, y)

    noise, maps = np.random.default_rng(1).normal(0, 2, 30), [write(tmp_path / "a.tif")]
    maps.append(write(tmp_path / "b.tif", 0.2 + 0.02 * smooth(np.random.default_rng(1), 2)))
    given = {"INPUTS": maps, "SAND_FIELD": "sand", "REPORT": tmp_path / "a.html"}
    samples = point_layer(PLACES, sand=(sand(*PLACES.T) + noise) / 100, clay=np.full(30, 0.1))
    done = run("texture", SAMPLES=samples, CLAY_FIELD="clay", **given)
    assert done.sample(*PLACES.T) == pytest.approx(sand(*PLACES.T), abs=2)
    assert done.results["CV_RMSE"] == pytest.approx(2, abs=0.5)
    assert "sandy loam" in (tmp_path / "a.html").read_text("utf-8")
    done = run("texture", SAMPLES=point_layer(PLACES, sand=50 + noise), **given)
    assert "too weak to map" in done.warnings
    assert np.isnan(read(done.results["OUTPUT"])).all()
    assert (
        "Too few" in run("texture", SAMPLES=point_layer(PLACES[:5], sand=noise + 9), **given).error
    )


def test_zones_are_found_ordered_and_whole(run, tmp_path):
    water = np.select([np.arange(60) < 10, np.arange(60) < 30], [0.3, 0.1], 0.2) * np.ones((40, 1))
    water[5:7, 40:42], water[20, 20] = 0.3, np.nan
    noisy = np.random.default_rng(0).normal(water, 0.01)
    paths = [write(tmp_path / "ndvi.tif", 0.9 - noisy), write(tmp_path / "water.tif", noisy)]
    done = run("zones", INPUTS=paths, REPORT=tmp_path / "a.html")
    zones = list(done.layer().getFeatures())
    assert [(z["zone"], z["area_m2"], z.geometry().area()) for z in zones] == [
        (1, 799, 799),
        (2, 1200, 1200),
        (3, 400, 400),
    ]
    assert [z["mean_2"] for z in zones] == pytest.approx([0.1, 0.2, 0.3], abs=0.002)
    assert list(run("zones", INPUTS=paths, MIN_AREA=0).table()["area_m2"]) == [799, 1196, 404]


def test_zones_of_noise_are_valid_and_repeatable(run, tmp_path):
    path = write(tmp_path / "a.tif", 0.2 + 0.02 * smooth(np.random.default_rng(0), 0.6))
    first, second = (
        [
            f.geometry()
            for f in run("zones", INPUTS=[path], COUNT=4, MIN_AREA=20).layer().getFeatures()
        ]
        for _ in range(2)
    )
    assert [shape.asWkt() for shape in first] == [shape.asWkt() for shape in second]
    assert all(shape.isGeosValid() for shape in first)
    assert sum(shape.area() for shape in first) == pytest.approx(2400)
    assert min(part.area() for shape in first for part in shape.constParts()) >= 20 - 1e-6
    assert (
        "same everywhere"
        in run("zones", INPUTS=[write(tmp_path / "b.tif", np.full((9, 9), 0.2))]).error
    )
