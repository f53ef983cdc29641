"""The one reader of cores, probes and loggers: place, time, depth and unit."""

import datetime
import shutil

import numpy as np
import pytest
from surveys import DATA

import gprsm
from gprsm.gprsm_plugin.core.io.crs import Frame
from gprsm.gprsm_plugin.core.soil.measurements import from_the_surface, of_survey

DAY = datetime.date(2025, 5, 12)
FRAME = Frame(gprsm.Crs.of("EPSG:32630"))
NEAR = np.array([693_480.0, 4_964_800.0])
PLACE = (-0.553, 44.8103)
#: The ten samples of all the cases, from the driest.
TRUE = np.sort(np.loadtxt(DATA / "samples" / "no-header.csv", delimiter=",")[:, 2])


def topsoil(path, time=None, depth=None, **given):
    log = gprsm.Log()
    found = gprsm.Samples.read(path, log=log, **given).measurements([DAY], log)
    found = of_survey(found.placed(FRAME, NEAR, log), [DAY], time, log)
    return *from_the_surface(found, depth, log), log


def written(tmp_path, text, name="s.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


@pytest.mark.parametrize("path", sorted((DATA / "samples").iterdir()), ids=lambda path: path.name)
def test_every_form_gives_the_ten_samples_of_the_survey(path):
    found = topsoil(path)[0]
    assert np.sort(found.value) == pytest.approx(TRUE)
    assert np.abs(found.position - NEAR).max() < 100


def test_unnamed_coordinates_may_come_in_either_order(tmp_path):
    rows = np.loadtxt(shutil.copy(DATA / "samples" / "no-header.csv", tmp_path), delimiter=",")
    text = "".join(
        f"{k},2025-05-12,{y:.6f},{x:.6f},{100 * w:.1f}\n" for k, (x, y, w) in enumerate(rows)
    )
    found = topsoil(written(tmp_path, text))[0]
    assert found.value == pytest.approx(rows[:, 2])
    assert np.abs(found.position - NEAR).max() < 100


@pytest.mark.parametrize(
    "place",
    [
        "44°48\u203236\u2033N;0°33\u203218\u2033W",
        "N 44 48.6;W 0 33.3",
        "44º48,6\u00b4 N;0º33,3\u00b4 W",
        "44d48m36s N;0d33m18s W".replace("s ", " "),
        "4448.6;-33.3",
    ],
)
def test_degrees_and_minutes(tmp_path, place):
    table = gprsm.read_table(written(tmp_path, f"lat;lon;vwc\n{place};0.2\n"))
    assert table.position[0] == pytest.approx([-0.555, 44.81])


HOURS = [(day, hour) for day in (11, 12, 13) for hour in range(0, 24, 2)]


def logged(row):
    """The shallow sensor reads 0.2 at 10:00 on the survey's day, and the deep one 0.3."""
    rise = [(24 * (day - 12) + hour - 10) / 1000 for day, hour in HOURS]
    each = enumerate(zip(HOURS, rise))
    return "".join(row(k, d, h, 0.2 + r, 0.3 + r) + "\n" for k, ((d, h), r) in each)


LOGGERS = {
    "toa5.dat": (
        '"TOA5","North","CR1000","1234","CR1000.Std.32","CPU:moisture.CR1","1","Hourly"\n'
        '"TIMESTAMP","RECORD","VWC_10cm_Avg","VWC_30cm_Avg","VWC_10cm_Std","T_10cm"\n'
        '"TS","RN","m^3/m^3","m^3/m^3","m^3/m^3","Deg C"\n"","","Avg","Avg","Std","Smp"\n'
        + logged(
            lambda k, d, h, a, b: f'"2025-05-{d} {h:02}:00:00",{k},{a:.3f},{b:.3f},0.001,"NAN"'
        ),
        (),
    ),
    "meter.csv": (
        "z6-01234,Port 1,Port 1,Port 2,Port 2\n# Records: 36,TEROS 12,TEROS 12,TEROS 12,TEROS 12\n"
        "Timestamp, m³/m³ Water Content, °C Soil Temperature, m³/m³ Water Content, "
        "°C Soil Temperature\n"
        + logged(
            lambda k, d, h, a, b: (
                f"05/{d}/2025 {h % 12 or 12}:00:00 {'AP'[h // 12]}M,{a:.3f},18,{b:.3f},15"
            )
        ),
        (0.1, 0.3),
    ),
    "sentek.csv": (
        "Date Time,V1,A1(10),T1(10),S1(10),A2(30),T2(30)\n"
        + logged(
            lambda k, d, h, a, b: (
                f"2025/05/{d} {h:02}:00:00,13.1,{100 * a:.1f},18,900,{100 * b:.1f},15"
            )
        ),
        (),
    ),
    "hobo.csv": (
        '"Plot Title: North"\n"#","Date Time, GMT+02:00",'
        '"Water Content, m³/m³ (LGR S/N: 20123, SEN S/N: 20456, LBL: 10cm)",'
        '"Water Content, m³/m³ (LGR S/N: 20123, SEN S/N: 20457, LBL: 30cm)","End Of File"\n'
        + logged(lambda k, d, h, a, b: f"{k + 1},05/{d}/25 {h:02}:00:00,{a:.3f},{b:.3f}"),
        (),
    ),
}


@pytest.mark.parametrize("name", LOGGERS)
def test_loggers(tmp_path, name):
    text, depths = LOGGERS[name]
    path = written(tmp_path, text, name)
    given = {"place": PLACE, "depths": depths}
    found, depth, _ = topsoil(path, datetime.time(10, 20), **given)
    assert (list(found.value), depth) == (pytest.approx([0.2]), 0.1)
    deeper = topsoil(path, datetime.time(10, 20), 0.3, **given)[0]
    assert deeper.value == pytest.approx([0.2 * 2 / 3 + 0.3 / 3])
    assert topsoil(path, **given)[0].value == pytest.approx([0.201])  # the day's mean
    with pytest.raises(gprsm.InputError, match="give SAMPLE_PLACE"):
        topsoil(path, depths=depths)


def test_sensors_without_depths_are_asked_about(tmp_path):
    with pytest.raises(gprsm.InputError, match="give their SENSOR_DEPTHS"):
        topsoil(written(tmp_path, LOGGERS["meter.csv"][0]), place=PLACE)


@pytest.mark.parametrize(
    ("header", "layers"),
    [
        ("top_cm,bottom_cm", ["0,10", "10,30", "30,60"]),
        ("Depth (m)", ["0-0.1", "0.1-0.3", "0.3-0.6"]),
        ("depth", ["0-10 cm", "10-30 cm", "30-60 cm"]),
        ("Upper depth (mm),Lower depth (mm)", ["0,100", "100,300", "300,600"]),
    ],
)
def test_cores_give_the_mean_down_to_the_depth_that_is_wanted(tmp_path, header, layers):
    rows = "".join(
        f"-0.553,44.81,{layer},{water}\n" for layer, water in zip(layers, (0.1, 0.25, 0.4))
    )
    path = written(tmp_path, f"lon,lat,{header},vwc\n{rows}")
    for wanted, mean, depth in (None, 0.1, 0.1), (0.25, 0.2, 0.3), (1, 0.3, 0.6):
        found, reached, _ = topsoil(path, depth=wanted)
        assert (found.value[0], reached) == pytest.approx((mean, depth))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth_cm,vwc\n{0},60,0.2", "none reaches up to the surface"),
        ("depth,vwc\n{0},1,0.2\n{0},2,0.2", "name their unit"),
        ("date,vwc\n{0},2025-04-01,0.2\n{0},2025-06-01,0.2", "none is the survey's"),
        ("date,vwc\n{0},spring,0.2", "cannot be read"),
        ("date,vwc\n{0},01/02/2025,0.2", "may be 2025-01-02 or 2025-02-01"),
        ("water (g/g)\n{0},0.2", "Give the soil's BULK_DENSITY"),
        ("moisture % w/w\n{0},20", "Give the soil's BULK_DENSITY"),
        ("Soil Moisture (kPa)\n{0},20", "in kPa, which is no water content"),
        ("top_cm,bottom_cm,vwc\n{0},0,9,0.2\n{0},,30,0.2", "rows lack a number.*: 3"),
        ("vwc\n{0},\n{0},", "No row of s has a water content"),
    ],
)
def test_what_cannot_be_told_is_asked_for(tmp_path, text, message):
    with pytest.raises(gprsm.InputError, match=message):
        topsoil(written(tmp_path, "lon,lat," + text.format("-0.553,44.81")))


def test_samples_by_mass_take_the_tables_own_density(tmp_path):
    path = written(tmp_path, "lon,lat,water (g/kg),bulk density\n-0.553,44.81,150,1.4\n")
    assert topsoil(path)[0].value == pytest.approx([0.21])


def of_logger(name, **given):
    log = gprsm.Log()
    return gprsm.Samples.read(DATA / "cases" / name, **given).measurements([], log), log


def test_a_dead_sensor_is_left_out():
    found, log = of_logger("dead-sensor-reads-zero/logger.csv", depths=(0.2, 0.5, 0.8))
    assert set(found.top) == {0.2, 0.5}
    assert "Port 3" in log.warnings[-1]


def test_a_probe_has_one_unit():
    found = of_logger("dry-sensor-under-one-percent/probe.csv")[0]
    assert found.value[found.top == 0.05] == pytest.approx(0.005, abs=0.002)


def test_scans_depths_are_inches():
    found = of_logger("scan-soil-columns/scan.csv")[0]
    assert np.unique(found.top) == pytest.approx([0.0508, 0.2032, 0.508])


@pytest.mark.parametrize("name", ["logger.csv", "mixed.csv"])
def test_a_sensors_model_is_no_depth(name):
    with pytest.raises(gprsm.InputError, match=r"has 3 columns .* SENSOR_DEPTHS"):
        of_logger(f"sensor-model-as-depth/{name}")


def test_inches_a_foot_are_converted(tmp_path):
    path = written(tmp_path, "lon,lat,Soil Moisture (in/ft)\n-0.553,44.81,3\n")
    assert topsoil(path)[0].value == pytest.approx([0.25])
