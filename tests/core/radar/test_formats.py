"""Every reader, on files written from the published layouts."""

import datetime
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
import writers
from writers import DT, SAMPLES, STEP, TRACES, VARIANTS

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
from gprsm.gprsm_plugin.core.radar.signal import is_clipped


def assert_whole(line):
    np.testing.assert_array_equal(line.data, SAMPLES)
    np.testing.assert_array_equal(line.some(2), SAMPLES[[0, -1]])
    np.testing.assert_allclose(line.distance, np.arange(TRACES) * STEP)
    assert line.dt == pytest.approx(DT)
    assert line.data.dtype.isnative
    assert not line.data.flags.writeable
    assert line.frequency == (None if line.path.suffix.lower().startswith(".s") else 500)


@pytest.mark.parametrize("name", VARIANTS)
def test_each_variant(tmp_path, name):
    line = read_radargram(VARIANTS[name](tmp_path / f"σειρά {name}"))
    assert_whole(line)
    assert all("picoseconds" in warning for warning in line.warnings)


@pytest.mark.parametrize("name", [name for name in VARIANTS if name != "a.gpz"])
def test_partial_trace_is_dropped(tmp_path, name):
    path = VARIANTS[name](tmp_path / name)
    path.write_bytes(path.read_bytes()[:-5])
    line = read_radargram(path)
    np.testing.assert_array_equal(line.data, SAMPLES[:-1])
    assert f"{name} is cut short" in line.warnings[0]


@pytest.mark.parametrize(("name", "header"), [("a.rd3", "a.rad"), ("32.iprb", "32.iprh")])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.lower().replace("\n", "\r").encode("utf-16"),
        lambda text: ("SITE:Pré\n" + text.replace(".", ",")).encode("latin-1") + b"\0",
        lambda text: text.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
    ],
)
def test_header_however_it_was_saved(tmp_path, name, header, save):
    path, text = VARIANTS[name](tmp_path / name), (tmp_path / header).read_text()
    (tmp_path / header).unlink()
    (tmp_path / header.title()).write_bytes(save(text))
    line = read_radargram(path)
    assert_whole(line)
    assert (line.separation, line.warnings) == (0.2, ())


def test_dzt_channels_have_their_own_range_and_antenna(tmp_path):
    path = writers.dzt(tmp_path / "a.DZT", channels=(SAMPLES, -SAMPLES))
    assert_whole(read_radargram(path))
    second = read_radargram(path, 1)
    np.testing.assert_array_equal(second.data, -SAMPLES)
    assert (second.dt, second.frequency, second.separation) == (2 * DT, 270, None)
    assert second.date == datetime.date(2025, 5, 13)
    with pytest.raises(InputError, match="no channel 2"):
        read_radargram(path, 2)


def test_clipping_shows_in_unsigned_samples(tmp_path):
    data = SAMPLES.copy()
    data[3, 50] = 127
    line = read_radargram(writers.dzt(tmp_path / "a.DZT", 8, (data,)))
    assert np.flatnonzero(is_clipped(line.data, DT, 500)).tolist() == [3]


@pytest.mark.parametrize("in_history", [True, False])
def test_dzt_recording_gain(tmp_path, in_history):
    line = read_radargram(writers.with_gain(writers.dzt(tmp_path / "a.DZT"), (-20, 40), in_history))
    assert_whole(line)
    assert line.gain_db == (-20, 40)
    ends = line.without_gain(line.data)[:, [0, -1]]
    assert ends == pytest.approx(SAMPLES[:, [0, -1]] * [10, 0.01])


def test_dzt_gain_that_cannot_be_read_is_told(tmp_path):
    line = read_radargram(writers.with_gain(writers.dzt(tmp_path / "a.DZT"), (1e9, 0), False))
    assert line.gain_db == ()
    assert "gain cannot be read" in line.warnings[0]


def test_ids_version_3_has_its_antennas_apart(tmp_path):
    assert read_radargram(VARIANTS["version3.dt"](tmp_path / "a.dt")).separation == 0.2


def test_dzt_marks(tmp_path):
    line = read_radargram(writers.dzt(tmp_path / "a.DZT", per_metre=0, marks=(1, 2, 9)))
    assert (line.distance, line.marks, line.mark_spacing) == (None, (1, 9), 2)
    path = writers.dzt(tmp_path / "b.DZT", per_metre=0)
    points = ("<scan>0</scan>", "<scan>4</scan><mark>User</mark>", "<mark/><scan>99</scan>")
    path.with_suffix(".DZX").write_text("".join(f"<WayPt>{p}</WayPt>" for p in points))
    assert read_radargram(path).marks == (4,)


@pytest.mark.parametrize(
    ("antenna", "frequency"),
    [("GX450 HDR (v.1)=3", 450), ("1,2 GHz=2", 1200), ("800_shielded", 800), ("none", None)],
)
def test_mala_antenna_names(tmp_path, antenna, frequency):
    assert read_radargram(writers.mala(tmp_path / "a.rd3", ANTENNAS=antenna)).frequency == frequency


def test_mala_sampling_frequency_wins(tmp_path):
    line = read_radargram(writers.mala(tmp_path / "a.rd3", TIMEWINDOW=64))
    assert line.dt == DT
    assert "TIMEWINDOW is 64 ns" in line.warnings[0]


def test_time_triggered_line_has_no_distance(tmp_path):
    path = writers.mala(tmp_path / "a.rd3", **{"TIME FLAG": 1, "DISTANCE FLAG": 0})
    assert read_radargram(path).distance is None


def test_rd7_is_preferred_unless_rd3_is_asked_for(tmp_path):
    coarse, fine = writers.mala(tmp_path / "a.rd3"), writers.mala(tmp_path / "a.rd7")
    assert find_radar_files(tmp_path) == [fine]
    assert find_radar_files(tmp_path, "*.rd3") == [coarse]


def test_gpz_lines_come_in_natural_order(tmp_path):
    writers.gpz(tmp_path / "site.GPZ", ("set/line10", "set/line2", "../out"))
    files = find_radar_files(tmp_path, "site")
    assert [file.name for file in files] == ["line2.dt1", "line10.dt1"]
    assert_whole(read_radargram(files[1]))
    assert [file.name for file in tmp_path.iterdir()] == ["site.GPZ"]


def overwrite(path, at, form, *values):
    contents = bytearray(path.read_bytes())
    struct.pack_into(form, contents, at, *values)
    path.write_bytes(contents)
    return path


def huge_gpz(path):
    listing = writers.gpz(path).read_bytes().index(zipfile.stringCentralDir)
    return overwrite(path, listing + 24, "<I", 3_000_000_000)


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.rd3", lambda path: writers.mala(path, SAMPLES=2 * 10**9), "the limit is 100,000"),
        ("a.DZT", lambda path: overwrite(writers.dzt(path), 52, "<H", 60_000), "60000 channels"),
        ("a.DZT", lambda path: overwrite(writers.dzt(path), 4, "<H", 60_000), "one whole trace"),
        ("a.dt", lambda path: overwrite(writers.ids(path), 800, "<i", 2**30), "the limit is"),
        ("a.sgy", lambda path: overwrite(writers.segy(path), 3224, "<H", 99), "not SEG-Y"),
        ("a.su", lambda path: overwrite(writers.su(path), 114, "<H", 65_000), "not a Seismic"),
        ("a.gpz", huge_gpz, "would unpack to 3,000 MB"),
    ],
)
def test_impossible_sizes_are_refused_without_allocating(tmp_path, name, make, cause):
    path = make(tmp_path / name)
    tracemalloc.start()
    with pytest.raises(InputError, match=cause) as caught:
        read_radargram(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    assert "a." in str(caught.value)


@pytest.mark.parametrize("order", "><")
def test_segy_2_1_with_a_survey_type_and_uncounted_text_headers(tmp_path, order):
    contents = bytearray(writers.segy(path := tmp_path / "a.sgy", order, extensions=2).read_bytes())
    struct.pack_into(f"{order}2BxxhHH", contents, 3500, 2, 1, -1, 0, 9)
    contents[6800:6816] = b"((SEG: EndText))"
    path.write_bytes(contents)
    np.testing.assert_array_equal(read_radargram(path).data, writers.SAMPLES)


def test_ids_with_several_antennas_says_which_is_taken(tmp_path):
    contents = writers.ids(path := tmp_path / "a.dt", is_version_3=True).read_bytes()
    assert not read_radargram(path).warnings
    at = contents.index(b"ARX") + 4
    path.write_bytes(contents[: at + 53] + contents[at : at + 53] + contents[at + 106 :])
    assert "receivers: 2), and all its traces are taken" in read_radargram(path).warnings[0]


@pytest.mark.parametrize(
    ("name", "frequency"), [("3102", 500), ("42000S", 2000), ("D400HS", 350), ("SS MINI", 1600)]
)
def test_gssi_antenna_codes(tmp_path, name, frequency):
    contents = bytearray(writers.dzt(path := tmp_path / "a.dzt").read_bytes())
    contents[98:112] = name.encode().ljust(14, b"\0")
    path.write_bytes(contents)
    assert read_radargram(path).frequency == frequency
