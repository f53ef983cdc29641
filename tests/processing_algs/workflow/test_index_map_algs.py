"""A map of an index can be read, and says when it cannot be trusted."""

from dataclasses import replace

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer
from surveys import PATCHES, make_line

from gprsm.gprsm_plugin.core.demo.forward import write_dt1

GRID = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 1, "METHOD": 4}


def write_lines(folder, soils):
    for number, soil in enumerate(soils):
        write_dt1(replace(make_line(soil, 0.12, seed=number), path=folder / f"L{number}.DT1"))
    return folder


def test_legend_and_report(run, tmp_path):
    outputs = {"OUTPUT": tmp_path / "m.tif", "REPORT": tmp_path / "r.html"}
    done = run("moisturemap", INPUT=write_lines(tmp_path, [PATCHES] * 3), **GRID, **outputs)
    values, layer = (
        gdal.Open(done.results["OUTPUT"]).ReadAsArray(),
        QgsRasterLayer(done.results["OUTPUT"]),
    )
    median, shader = np.median(values[values != -9999]), layer.renderer().shader()
    first, *_, last = shader.rasterShaderFunction().colorRampItemList()
    assert median < 0.01
    assert first.label == f"drier: {100 * first.value / median:.0f} % of the median"
    assert last.label.startswith("wetter: 1")
    assert '2025</p>\n<p class="lead">To turn this map into water' in outputs["REPORT"].read_text(
        "utf-8"
    )
    assert "do not agree" not in done.warnings


def test_neighbouring_lines_that_disagree(run, tmp_path):
    folder = write_lines(tmp_path, [np.roll(PATCHES, 30 * n) for n in range(3)])
    assert "lines, 1 m apart, do not agree" in run("moisturemap", INPUT=folder, **GRID).warnings
