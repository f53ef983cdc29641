"""Every real radar file opens. The expected samples were read without our readers."""

import pytest

from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.track import Overrides

#: Traces, samples, ns a sample, sample 50 of trace 5, and the very last sample.
FILES = {
    "dune/FILE____032.DZT": (1040, 512, 0.09375, 433, 757),
    "feet/XLINE00.DT1": (531, 1500, 0.8, -1479, -135),
    "gssi_32bit/test_gssi.DZT": (345, 2048, 1.12305, 72960, 73088),
    "gssi_8bit/testdata.dzt": (2147, 512, 0.195312, 15, -10),
    "ids/g1_LA010001.DT": (251, 512, 0.15625, -174, -79),
    "ids/g1_LA010002.DT": (260, 512, 0.15625, -15, -86),
    "impulseradar/beach_0001_0.iprb": (834, 351, 0.3125, -317344224, -4044),
    "impulseradar/beach_0002_0.iprb": (833, 351, 0.3125, -394723520, 80421),
    "impulseradar/beach_0003_0.iprb": (831, 351, 0.3125, -403534368, 1630),
    "irrigated_grid/XLINE00.DT1": (232, 250, 0.8, -35, -211),
    "mala/DAT_0097.rd3": (645, 512, 0.383066, 7320, 1105),
    "mala_cor/ten_col.rd3": (10, 512, 0.412169, 2066, 2056),
    "mound/line1.dt1": (590, 2500, 0.2, -35, -34),
    "mound/line2.dt1": (588, 2500, 0.2, -126, -173),
    "mound/line3.dt1": (115, 9000, 0.2, -274, -262),
    "noggin_gnss/LINE0.DT1": (4684, 232, 0.400862, 6214, -197),
    "trench/trench_and_pipes.su": (649, 917, 0.0976562, -1311263, 4716),
    "wall/LID10001.dt": (449, 512, 0.0234375, -682, 390),
    "warr/XLINE00.DT1": (164, 1900, 0.4, -4531, -139),
}


@pytest.mark.parametrize("name", FILES)
def test_real_file(reference, name):
    line = read_radargram(reference / "real" / name)
    traces, samples, dt, *values = FILES[name]
    assert line.data.shape == (traces, samples)
    assert line.dt == pytest.approx(dt, rel=1e-5)
    assert line.data[[5, -1], [50, -1]].tolist() == pytest.approx(values, abs=0.5)


@pytest.mark.parametrize("name", sorted({name.split("/")[0] for name in FILES}))
def test_true_headers_agree_with_their_signal(reference, name):
    files, log = find_radar_files(reference / "real" / name), Log()
    assert len(read_survey(files, Grid(spacing=1), Overrides(step=0.1), log)) == len(files)
    assert "is given as" not in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("name", "decibels"),
    [
        ("gssi_gain/FILE____001.DZT", (-20, 33, 47)),
        ("dune/FILE____032.DZT", (-20, 15, 38)),
        ("gssi_8bit/testdata.dzt", (3, 44, 50, 55, 60)),
        ("gssi_32bit/test_gssi.DZT", (0,)),
    ],
)
def test_recording_gain(reference, name, decibels):
    assert read_radargram(reference / "real" / name).gain_db == decibels


def test_ids_version_3(reference):
    line = read_radargram(reference / "real" / "wall" / "LID10001.dt")
    assert (line.frequency, line.separation, line.distance[1]) == pytest.approx(
        (3000, 0.065, 0.004)
    )
