"""Fixes from every kind of sidecar and from trace headers, and what is done about bad ones."""

import numpy as np
import pytest
import writers
from pyproj import Geod
from writers import TRACES, minutes, nmea

from gprsm.gprsm_plugin.core.demo.forward import write_gps
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.radar.gnss import Gnss, checksum
from gprsm.gprsm_plugin.core.radar.placing import read_survey

PLACES = np.c_[-58.4 + np.arange(TRACES) * 1e-5, np.full(TRACES, -34.6)]
WEST = np.abs(PLACES[:, 0])


def located(path, placing=None):
    log = Log()
    line = read_survey([path], placing, log=log)[0]
    return line.track.locate(np.arange(line.traces)), " ".join(log.warnings)


def dms(angle):
    return f"{int(angle)}:{int(angle % 1 * 60)}:{angle * 3600 % 60:.5f}"


@pytest.mark.parametrize(
    ("name", "sidecar", "row"),
    [
        ("a.DT1", "a.gps", lambda n: f"Trace #{n + 1} at 0\n$GPVTG,1\n{nmea(*PLACES[n], 'GLGGA')}"),
        ("a.DT1", "A.GP2", lambda n: f'{n + 1},0,0.5,0.1,"{nmea(*PLACES[n])}"'),
        ("16.dzt", "16.DZG", lambda n: f"$GSSIS,{n},-1\n" + nmea(*PLACES[n]) * (n != 4)),
        ("16.dzt", "16.dzg", lambda n: f"$GSSIS,{n},-1\n{nmea(*PLACES[n], 'GPRMC')}\n"),
        (
            "a.rd3",
            "a.cor",
            lambda n: f"{n + 1}\t2019-07-26\t9:58:43\t34.6\tS\t{WEST[n]}\tW\t2\tM\t1",
        ),
        ("a.rd3", "a.COR", lambda n: f"{n + 1},2019-07-26,16:58:43,34.6,S,{WEST[n]},W,2M,0.8"),
        ("a.rd3", "a.cor", lambda n: f"{n + 1}\t-\t-\t34.6\ts\t{WEST[n]}\tw".replace(".", ",")),
        ("a.rd3", "a.cor", lambda n: f"{n + 1}\t-\t9:58:43\t34:36:0.0\tS\t{dms(WEST[n])}\tW"),
        ("32.iprb", "32.cor", lambda n: f"{n + 1}\t-\t9:58:43:120\t34.6\tS\t{WEST[n]}\tW"),
    ],
)
def test_sidecars(tmp_path, name, sidecar, row):
    path = writers.VARIANTS[name](tmp_path / name)
    (tmp_path / sidecar).write_text(";Date=x\ntraces,GPS\n" + "\n".join(map(row, range(TRACES))))
    np.testing.assert_allclose(located(path)[0], PLACES, atol=1e-8, rtol=0)


@pytest.mark.parametrize("stem", ["site_0001", "site"])
def test_channels_share_their_fixes(tmp_path, stem):
    rows = (f"{n + 1}\t-\t-\t34.6\tS\t{WEST[n]}\tW\n" for n in range(TRACES))
    (tmp_path / f"{stem}.cor").write_text("".join(rows))
    position, _ = located(writers.iprb(tmp_path / f"{stem}_1.iprb"))
    np.testing.assert_allclose(position, PLACES, atol=1e-8, rtol=0)


@pytest.mark.parametrize("quality", [0, 6])
def test_unmeasured_fixes_place_nothing(tmp_path, quality):
    rows = (f"$GSSIS,{n},-1\n{nmea(*PLACES[n], quality=quality)}\n" for n in range(TRACES))
    (tmp_path / "a.DZG").write_text("".join(rows))
    with pytest.raises(InputError, match=r"a\.DZG has 0 usable"):
        located(writers.dzt(tmp_path / "a.DZT"))


def source(n, scale, scalar, unit):
    return [("h2i", 70, (scalar, *(PLACES[n] * scale).round().astype(int))), ("h", 88, (unit,))]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("C1", lambda n: source(n, 3_600_000, -1000, 2)),
        ("Prism", lambda n: [("2d", 182, [-minutes(a) for a in PLACES[n]]), ("h", 88, (2,))]),
    ],
)
def test_segy_degrees(tmp_path, text, words):
    position, _ = located(writers.segy(tmp_path / "a.sgy", text=text, words=words))
    np.testing.assert_allclose(position, PLACES, atol=1e-7, rtol=0)


def test_segy_tape_positions_are_no_map_coordinates(tmp_path):
    with pytest.raises(InputError, match="has no positions"):
        located(writers.segy(tmp_path / "a.sgy"), Gnss(to_degrees=lambda xy: xy))


def walk(tmp_path, metres, placing=None):
    """Where traces end up, in metres, when each has the fix ``metres`` from a start."""
    earth, start = Geod(ellps="WGS84"), np.full((2, len(metres)), [[179.9999], [-20]])
    azimuth, distance = np.degrees(np.arctan2(*metres.T)), np.hypot(*metres.T)
    degrees = np.transpose(earth.fwd(*start, azimuth, distance)[:2])
    write_gps(tmp_path / "a.GPS", np.arange(len(metres)), degrees)
    path = writers.dt1(tmp_path / "a.DT1", np.ones((len(metres), 8)))
    position, warnings = located(path, placing)
    azimuth, _, distance = earth.inv(*start, *position.T)
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    return np.c_[east, north] * distance[:, None], warnings


NORTH = np.c_[np.zeros(60), np.arange(60) * 0.5]


@pytest.mark.parametrize("wild", [[0], [30], [59], [7, 8, 40], list(range(20, 30))])
@pytest.mark.parametrize("size", [3, 5000])
def test_jumps_are_rejected(tmp_path, wild, size):
    fixes = NORTH.copy()
    fixes[wild, 0] -= size
    position, warnings = walk(tmp_path, fixes)
    np.testing.assert_allclose(position, NORTH, atol=0.01)
    assert f"{len(wild)} GNSS fixes jump" in warnings


def test_lasting_leap_is_kept_and_told(tmp_path):
    fixes = NORTH - (np.arange(60) >= 25)[:, None] * [8, 0]
    position, warnings = walk(tmp_path, fixes)
    np.testing.assert_allclose(position, fixes, atol=0.01)
    assert "leap at trace 25" in warnings


def test_turns_stops_and_scatter_are_no_jumps(tmp_path):
    along = np.r_[np.zeros(80), np.arange(30) * 1.2, np.arange(30)[::-1] * 1.2]
    fixes = np.c_[along * 0 - 5, along] + np.random.default_rng(0).normal(0, 0.5, (140, 2))
    position, warnings = walk(tmp_path, fixes)
    np.testing.assert_allclose(position, fixes, atol=0.01)
    assert "jump" not in warnings
    assert "leap" not in warnings


def test_receiver_offset_turns_with_the_heading(tmp_path):
    fixes = np.r_[NORTH, NORTH[-1] - NORTH[1:, ::-1]]  # north, then west
    position, _ = walk(tmp_path, fixes, Gnss(ahead=1, right=0.25))
    np.testing.assert_allclose((position - fixes)[:55], [(-0.25, -1)] * 55, atol=0.01)
    np.testing.assert_allclose((position - fixes)[-55:], [(1, -0.25)] * 55, atol=0.01)


def sentence(body):
    return f"${body}*{checksum(body):02X}"


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("GPGLL,{},120000,A,D", "GPGLL,{},120000,V,N"),
        ("GPGLL,{},120000,A", "GPGLL,{},120000,A,E"),
        ("GNGNS,120000,{},RRN,14,0.8,48.2,-30.1,,", "GNGNS,120000,{},NNE,14,0.8,48.2,-30.1,,"),
    ],
)
def test_other_sentences(tmp_path, good, bad):
    path = writers.dt1(tmp_path / "a.DT1")
    places = [",".join(nmea(*place).split(",")[2:6]) for place in PLACES]
    rows = (
        f"Trace #{n + 1}\n{sentence((bad if n == 4 else good).format(places[n]))}"
        for n in range(TRACES)
    )
    path.with_suffix(".GPS").write_text("\n".join(rows))
    position, warned = located(path)
    np.testing.assert_allclose(position, PLACES, atol=1e-8, rtol=0)
    assert "1 GNSS fixes are 'no fix'" in warned


@pytest.mark.parametrize("every", [2, 5])
def test_a_repeated_fix_counts_at_its_first_trace(tmp_path, every):
    path = writers.dt1(tmp_path / "a.DT1")
    write_gps(path.with_suffix(".GPS"), range(TRACES), PLACES[np.arange(TRACES) // every * every])
    np.testing.assert_allclose(located(path)[0], PLACES, atol=1e-8, rtol=0)
