import gc
import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# conda's PROJ would download grids. And the programs must be those of this Python's QGIS.
os.environ["PROJ_NETWORK"] = "OFF"
os.environ["PATH"] = f"{sys.base_prefix}/bin:{os.environ['PATH']}"

# The checkout can have any name; installed, its folder is gprsm.
spec = importlib.util.spec_from_file_location("gprsm", ROOT / "__init__.py")
sys.modules["gprsm"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["gprsm"])


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("GPRSM_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no reference data in {folder}; set GPRSM_REFERENCE_DATA")
    return folder.absolute()


@pytest.fixture(scope="session")
def provider(qgis_app):
    from qgis.core import QgsApplication, QgsProject

    # Collecting this wrapper would drop a signal connection that pytest-qgis undoes at the end.
    _project = QgsProject.instance()
    plugin = sys.modules["gprsm"].classFactory(None)
    plugin.initProcessing()
    plugin.initGui()
    yield QgsApplication.processingRegistry().providerById("gprsm")
    # What is collected only after QGIS has exited would crash the interpreter.
    QgsProject.instance().clear()
    gc.collect()
    plugin.unload()


@pytest.fixture
def run(provider, monkeypatch):
    from running import Run

    runs = []

    def start(name, **parameters):
        runs.append(Run(provider.algorithm(name), parameters))
        return runs[-1]

    yield start
    # GDAL writes beside a raster on closing it, so the working folder must still be the test's.
    for done in runs:
        done.context.temporaryLayerStore().removeAllMapLayers()


@pytest.fixture
def folder(tmp_path):
    """Three lines with GNSS, in a folder whose name needs care."""
    from surveys import write_survey

    return write_survey(tmp_path / "поле 1")


@pytest.fixture(scope="session")
def demo(provider, tmp_path_factory):
    from running import Run

    folder = tmp_path_factory.mktemp("demo")
    assert Run(provider.algorithm("demosurvey"), {"OUTPUT": folder}).ok
    return folder


@pytest.fixture(scope="session")
def packed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    make = ["make", "zip", f"STAGE={folder}/stage", f"DIST={folder}"]
    subprocess.run(make, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.zip"))


@pytest.fixture(scope="session")
def qgis_process(packed, tmp_path_factory):
    """Runs qgis_process in a fresh profile that has the unpacked zip and nothing else."""
    from running import qgis_program

    home, program = tmp_path_factory.mktemp("home"), qgis_program("qgis_process")
    zipfile.ZipFile(packed).extractall(home / "plugins")
    settings = {
        "QGIS_PLUGINPATH": str(home / "plugins"),
        "QGIS_CUSTOM_CONFIG_PATH": str(home / "profile"),
        "PYTHONDONTWRITEBYTECODE": "",  # as for users, the plugin is compiled only once
    }

    def call(*words, **more):
        env = os.environ | settings | more
        return subprocess.run([program, *words], env=env, cwd=home, capture_output=True, text=True)

    call("plugins", "enable", "gprsm")
    return call


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Makes a copy of one of data/cases the working folder."""

    def enter(name):
        folder = shutil.copytree(ROOT / "tests" / "data" / "cases" / name, tmp_path / name)
        monkeypatch.chdir(folder)
        return folder

    return enter
