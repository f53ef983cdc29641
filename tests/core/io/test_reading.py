import numpy as np
import pytest

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.io.table_file import read_table
from gprsm.gprsm_plugin.core.io.times import dates_of
from gprsm.gprsm_plugin.core.log import Log

CLEAN = "site,lon,lat,water\nSüd,-122.5,38.25,0.15\nB,-122.25,38.5,0.2\n"
HEAD, BODY = CLEAN.split("\n", 1)
FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "   "),
    "stated delimiter": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "title": "Samples, north block\nDate,2025-05-12\n\n" + CLEAN,
    "units": f"{HEAD}\n,deg,deg,m3/m3\n{BODY}",
    "total": CLEAN + ",,,\nMean,-122.4,38.4,0.175\nTaken with a probe\n",
    "comments": f"# export\n#{HEAD}\n# 2 rows\n{BODY}",
    "joined files": f"{HEAD}\n{BODY.replace('B,', HEAD + chr(10) + 'B,')}",
    "padded names": f'"site", Longitude (°E) ,GPS_Lat,\u00a0WATER ,,\n{BODY}',
    "west": f"site,Lon W,lat,water\n{BODY.replace('-', '')}",
    "minutes": f"{HEAD}\nSüd,122°30'0 W,N 38 15,0.15\nB,122.25W,38°30.0'N,0.2\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form, encoding):
    (tmp_path / "a.csv").write_bytes(FORMS[form].encode(encoding))
    table = read_table(tmp_path / "a.csv", ["water", "date"])
    assert list(table.texts("site")) == ["Süd", "B"]
    assert list(table.numbers("water")) == [0.15, 0.2]
    np.testing.assert_allclose(table.position, [(-122.5, 38.25), (-122.25, 38.5)])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", CLEAN.replace(".", ","), "Row 2 of a.csv has 7 cells"),
        ("a.csv", CLEAN.replace("site", "Water"), "two columns named"),
        ("a.csv", CLEAN.replace("Süd", '"Süd'), "never closed"),
        ("a.csv", "\n\n", "is empty"),
        ("a.xlsx", CLEAN, "cannot be read as a spreadsheet"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / name, ["water"])


@pytest.mark.parametrize(
    ("date", "other"),
    [
        ("14.5.2025", "2025-02-01"),
        ("05/14/2025", "2025-01-02"),
        ("May 14, 2025", "None"),
        ("2025-05-14T09:00", "None"),
    ],
)
def test_numbers_and_dates_as_spreadsheets_show_them(tmp_path, date, other):
    (tmp_path / "a.csv").write_text(f"date;v\n{date};(1,5)\n{date};1.5-\n1/2/2025;25 %\n")
    table, log = read_table(tmp_path / "a.csv"), Log()
    assert list(table.numbers("v")) == [-1.5, -1.5, 25]
    assert set(map(str, dates_of(table, log=log))) == {"2025-05-14", other}
    assert ("1/2/2025" in "".join(log.warnings)) == (other == "None")
