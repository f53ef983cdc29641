"""Imports run one way, so that any part can be read without those that come after it."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from conftest import ROOT

CORE = (
    "errors log aliases numerals provenance arguments packages parallel algebra staging io soil "
    "radar settings methods geostat water decisions survey report demo"
)
#: A part imports only from itself and from those before it.
ORDER = [
    *(f"gprsm_plugin.core.{name}" for name in CORE.split()),
    *(
        f"gprsm_plugin.{name}"
        for name in ("translation", "markdown", "manual", "layers", "gui", "plugin")
    ),
    *(f"processing_algs.{name}" for name in ("outputs", "base", "inputs")),
    "processing_algs",
]
FILES = [
    path
    for folder in ("gprsm_plugin", "processing_algs")
    for path in (ROOT / folder).rglob("*.py")
    if path.name != "__init__.py" or path.parent.name not in ("gprsm_plugin", "core")
]


def imports(path):
    package = ".".join(["gprsm", *path.relative_to(ROOT).parts[:-1]])
    for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def rank(name):
    places = [k for k, part in enumerate(ORDER) if f"{name}.".startswith(f"gprsm.{part}.")]
    assert places, f"give {name} a place in ORDER"
    return places[0]


def test_no_part_imports_a_later_one():
    backwards = [
        (path.name, name)
        for path in FILES
        for own in [rank(".".join(["gprsm", *path.relative_to(ROOT).with_suffix("").parts]))]
        for name in imports(path)
        if name.startswith("gprsm.") and rank(name) > own
    ]
    assert backwards == []


def test_no_circle_among_the_files_of_the_panel():
    files = {f"gprsm.gprsm_plugin.gui.{path.stem}": path for path in FILES if "gui" in path.parts}
    needs = {
        name: {one.rpartition(".")[0] for one in imports(path)} & set(files)
        for name, path in files.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(files)


def test_the_tests_of_the_core_need_no_qgis():
    for path in (ROOT / "tests" / "core").rglob("*.py"):
        code = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        tests = [n for n in code if isinstance(n, ast.FunctionDef) and n.name.startswith("test")]
        names = {one.arg for test in tests for one in test.args.args}
        names |= {node.module.split(".")[0] for node in code if isinstance(node, ast.ImportFrom)}
        assert names.isdisjoint({"qgis", "running", "run", "provider", "demo"}), path.name


def test_no_assignment_in_an_index():
    """Python 3.9 refuses it, and neither ruff nor ``feature_version`` tells."""
    found = [
        (path.name, node.lineno)
        for path in FILES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Subscript)
        for part in getattr(node.slice, "elts", [node.slice])
        if isinstance(part, ast.NamedExpr)
    ]
    assert found == []


def test_core_imports_neither_qgis_nor_pyplot():
    core = (path for path in FILES if "core" in path.relative_to(ROOT).parts)
    words = {word for path in core for name in imports(path) for word in name.split(".")}
    assert "numpy" in words
    assert words.isdisjoint({"qgis", "PyQt5", "PyQt6", "pyplot", "multiprocessing"})


@pytest.mark.parametrize("module", ["gprsm", "gprsm.processing_algs.provider"])
def test_starts_without_the_scientific_packages(tmp_path, module):
    (tmp_path / "gprsm").symlink_to(ROOT)
    absent = dict.fromkeys(("numpy", "scipy", "shapely", "pyproj", "matplotlib"))
    script = f"import sys; sys.modules.update({absent}); import {module}"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
