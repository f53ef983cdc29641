"""A folder of date folders in one run."""

import datetime
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from rasters import read
from shapely.geometry import box
from surveys import DATA, PATCHES, START, THETA, write_survey

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.survey.season_folder import Record, find_days

MAY, JUNE, JULY = "2025-05-12", "2025-06-12", "2025-07-12"
DRIER = (PATCHES - 1).clip(0)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A field with two dates, and its season."""
    (field := tmp_path_factory.mktemp("season") / "North block").mkdir()
    write_survey(field / MAY)
    write_survey(field / JULY, soil=DRIER)
    return field, gprsm.season(field, field.with_name("out"))


@pytest.fixture
def again(first, tmp_path):
    """Copies of both folders."""
    return [shutil.copytree(one, tmp_path / one.name) for one in (first[0], first[1].folder)]


def said(made):
    return "\n".join(made.log.notes + made.log.warnings)


def times(folder):
    return {file.name: file.stat().st_mtime_ns for file in folder.rglob("*.tif")}


def test_each_map_is_that_of_moisture_map_and_the_change_is_true(first, tmp_path):
    field, made = first
    alone = gprsm.moisture_map(field / MAY).map.raster.values
    np.testing.assert_array_equal(read(made.maps[0]), alone)
    assert gdal.Open(str(made.maps[1])).GetMetadata()["date"] == JULY
    assert f"Its files say {MAY}" in said(made)
    true = np.mean(THETA[DRIER] - THETA[PATCHES])
    assert made.analysis.steps[0].change.overall == pytest.approx(true, abs=0.01)
    gprsm.write_report(made, tmp_path / "r.html")
    assert "North block, 12 May 2025 to 12 July 2025" in (tmp_path / "r.html").read_text("utf-8")


def test_another_run_redoes_only_what_changed(again):
    (field, out), before = again, times(again[1])
    assert "Dates mapped now: none" in said(gprsm.season(field, out))
    assert times(out) == before
    shutil.copytree(field / MAY, field / JUNE)
    assert f"Dates mapped now: {JUNE}. " in said(gprsm.season(field, out))
    assert times(out)[f"moisture_{MAY}.tif"] == before[f"moisture_{MAY}.tif"]
    old = f"change_{MAY}_to_{JULY}.tif"
    assert [file.parent.name for file in out.rglob(old)] == ["superseded"]
    (out / "maps" / f"moisture_{MAY}.tif").write_bytes(b"spoilt")
    (field / JULY / "LINE2.DT1").unlink()
    notes = '<PAMDataset><Metadata><MDI key="note">mine</MDI></Metadata></PAMDataset>'
    (out / "maps" / f"moisture_{JULY}.tif.aux.xml").write_text(notes)
    assert f"Dates mapped now: {MAY}, {JULY}. " in said(gprsm.season(field, out))
    assert [file.read_text() for file in out.rglob("*.xml")] == [notes]
    assert "Unchanged" not in said(gprsm.season(field, out, area=gprsm.Area(cell_size=0.5)))


def test_each_of_the_users_blocks_gets_a_row_for_each_date(again):
    field, out = again
    x, y = START
    shapes = [box(x - 99, y - 99, x + 99, y + 99), box(x + 500, y, x + 510, y + 10)]
    blocks = gprsm.Shapes(shapes, "EPSG:32755", columns={"farm": ["A", "A"], "plot": ["=1", "Far"]})
    made = gprsm.season(field, out, blocks=blocks)
    rows = [line.split(",") for line in (out / "blocks.csv").read_text().splitlines()[1:]]
    assert [row[:2] for row in rows] == [[b, d] for b in ("'=1", "Far") for d in (MAY, JULY)]
    means = [np.nanmean(read(path)) for path in made.maps]
    assert [float(row[2]) for row in rows[:2]] == pytest.approx(means, abs=1e-4)
    assert rows[2][2:] == ["", "", "0"]
    assert "do not reach the blocks named Far" in said(made)
    assert "Dates mapped now: none" in said(made)


def test_a_larger_survey_widens_the_grid_as_a_fresh_run_would(again, tmp_path):
    field, out = again
    write_survey(field / JUNE, lines=5)
    grown, fresh = gprsm.season(field, out), gprsm.season(field, tmp_path / "fresh")
    assert f"Dates mapped now: {JUNE}. " in said(grown)
    assert len({(gdal.Open(str(p)).GetGeoTransform(), read(p).shape) for p in grown.maps}) == 1
    for one, other in zip(grown.maps, fresh.maps):
        np.testing.assert_array_equal(read(one), read(other))


def test_bad_dates_are_warnings_and_the_rest_are_mapped(again):
    field, out = again
    write_survey(field / JUNE, noise=30)
    write_survey(field / "2025-08-01", epsg=32754)
    (field / "2025-09-01").mkdir()
    (field / "photos").mkdir()
    made = gprsm.season(field, out)
    assert ([day.label for day in made.days], made.method.value) == ([MAY, JULY], "ground wave")
    assert f"{JUNE} is left out. No map can be made" in said(made)
    assert "2025-08-01 is left out, because it does not overlap" in said(made)
    assert "2025-09-01 is left out" in said(made)
    assert "photos" not in said(made)


def write_samples(path, **offsets):
    trace, line = np.arange(10, 120, 10), np.arange(11) % 3
    places = Transformer.from_crs(32755, 4326, always_xy=True).transform(
        START[0] + trace / 10, START[1] + 2 * line
    )
    rows = [
        f"{x},{y},{water + offset},{date}\n"
        for date, (soil, offset) in offsets.items()
        for x, y, water in zip(*places, THETA[soil[trace]])
    ]
    path.write_text("".join(["lon,lat,vwc,date\n", *rows]))
    return path


def test_samples_are_matched_by_date_and_lent_to_the_nearest(first, again, tmp_path):
    field, out = again
    shutil.copytree(field / JULY, field / "2025-07-20")
    offsets = {MAY: (PATCHES, 0.04), "2025-07-13": (DRIER, 0.02), "2025-01-01": (DRIER, 0.2)}
    made = gprsm.season(field, out, samples=write_samples(tmp_path / "s.csv", **offsets))
    plain = [read(first[1].maps[n]) for n in (0, 1, 1)]
    shifts = [np.nanmean(read(path) - own) for path, own in zip(made.maps, plain)]
    assert shifts == pytest.approx([0.04, 0.02, 0.02], abs=0.005)
    assert f"takes the calibration of {JULY}" in said(made)
    assert "unused: 2025-01-01" in said(made)


def test_samples_without_values_are_told(again, tmp_path):
    (path := tmp_path / "s.csv").write_text(f"lon,lat,vwc,date\n147,-34,,{MAY}\n")
    assert "No row of s has a water content" in said(gprsm.season(*again, samples=path))


def test_a_season_that_is_mostly_an_index_is_all_index(tmp_path):
    (field := tmp_path / "field").mkdir()
    for date, soil in ((MAY, PATCHES), (JUNE, PATCHES % 2), (JULY, PATCHES % 2)):
        write_survey(field / date, soil=soil, offset=0.48 if date == MAY else 0.12, noise=0.003)
    made = gprsm.season(field, tmp_path / "out")
    assert "Only 1 of 3 dates give a water content" in said(made)
    assert (len(made.days), made.method.value) == (3, "early-time signal")


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_record_opens(tmp_path, version):
    stored = DATA / f"season_format_{version}.json"
    shutil.copy(stored, tmp_path / "season.json")
    Record.read(tmp_path).write(tmp_path)
    written = json.loads((tmp_path / "season.json").read_text())
    assert written["checksum"]
    anew = {"format": 2, "checksum": written["checksum"]}
    assert written == json.loads(stored.read_text()) | anew


def test_what_the_user_added_or_changed_is_never_lost(again):
    field, out = again
    notes = out / "notes.csv"
    notes.write_text("a,b\n1,2\n")
    gdal.VectorTranslate(str(out / "zones.gpkg"), str(notes), layerName="mine", accessMode="update")
    for number, date in enumerate((JUNE, "2025-08-01")):
        (out / "zones.csv").write_text(f"edit {number}")
        shutil.copytree(field / MAY, field / date)
        assert "zones.csv as superseded/zones" in said(gprsm.season(field, out))
    kept = sorted(file.read_text() for file in (out / "superseded").glob("zones*.csv"))
    assert kept == ["edit 0", "edit 1"]
    file = gdal.OpenEx(str(out / "zones.gpkg"))
    assert file.GetLayerByName("mine").GetFeatureCount() == 1
    assert file.GetLayerByName("zones").GetLayerDefn().GetFieldIndex("mean_4") > 0


def test_a_second_run_into_the_same_folder_is_refused(first, tmp_path):
    class Rival(gprsm.Log):
        refusals = 0

        def progress(self, share):
            if not Rival.refusals:
                with pytest.raises(gprsm.InputError, match="Another run is writing"):
                    gprsm.season(first[0], tmp_path / "out")
                Rival.refusals += 1

    assert len(gprsm.season(first[0], tmp_path / "out", log=Rival()).maps) == 2
    assert Rival.refusals == 1
    assert [one.name for one in tmp_path.iterdir()] == ["out"]


def test_a_locked_file_is_found_before_the_work(again, monkeypatch):
    def refuse(path, target):
        raise PermissionError(13, "in use", str(path))

    monkeypatch.setattr(type(again[1]), "rename", refuse)  # as Windows does
    log = gprsm.Log()
    with pytest.raises(gprsm.InputError, match="cannot be replaced"):
        gprsm.season(*again, log=log)
    assert not log.notes


def test_a_damaged_record(again):
    record = again[1] / "season.json"
    record.write_text(record.read_text().replace('"worth": 1.0', '"worth": "1.0"'))
    made = gprsm.season(*again)
    assert "season.json is damaged" in said(made)
    assert f"Dates mapped now: {MAY}, {JULY}." in said(made)
    record.write_text(record.read_text()[:200])
    with pytest.raises(gprsm.InputError, match=r"season\.json is damaged"):
        gprsm.season(*again)


def days_of(tmp_path, source, *names):
    for name in names:
        shutil.copytree(source, tmp_path / name)
    log = gprsm.Log()
    return find_days(tmp_path, log), "\n".join(log.warnings)


def test_folders_as_instruments_save_them(first, tmp_path):
    names = "May12_2025/Project1/Lineset", "14Jul2025/Project1", "14Jul2025/Project2", "test"
    days, warned = days_of(tmp_path, first[0] / MAY, *names)
    assert [day.label for day in days] == [MAY, "2025-07-14"]
    assert [len(gprsm.import_survey(day.folder).lines) for day in days] == [3, 6]
    assert "The folder test is left out" in warned
    survey = gprsm.import_survey(tmp_path / "14Jul2025" / "Project1", log=(log := gprsm.Log()))
    assert {str(line.date) for line in survey.lines} == {"2025-07-14"}
    assert f"Its files say {MAY}" in log.warnings[0]


@pytest.mark.parametrize(
    ("names", "is_guess"),
    [
        ((f"{MAY} before", f"{MAY} after"), False),
        ((f"{MAY}/pre", f"{MAY}/post"), False),
        ((f"b {MAY} 9h30", f"a {MAY}_1415"), False),
        ((f"{MAY} a", f"{MAY} b"), True),
    ],
)
def test_the_order_within_a_day(first, tmp_path, names, is_guess):
    days, warned = days_of(tmp_path, first[0] / MAY, *names)
    assert [day.folder for day in days] == [tmp_path / name for name in names]
    assert ("is a guess" in warned) == is_guess


def test_two_surveys_of_a_day_are_in_the_order_recorded_and_have_their_own_samples(tmp_path):
    (field := tmp_path / "field").mkdir()
    for name, soil, hour in ("a", PATCHES, 15), ("b", DRIER, 8):
        for path in write_survey(field / f"{MAY} {name}", soil=soil).glob("*.DT1"):
            line = gprsm.read_radargram(path)
            write_dt1(replace(line, stored=line.data.copy(), time=datetime.time(hour)))
    true = np.mean(THETA[PATCHES] - THETA[DRIER])
    for when, calibrated in (f"{MAY} 08:30", [True, False]), (MAY, [False, False]):
        samples = write_samples(tmp_path / "s.csv", **{when: (DRIER, 0.02)})
        made = gprsm.season(field, tmp_path / "out", samples=samples)
        assert made.analysis.steps[0].change.overall == pytest.approx(true, abs=0.01)
        assert [bool(one.calibration) for one in made.days.values()] == calibrated
    assert "cannot be of all its surveys" in said(made)


def test_guides_with_no_date_are_followed(first, again):
    guides = [gprsm.Guide("rejected", "LINE0", None, 0, 119)]
    made = gprsm.season(*again, settings=gprsm.Settings(guides=guides))
    assert np.isfinite(read(made.maps[0])).sum() < 0.8 * np.isfinite(read(first[1].maps[0])).sum()
