"""The plugin and the core as others get them: zip, clone, wheel, manual and translations."""

import re
import runpy
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT
from rasters import read

import gprsm
from gprsm.gprsm_plugin.translation import use_language


def test_zip_meets_the_repositorys_rules(packed):
    names = zipfile.ZipFile(packed).namelist()
    assert packed.stat().st_size < 25_000_000
    assert {"gprsm/__init__.py", "gprsm/metadata.txt", "gprsm/LICENSE"} <= set(names)
    assert not [
        n
        for n in names
        if not n.startswith("gprsm/") or re.search(r"/\.|__pycache__|tests/|\.(pyc|sh|so)$", n)
    ]


def test_zip_maps_the_demo(qgis_process, demo, tmp_path):
    given = f"INPUT={demo / '2025-05-12'}", f"OUTPUT={tmp_path / 'map.tif'}"
    done = qgis_process("run", "gprsm:moisturemap", "--", *given)
    assert done.returncode == 0, done.stderr
    assert 0.2 < read(tmp_path / "map.tif")[100, 20] < 0.35
    assert "gprsm:surveytomap" in qgis_process("list").stdout


def test_clone_under_another_name(qgis_process, tmp_path):
    shutil.copytree(
        ROOT,
        tmp_path / "plugins" / "gpr-main",
        ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__"),
    )
    where = {"QGIS_PLUGINPATH": str(tmp_path / "plugins"), "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    qgis_process("plugins", "enable", "gpr-main", **where)
    done = qgis_process("run", "gprsm:demosurvey", "--", "SCENE=1", f"OUTPUT={tmp_path}/a", **where)
    assert (tmp_path / "a" / "radar" / "LINE1.DT1").exists(), done.stderr


def test_a_script_runs_from_a_wheel_without_qgis(folder, tmp_path):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, "--target", tmp_path / "site", ROOT], check=True, capture_output=True)
    folder.rename(tmp_path / "survey")
    script = "import gprsm\ngprsm.moisture_map('survey').write('moisture.tif')\n"
    script += "from gprsm.signal import dewow\n"
    start = "import sys; sys.path.insert(0, 'site'); sys.modules.update(qgis=None, PyQt5=None)\n"
    subprocess.run([sys.executable, "-c", start + script], cwd=tmp_path, check=True)
    assert 0.05 < read(tmp_path / "moisture.tif")[15, 20] < 0.41


def test_mypy_sees_the_names_of_the_interface(packed, tmp_path):
    zipfile.ZipFile(packed).extractall(tmp_path)
    (tmp_path / "use.py").write_text(
        "import gprsm\nfrom gprsm.signal import dewow\n"
        "gprsm.crim(0.4, 'sand')\ngprsm.moisture_mop\ndewow()\n"
    )
    options = "--follow-imports=silent", "--config-file", ROOT / "pyproject.toml"
    command = [sys.executable, "-m", "mypy", *options, "use.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"use.py:(\d): error.*\[(.*)\]", said) == [
        ("3", "arg-type"),
        ("4", "attr-defined"),
        ("5", "call-arg"),
    ]


def test_every_algorithm_has_its_function_in_the_manual(provider):
    rows = re.findall(r"^\| (`.*`) \|$", (ROOT / "docs" / "scripts.md").read_text("utf-8"), re.M)
    cells = [re.findall(r"`(\w+)`", cell) for row in rows for cell in row.split("|")]
    assert {name for cell in cells[::2] for name in cell} == {
        one.name() for one in provider.algorithms() if one.groupId() != "models"
    }
    assert all(callable(getattr(gprsm, name)) for (name,) in cells[1::2])


def test_reference_page_is_current(provider):
    script = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run make docs"


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / (target or page.name)
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.fixture
def marked_language(provider, tmp_path):
    """Every text of the catalogue, translated by putting it in brackets."""
    path = tmp_path / "gprsm_xx.ts"
    runpy.run_path(str(ROOT / "scripts" / "strings.py"))["write"](path, "xx")
    empty = r'<source>(.*)</source><translation type="unfinished">'
    path.write_text(
        re.sub(empty, r"<source>\1</source><translation>«\1»", path.read_text("utf-8")), "utf-8"
    )
    use_language("xx_YY", tmp_path)
    yield
    use_language("en")


def test_dialogs_messages_and_reports_are_translated(
    run, provider, marked_language, folder, tmp_path
):
    for algorithm in (one.create() for one in provider.algorithms() if one.groupId() != "models"):
        inputs = algorithm.parameterDefinitions()
        texts = [
            algorithm.displayName(),
            algorithm.group(),
            *algorithm.shortHelpString().split("\n"),
        ]
        texts += [text for one in inputs for text in (one.description(), one.help()) if text]
        assert [text for text in texts if not text.startswith("«")] == []
    done = run("moisturemap", INPUT=folder, REPORT=tmp_path / "a.html")
    assert "«360 of 360 traces (100 %) have a value.»" in done.log
    assert "<h2>«Checks»</h2>" in (tmp_path / "a.html").read_text("utf-8")
    (empty := tmp_path / "empty").mkdir()
    assert run("moisturemap", INPUT=empty).error.startswith(f"«{empty} holds no radar files")


def test_make_zip_names_what_the_publisher_must_fill_in(tmp_path):
    make = ["make", "zip", f"STAGE={tmp_path}/stage", f"DIST={tmp_path}"]
    said = subprocess.run(make, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    assert "in metadata.txt: author email homepage repository tracker" in said
