"""The lines to walk, as a layer or as a file for a phone."""

from __future__ import annotations

import numpy as np

from ...gprsm_plugin.core.geometry.crs import degrees
from ...gprsm_plugin.core.geometry.frame import Frame
from ...gprsm_plugin.core.workflow.check.job import FieldCheck
from . import styles
from .features import is_for_a_phone, write_lines
from .layers import LayerDestination
from .look import Look


def write_walk(destination: LayerDestination, made: FieldCheck) -> None:
    lines = made.walk.lines if made.walk else np.zeros((0, 2, 2))
    frame = made.frame or Frame(degrees())
    columns = made.columns
    if is_for_a_phone(destination):
        places = frame.to_crs(lines.reshape(-1, 2))
        lines = Frame(degrees()).to_metres(places, frame.crs).reshape(lines.shape)
        frame = Frame(degrees())
        columns = {"name": columns["name"]}
    look = Look("Lines to walk", styles.to_walk, made.provenance)
    write_lines(destination, lines, frame, columns, look)
