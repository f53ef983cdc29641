"""Each cell's need: the water that would bring its root zone up to a level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..rasters.stack import Stack, in_layers
from ..values.numerals import rounded
from ..values.units import MOST_WATER
from .soil_input import SoilReader


@dataclass(frozen=True)
class Goal:
    """The water content to reach, and down to what depth in metres."""

    #: Its field capacity is the target. If it has a wilting point, it is watered only once it has
    #: lost the ``depletion`` share of the water between the two.
    soil: SoilReader
    root_depth: float
    depletion: float
    #: Shares: of the water that reaches the roots, of the target that is refilled to, and of the
    #: ground that is wetted.
    efficiency: float
    refill: float
    wetted: float

    @property
    def target(self) -> object:
        """The field capacity's raster, or else its usual value."""
        return self.soil.usual if self.soil.is_even else next(iter(self.soil.sources), None)

    @property
    def wilting(self) -> object:
        """The wilting point's raster, if it has one."""
        return self.soil.wilting_source

    @property
    def millimetres(self) -> float:
        """What must be put on to raise the root zone by 1 m³/m³."""
        return 1000 * self.root_depth * self.wetted / self.efficiency


def needs(stack: Stack, goal: Goal, has_sd: bool) -> Iterator[tuple[int, np.ndarray]]:
    """For each block of rows, give the three arrays of its ``NeedGrid``.

    The stack begins with the water content and, if it ``has_sd``, its standard deviation.
    """
    water = stack.sources[0]
    thickness = _thickness(stack, goal.root_depth)
    edges = np.r_[0, thickness.cumsum()]
    millimetres = goal.millimetres * thickness / goal.root_depth
    used = millimetres > 0

    def total(layers: np.ndarray) -> np.ndarray:
        return np.tensordot(millimetres[used], layers[used], 1)

    for top, (now, *doubt) in stack.blocks(1 + has_sd):
        now = now * water.water_scale
        now = np.where(now > MOST_WATER, np.nan, now).clip(0)
        capacity, wilting = goal.soil.read(stack.part(top, now.shape[1]), stack.frame, edges)
        aim = capacity * goal.refill
        need = total(np.maximum(aim - now, 0))
        room = total(np.minimum(aim - now, aim - wilting).clip(0))
        if goal.soil.has_wilting:
            depleted = total((capacity - np.maximum(now, wilting)).clip(0))
            need = room * (depleted > goal.depletion * total(capacity - wilting) * (1 - 1e-5))
        sd = np.nan * now
        if has_sd:
            sd = in_layers(stack.sources[1].layer_weights(edges), doubt[0]) * water.water_scale
            sd = np.hypot(sd, water.model_sd)
        # Soil that is surely wet enough adds no doubt.
        yield top, np.array([need, total(sd * (aim - now > -2 * sd)), room])


def _thickness(stack: Stack, root_depth: float) -> np.ndarray:
    """The metres of the root zone that each band stands for."""
    water = stack.sources[0]
    log = stack.log
    if water.edges is None:
        if len(water.labels) > 1:
            raise InputError(
                f"{water.name} has {len(water.labels)} bands and does not say how deep they are. "
                "Use the output of Depth layers, or a raster of one band."
            )
        log.warn(
            f"{water.name} does not say how deep it senses, and is taken to hold down to the root "
            f"depth of {root_depth:g} m. Probes and ground waves mostly sense less deep."
        )
        return np.array([root_depth])
    last = max((k for k, values in enumerate(water.some) if len(values)), default=0)
    edges = np.r_[0, water.edges[1:].clip(0, root_depth)]
    if water.edges[last + 1] < root_depth:
        log.warn(
            f"{water.name} senses only the top {rounded(water.edges[last + 1])} m, less deep than "
            f"the root depth of {root_depth:g} m. The soil below is taken to be as wet, but dries "
            "and wets later: check it with a probe."
        )
    edges[last + 1 :] = root_depth
    return np.diff(edges)
