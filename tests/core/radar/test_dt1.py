import codecs
import datetime
from dataclasses import replace

import numpy as np
import pytest

from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
from gprsm.gprsm_plugin.core.radar.radargram import Radargram

SAMPLES = np.arange(-200, 200, dtype=np.int16).reshape(10, 40)
DATE = datetime.date(2025, 5, 13)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "Линия 1.DT1"
    write_dt1(Radargram(path, SAMPLES, 0.25, 450, 0.5, 2 + np.arange(10) * 0.5, DATE))
    return path


def edit(path, old, new):
    header = path.with_suffix(".HD")
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))


def assert_whole(line):
    np.testing.assert_array_equal(line.data, SAMPLES)
    np.testing.assert_allclose(line.distance, 2 + np.arange(10) * 0.5)
    assert (line.dt, line.frequency, line.separation, line.date) == (0.25, 450, 0.5, DATE)
    assert not line.warnings


def test_reads_samples_and_settings(path):
    assert_whole(read_radargram(path))


def test_reads_four_byte_samples(path):
    line = read_radargram(path)
    write_dt1(replace(line, path=path.with_name("f.DT1"), stored=(SAMPLES / 8).astype("<f4")))
    np.testing.assert_array_equal(read_radargram(path.with_name("f.DT1")).data, SAMPLES / 8)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.replace("Simulated", "Pré").encode("latin-1"),
        lambda text: text.lower().encode() + b"\0\0\x1a",
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace("2025-05-13", "13/05/2025").encode(),
        lambda text: text.replace("2025-05-13", "2025-May-13").encode(),
    ],
)
def test_header_however_it_was_saved(path, save):
    text = path.with_suffix(".HD").read_text()
    path.with_suffix(".HD").unlink()
    path.with_name(f"{path.stem.upper()}.Hd").write_bytes(save(text))
    assert_whole(read_radargram(path))


def test_feet_become_metres(path):
    edit(path, "= m\n", "= ft\n")
    line = read_radargram(path)
    assert (line.separation, line.distance[-1]) == pytest.approx((0.1524, 6.5 * 0.3048))


def test_ambiguous_date_is_not_guessed(path):
    edit(path, "2025-05-13", "04/05/2025")
    line = read_radargram(path)
    assert line.date is None
    assert "day or the month first" in line.warnings[0]


def test_cut_file_keeps_its_whole_traces(path):
    path.write_bytes(path.read_bytes()[:-30])
    line = read_radargram(path)
    np.testing.assert_array_equal(line.data, SAMPLES[:9])
    assert f"{path.name} is cut short" in line.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= 40\n", "= 4000000000\n", "the limit is 100,000"),
        ("= 40\n", "= 41\n", "does not match"),
        ("= 40\n", "= forty\n", "it is 'forty'"),
        ("= 10.000", "= 0", "no usable time window"),
        ("= m\n", "= furlong\n", "m or ft"),
    ],
)
def test_bad_header_is_named(path, old, new, cause):
    edit(path, old, new)
    with pytest.raises(InputError, match=cause) as caught:
        read_radargram(path)
    assert path.stem in str(caught.value)


def test_damaged_optional_value_is_a_warning(path):
    edit(path, "= 450", "= high")
    line = read_radargram(path)
    assert line.frequency is None
    assert "'NOMINAL FREQUENCY' is 'high'" in line.warnings[0]


def test_missing_time_window_can_be_supplied(path):
    edit(path, "TOTAL TIME WINDOW", "LOST")
    assert_whole(read_radargram(path, dt=0.25))


def test_files_come_in_natural_order(tmp_path):
    for name in ("line10.DT1", "LINE2.dt1", "line1.DT1", "._line1.DT1", "other.DT1", "a.txt"):
        (tmp_path / name).touch()
    assert [f.stem for f in find_radar_files(tmp_path, "Line*")] == ["line1", "LINE2", "line10"]
    with pytest.raises(InputError, match="matches 'row"):
        find_radar_files(tmp_path, "row*")


def test_folder_of_surveys_points_to_its_subfolders(path):
    with pytest.raises(InputError, match="one of its subfolders"):
        find_radar_files(path.parent.parent)
