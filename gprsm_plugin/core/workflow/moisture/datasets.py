"""What each method found, in the form that the estimate takes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...estimate import Dataset, Index
from ...mapping.gridding import MIN_POINTS
from ...methods.lines import HUGE
from ...methods.readings import LineReadings, main_field, valid_positions, valid_values
from ...soil import LIGHT_SPEED, TOPP, SoilModel
from ..radar.methods import METHODS
from .evidence import Evidence, MethodResult, antenna_of, depths_of
from .quality import are_diffractions, object_scores

#: Depths within this factor cannot be told apart.
_AS_DEEP = 1.5
#: The mean and the standard deviation of all soils' water contents, m3/m3.
_ANY_SOIL = 0.22, 0.12
#: How well a trace step that the user typed is known, as a share.
_STEP_SD = 0.1
#: In m, for an antenna of which nothing is known.
_LEAST_FOOTPRINT = 0.02


def dataset_of(result: MethodResult, evidence: Evidence, soil: SoilModel) -> Dataset:
    """Convert a method's readings, measured with ``soil``, to water by Topp's equation.

    The estimate is made in those terms, and ``soil`` is then applied to it.
    """
    lines = _thinned(result.lines)
    deepest = evidence.settings.deepest
    epsilon = valid_values(lines, "epsilon")
    shared = valid_values(lines, "theta_bias")
    depth = depths_of(result.method, lines)
    noise = np.sqrt(np.abs(valid_values(lines, "theta_sd") ** 2 - shared**2)) / np.abs(
        soil.slope(epsilon)
    )
    bias = np.sqrt(np.abs(valid_values(lines, "epsilon_sd") ** 2 - noise**2))
    if are_diffractions(lines) and evidence.survey.is_stepped:
        bias = np.hypot(bias, 2 * _STEP_SD * epsilon)
    theta = TOPP.water(epsilon)
    noise, bias = TOPP.slope(epsilon) * np.array([noise, bias])
    rows = np.full(len(theta), True)
    if not METHODS[result.method].is_dense:
        rows = depth <= deepest
        # If every object is a false detection, the soil could be any.
        all_false = np.prod(np.subtract(1, object_scores(lines, deepest)))
        doubt = np.hypot(np.median(theta[rows]) - _ANY_SOIL[0], _ANY_SOIL[1])
        bias = np.hypot(bias, np.sqrt(all_false) * doubt)
    frequency, separation = antenna_of(lines[0].line)
    footprint = max(separation, 500 * LIGHT_SPEED / (frequency or np.inf), _LEAST_FOOTPRINT)
    usual = float(np.median(bias[rows]))
    noise = np.sqrt(noise**2 + (bias - usual).clip(0) ** 2)
    about = result.name, result.method.value, frequency, footprint
    return Dataset(
        *about, valid_positions(lines)[rows], depth[rows], theta[rows], noise[rows], usual
    )


def at_shared_depths(sources: list[Dataset]) -> list[Dataset]:
    """Give antennas of one frequency one depth, unless one is far wider than the other."""

    def shared(one: Dataset) -> Dataset:
        depths = [s.depth[0] for s in sources if s.family == one.family and not np.ptp(s.depth)]
        deepest = max((depth for depth in depths if depth < _AS_DEEP * one.depth[0]), default=0)
        return one if np.ptp(one.depth) else replace(one, depth=np.maximum(one.depth, deepest))

    return list(map(shared, sources))


def indices_of(result: MethodResult) -> Iterator[Index]:
    """The two that rise with wetness for reasons of physics."""
    antenna = result.name[len(result.method.value) :]
    lines = result.lines
    position = valid_positions(lines)
    for field in dict.fromkeys([main_field(lines), "aea_inv", "lag_ns"]):
        value = valid_values(lines, field)
        if (known := np.isfinite(value)).sum() >= max(MIN_POINTS, len(value) / 2):
            yield Index(
                f"index {field}{antenna}", position[known], value[known], field == "aea_inv"
            )


def _thinned(lines: Sequence[LineReadings]) -> Sequence[LineReadings]:
    """Of a huge survey, every few traces must do. Their neighbours say much the same."""
    step = sum(len(one.position) for one in lines) // HUGE
    rows = slice(None, None, step)
    return (
        lines
        if step < 2
        else [replace(m, readings=m.readings[rows], position=m.position[rows]) for m in lines]
    )
