"""Import of mixed formats and along drawn lines, and the pictures of a survey, in real QGIS."""

import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import writers
from pyproj import Transformer
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from surveys import PATCHES, START, THETA, make_line, write_survey

from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.provenance import Provenance
from gprsm.gprsm_plugin.core.radar.track import Line, Track
from gprsm.gprsm_plugin.core.report.html import Page
from gprsm.gprsm_plugin.core.report.radargram import Marks, View, add_radargram

ORIGIN = f"{START[0]},{START[1]} [EPSG:32755]"


def drawn(paths, epsg=32755, field="name"):
    """A layer of named paths, given in metres from START."""
    layer = QgsVectorLayer(f"LineString?crs=EPSG:{epsg}&field={field}:string", "drawn", "memory")
    move = Transformer.from_crs(32755, epsg, always_xy=True).transform
    for name, path in paths:
        feature = QgsFeature()
        vertices = ",".join("{} {}".format(*move(*(START + place))) for place in path)
        feature.setGeometry(QgsGeometry.fromWkt(f"LineString({vertices})"))
        feature.setAttributes([name])
        layer.dataProvider().addFeature(feature)
    return layer


def vertices(feature):
    return np.array([(v.x(), v.y(), v.m()) for v in feature.geometry().vertices()]) - [*START, 0]


def test_one_folder_of_every_format_and_some_bad_files(run, tmp_path):
    for name, write in writers.VARIANTS.items():
        write(tmp_path / name)
    for name in ("bad.DZT", "bad.gpz", "bad.sgy"):
        (tmp_path / name).write_bytes(b"not radar" * 500)
    done = run("importsurvey", INPUT=tmp_path, ORIGIN=ORIGIN, SPACING=1)
    features = list(done.layer().getFeatures())
    assert len({feature["name"] for feature in features}) == len(writers.VARIANTS)
    assert {(f["traces"], f["samples"], round(f["dt_ns"], 6)) for f in features} == {
        (12, 128, 0.25)
    }
    assert all(f"Left out: bad.{kind}" in done.warnings for kind in ("DZT", "gpz", "sgy"))
    assert "No antenna separation" in done.warnings


def test_overrides_make_a_dzt_measurable(run, tmp_path):
    writers.dzt(tmp_path / "a.DZT", channels=(make_line().data,), per_metre=0, dt=0.7)
    fixed = {"SEPARATION": 0.48, "FREQUENCY": 450, "SAMPLE_INTERVAL": 0.2, "TRACE_STEP": 0.1}
    done = run("importsurvey", INPUT=tmp_path, ORIGIN=ORIGIN, **fixed)
    points = run("groundwave", SURVEY=done.layer()).table()
    assert not done.warnings
    np.testing.assert_allclose(points["theta"], THETA[PATCHES], atol=0.005)
    np.testing.assert_allclose(points["y"] - START[1], np.arange(120) / 10, atol=1e-6)


def test_gpz_moved_with_its_layer(run, folder, tmp_path):
    (tmp_path / "old").mkdir()
    with zipfile.ZipFile(tmp_path / "old" / "site.gpz", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.glob("LINE1.*"):
            archive.write(file, f"Lineset/{file.name}")
    assert run("importsurvey", INPUT=tmp_path / "old", OUTPUT=tmp_path / "old" / "s.gpkg").ok
    shutil.move(tmp_path / "old", tmp_path / "new")
    points = run("groundwave", SURVEY=tmp_path / "new" / "s.gpkg").table()
    np.testing.assert_allclose(points["theta"], THETA[PATCHES], atol=0.005)
    np.testing.assert_allclose(points["y"] - START[1], 2, atol=0.005)


@pytest.mark.parametrize("epsg", [32755, 4326, 3857])
def test_drawn_line_with_a_bend(run, tmp_path, epsg):
    writers.mala(tmp_path / "Row 1.rd3")
    lines = drawn([(" ROW 1.RD3", [(0, 0), (2.25, 0), (2.25, 3.25)])], epsg, "file")
    done = run("importsurvey", INPUT=tmp_path, LINES=lines, LINE_FIELD="file", CRS="EPSG:32755")
    expected = [(0, 0, 0), (2.25, 0, 4.5), (2.25, 3.25, 11)]
    np.testing.assert_allclose(vertices(next(done.layer().getFeatures())), expected, atol=1e-3)
    assert "odometer" not in done.warnings


def test_drawn_lines_that_disagree_or_are_missing(run, folder):
    (folder / "LINE2.GPS").unlink()
    done = run("importsurvey", INPUT=folder, LINES=drawn([("line0", [(0, 9), (15, 9)])]))
    stretched, by_gnss = map(vertices, done.layer().getFeatures())
    np.testing.assert_allclose(stretched, [(0, 9, 0), (15, 9, 119)], atol=1e-3)
    np.testing.assert_allclose(by_gnss[0], (0, 2, 0), atol=1e-3)
    assert (
        "LINE0.DT1: the drawn line is 15.00 m long, but the odometer gives 11.90" in done.warnings
    )
    assert "named LINE1, so it is placed by its GNSS" in done.warnings
    assert "Left out: LINE2.DT1" in done.warnings


def test_cut_file_is_not_stretched_over_its_drawn_line(run, tmp_path):
    path = writers.mala(tmp_path / "a.rd3")
    path.write_bytes(path.read_bytes()[: 256 * 5])
    done = run("importsurvey", INPUT=tmp_path, LINES=drawn([("a", [(0, 0), (5.5, 0)])]))
    np.testing.assert_allclose(vertices(next(done.layer().getFeatures()))[-1], (2, 0, 4), atol=0.01)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["a", "A"], {}, "2 separate lines for a.rd3"),
        (["b"], {}, "no line in LINES is named a"),
        (["a"], {"LINE_FIELD": "id"}, "has no field 'id'"),
        (["a"], {"ORIGIN": ORIGIN}, "Clear one of them"),
    ],
)
def test_drawn_lines_that_cannot_be_used(run, tmp_path, names, options, message):
    writers.mala(tmp_path / "a.rd3")
    lines = drawn([(name, [(0, 0), (5.5, 0)]) for name in names])
    assert message in run("importsurvey", INPUT=tmp_path, LINES=lines, **options).error


def test_segy_map_coordinates_need_their_crs(run, tmp_path):
    def words(n):
        return [("h2i", 70, (-100, int(START[0]) * 100 + 50 * n, int(START[1]) * 100))]

    writers.segy(tmp_path / "a.sgy", words=words)
    assert "Set CRS" in run("importsurvey", INPUT=tmp_path).error
    layer = run("importsurvey", INPUT=tmp_path, CRS="EPSG:32755").layer()
    np.testing.assert_allclose(vertices(next(layer.getFeatures()))[-1], (5.5, 0, 11), atol=1e-3)


def test_radargram_report(run, tmp_path):
    folder = write_survey(tmp_path / "survey")
    for file in folder.glob("LINE1.*"):
        file.rename(file.with_name(f"<b>$x^${file.suffix}"))
    survey = run("importsurvey", INPUT=folder).layer()
    points = run("groundwave", SURVEY=survey).layer()
    (folder / "LINE2.DT1").unlink()
    done = run("radargram", SURVEY=survey, POINTS=points, GAIN=1, REPORT=tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text("utf-8")
    assert report.count("data:image/png") == 2
    assert "<h2>&lt;b&gt;$x^$</h2>" in report
    assert "LINE2 is left out" in report
    assert "no picks" not in done.warnings


def test_radargram_axes_are_true(tmp_path):
    class Keeper(Page):
        def figure(self, figure, caption):
            self.axes = figure.axes[0]

    # A flat first arrival and one echo, on a line whose second half was walked at twice the pace.
    square = (np.pi * 0.5 * (np.arange(400) * 0.25 - np.array([[20], [60]]))) ** 2
    first, echo = (1 - 2 * square) * np.exp(-square)
    data = 9000 * first + np.outer(np.arange(101) == 75, 9000 * echo)
    track = Track((np.array([(0, 0, 0), (0, 10, 50), (20, 10, 100.0)]),))
    line = Line(
        "a", writers.dt1(tmp_path / "a.DT1", data), 0, None, 500, 0.3, 101, 400, 0.25, track
    )
    page, picks = (
        Keeper("", Provenance(), Log()),
        Marks(*map(np.array, ([75], [np.nan], [60.0], [np.nan], [False], [0.2], [np.nan]))),
    )
    add_radargram(page, line, View("none", True, last=70), picks)
    (picture,), (pick,) = page.axes.images, page.axes.lines[0].get_xydata()
    left, right, bottom, top = picture.get_extent()
    values = picture.get_array()
    row, columns = values.max(axis=1).argmax(), np.flatnonzero(values.max(axis=0) > 0)
    time = top + (row + 0.5) / len(values) * (bottom - top)
    assert (left, right, columns.mean() / 999 * 30) == pytest.approx((0, 30, 20), abs=0.03)
    assert pick == pytest.approx((20, time), abs=0.01)
    assert time == pytest.approx(40 + 1.5 + 1, abs=0.5)
    add_radargram(page, replace(line, frequency=None, separation=None), View())
    assert page.axes.get_xlim() == pytest.approx((0, 30))
