"""Positions against the trace count and the odometer, and what each maker's files add."""

import struct

import numpy as np
import pytest
import writers
from test_gnss import NORTH, PLACES, WEST, located, walk
from writers import SAMPLES, TRACES, nmea

from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
from gprsm.gprsm_plugin.core.radar.gnss import Gnss
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Overrides, Track, trace_distances
from gprsm.gprsm_plugin.core.settings import Placement
from gprsm.gprsm_plugin.core.survey.importing import import_survey


def imported(folder, **placement):
    log = Log()
    (line,) = import_survey(folder, Placement(**placement), log).lines
    return line.track.locate(np.arange(line.traces)), " ".join(log.warnings)


def test_a_pause_is_taken_out(case):
    position, warnings = imported(case("dzg-pause") / "survey")
    along = np.linalg.norm(position - position[0], axis=1)
    np.testing.assert_allclose(along, np.arange(1201) * 0.05, atol=0.3)
    assert "taken for a pause" in warnings


@pytest.mark.parametrize("is_logged", [True, False])
@pytest.mark.parametrize("noise", [0, 0.15])
def test_two_pauses_with_scatter(tmp_path, is_logged, noise):
    scan = np.arange(0, 1901, 20)
    along = np.interp(scan, (0, 300, 700, 1210, 1510, 1900), (0, 15, 15, 40.5, 40.5, 60))
    metres = np.c_[along * 0, along] + np.random.default_rng(1).normal(0, noise, (len(scan), 2))
    kept = is_logged | np.r_[True, np.diff(along) > 0]
    rows = (
        f"$GSSIS,{n},-1\n{nmea(*(9, 45) + xy / 111_130)}\n"
        for n, xy in zip(scan[kept], metres[kept])
    )
    (tmp_path / "a.DZG").write_text("".join(rows))
    writers.dzt(tmp_path / "a.DZT", channels=(np.ones((1201, 8)),), per_metre=0)
    position, _ = imported(tmp_path)
    np.testing.assert_allclose(position[:, 1] - position[0, 1], np.arange(1201) * 0.05, atol=1.5)


def test_fixes_of_a_longer_walk_are_told(tmp_path):
    walk(tmp_path, NORTH)
    assert (
        "run 30 traces past the end"
        in located(writers.dt1(tmp_path / "a.DT1", np.ones((30, 8))))[1]
    )


def test_gnss_is_checked_against_the_odometer(tmp_path):
    assert not walk(tmp_path, NORTH * 1.03)[1]
    assert "20.6 m long by GNSS and 29.5 m by its odometer" in walk(tmp_path, NORTH * 0.699)[1]


def test_rows_in_one_file(case):
    position, warnings = imported(case("rows-in-one-file") / "survey")
    north = (position[:, 1] - position[0, 1]).reshape(6, -1)
    assert np.isnan(north).mean() < 0.05
    np.testing.assert_allclose(np.nanmedian(north, axis=1), np.arange(6) * 2.5, atol=0.25)
    assert "jump away" not in warnings


@pytest.mark.parametrize("east", [(0, 3, 6, 9), (0, 6, 3, 9)])
@pytest.mark.parametrize("zigzag", [1, -1])
def test_rows_in_any_order(tmp_path, east, zigzag):
    fixes = np.vstack([NORTH[:: zigzag**n] - (x, 0) for n, x in enumerate(east)])
    np.testing.assert_allclose(walk(tmp_path, fixes)[0], fixes, atol=0.01)


@pytest.mark.parametrize("odometer", [None, np.arange(202) * 0.1])
def test_the_leap_between_rows_stretches_neither(odometer):
    track = Track((np.array([(0, 0, 0), (10, 0, 100)]), np.array([(10, 5, 101), (0, 5, 201)])))
    distance, _ = trace_distances(track, odometer, 202)
    assert np.median(np.diff(distance)) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("write", "names"),
    [
        (writers.dt1, "Line4-ch1.DT1 Line4-ch2.DT1 Line5-ch1.DT1 Line5-ch2.DT1"),
        (writers.ids, "g_LA010001.dt g_LA020001.dt g_LA010002.dt g_LA020002.dt"),
        (writers.ids, "LID10001.dt LID20001.dt LID10002.dt LID20002.dt"),
    ],
)
def test_channels_of_one_walk_share_a_row(tmp_path, write, names):
    files = [write(tmp_path / name) for name in names.split()]
    lines = read_survey(find_radar_files(tmp_path), Grid(0, 2))
    east = {line.path: line.track.parts[0][0, 0] for line in lines}
    assert [east[file] for file in files] == [0, 0, 2, 2]


def test_offset_in_a_gp2_file(tmp_path):
    rows = "".join(f'{n + 1},0,0,0,"{nmea(*PLACES[n])}"\n' for n in range(TRACES))
    path = writers.dt1(tmp_path / "Line4-ch2.DT1")
    (tmp_path / "Line4.gp2").write_text(rows)
    stated, given = (located(path, Gnss(*mounting))[0] for mounting in ((-0.5, 0.25), (1, 0)))
    (tmp_path / "Line4.gp2").write_text(";Offset_m=0.25,-0.50,1.20\n;Latency_s=0.00\n" + rows)
    np.testing.assert_array_equal(located(path)[0], stated)
    np.testing.assert_array_equal(located(path, Gnss(ahead=1))[0], given)


def test_impulseradar_fix_quality(tmp_path):
    rows = [f"{n + 1}\t-\t-\t34.6\tS\t{WEST[n]}\tW\t3.5\tM\t4\n" for n in range(TRACES)]
    rows[5] = f"6\t-\t-\t34.6\tS\t{WEST[4]}\tW\t3.5\tM\t0\n"
    (tmp_path / "a.cor").write_text("".join(rows))
    position, warnings = located(writers.iprb(tmp_path / "a.iprb"))
    np.testing.assert_allclose(position, PLACES, atol=1e-8, rtol=0)
    assert "1 GNSS fixes are 'no fix'" in warnings


@pytest.mark.parametrize("automatic", [(), range(0, 120, 20)])
def test_marks_on_a_line_recorded_by_wheel(tmp_path, automatic):
    marks, data = (5, 50, 95), np.tile(SAMPLES, (10, 1))
    path = writers.dzt(
        tmp_path / "a.DZT", channels=(data,), per_metre=10, marks=(*marks, *automatic)
    )
    (line,) = read_survey([path], Grid(), Overrides(mark_spacing=5))
    np.testing.assert_allclose(line.track.locate(np.array(marks))[:, 1], (0, 5, 10))


@pytest.mark.parametrize("folder", ["maker_text", "plain_degrees"])
def test_segy_that_names_zond(case, folder):
    position, _ = imported(case("segy-headers") / folder, crs="EPSG:32610")
    np.testing.assert_allclose(
        position[[0, -1]], [(551000, 4254000), (551009.9, 4254000)], atol=0.05, rtol=0
    )


def test_zond_distance(tmp_path):
    path = writers.segy(
        tmp_path / "a.sgy", text="Prism2", words=lambda n: [("h8xi", 70, (-3, 50 * n))]
    )
    np.testing.assert_allclose(read_radargram(path).distance, np.arange(TRACES) * 0.05)


@pytest.mark.parametrize("order", "<>")
def test_segy_revision_2(tmp_path, case, order):
    assert read_radargram(case("segy-headers") / "rev2" / "a.sgy").dt == pytest.approx(0.25)
    contents = writers.segy(tmp_path / "a.sgy", order).read_bytes()
    head, traces = (
        bytearray(contents[:3600]),
        np.frombuffer(contents[3600:], "u1").reshape(TRACES, -1),
    )
    struct.pack_into(f"{order}d", head, 3272, 0.09765625e-3)
    struct.pack_into(f"{order}2B4xi", head, 3500, 2, 0, 1)
    (tmp_path / "a.sgy").write_bytes(head + np.insert(traces, [240] * 240, 7, axis=1).tobytes())
    line = read_radargram(tmp_path / "a.sgy")
    np.testing.assert_array_equal(line.data, SAMPLES)
    assert (line.dt, line.warnings) == (pytest.approx(0.09765625), ())
