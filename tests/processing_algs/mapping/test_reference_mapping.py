"""Interpolation of the reference points, with default settings."""

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from qgis.core import QgsVectorLayer
from running import point_layer


def table(path, x, y, epsg):
    return QgsVectorLayer(
        f"{path.as_uri()}?xField={x}&yField={y}&crs=EPSG:{epsg}", "", "delimitedtext"
    )


def test_simulated_transects(run, reference):
    folder = reference / "simulated" / "transects"
    x, y, truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1).T
    points = table(folder / "points.csv", "x", "y", 32610)
    done = run("kriging", INPUT=points, FIELD="theta", UNCERTAINTY="TEMPORARY_OUTPUT")
    error = done.sample(x, y) - truth
    assert np.sqrt(np.mean(error**2)) <= 1.05 * 0.0043
    assert 0.88 <= np.mean(np.abs(error) <= 2 * done.sample(x, y, "UNCERTAINTY")) <= 0.995
    error = run("idw", INPUT=points, FIELD="theta").sample(x, y) - truth
    assert np.sqrt(np.mean(error**2)) < 0.0065


@pytest.mark.parametrize("name", ["kriging", "idw"])
@pytest.mark.parametrize(("day", "mean"), [("08", 38.2), ("29", 14.8)])
def test_probe_readings_in_degrees(run, reference, name, day, mean):
    folder = reference / "real" / "kansas_probe"
    points = table(folder / f"kona_{day}_jul_2019.csv", "Longitude", "Latitude", 4326)
    done = run(name, INPUT=points, FIELD="Moisture", BOUNDARY=folder / "kona.json")
    file = gdal.Open(done.results["OUTPUT"])
    values = file.ReadAsArray()
    assert done.layer().crs().authid() == "EPSG:32614"
    assert values[values != -9999].mean() == pytest.approx(mean, abs=1)
    assert file.GetGeoTransform()[1] == 2


def test_one_odd_reading_makes_no_anisotropy(run, reference):
    path = reference / "real" / "kansas_probe" / "kona_25_jul_2019.csv"
    done = run("kriging", INPUT=table(path, "Longitude", "Latitude", 4326), FIELD="Period")
    assert gdal.Open(done.results["OUTPUT"]).GetMetadata()["anisotropy"] == "1"


def test_failed_readings_are_named(run, reference):
    path = reference / "real" / "kansas_probe" / "kona_25_jul_2019.csv"
    done = run("kriging", INPUT=table(path, "Longitude", "Latitude", 4326), FIELD="Permittivity")
    assert "(9999999)" in done.warnings
    assert gdal.Open(done.results["OUTPUT"]).ReadAsArray().max() < 40


def test_seven_dates_of_probe_readings(run, reference, tmp_path):
    folder, maps = reference / "real" / "kansas_probe", []
    for path in sorted(folder.glob("*.csv")):
        points, output = table(path, "Longitude", "Latitude", 4326), tmp_path / f"{path.stem}.tif"
        maps.append(run("kriging", INPUT=points, FIELD="Moisture", OUTPUT=output).results["OUTPUT"])
    change = run("difference", BEFORE=maps[0], AFTER=maps[-1]).results["MEAN_CHANGE"]
    assert change == pytest.approx(-23.4, abs=2)
    assert (
        run("stability", INPUTS=maps, SITES="TEMPORARY_OUTPUT").table("SITES")["rmse"] < 0.05
    ).all()
    zones = run("zones", INPUTS=maps).table()
    assert (np.diff(sum(zones[f"mean_{n}"] for n in range(1, 8))) > 0).all()


def test_left_out_probes_lie_within_two_probe_sd(run, reference):
    to_metres, inside = Transformer.from_crs(4326, 32614, always_xy=True).transform, []
    for path in sorted((reference / "real" / "kansas_probe").glob("*.csv")):
        rows = table(path, "Longitude", "Latitude", 4326).getFeatures()
        names = "Longitude", "Latitude", "Moisture"
        rows = np.array([[f[name] or np.nan for name in names] for f in rows], float)
        rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 2] < 100)]
        place, value = np.transpose(to_metres(*rows.T[:2])), rows[:, 2]
        out = np.random.default_rng(0).random(len(value)) < 0.25
        points = point_layer(place[~out], 32614, Moisture=value[~out])
        done = run("kriging", INPUT=points, FIELD="Moisture", PROBE_SD="TEMPORARY_OUTPUT")
        error = np.abs(done.sample(*place[out].T) - value[out])
        inside += list((error <= 2 * done.sample(*place[out].T, "PROBE_SD"))[np.isfinite(error)])
    assert len(inside) > 400
    assert 0.9 <= np.mean(inside) <= 0.99
