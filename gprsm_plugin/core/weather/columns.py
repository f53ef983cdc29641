"""Which column of a weather table holds what, as far as its name or the file's legend tells."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..tables import Table
from ..tables.names import key, words

ET0 = "reference evapotranspiration"
RAIN = "rain"
SOLAR = "solar radiation"
SUNSHINE = "sunshine"
WIND = "wind speed"
DEW = "dew point"
VAPOUR = "vapour pressure"
HUMIDITY = "humidity"
TEMPERATURE = "temperature"

#: The words of a heading, each between spaces. The first quantity that fits is taken.
_QUANTITIES = {
    ET0: r" (eto|etos|etref|refet|pet|etp|evapotr\w*|et|ref et|verdunstung) ",
    DEW: r" (t?dew\w*|tdp?|dpt?|dwpt|taupunkt|mdew) ",
    RAIN: r" (rain\w*|pre?ci?p\w*|prec|prectot\w*|ppt|pcp|rr|rsk|nied\w*|lluvia|pluie|pioggia) ",
    SUNSHINE: r" (sunshine|sun ?hours|sdk|sonnen\w*) ",
    SOLAR: r" (sol\w*|s?rad|radi\w*|rs|slr\w*|\w*strahl\w*|ghi|cglo|irradiance|sw dwn|shortwave) ",
    WIND: r" (wi?nd\w*|ws|wspd|u|uz|vv|ff|vent|viento|awnd) ",
    VAPOUR: r" (vapou?r|vp|vapr|ea|vap pres\w*) ",
    HUMIDITY: r" (rh\w{0,4}|rel|relh\w*|hum|humid\w*|humedad|\w*feuchte|rf) ",
    TEMPERATURE: r" (t|t ?(max|min|avg|mean|ave|air|[xnam]|mx|mn)|(air|max|min)?temp\w*|air ?tc?) ",
}
#: Headings of something else.
_OTHER = re.compile(
    r" (soil|ground|grass min\w*|cm|dir\w*|wd|gusts?|vector|durat\w*|hourly|division|time|flag|qc|"
    r"quality|net|rn|deficit|vpd|snow\w*|prob\w*|rate|intensity|cum\w*|accum\w*|ytd|uv|par|"
    r"apparent|feels|chill|index|panel|logger|batt\w*|indoor|inside|wet bulb|std|sd|etr|etrs|tall|"
    r"alfalfa|crop|actual et|pk|percentage of|clear|clrsky|toa|hours of rain|precipitation hours) "
)
_ENDS = {
    "highest": r" (max\w*|high\w*|hi|\w+max|tx|tmx) ",
    "lowest": r" (min\w*|low\w*|lo|\w+min|tn|tmn) ",
}
#: A number and its unit, as in 0.12 in.
_WITH_UNIT = re.compile(r"(-?[\d.,]+)\s*([^\W\d_]\D*2?|°\D+)")


def without_units(table: Table) -> tuple[Table, dict[str, str]]:
    """Take the unit out of each column whose numbers all have one. Give those units by field."""
    columns = dict(table.columns)
    units = {}
    for field in table.fields:
        texts = table.texts(field)
        matches = {text: _WITH_UNIT.fullmatch(text) for text in set(texts)}
        if len(found := {one[2] for one in matches.values() if one}) == 1:
            bare = {text: one[1] if one else text for text, one in matches.items()}
            columns[key(field)] = np.array([bare[text] for text in texts], object)
            units[field] = found.pop()
    return replace(table, columns=columns), units


def weather_fields(table: Table) -> dict[str, str]:
    """Find the field of each quantity. Temperature and humidity may be "highest" or "lowest"."""
    found: dict[str, str] = {}
    # A name with a 0 in it, such as et0, is plainer than et.
    for field in sorted(table.fields, key=lambda name: not re.search(r"et.*[0o]", key(name))):
        legend = table.remarks.get(key(field), "")
        own = legend.rpartition(" / ")[2] if len(words(legend)) > 3 else table.heading(field)
        # What is in brackets is a unit, or says how the logger is set up.
        text = f" {' '.join(words(re.sub(r'[(].*?[)]', '', own)))} "
        if _OTHER.search(text) or np.isnan(table.numbers(field)).all():
            continue
        is_tall = text.strip() == "et asce" and "0" not in field
        quantity = next((name for name, w in _QUANTITIES.items() if re.search(w, text)), "")
        end = next((name for name, w in _ENDS.items() if re.search(w, text)), "")
        if quantity and not is_tall and (not end or quantity in (TEMPERATURE, HUMIDITY)):
            found.setdefault(f"{end} {quantity}".strip(), field)
    return found
