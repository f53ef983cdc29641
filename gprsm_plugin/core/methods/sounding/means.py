"""A sounding as readings like those of a line: mean water contents from the surface down."""

from __future__ import annotations

import numpy as np

from ...formats import Radargram
from ...positioning import Line, Track
from ...soil import LIGHT_SPEED, SoilModel
from ..readings import LineReadings, Readings
from .profile import Sounding


def sounding_readings(sounding: Sounding, data: Radargram, soil: SoilModel) -> LineReadings:
    """Give the means down to the ground wave's depth and each reflection, with no position."""
    rows = [row for row in sounding.rows[1:] if not row.flag]
    depth, velocity, epsilon, sd, is_layer = (
        np.array([(r.bottom_m, r.v_rms, r.epsilon, r.theta_sd, r.kind == "layer") for r in rows])
        .reshape(-1, 5)
        .T
    )
    time = np.array([row.t0_ns for row in rows])
    n = LIGHT_SPEED * np.where(is_layer, time / (2 * depth), 1 / velocity)
    # A mean is surer than its last layer, by as much as that is thinner.
    share = 1 - np.array([row.top_m for row in rows]) / depth
    error = share * sd / np.abs(2 * np.sqrt(epsilon) * soil.slope(epsilon))
    shared = np.maximum.accumulate(error)
    trace, flag = np.arange(len(rows)), np.full(len(rows), "")
    nowhere = np.full((len(rows), 2), np.nan)
    readings = Readings.of_velocity(trace, flag, nowhere, n, error, shared, soil, depth_m=depth)
    frequency = data.frequency or round(sounding.gather.frequency)
    about = data.date, frequency, None, data.traces, data.samples, data.dt
    line = Line(sounding.name, data.path, data.channel, *about, Track(()))
    return LineReadings(line, readings)
