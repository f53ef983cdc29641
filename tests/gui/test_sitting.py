"""The real desktop, on a virtual screen."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal
from rasters import write
from running import qgis_program
from surveys import START, write_survey


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run")
def test_maps_keep_their_crs_after_a_pause(packed, tmp_path):
    zipfile.ZipFile(packed).extractall(tmp_path / "plugins")
    write_survey(tmp_path / "south", lines=2)
    write_survey(tmp_path / "north", lines=2, epsg=32610)
    # In a CRS that QGIS first meets in an input.
    need = write(tmp_path / "any.tif", lambda x, _: 20 + 0 * x)
    corners = START[0] - 20, START[1] + 40, START[0] + 40, START[1]
    gdal.Translate(str(tmp_path / "need.tif"), need, outputSRS="EPSG:32611", outputBounds=corners)
    for date in ("2025-05-12", "2025-06-12"):
        shutil.copytree(tmp_path / "south", tmp_path / "field" / date)
    env = os.environ | {"QGIS_PLUGINPATH": str(tmp_path / "plugins"), "QT_QPA_PLATFORM": "xcb"}
    program = qgis_program("qgis")
    words = "--nologo", "--noversioncheck", "--profiles-path", tmp_path / "profile"
    code = Path(__file__).with_name("sitting.py")
    command = ["xvfb-run", "-a", "timeout", "200", program, *words, "--code", code]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads((tmp_path / "result.json").read_text())
    assert len(found["layers"]) == 1 + 12 + 9
    assert found["timing"] == [False, 1]  # all dates show until the season is played, day by day
    assert {code for code, _ in found["layers"]} == {"EPSG:32755", "EPSG:32610", "EPSG:32611"}
    assert all(abs(east - START[0]) < 20 for _, east in found["layers"])
    assert all(found["known"])
