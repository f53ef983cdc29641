"""Clicks in a radargram, as the algorithms take them."""

import numpy as np
import pytest
from surveys import DATA, PATCHES, THETA

import gprsm


def test_stored_guides_of_format_1(run, folder):
    path = DATA / "guides_format_1.geojson"
    assert [guide.kind for guide in gprsm.read_guides(path)] == ["rejected", "arch"]
    done = run("moisturemap", INPUT=folder, GUIDES=path, POINTS="TEMPORARY_OUTPUT")
    points = done.table("POINTS")
    assert points["trace"][points["flag"] == "manual"].tolist() == list(range(40, 60))
    assert "no line has their name and date: LINE9" in done.log
    assert np.nanmedian(np.abs(points["theta"][:120] - THETA[PATCHES])) < 0.01


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer version"),
        ('"kind"', '"sort"', "no field kind"),
        ('"arch"', '"bow"', "not whole"),
    ],
)
def test_other_layers_are_refused(run, folder, tmp_path, old, new, cause):
    (path := tmp_path / "g.geojson").write_text(
        (DATA / "guides_format_1.geojson").read_text().replace(old, new)
    )
    assert cause in run("moisturemap", INPUT=folder, GUIDES=path).error
