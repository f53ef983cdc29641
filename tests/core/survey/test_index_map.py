"""A map of an index can be read, and says when it cannot be trusted."""

from dataclasses import replace

import numpy as np
from surveys import PATCHES, make_line

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.log import Log
from gprsm.gprsm_plugin.core.methods.readings import log_disagreement


def write_lines(folder, soils):
    for number, soil in enumerate(soils):
        write_dt1(replace(make_line(soil, 0.12, seed=number), path=folder / f"L{number}.DT1"))
    return folder


def test_two_directions_that_disagree(tmp_path):
    placement = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", spacing=0.5)
    folder, log = write_lines(tmp_path, [PATCHES] * 6), Log()
    made = gprsm.moisture_map(folder, method="early-time signal", placement=placement)
    lines, corner = made.measurement.lines, np.array([5e5, 4e6])
    turned = [(one.position - corner)[:, ::-1] + corner for one in lines]
    across = [replace(m, readings=replace(m.readings, position=p)) for m, p in zip(lines, turned)]
    log_disagreement([*lines, *across], log)
    assert "two directions do not agree" in " ".join(log.warnings)
