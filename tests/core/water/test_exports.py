"""Weather as services and loggers export it, and what the user can say of it."""

import datetime
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from seasons import FIRST, day, polygons, table
from surveys import DATA

import gprsm
from gprsm import InputError, Log
from gprsm.gprsm_plugin.core.io.headings import told, units_in
from gprsm.gprsm_plugin.core.numerals import dates_by_order, parse_cell
from gprsm.gprsm_plugin.core.water.weather import DailyWeather, weather_of

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def read(path, columns="", latitude=40, last=None):
    log = Log()
    daily = DailyWeather(told([gprsm.read_table(path)], columns)[0], latitude, [], log)
    days = daily.days[daily.days <= (last or datetime.date.max).toordinal()]
    return weather_of(daily, days, days[-1], 10, None, log), daily


@pytest.mark.parametrize(
    ("name", "et0", "rain"),
    [
        ("actual-et-as-reference/weather.csv", 342, 72),
        ("crop-model-weather/farm.met", None, 72),
        ("crop-model-weather/FARM2501.WTH", None, 72),
        ("daily-table-stamped-at-midnight/Demo_Daily.dat", 342, 117),
        ("dates-with-month-names/weather.csv", 342, 72),
        ("rain-column-unknown/station.csv", None, 72),
        ("rain-column-unknown/weather.csv", 342, 72),
        ("rain-running-total/scan.csv", None, 72),
        ("rain-running-total/weather.csv", None, 60),
        ("rates-summed-as-amounts/weather.csv", 168, 42),
        ("service-column-names/agrimet.csv", 342, 0),
        ("service-column-names/dwd.txt", 342, 72),
        ("service-column-names/mesonet.csv", 342, 72),
        ("station-interval-changes/longer.csv", 200, 0),
        ("station-interval-changes/weather.csv", 200, 0),
        ("two-line-header/downld08.txt", None, 36),
        ("vapour-pressure-zero/weather.csv", 342, 72),
        ("wind-height-in-name/weather.csv", 342, 72),
        ("word-in-means-inches/weather_kg.csv", 200, 24),
    ],
)
def test_totals_of_the_cases(name, et0, rain):
    found, daily = read(DATA / "cases" / name)
    assert daily.days[0] == datetime.date(2025, 6, 1).toordinal()
    assert found.rain.sum() == pytest.approx(rain, abs=0.5)
    assert found.et0.sum() == pytest.approx(et0 or 5.4 * len(daily.days), rel=0.04 if et0 else 0.1)


@pytest.mark.parametrize(
    ("name", "latitude", "et0"),
    [("cimis-davis/test_data.csv", 38.5, 1050), ("azmet-refet/RefET.csv", 33, 1263)],
)
def test_real_exports_give_their_own_totals(reference, name, latitude, et0):
    found = read(reference / "real" / "exports" / name, "", latitude, datetime.date(2015, 8, 31))[0]
    assert found.et0[-183:].sum() == pytest.approx(et0, rel=0.01)


#: 10 June 2024 at 40° north: 30 and 15 °C, a dew point of 12 °C, 25 MJ/m², 2 m/s at 2 m and 2.5 mm.
SERVICES = {
    "Daymet": (
        "Latitude: 40  Longitude: -100\nTile: 1\nElevation: 10 meters\nyear,yday,dayl (s),"
        "prcp (mm/day),srad (W/m^2),swe (kg/m^2),tmax (deg c),tmin (deg c),vp (Pa)",
        "2024,162,53200,2.5,470,0,30,15,1400",
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nParameter(s): \nT2M_MAX   MERRA-2 Temperature at 2 Meters Maximum (C) \n"
        "ALLSKY_SFC_SW_DWN  CERES All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)\n"
        "-END HEADER-\nYEAR,MO,DY,T2M_MAX,T2M_MIN,T2MDEW,PRECTOTCORR,ALLSKY_SFC_SW_DWN,WS2M,WS10M",
        "2024,6,10,30,15,12,2.5,6.94,2,3.9",
    ),
    "gridMET": (
        "date,pr,rmax,rmin,srad,tmmn,tmmx,vs,etr",
        "2024-06-10,2.5,82,33,289,288.15,303.15,2.67,8",
    ),
    "SILO": (
        "Date     Day Date2      T.Max Smx T.Min Smn Rain Srn Evap Radn VP RHmaxT RHminT FAO56\n"
        "(yyyymmdd) () (ddmmyyyy) (oC) () (oC) () (mm) () (mm) (MJ/m2) (hPa) (%) (%) (mm)",
        "20240610 162 10-06-2024 30.0 0 15.0 0 2.5 0 8.1 25.0 14.0 33 82 5.8",
    ),
    "CIMIS": (
        "Stn Id,Date,Jul,Precip (in),qc,Sol Rad (Ly/day),qc,Avg Vap Pres (mBars),Max Air Temp (F),"
        "Min Air Temp (F),Avg Wind Speed (mph),Wind Run (miles),Avg Soil Temp (F)",
        "6,06/10/2024,162,0.0984, ,597,Y,14,86,59,4.47,107,70",
    ),
    "Open-Meteo": (
        "time,temperature_2m_max (°C),apparent_temperature_max (°C),temperature_2m_min (°C),"
        "rain_sum (mm),precipitation_sum (mm),et0_fao_evapotranspiration (mm)",
        "2024-06-10,30,33,15,1,2.5,5.8",
    ),
    "German": (
        "Datum;Temperatur max (°C);Temperatur min (°C);Niederschlag (l/m²);Globalstrahlung (Wh/m²);"
        "Wind (km/h);Taupunkt (°C)",
        "2024-06-10;30,0;15,0;2,5;6944;7,2;12",
    ),
}


@pytest.mark.parametrize("name", SERVICES)
def test_one_day_of_each_service(tmp_path, name):
    header, row = SERVICES[name]
    (tmp_path / "w.csv").write_text(f"{header}\n{row}\n{row.replace('06/10', '06/13')}\n", "utf-8")
    found = read(tmp_path / "w.csv")[0]
    assert (found.et0[0], found.rain[0]) == pytest.approx((5.8, 2.5), abs=0.1)


def test_ecowitts_rain_since_midnight_counts_once(tmp_path):
    header = (
        "Time,Indoor Temperature(℃),Outdoor Temperature(℃),Feels Like(℃),Gust(m/s),Hourly Rain(mm),"
        "Event Rain(mm),Daily Rain(mm),Yearly Rain(mm)"
    )
    rows = [
        (f"{day(k // 24)} {k % 24:02}:00", 21, 15 + k % 12, 9, 3, 0, 0, 7 * (30 < k < 48), 99)
        for k in range(96)
    ]
    found, daily = read(table(tmp_path / "w.csv", header, rows))
    assert list(found.rain) == [0, 7, 0, 0]
    assert daily["highest temperature"][0] == 26


def test_a_total_of_the_season_gives_what_it_rises_by(tmp_path):
    rows = [(day(k), 5, 100 + 4 * (k // 5)) for k in range(20)]
    assert read(table(tmp_path / "w.csv", "date,et0,rain", rows))[0].rain.sum() == 12


@pytest.mark.parametrize(
    ("header", "rain"),
    [
        ("Rain (mm),Precipitation (mm),tmax,tmin", 6),
        ("gauge7,x,tmax,tmin", 6),
        ("rain (mm),x,tmin,tmax", 6),
    ],
    ids=["two", "unknown", "swapped"],
)
def test_a_refusal_has_the_text_that_settles_it(tmp_path, header, rain):
    rows = [(day(k), 6 * (k == 2), 9 + k, 29, 13) for k in range(9)]
    path = table(tmp_path / "w.csv", f"date,{header}", rows)
    with pytest.raises(InputError, match="COLUMNS") as refusal:
        read(path)
    found = read(path, re.findall('"(.*?)"', str(refusal.value))[0])[0]
    assert (found.rain.sum(), found.temperature[0]) == (rain, 21)


def test_what_the_user_says_counts_and_is_shown(tmp_path):
    rows = [(day(k), 0.2, 7, 0.5 * (k == 2), 10) for k in range(9)]
    given = {"blocks": polygons(tmp_path / "b.geojson", name=["A"]), "cell_size": 20}
    path = table(tmp_path / "w.csv", "date,E,et0 (mm),rain (mm),V", rows)

    def run(columns):
        return gprsm.water_balance(path, "maize", gprsm.Soil(0.3, 0.1), columns=columns, **given)

    made = run("et0 = E (in), rain = rain (mm) (cm); wind speed = V (km/h at 10 m)")
    weather = made.days.weather
    assert (weather.et0[0], weather.rain[2], weather.wind[0]) == pytest.approx(
        (5.08, 5, 2.08), 0.01
    )
    gprsm.write_report(made, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<td>E</td><td>inches</td><td>46 mm in all</td>" in page
    assert "not used: et0 (mm)." in page
    assert not run("rain = none").days.weather.rain.any()
    for columns, message in ("rain = pr", "names 'pr'"), ("snow = E", "not understood"):
        with pytest.raises(InputError, match=message):
            run(columns)


def test_shares_may_be_typed_in_percent(tmp_path):
    path = table(tmp_path / "w.csv", "date,et0,rain", [(FIRST, 5, 0)])
    given = {"blocks": polygons(tmp_path / "b.geojson", name=["A"]), "cell_size": 20}
    made = gprsm.water_balance(path, "maize", gprsm.Soil(0.3, 0.1), wetted=35, refill=90, **given)
    assert (made.days.application.wetted, made.days.application.refill) == (0.35, 0.9)


def test_a_series_does_not_replace_another_table(tmp_path):
    path = table(tmp_path / "w.csv", "date,et0,rain", [(FIRST, 5, 0)])
    blocks = polygons(tmp_path / "b.geojson", name=["A"])
    made = gprsm.water_balance(path, "maize", gprsm.Soil(0.3, 0.1), blocks=blocks, cell_size=20)
    made.write_series(tmp_path / "days.csv")
    made.write_series(tmp_path / "days.csv")
    with pytest.raises(InputError, match="would be lost"):
        made.write_series(path)


@seeded
@given(
    st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)),
    st.sampled_from(
        ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%d/%m/%y"]
    ),
)
def test_a_date_is_read_in_its_own_order(date, form):
    order = "".join(re.findall("[ymd]", form.lower().replace("b", "m")))
    assert dates_by_order(date.strftime(form), short_year=True)[order] == date


@seeded
@given(
    st.dates(datetime.date(2013, 1, 1), datetime.date(2030, 1, 1)),
    st.sampled_from(["%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%m/%d/%y", "%Y/%m/%d 00:00"]),
)
def test_forty_days_in_a_row_tell_their_order(tmp_path_factory, first, form):
    rows = [((first + datetime.timedelta(k)).strftime(form), 5, 0) for k in range(40)]
    daily = read(table(tmp_path_factory.mktemp("w") / "w.csv", "date,et0,rain", rows))[1]
    assert list(daily.days) == list(first.toordinal() + np.arange(40))


@seeded
@given(st.floats(-1e4, 1e4), st.sampled_from(".,"), st.sampled_from(["-", "\u2212"]))
def test_a_number_is_read_as_it_is_written(number, point, minus):
    text = f"{number:.3f}".replace(".", point).replace("-", minus)
    assert parse_cell(text) == pytest.approx(number, abs=1e-3)
    for mark in " '.,".replace(point, ""):
        text = f"{1000 * number:_.3f}".replace(".", point).replace("_", mark)
        assert parse_cell(text) == pytest.approx(1000 * number, abs=1e-3)


@seeded
@given(
    st.sampled_from(
        [("mm", 1), ("inches", 25.4), ("cm", 10), ("kg/m2", 1), ("l/m²", 1), ("m³/ha", 0.1)]
    ),
    st.sampled_from([("", 0), ("/h", 1), ("/day", 24), (" per hour", 1), (" d-1", 24)]),
    st.sampled_from(["Rain ({})", "rain_{}", "Rain in {}", "RAIN [{}]", "Rain, {}"]),
    st.sampled_from([str.upper, str.lower, str]),
)
def test_a_unit_is_found_however_it_is_written(unit, time, form, letters):
    (found,) = units_in(letters(form.format(unit[0] + time[0])))
    assert (found.factor, found.hours) == (unit[1], time[1])


@pytest.mark.parametrize(("name", "total"), [("cubic", 50), ("units", 50), ("diary", 100)])
def test_waterings_as_volumes_with_units_or_in_a_diary(case, name, total):
    folder = case("waterings-refused")
    given = {"blocks": "blocks.geojson", "waterings": f"{name}.csv", "cell_size": 20}
    made = gprsm.water_balance("weather.csv", "maize", gprsm.Soil(0.3, 0.1), **given)
    assert f"{total} mm in all rows" in " ".join(made.log.notes)
    given["waterings"] = table(folder / "w.csv", "date,m3", [("2025-07-01", "1.200")])
    with pytest.raises(InputError, match="thousands or decimals"):
        gprsm.water_balance("weather.csv", "maize", gprsm.Soil(0.3, 0.1), **given)
