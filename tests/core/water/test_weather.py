import datetime

import numpy as np
import pytest
from seasons import FIRST, day, polygons, table, weather

from gprsm import InputError, Log, read_shapes
from gprsm.gprsm_plugin.core.io.table_file import as_table
from gprsm.gprsm_plugin.core.water.blocks import Blocks, frame_of
from gprsm.gprsm_plugin.core.water.waterings import Waterings
from gprsm.gprsm_plugin.core.water.weather import DailyWeather, weather_of


def read(path, latitude=50.8, elevation=100, wind_height=10, log=None):
    log = log or Log()
    daily = DailyWeather(as_table(path, [], log), latitude, [], log)
    return weather_of(daily, daily.days, daily.days[-1], elevation, wind_height, log)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "date,Tmax (C),Tmin (C),RHmax (%),RHmin (%),wind (km/h),sunshine (h),rain (mm)",
            (21.5, 12.3, 84, 63, 10, 9.25, 2.54),
        ),
        (
            "Date,High Temp (F),Low Temp (F),Dew Point (F),Wind (mph),Solar (ly),Precip (in)",
            (70.7, 54.1, 53.7, 6.21, 527.5, 0.1),
        ),
        (
            "time,temperature_2m_max (°C),temperature_2m_min (°C),vapour pressure (hPa),"
            "wind_speed_10m_mean (m/s),solar radiation (W/m2),precipitation_sum (mm)",
            (21.5, 12.3, 14.09, 2.78, 255.4, 2.54),
        ),
        (
            "Date,High Temp,Low Temp,Dew Point,Wind,Solar,Precip",
            ("70.7 °F", "54.1°F", "53.7 °F", "6.21 mph", "255.4 w/m²", "0.1 in"),
        ),
    ],
)
def test_example_18_of_fao_56_in_any_units(tmp_path, header, row):
    found = read(table(tmp_path / "w.csv", header, [("2023-07-06", *row)]))
    assert found.et0 == pytest.approx([3.88], abs=0.03)
    assert found.rain == pytest.approx([2.54])


def test_hours_are_joined_into_days(tmp_path):
    start = datetime.datetime(2023, 7, 5)
    rows = []
    for hour in range(72):
        warm = np.cos((hour - 15) * np.pi / 12)
        sun = max(np.cos((hour - 12) * np.pi / 12), 0) * np.pi * 255.4
        moment = start + datetime.timedelta(hours=hour)
        rows.append((moment, f"{16.9 + 4.6 * warm:.2f}", 12.07, 2.78, f"{sun:.0f}", 0.5))
    header = "timestamp,air temp (C),dew point (C),wind (m/s),solar (W/m2),rain (mm)"
    found = read(table(tmp_path / "w.csv", header, rows))
    assert found.et0[1] == pytest.approx(3.88, abs=0.05)
    assert found.rain == pytest.approx([12] * 3)


def test_temperatures_alone_give_hargreaves_and_a_wider_error(tmp_path):
    log = Log()
    rows = [(datetime.date(2023, 7, k), 26.6, 14.8) for k in range(1, 30)]
    found = read(table(tmp_path / "w.csv", "date,tmax,tmin", rows), 45.72, log=log)
    assert found.et0[14] == pytest.approx(5.0, abs=0.1)  # example 20 of FAO-56
    assert found.et0_sd[14] > 2 * read(weather(tmp_path / "given.csv")).et0_sd[0]
    assert "Hargreaves" in log.warnings[0]
    assert "no column of rain" in log.warnings[1]


def test_missing_days_are_named_and_many_are_refused(tmp_path):
    log = Log()
    found = read(weather(tmp_path / "w.csv", without=(4, 5, 9)), log=log)
    assert "lacks the weather of 2024-06-05 to 2024-06-06, 2024-06-10" in log.warnings[0]
    assert found.et0[4] == 5
    assert found.et0_sd[4] > found.et0_sd[3]
    with pytest.raises(InputError, match="lacks the weather of 2024-06-05 to 2024-06-20"):
        read(weather(tmp_path / "w.csv", without=range(4, 20)))


def test_a_code_for_missing_is_no_weather(tmp_path):
    log = Log()
    found = read(weather(tmp_path / "w.csv", rain={3: -9999, 4: 999.9}), log=log)
    assert not found.rain.any()
    assert "the rain of 2024-06-04 to 2024-06-05" in log.warnings[0]


def test_a_unit_that_cannot_be_told_is_asked_for(tmp_path):
    rows = [(day(k), 25, 12, 9, 0) for k in range(9)]
    with pytest.raises(InputError, match=r"unit of 'wind' in w.* cannot be told"):
        read(table(tmp_path / "w.csv", "date,tmax,tmin,wind,rain", rows))


def test_an_unknown_unit_in_the_cells_is_refused(tmp_path):
    rows = [(day(k), 5, "2 buckets") for k in range(9)]
    with pytest.raises(InputError, match=r"'rain \(mm\)' in w.* is in buckets"):
        read(table(tmp_path / "w.csv", "date,et0 (mm),rain (mm)", rows))


def test_two_stations_in_one_table_are_refused(tmp_path):
    rows = [(day(k // 2), 4 + k % 2, 0) for k in range(10)]
    with pytest.raises(InputError, match="different rows for 2024-06-01"):
        read(table(tmp_path / "w.csv", "date,et0 (mm),rain (mm)", rows))


def watered(tmp_path, header, rows, names=("North", "3")):
    """Each block has 1,200 m²."""
    shapes = read_shapes(polygons(tmp_path / "blocks.geojson", name=names))
    blocks = Blocks(shapes, "", frame_of(shapes), Log())
    found = as_table(table(tmp_path / "waterings.csv", header, rows), [], Log())
    return Waterings(found, blocks, [FIRST], Log()).by_day(FIRST.toordinal() + np.arange(3))


def test_waterings_go_to_their_blocks(tmp_path):
    rows = [(day(0), "north", 1), (day(0), "", 0.5), (day(2), "03", 2)]
    found = watered(tmp_path, "date,block,amount (in)", rows)
    assert found == pytest.approx(25.4 * np.array([[1.5, 0.5], [0, 0], [0, 2]]))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Paddock,mm", [("North", 30), ("", ""), (3, 20)]),
        ("Wo,Amount,Rain (mm)", [("North", "30 mm", 1), ("North", "0 mm", 0), (3, "20 mm", 0)]),
        ("block,Water in m3", [("North", 36), ("", "-"), (3, 24)]),
        ("North (mm),Block 3 (cm)", [(30, 0), ("", ""), (0, 2)]),
    ],
)
def test_waterings_as_people_keep_them(tmp_path, header, rows):
    found = watered(tmp_path, f"date,{header}", [(day(k), *row) for k, row in enumerate(rows)])
    assert found == pytest.approx(np.array([[30, 0], [0, 0], [0, 20]]))


def test_names_are_text(tmp_path):
    rows = [(day(0), "1.1", 10), (day(1), "1.10", 24)]
    assert watered(tmp_path, "date,block,mm", rows, ("1.1", "1.10"))[:2].tolist() == [
        [10, 0],
        [0, 24],
    ]


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("date,block,mm", ("South", 20), "not known: South. BLOCKS has North, 3"),
        ("date,block,amount", (3, 1.5), "may be mm or inches"),
        ("date,block,Duration in hours", (3, 12), "no column with the depth"),
        ("date,block,gross mm,net mm", (3, 12, 10), "could each be the watering"),
        ("date,block,mm", (3, -20), "cannot be"),
    ],
)
def test_waterings_that_cannot_be_used(tmp_path, header, row, said):
    with pytest.raises(InputError, match=said):
        watered(tmp_path, header, [(day(0), *row)])
