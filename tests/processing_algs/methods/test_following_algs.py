"""The ground wave where no ideal pulse over uniform soil explains the traces."""

from surveys import DATA

FIELDS = DATA / "fields"
GRID = {"ORIGIN": "500000,4000000 [EPSG:32610]", "AZIMUTH": 90}


def test_layering_is_a_field_of_its_own(run):
    lines = run("importsurvey", INPUT=FIELDS, PATTERN="pan*", **GRID).layer()
    table = run("groundwave", SURVEY=lines, AVERAGE=2).table()
    assert (set(table["layering"]), set(table["flag"])) == ({"wetter layer"}, {""})
