"""Numbers and dates as people write them."""

import datetime

import pytest

from gprsm.gprsm_plugin.core.numerals import date_in, percent, rounded
from gprsm.gprsm_plugin.core.provenance import field_name


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [
        (500, 1, "500"),
        (1234.5, 2, "1,200"),
        (0.0996, 2, "0.1"),
        (-6.14e-5, 2, "-0.000061"),
        (2.4e-9, 2, "2.4 \u00d7 10⁻⁹"),
        (-0.0, 2, "0"),
    ],
)
def test_rounded(number, digits, text):
    assert rounded(number, digits) == text


def test_only_all_is_100_percent_and_only_none_is_0():
    shares = 4080 / 4097, 0.99999, 1, 0.002, 1e-6, 0, 0.5
    texts = "99.5 %", "99.9 %", "100 %", "0.2 %", "under 0.1 %", "0 %", "50 %"
    assert tuple(map(percent, shares)) == texts


@pytest.mark.parametrize(
    "name", ["2025-05-13", "plot3_2025_05_13", "20250513 north", "13 May 2025", "13.5.2025"]
)
def test_dates_in_names(name):
    assert date_in(name) == datetime.date(2025, 5, 13)


def test_a_name_that_could_be_two_dates_is_none():
    assert [date_in(name) for name in ("05-06-2025", "plot 12", "may")] == [None] * 3


def test_the_field_is_named_by_the_first_folder_that_tells():
    assert field_name("/farm/North block/2025-05-12/radar") == "North block"
