"""Check survey: the verdict, what the antenna will give, and the lines to walk."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, box
from shapely.ops import unary_union
from surveys import DATA, SOUNDINGS, START, make_line, write_field, write_survey

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.log import Finding, ranked

GRID = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", spacing=1)


def test_a_good_survey_is_ready_and_tells_the_depth_of_its_map(folder):
    for suffix in (".DT1", ".HD"):
        (folder / f"WARR{suffix}").write_bytes(SOUNDINGS[0].with_suffix(suffix).read_bytes())
    found = gprsm.check_survey(folder)
    assert found.verdict == "Ready to map."
    assert "water content of the top 0.15 m, from its ground wave" in found.outlooks[0].text


def test_each_fault_is_named_with_its_line(tmp_path):
    folder = write_survey(tmp_path / "a", lines=9)
    fixes = (folder / "LINE0.GPS").read_text().splitlines()
    (folder / "LINE0.GPS").write_text("\n".join(fixes[:12]))
    (folder / "LINE1.GPS").unlink()
    line = make_line()
    dead = line.data.copy()
    dead[30:71] = np.random.default_rng(0).normal(0, 100, dead[30:71].shape)
    write_dt1(replace(line, path=folder / "LINE2.DT1", stored=dead))
    whole = (folder / "LINE3.DT1").read_bytes()
    (folder / "LINE3.DT1").write_bytes(whole[: len(whole) * 51 // 100])
    (folder / "LINE4.DT1").write_bytes(b"")
    write_dt1(replace(make_line(gain=30), path=folder / "LINE5.DT1"))
    found = gprsm.check_survey(folder)
    assert found.faults == {
        "LINE0": "no positions after 5 m",
        "LINE1": "no positions",
        "LINE2": "no signal from 3 to 7 m",
        "LINE3": "its file is cut off after 6 m",
        "LINE4": "its file cannot be read",
        "LINE5": "its direct waves overload the receiver, unlike those of the other lines",
    }
    assert found.verdict.startswith("Repeat LINE0: no positions after 5 m. Repeat LINE1: no pos")


def test_lines_without_gnss_can_be_placed_in_place_of_repeated(tmp_path):
    folder = write_survey(tmp_path / "a", gnss=False)
    verdict = gprsm.check_survey(folder).verdict
    assert verdict.startswith("Repeat LINE0, LINE1, LINE2: no positions. Or say where they lie")
    assert gprsm.check_survey(folder, placement=GRID).verdict == "Ready to map."


def test_close_antennas_give_an_index_or_echoes(tmp_path):
    (close,) = gprsm.check_survey(write_survey(tmp_path / "a", offset=0.12)).outlooks
    assert (close.depth, "needs about ten samples" in close.text) == (None, True)
    roots = gprsm.check_survey(DATA / "echoes", placement=replace(GRID, pattern="roots"))
    assert "top 0.4 m, from the echoes" in roots.outlooks[0].text


def test_missing_lines_and_ends_are_to_be_walked(tmp_path):
    folder = write_survey(tmp_path / "a", lines=6)
    assert not len(
        gprsm.check_survey(folder, boundary=write_field(tmp_path / "b.json", 13, 11)).walk.lines
    )
    for file in folder.glob("LINE3.*"):
        file.unlink()
    (folder / "LINE1.GPS").write_text("\n".join((folder / "LINE1.GPS").read_text().split("\n")[:8]))
    found = gprsm.check_survey(folder, boundary=write_field(tmp_path / "c.json", 13, 15))
    lines = found.walk.lines - START
    assert lines[:, 0, 1] == pytest.approx([2, 6, 12, 14], abs=0.15)
    assert lines[..., 0] == pytest.approx(
        np.array([[4.5, 13], [13, -1], [-1, 13], [13, -1]]), abs=0.2
    )
    assert "is unwalked, which takes 4 lines 2 m apart, 5" in found.verdict


@pytest.mark.parametrize(("azimuth", "count"), [(None, 10), (150, 20)])
def test_a_boundary_alone_gives_a_plan(tmp_path, azimuth, count):
    field = rotate(box(*START, *START + np.array([100, 50])), 30)
    found = gprsm.check_survey(
        tmp_path, boundary=gprsm.Shapes([field], "EPSG:32755"), spacing=5, azimuth=azimuth
    )
    minutes = round((1000 + 5 * (count - 1)) / 50)
    assert found.verdict == (
        f"Ready to walk: {count} lines 5 m apart, 1,000 m in all, and about {minutes} min of "
        "walking."
    )
    covered = unary_union([LineString(line).buffer(2.51) for line in found.walk.lines])
    assert field.difference(covered).area < 1
    found.write(tmp_path / "plan.gpkg")
    assert sum(s.length for s in gprsm.read_shapes(tmp_path / "plan.gpkg").shapes) == pytest.approx(
        1000
    )


def test_a_plan_that_cannot_be_walked_is_refused():
    county = gprsm.Shapes([box(*START, *START + 9000)], "EPSG:32755")
    with pytest.raises(gprsm.InputError, match="Give a larger SPACING"):
        gprsm.check_survey(boundary=county, spacing=1)


def test_findings_come_first_and_repeats_become_one_line():
    said = ["A: 3 traces are dead.", "Odd.", "B: 12 traces are dead.", Finding("It is an index.")]
    assert ranked(said) == ["It is an index.", "A: 3 traces are dead. Likewise for B.", "Odd."]
