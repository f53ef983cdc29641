from dataclasses import replace

import numpy as np
import pytest
import writers
from surveys import make_line

from gprsm.gprsm_plugin.core.demo.forward import write_dt1, write_gps
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files
from gprsm.gprsm_plugin.core.radar.gnss import Gnss
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.radar.track import Overrides

TRACE = np.arange(101)
FIXES = TRACE[::10]


def write(path, distance=TRACE * 0.5):
    write_dt1(Radargram(path, np.ones((len(distance), 8), np.int16), 0.2, 450, 0.5, distance))
    return path


def walk(trace, longitude=147.0, latitude=-35.0):
    """About 0.55 m north for each trace."""
    return np.c_[np.full(len(trace), longitude), latitude + trace * 5e-6]


def place(tmp_path, trace, degrees):
    log, path = Log(), write(tmp_path / "a.DT1")
    write_gps(tmp_path / "a.GPS", trace, degrees)
    return read_survey([path], log=log)[0].track.locate(TRACE), " ".join(log.warnings)


@pytest.mark.parametrize("start", [(147, -35), (-88.3, 40.3), (-58.4, -34.6), (0.001, 51.5)])
def test_fixes_place_every_trace_in_any_hemisphere(tmp_path, start):
    position, _ = place(tmp_path, FIXES, walk(FIXES, *start))
    np.testing.assert_allclose(position, walk(TRACE, *start), atol=1e-8, rtol=0)


def test_long_gap_is_not_bridged(tmp_path):
    known = FIXES[(FIXES <= 20) | (FIXES >= 80)]
    position, warnings = place(tmp_path, known, walk(known))
    np.testing.assert_array_equal(np.isnan(position[:, 0]), (TRACE > 20) & (TRACE < 80))
    assert "59 of 101 traces have no position" in warnings


def test_ends_reach_one_interval_past_the_fixes(tmp_path):
    position, _ = place(tmp_path, FIXES[1:-3], walk(FIXES[1:-3]))
    np.testing.assert_allclose(position[:71], walk(TRACE[:71]), atol=1e-8, rtol=0)
    assert np.isnan(position[71:]).all()


def test_damaged_fix_is_left_out(tmp_path):
    place(tmp_path, FIXES, walk(FIXES))
    lines = (tmp_path / "a.GPS").read_text().splitlines()
    lines[7] = lines[7].replace("14700.", "14709.")
    (tmp_path / "a.GPS").write_text("\n".join(lines))
    log = Log()
    (line,) = read_survey([tmp_path / "a.DT1"], log=log)
    np.testing.assert_allclose(line.track.locate(TRACE), walk(TRACE), atol=1e-8, rtol=0)
    assert "1 GNSS fixes" in " ".join(log.warnings)


def test_standing_receiver_places_nothing(tmp_path):
    with pytest.raises(InputError, match="do not move"):
        place(tmp_path, FIXES, walk(FIXES * 0))


@pytest.mark.parametrize(
    ("grid", "second"),
    [
        (Grid(0, 2), [(2, 0), (2, 50)]),
        (Grid(90, 2), [(0, -2), (50, -2)]),
        (Grid(90, -2, zigzag=True), [(50, 2), (0, 2)]),
    ],
)
def test_grid(tmp_path, grid, second):
    lines = read_survey([write(tmp_path / f"{name}.DT1") for name in "ab"], grid)
    np.testing.assert_allclose(lines[1].track.locate(TRACE[::100]), second, atol=1e-9)


def test_grid_follows_an_uneven_odometer(tmp_path):
    distance = np.cumsum(np.random.default_rng(0).uniform(0.1, 0.9, 101))
    (line,) = read_survey([write(tmp_path / "a.DT1", distance)], Grid())
    np.testing.assert_allclose(line.track.locate(TRACE)[:, 1], distance, atol=0.03)


def test_bad_file_keeps_its_row(tmp_path):
    files, log = [write(tmp_path / f"{name}.DT1") for name in "abc"], Log()
    (tmp_path / "b.HD").unlink()
    lines = read_survey(files, Grid(0, 2), log=log)
    assert [line.track.locate(TRACE)[0, 0] for line in lines] == [0, 4]
    assert "b.DT1 has no header" in " ".join(log.warnings)


def test_grid_of_several_lines_needs_a_spacing(tmp_path):
    with pytest.raises(InputError, match="Set SPACING"):
        read_survey([write(tmp_path / f"{name}.DT1") for name in "ab"], Grid())


def test_gap_limit_can_be_raised(tmp_path):
    known = FIXES[(FIXES <= 20) | (FIXES >= 80)]
    place(tmp_path, known, walk(known))
    (line,) = read_survey([tmp_path / "a.DT1"], Gnss(max_gap=40))
    np.testing.assert_allclose(line.track.locate(TRACE), walk(TRACE), atol=1e-8, rtol=0)


def test_channels_share_a_row_and_names_are_distinct(tmp_path):
    writers.dzt(tmp_path / "a.DZT", channels=(writers.SAMPLES,) * 2)
    for name in ("b_0001_0", "b_0001_1", "b_0002_0"):
        writers.iprb(tmp_path / f"{name}.iprb")
    writers.mala(tmp_path / "c.rd3")
    writers.segy(tmp_path / "c.sgy")
    lines = read_survey(find_radar_files(tmp_path), Grid(0, 1))
    assert [(n.name, n.channel, n.track.locate(TRACE)[0, 0]) for n in lines] == [
        ("a", 0, 0),
        ("a ch1", 1, 0),
        ("b_0001_0", 0, 1),
        ("b_0001_1", 1, 1),
        ("b_0002_0", 0, 2),
        ("c.rd3", 0, 3),
        ("c.sgy", 0, 4),
    ]
    assert [line.read().dt for line in lines[:2]] == [0.25, 0.5]


def test_line_after_a_cut_one_does_not_start_at_the_cut(tmp_path):
    files = [write(tmp_path / f"{name}.DT1") for name in "ab"]
    files[0].write_bytes(files[0].read_bytes()[:5000])
    lines = read_survey(files, Grid(0, 2, zigzag=True))
    np.testing.assert_allclose(lines[1].track.locate(TRACE[::100]), [(2, 50), (2, 0)])


@pytest.mark.parametrize(
    ("overrides", "along"),
    [
        (Overrides(), [np.nan, 0, 0.5, 2, 3, 4, np.nan]),
        (Overrides(mark_spacing=10), [np.nan, 0, 2.5, 10, 15, 20, np.nan]),
        (Overrides(step=0.1), [0, 0.1, 0.2, 0.5, 0.7, 0.9, 1.1]),
    ],
)
def test_time_triggered_line_follows_its_marks(tmp_path, overrides, along):
    path = writers.dzt(tmp_path / "a.DZT", per_metre=0, marks=(1, 5, 9))
    (line,) = read_survey([path], Grid(), overrides)
    np.testing.assert_allclose(line.track.locate(np.array([0, 1, 2, 5, 7, 9, 11]))[:, 1], along)


def test_missed_mark_is_suspected(tmp_path):
    data, log = np.tile(writers.SAMPLES, (5, 1)), Log()
    path = writers.dzt(tmp_path / "a.DZT", channels=(data,), per_metre=0, marks=(0, 10, 20, 40, 50))
    read_survey([path], Grid(), log=log)
    assert "missing or double near trace 20" in log.warnings[0]


def test_grid_invents_no_distance(tmp_path):
    with pytest.raises(InputError, match="Set TRACE_STEP"):
        read_survey([writers.dzt(tmp_path / "a.DZT", per_metre=0)], Grid())


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (Overrides(), None),
        (Overrides(frequency=900), "given as 900 MHz. The signal's spectrum centres on 4"),
        (Overrides(frequency=200), "given as 200 MHz"),
        (Overrides(dt=0.4), "centres on 2"),
    ],
)
def test_header_is_checked_against_the_spectrum(tmp_path, overrides, warning):
    log = Log()
    write_dt1(replace(make_line(noise=0.05), path=tmp_path / "a.DT1"))
    read_survey([tmp_path / "a.DT1"], Grid(), overrides, log)
    assert [warning in text for text in log.warnings] == [True] * bool(warning)
