"""The plugin as a whole: its public names, its layering, and how it loads."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

IMPORT = (
    "INPUT PATTERN LINES LINE_FIELD ORIGIN AZIMUTH SPACING ZIGZAG CRS SEPARATION FREQUENCY "
    "SAMPLE_INTERVAL TRACE_STEP MARK_SPACING GNSS_AHEAD GNSS_RIGHT MAX_GAP"
)
MAP = "INPUT FIELD CELL_SIZE EXTENT BOUNDARY TREND NEIGHBOURS"
REFLECTOR = "DEPTH DEPTH_RASTER DEPTH_SD EXPECTED CALIBRATION"
SOIL = "INPUT FIELD QUANTITY MODEL POROSITY SOLID TEMPERATURE"
#: Released names. Add to them; never take one away.
PUBLIC = {
    "moisturemap": (
        f"{IMPORT} {REFLECTOR} METHOD SOUNDING AVERAGE FRACTION CELL_SIZE BOUNDARY",
        "OUTPUT UNCERTAINTY POINTS REPORT",
    ),
    "demosurvey": ("SCENE", "OUTPUT"),
    "importsurvey": (IMPORT, "OUTPUT"),
    "radargram": ("SURVEY POINTS GAIN BACKGROUND TIME_WINDOW", "REPORT"),
    "groundwave": ("SURVEY SOUNDING AVERAGE CALIBRATION", "OUTPUT REPORT"),
    "kriging": (
        f"{MAP} COVARIATES MODEL RANGE SILL NUGGET ANISOTROPY AZIMUTH",
        "OUTPUT UNCERTAINTY CV_RMSE REPORT",
    ),
    "hyperbolas": ("SURVEY CALIBRATION", "OUTPUT REPORT"),
    "reflector": (f"SURVEY {REFLECTOR}", "OUTPUT REPORT"),
    "depthlayers": (
        "INPUT DEPTHS METHOD NEIGHBOURS CELL_SIZE BOUNDARY",
        "OUTPUT STORAGE UNCERTAINTY STORAGE_SD REPORT",
    ),
    "earlytime": ("SURVEY FRACTION AVERAGE CALIBRATION", "OUTPUT REPORT"),
    "sounding": ("INPUT FIRST_OFFSET STEP LOCATION PICKS CALIBRATION", "OUTPUT REPORT"),
    "calibrate": (
        f"{SOIL} SAMPLES SAMPLE_FIELD RADIUS SAMPLE_UNIT BULK_DENSITY DENSITY_FIELD DEGREE",
        "OUTPUT RMSE REPORT",
    ),
    "tomoisture": (f"{SOIL} CALIBRATION COEFFICIENTS", "OUTPUT"),
    "difference": (
        "BEFORE AFTER BEFORE_SD AFTER_SD PERCENT DEPTH",
        "OUTPUT SIGNIFICANT MEAN_CHANGE STORED_MM STORED_M3 REPORT",
    ),
    "stability": ("INPUTS COUNT BAND", "OUTPUT SITES REPORT"),
    "compare": (
        "INPUT REFERENCE SAMPLES SAMPLE_FIELD SAME BAND",
        "OUTPUT R SPEARMAN RMSE BIAS P_VALUE REPORT",
    ),
    "texture": ("INPUTS SAMPLES SAND_FIELD CLAY_FIELD", "OUTPUT CV_RMSE REPORT"),
    "zones": ("INPUTS COUNT MIN_AREA", "OUTPUT REPORT"),
    "irrigation": (
        "INPUT TARGET TARGET_RASTER ROOT_DEPTH ZONES EFFICIENCY INPUT_SD",
        "OUTPUT PRESCRIPTION VOLUME_M3",
    ),
    "idw": (f"{MAP} POWER", "OUTPUT CV_RMSE REPORT"),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_stay(provider, name):
    algorithm, (inputs, outputs) = provider.algorithm(name), PUBLIC[name]
    assert set(inputs.split()) <= {d.name() for d in algorithm.parameterDefinitions()}
    assert set(outputs.split()) <= {d.name() for d in algorithm.outputDefinitions()}
    assert len(algorithm.shortHelpString()) > 100
    assert not algorithm.icon().isNull()


def test_core_imports_neither_qgis_nor_pyplot():
    imported = set()
    for path in (ROOT / "gprsm_plugin" / "core").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                for name in [getattr(node, "module", None) or "", *(a.name for a in node.names)]:
                    imported |= set(name.split("."))
    assert "numpy" in imported
    assert imported.isdisjoint({"qgis", "PyQt5", "PyQt6", "pyplot", "multiprocessing"})


@pytest.fixture(scope="module")
def qgis_process(tmp_path_factory):
    """Runs qgis_process in a fresh profile that has the unpacked zip and nothing else."""
    home = tmp_path_factory.mktemp("home")
    make = ["make", "zip", f"STAGE={home}/stage", f"DIST={home}"]
    subprocess.run(make, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(home.glob("*.zip"))).extractall(home / "plugins")
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    settings = {
        "QGIS_PLUGINPATH": str(home / "plugins"),
        "QGIS_CUSTOM_CONFIG_PATH": str(home / "profile"),
        "PATH": f"{sys.base_prefix}/bin:{os.environ['PATH']}",
    }

    def call(*words, **more):
        env = os.environ | settings | more
        return subprocess.run([program, *words], env=env, cwd=home, capture_output=True, text=True)

    call("plugins", "enable", "gprsm")
    return call


def test_zip_makes_a_map_in_qgis_process(qgis_process, folder, tmp_path):
    names = {"OUTPUT": "map.tif", "POINTS": "points.gpkg", "REPORT": "report.html"}
    outputs = [f"{key}={tmp_path / name}" for key, name in names.items()]
    done = qgis_process("run", "gprsm:moisturemap", "--", f"INPUT={folder}", *outputs)
    assert done.returncode == 0, done.stderr
    assert "360 of 360 traces" in done.stdout
    assert all((tmp_path / name).stat().st_size > 1000 for name in names.values())


def test_missing_scipy_is_explained(qgis_process, folder, tmp_path):
    (tmp_path / "scipy.py").write_text("raise ModuleNotFoundError('absent', name='scipy')")
    words = ["run", "gprsm:moisturemap", "--", f"INPUT={folder}", f"OUTPUT={tmp_path}/map.tif"]
    done = qgis_process(*words, PYTHONPATH=str(tmp_path))
    assert done.returncode != 0
    assert "This tool needs scipy" in done.stderr
