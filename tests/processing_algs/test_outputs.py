"""No output harms an input or other data, and all appear together or not at all."""

import csv
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasters
from folders import contents
from osgeo import gdal, ogr
from qgis.core import QgsRectangle, QgsVectorLayer
from running import Feedback, Run, point_layer
from surveys import write_survey

from gprsm.gprsm_plugin.core.staging import Staging

PROBES = {"INPUT": "farm.gpkg|layername=probes", "FIELD": "epsilon"}
FARM = {"probes": 80, "blocks": 2}
PLACES = np.c_[551000 + np.arange(3.0), np.full(3, 4254000.0)]


def table(name, file="farm.gpkg"):
    return f"ogr:dbname='{file}' table=\"{name}\" (geom)"


def tables(path="farm.gpkg"):
    file = ogr.Open(str(path))
    return {layer.GetName(): layer.GetFeatureCount() for layer in file}


@pytest.mark.parametrize(
    "output", [table("probes"), table("PROBES"), "farm.gpkg", "farm.gpkg|layername=probes"]
)
def test_an_input_table_is_no_output(run, case, output):
    case("output-table-is-input")
    assert "is an input" in run("tomoisture", **PROBES, OUTPUT=output).error
    assert tables() == FARM


def test_zones_are_not_replaced_by_their_prescription(run, case):
    case("output-table-is-input")
    water = run("idw", **PROBES | {"FIELD": "theta"}).results["OUTPUT"]
    zones = {"ZONES": "farm.gpkg|layername=blocks", "PRESCRIPTION": table("blocks")}
    assert "is an input" in run("irrigation", INPUT=water, TARGET=0.3, ROOT_DEPTH=1, **zones).error
    assert tables() == FARM


def test_a_new_table_joins_the_others_and_can_be_made_again(run, case):
    case("output-table-is-input")
    for _ in range(2):
        done = run("tomoisture", **PROBES, OUTPUT=table("wet"))
        assert done.layer().featureCount() == 80
        assert tables() == FARM | {"wet": 80}


def test_a_geopackage_with_other_data_keeps_it(run, case):
    case("output-table-is-input")
    done = run("tomoisture", INPUT=point_layer(PLACES, epsilon=[5, 6, 7]), OUTPUT="farm.gpkg")
    assert "holds other data" in done.warnings
    assert tables() == FARM | {"farm": 3}


@pytest.mark.parametrize(
    "output", [table("wet"), table("blocks"), table("a", "new/b.gpkg"), "a.shp"]
)
def test_cancel_leaves_no_half_table(provider, case, output):
    folder, feedback = case("output-table-is-input"), Feedback()
    before = contents(folder)
    feedback.progressChanged.connect(lambda done: done > 80 and feedback.cancel())
    many = point_layer(np.repeat(PLACES, 1000, axis=0), epsilon=np.full(3000, 9.0))
    done = Run(provider.algorithm("tomoisture"), {"INPUT": many, "OUTPUT": output}, feedback)
    assert not done.results
    assert tables() == FARM
    assert set(contents(folder)) == set(before)


@pytest.mark.parametrize(
    "outputs",
    [
        {"OUTPUT": "farm.gpkg"},
        {"OUTPUT": "map.asc"},
        {"OUTPUT": "map.tif", "REPORT": "farm.gpkg"},
        {"OUTPUT": "map.tif", "REPORT": "map.tif"},
        {"OUTPUT": "map.tif", "REPORT": "probes.geojson"},
    ],
)
def test_a_wrong_name_is_refused_before_the_work(run, case, outputs):
    before = contents(folder := case("raster-output-not-tif"))
    done = run("idw", INPUT="probes.geojson", **outputs)
    assert "name" in done.error
    assert "Cross-validation" not in done.log
    assert contents(folder) == before


def test_the_source_of_a_virtual_raster_is_an_input(run, tmp_path):
    path = rasters.write(tmp_path / "a.tif")
    gdal.BuildVRT(str(tmp_path / "b.vrt"), [path]).FlushCache()
    done = run("irrigation", INPUT=tmp_path / "b.vrt", TARGET=0.3, ROOT_DEPTH=1, OUTPUT=path)
    assert "is an input" in done.error


@pytest.mark.parametrize("fid", [[1, 1, 2], ["a", "b", "c"]])
@pytest.mark.parametrize("output", ["out.gpkg", table("t", "out.gpkg")])
def test_a_fid_that_is_no_key_loses_no_row(run, tmp_path, monkeypatch, fid, output):
    monkeypatch.chdir(tmp_path)
    done = run("tomoisture", INPUT=point_layer(PLACES, epsilon=[5, 6, 7], fid=fid), OUTPUT=output)
    assert list(done.table()["fid_old"]) == fid


def test_a_shapefile_loses_its_old_index(run, case):
    case("stale-qix")
    assert run("tomoisture", INPUT="south.geojson", OUTPUT="out.shp").ok
    file = ogr.Open("out.shp")
    file.GetLayer().SetSpatialFilterRect(551000, 4254000, 551040, 4254040)
    assert len(list(file.GetLayer())) == 21
    assert not Path("out.qix").exists()


def test_a_shapefile_keeps_its_letters(run, tmp_path):
    names = ["Süd", "поле", "畑"]
    points = point_layer(PLACES, epsilon=[5, 6, 7], name=names)
    assert run("tomoisture", INPUT=points, OUTPUT=tmp_path / "a.shp").ok
    assert [row["name"] for row in QgsVectorLayer(str(tmp_path / "a.shp")).getFeatures()] == names


@pytest.mark.parametrize("layer", ["rx.shp", table("rx")])
def test_one_failure_takes_all_outputs_back(run, case, monkeypatch, layer):
    folder = case("output-table-is-input")
    given = {"INPUT": rasters.write(folder / "a.tif"), "ROOT_DEPTH": 1}
    outputs = {"OUTPUT": "need.tif", "PRESCRIPTION": layer}
    assert run("irrigation", **given, **outputs, TARGET=0.3).ok
    before, move_in = contents(folder), Staging.move_in

    def then_fail(staging, undo):
        is_last = layer != "rx.shp" or any(staging.folder.glob("*.shp"))
        move_in(staging, undo)
        if is_last:
            raise OSError(28, "No space left on device", "rx")

    monkeypatch.setattr(Staging, "move_in", then_fail)
    assert "No space left" in run("irrigation", **given, **outputs, TARGET=0.4).error
    assert contents(folder) == before


def test_text_does_not_become_a_formula(run, tmp_path):
    notes = ["=1+1", "@SUM(A1)", "-5"]
    points = point_layer(PLACES, epsilon=[5, 6, 7], note=notes, slope=[-1.5, 0, 1])
    for name in ("a.csv", "a.xlsx"):
        assert run("tomoisture", INPUT=points, OUTPUT=tmp_path / name).ok
        assert list(run("tomoisture", INPUT=tmp_path / name).table()["note"]) == notes
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["note"] for row in rows] == ["'=1+1", "'@SUM(A1)", "-5"]
    assert float(rows[0]["slope"]) == -1.5
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")


# Not shapely: with that broken, QGIS 3.44 itself starts no plugin.
@pytest.mark.parametrize("package", ["matplotlib", "pyproj", "scipy"])
def test_broken_packages(qgis_process, case, package):
    folder = case("raster-output-not-tif")
    (folder / package).mkdir()
    (folder / package / "__init__.py").write_text("raise ValueError('numpy.dtype size changed')")
    given = {"INPUT": "probes.geojson", "OUTPUT": "map.tif", "REPORT": "report.html"}
    words = (f"{name}={folder / file}" for name, file in given.items())
    if package == "pyproj":  # only lines need it
        words = f"INPUT={write_survey(folder / 'radar', 1)}", f"OUTPUT={folder / 'map.tif'}"
    name = "gprsm:moisturemap" if package == "pyproj" else "gprsm:kriging"
    done = qgis_process("run", name, "--", *words, PYTHONPATH=str(folder))
    assert f"needs {package}, which is missing or broken" in done.stdout + done.stderr
    assert (folder / "map.tif").exists() == (package == "matplotlib") == (done.returncode == 0)


@pytest.mark.parametrize(
    "name", ["a", "a.json", "a.geojson", "a.fgb", "a.sqlite", "a.tab", "a.kml"]
)
def test_other_formats(run, tmp_path, name):
    points = point_layer(PLACES, epsilon=[5, 6, 7])
    for _ in range(2):
        assert run("tomoisture", INPUT=points, OUTPUT=tmp_path / name).layer().featureCount() == 3


def test_a_large_layer_has_its_spatial_index(run, tmp_path):
    places = np.random.default_rng(0).uniform(0, 100, (20_001, 2)) + np.array([5e5, 4e6])
    points = point_layer(places, epsilon=np.full(len(places), 9.0))
    layer = run("tomoisture", INPUT=points, OUTPUT=tmp_path / "Anna's.gpkg").layer()
    assert layer.hasSpatialIndex() == layer.SpatialIndexPresence.SpatialIndexPresent
    near = list(layer.getFeatures(QgsRectangle(5e5, 4e6, 5e5 + 10, 4e6 + 100)))
    assert len(near) == np.sum(places[:, 0] <= 5e5 + 10)


@pytest.mark.parametrize("name", ["it's.gpkg", "all.gpkg|layername=points"])
def test_points_written_in_bulk_are_the_same(run, folder, tmp_path, monkeypatch, name):
    fixes = (folder / "LINE1.GPS").read_text().splitlines(keepends=True)
    (folder / "LINE1.GPS").write_text("".join(fixes[: len(fixes) // 2]))
    survey = run("importsurvey", INPUT=folder).layer()
    plain = run("earlytime", SURVEY=survey, OUTPUT=tmp_path / "plain.gpkg").layer()
    monkeypatch.setattr("gprsm.processing_algs.outputs.layers._LARGE", 100)
    bulk = run("earlytime", SURVEY=survey, OUTPUT=f"{tmp_path}/{name}").layer()
    one, other = (
        [(f.attributes(), f.geometry().asWkt()) for f in layer.getFeatures()]
        for layer in (plain, bulk)
    )
    assert one == other
    assert 0 < sum(shape == "Point EMPTY" for _, shape in other) < 120
    assert (bulk.crs(), bulk.featureCount()) == (plain.crs(), 360)
    assert bulk.extent().toString(3) == plain.extent().toString(3)
    assert len(list(bulk.getFeatures(plain.extent()))) == len(
        list(plain.getFeatures(plain.extent()))
    )


def test_a_files_suffix_matches_its_contents_in_any_letter_case(run, case):
    case("machine-file-gap")
    given = {"INPUT": "moisture.tif", "TARGET": 0.3, "ROOT_DEPTH": 0.4, "OUTPUT": "need.TIF"}
    assert "ends in .html" in run("irrigation", **given, REPORT="plan.PDF").error
    done = run("irrigation", **given, PRESCRIPTION="zones.SHP", MACHINE_FILE="rates.SHP")
    assert done.layer("PRESCRIPTION").featureCount() > 1
    assert Path("rates.SHP").read_bytes()[:4] == Path("zones.SHP").read_bytes()[:4] == b"\0\0'\n"


def test_the_only_layer_and_the_sheets_of_a_user_stay(run, case):
    folder = case("output-replaces-workbook")
    assert run("schedule", INPUT="need.tif", RATE=2, OUTPUT="farm.gpkg").ok
    assert set(tables()) >= {"parcels", "farm"}
    Path("probe.stm").write_text("2025/06/01 00:00 0.2 G\n")
    before = contents(folder)
    given = {"WEATHER": "weather.csv", "BLOCKS": "blocks.geojson", "TEXTURE_CLASS": 4, "CROP": 32}
    assert "sheets of your own" in run("waterbalance", **given, SERIES="farm.xlsx").error
    assert "kind" in run("waterbalance", **given, SAMPLES="probe.stm").error
    assert contents(folder) == before


def test_only_a_killed_runs_folder_is_cleared(tmp_path):
    going = Staging(tmp_path)
    for name in "a/new/map.tif", "b/old/map.tif":
        (file := tmp_path / f".gprsm-{name}").parent.mkdir(parents=True)
        file.touch()
    for folder in tmp_path.iterdir():
        os.utime(folder, (0, 0))
    Staging(tmp_path).discard()
    assert {one.name for one in tmp_path.iterdir()} == {".gprsm-b", going.folder.parent.name}
    going.discard()
