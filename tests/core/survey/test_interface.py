"""The script interface: the manual's examples, its documents, and what it refuses."""

import inspect
import re
import shutil

import numpy as np
import pytest
from conftest import ROOT
from folders import contents
from osgeo import ogr
from rasters import NORTH, WEST, read, slope, write
from surveys import DATA, PATCHES, SOUNDINGS, THETA

import gprsm
from gprsm.gprsm_plugin.core.demo.vineyard import DATES, water_content_at

SIGNAL = "agc align average_traces bandpass dewow envelope remove_background sec_gain time_zero"
OFFERED = [getattr(gprsm, name) for name in gprsm.__all__]
FUNCTIONS = [
    *filter(inspect.isfunction, OFFERED),
    *(getattr(gprsm.signal, n) for n in SIGNAL.split()),
]
#: The classes that a script fills in itself.
CLASSES = [
    getattr(gprsm, name)
    for name in ("Area", "Gnss", "Given", "Grid", "Overrides", "Placement", "Settings", "Shapes")
] + [gprsm.Covariate, gprsm.Guide, gprsm.Samples, gprsm.SoilChoice, gprsm.Source]
CLASSES += [gprsm.Crop, gprsm.Soil, gprsm.Valves, gprsm.Pivot, gprsm.Lanes]


def test_the_examples_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    page = (ROOT / "docs" / "scripts.md").read_text("utf-8")
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(example, names)
    place = names["august"].points.position
    may, august = (water_content_at(place, DATES[k]) for k in (0, 2))
    assert np.nanmedian(np.abs(names["may"].map.raster.at(place) - may)) < 0.01
    assert np.nanmedian(np.abs(names["august"].map.raster.at(place) - august)) < 0.01
    assert names["change"].overall == pytest.approx(np.mean(august - may), abs=0.01)
    assert names["august"].map.settings["covariates"] == "ndvi"
    assert (
        np.nanmedian(np.abs(names["calibrated"]["theta"] - names["readings"].table["theta"])) < 0.02
    )
    assert names["plan"].volume == pytest.approx(np.nansum(read("need.tif")) / 1000, rel=0.001)
    assert names["plan"].prescription.names == [1, 2, 3]
    assert "Irrigation plan" in (tmp_path / "plan.html").read_text("utf-8")
    assert not list(tmp_path.glob(".gprsm*"))


@pytest.mark.parametrize("offered", [*FUNCTIONS, *CLASSES], ids=lambda one: one.__name__)
def test_each_parameter_is_documented_and_checked(offered):
    signature, text = inspect.signature(offered), inspect.getdoc(offered)
    listed = re.findall(r"^\w[\w, ]*$", text.split("Parameters\n")[1].split("Returns\n")[0], re.M)
    assert sorted(", ".join(listed).split(", ")) == sorted(signature.parameters)
    assert "Returns\n" in text or signature.return_annotation in ("None", None)
    with pytest.raises(gprsm.InputError, match=r"is an? (\w+)\. Give"):
        offered(**dict.fromkeys(signature.parameters, object()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gprsm.moisture_map("a", area=0.5), "area is 0.5. Give an Area or None"),
        (lambda: gprsm.moisture_map("a", method="groundwave"), "Give one of 'ground wave'"),
        (lambda: gprsm.moisture_map("a", cell=1), "unexpected keyword argument 'cell'"),
        (lambda: gprsm.Area(cell_size="1"), "cell_size is '1'. Give a number or None"),
        (lambda: gprsm.Area(cell_size=-1), "Give 0 or more"),
        (lambda: gprsm.Area(cell_size=np.nan), "Give a number"),
        (lambda: gprsm.Area(boundary="field.shp"), "Give a Shapes"),
        (lambda: gprsm.Placement(origin=(1, 2, 3)), "origin is"),
        (lambda: gprsm.Settings(mean_theta=25), "a number from 0 to 1"),
        (lambda: gprsm.Given(model="linear"), "one of 'exponential'"),
        (lambda: gprsm.zones("a.tif"), "Give a list of"),
        (lambda: gprsm.zones([]), "Give one raster or more"),
        (lambda: gprsm.zones(["missing.tif"]), "missing cannot be read as a raster"),
        (lambda: gprsm.kriged_map("missing.csv"), "missing.csv is not a file"),
        (lambda: gprsm.measure_survey(["a.DT1"]), "Give a list of"),
        (lambda: gprsm.measure_survey([]), "no lines"),
        (lambda: gprsm.krige(np.zeros((9, 3))), r"shape \(9, 3\). Give a Points"),
        (lambda: gprsm.Points.of(np.zeros((9, 2)), np.zeros(8)), "differ in length"),
        (lambda: gprsm.signal.dewow(np.zeros(99), 0.2, 450), "rows and columns"),
        (lambda: gprsm.signal.dewow(np.zeros((2, 99)), 0, 450), "a number above 0"),
        (lambda: gprsm.write_report("map.tif", "a.html"), "has no report"),
    ],
)
def test_bad_arguments_are_named_with_the_remedy(call, message):
    with pytest.raises(gprsm.InputError, match=message):
        call()


def test_what_passes_for_the_right_kind():
    given = gprsm.Settings(average=None, average_traces=np.int64(5), root_depth=np.float32(1))
    assert (given.average, given.average_traces, given.root_depth) == (0, 5, 1)
    assert gprsm.Area(extent=[0, 0, 1, np.float64(2)]).extent[3] == 2
    assert gprsm.signal.average_traces([[0, 3], [3, 6], [6, 0]], 3.0)[1] == pytest.approx([3, 3])


def test_a_failed_or_misdirected_output_loses_nothing(tmp_path):
    first, second = write(tmp_path / "a.tif"), write(tmp_path / "b.tif")
    empty = write(tmp_path / "e.tif", lambda x, y: np.where(x < WEST + 30, np.nan, 0.2))
    other = write(tmp_path / "f.tif", lambda x, y: np.where(x > WEST + 30, np.nan, 0.2))
    shutil.copy(DATA / "survey_format_1.gpkg", tmp_path / "farm.gpkg")
    before, zones = contents(tmp_path), gprsm.zones([first], 2)
    for call, message in (
        (lambda: gprsm.difference(first, second, first), "is an input"),
        (lambda: gprsm.difference(first, second, tmp_path / "farm.gpkg"), "not the name of a GeoT"),
        (lambda: gprsm.difference(empty, other, second), "do not overlap"),
        (lambda: zones.write(tmp_path / "farm.gpkg"), "holds other data"),
        (lambda: zones.write(tmp_path / "zones.txt"), "ends in .gpkg or .shp"),
    ):
        with pytest.raises(gprsm.InputError, match=message):
            call()
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["points.gpkg", "points.shp"])
def test_written_readings_keep_their_values_and_their_gaps(folder, tmp_path, name):
    guides = [gprsm.Guide("rejected", "LINE0", None, 0, 9)]
    found = gprsm.measure(gprsm.import_survey(folder), "ground wave", gprsm.Settings(guides=guides))
    for _ in range(2):  # the second replaces the first
        found.write(tmp_path / name)
    table = gprsm.read_table(tmp_path / name)
    assert table.numbers("theta")[10:] == pytest.approx(np.tile(THETA[PATCHES], 3)[10:], abs=0.01)
    assert list(table.texts("flag")[9:11]) == ["manual", ""]
    assert set(table.texts("date")) == {"2025-05-12"}
    assert table.crs.code == "EPSG:32755"
    file = ogr.Open(str(tmp_path / name))
    assert file.GetLayer().GetFeatureCount() == 360


def test_each_result_has_its_report(tmp_path):
    placement = gprsm.Placement("roots*", origin=(WEST, NORTH), crs="EPSG:32610")
    survey = gprsm.import_survey(DATA / "echoes", placement)
    found = gprsm.measure(survey, gprsm.Method.HYPERBOLAS)
    place = np.random.default_rng(0).uniform((WEST, NORTH - 40), (WEST + 60, NORTH), (30, 2))
    columns = {"theta": slope(*place.T), "depth_m": np.linspace(0.1, 0.6, 30)}
    points = gprsm.Table("points", list(columns), columns, place, gprsm.Crs.of("EPSG:32610"))
    layers, weighted = gprsm.depth_maps(points, [0.3, 0.5]), gprsm.idw_map(points)
    assert weighted.cv_rmse < 0.001
    assert list(layers.water.bands) == ["0 to 0.3 m", "0.3 to 0.5 m"]
    soundings = gprsm.measure_soundings([str(SOUNDINGS[2])])
    assert soundings.each[0].rows[1].theta == pytest.approx(THETA[2], abs=0.01)
    pictures = gprsm.radargrams(survey, found.table)
    assert len(pictures.marks[survey.lines[0]].trace) == len(found.table)
    for result in (layers, weighted, soundings, pictures):
        gprsm.write_report(result, tmp_path / "r.html")
        assert "<img" in (tmp_path / "r.html").read_text("utf-8")
