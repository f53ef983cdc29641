"""What helps in the dialogs: the order of a log, Help, labels, and Check survey's outputs."""

import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.PyQt.QtCore import QUrl
from surveys import write_field

from gprsm.gprsm_plugin.manual import pages
from gprsm.gprsm_plugin.markdown import to_html


def test_the_log_opens_with_what_decides(run, folder):
    (folder / "LINE2.GPS").unlink()
    assert run("moisturemap", INPUT=folder, METHOD=4).log.startswith("This map is the index")


def test_help_opens_each_algorithms_own_page(provider):
    for algorithm in provider.algorithms():
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text("utf-8")
        title = "Tutorial" if algorithm.groupId() == "models" else algorithm.displayName()
        assert f">{title}</h1>" in page


def test_the_pages_hold_no_markdown_and_no_dead_link():
    every = pages()
    for name, page in every.items():
        text = re.sub(r"<(pre|code|style)>.*?</\1>", "", page, flags=re.S)
        assert not re.findall(r"\*\*|\]\(|`|\|---|^#", text, re.M), name
        for target in re.findall(r'(?:href|src)="([^"#]+)', page):
            assert target[:-5] in every or Path(QUrl(target).toLocalFile()).exists(), target


def test_markdown():
    text = "## A b\n\n- *x* `<*y*>`\n  z\n- [w](a.md)\n\n```sh\n1\n\n2\n```"
    assert to_html(text, str.upper).split("\n", 1) == [
        '<h2 id="a-b">A b</h2>',
        "<ul><li><i>x</i> <code>&lt;*y*&gt;</code>\n  z</li>"
        '<li><a href="A.MD">w</a></li></ul>\n<pre>1\n\n2\n</pre>',
    ]


def test_advanced_parameters_stand_together_by_topic(provider):
    every = provider.algorithm("moisturemap").parameterDefinitions()
    topics = (
        one.description().split(":")[0] for one in every if one.flags() & one.Flag.FlagAdvanced
    )
    assert ", ".join(topic for topic, _ in groupby(topics)) == (
        "Positions, Antenna, Files, Samples, Ground wave, Reflector, Early time, Echoes, Map"
    )
    for name in "irrigation", "schedule", "waterbalance":
        efficiency = provider.algorithm(name).parameterDefinition("EFFICIENCY")
        assert not efficiency.flags() & efficiency.Flag.FlagAdvanced


def test_each_report_has_a_name_of_its_own(provider):
    reports = [one.parameterDefinition("REPORT") for one in provider.algorithms()]
    names = [one.description() for one in filter(None, reports)]
    assert len(set(names)) == len(names) > 20


def test_lines_to_walk_reach_a_phone(run, folder, tmp_path):
    phone = tmp_path / "walk.gpx"
    outputs = {"TO_WALK": "TEMPORARY_OUTPUT", "PHONE_FILE": phone}
    done = run(
        "fieldcheck", INPUT=folder, BOUNDARY=write_field(tmp_path / "a.json", 13, 9), **outputs
    )
    assert done.results["VERDICT"].startswith("Ready to map what was walked.")
    assert done.log.startswith(done.results["VERDICT"])
    assert done.table("TO_WALK")["length_m"] == pytest.approx([14, 14])
    file = ogr.Open(str(phone))
    routes = [(one["name"], one.geometry().GetPoints()) for one in file.GetLayer("routes")]
    assert [name for name, _ in routes] == ["Walk 1", "Walk 2"]
    assert np.allclose(routes[0][1], (145.913, -34.336), atol=0.001)
    done = run(
        "fieldcheck", INPUT=folder, BOUNDARY=write_field(tmp_path / "b.json", 13, 5), **outputs
    )
    assert (done.results["VERDICT"], done.layer("TO_WALK").featureCount()) == ("Ready to map.", 0)
