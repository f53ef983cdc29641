"""Points to a map by inverse distance weighting."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Callable

from .support import parameters
from .support.interpolation import Interpolation, trend
from .support.job import Job

if TYPE_CHECKING:
    from ..gprsm_plugin.core.mapping import Surface
    from ..gprsm_plugin.layers.frame import Frame


class Idw(Interpolation):
    """Makes a quick map from points: each cell is a mean of the nearest ones, weighted by distance.
    A trend across the field is taken off first and added back.

    Points along survey lines are averaged first, so that every cell draws on more than one line.

    Kriging is usually more accurate, and tells the uncertainty of each cell. Here the only measure
    is the error when whole lines or squares are left out and predicted from the rest.
    """

    TITLE = "Inverse distance (IDW)"

    def settings(self) -> list[parameters.Definition]:
        settings = {
            parameters.number("POWER", "Power", 0, 20, 2): (
                "Weights fall with distance to this power. Higher follows the nearest point more."
            ),
            parameters.count("NEIGHBOURS", "Neighbours", 1, 1000, 16): (
                "How many points, after averaging, each cell draws on."
            ),
        }
        return [*(parameters.explained(*s, advanced=True) for s in settings.items()), trend(1)]

    def method(self, job: Job, frame: Frame) -> Callable[..., Surface]:
        from ..gprsm_plugin.core.mapping import inverse_distance

        return partial(
            inverse_distance,
            power=job.get("Double", "POWER"),
            neighbours=job.get("Int", "NEIGHBOURS"),
            trend=job.get("Enum", "TREND"),
        )
