"""The parameters that Kriging and Inverse distance share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.workflow.settings import Area
from ..base import Choice, Group
from .area import AreaInputs
from .places import Extent
from .vectors import Field, Readings

if TYPE_CHECKING:
    from ...gprsm_plugin.core.tables import Table


class PointInputs(Group):
    INPUT = Readings(
        "Points",
        help="Radar points or any others, in any CRS; or a table with longitude and latitude.",
    )
    FIELD = Field(
        "Field to map",
        "INPUT",
        "theta",
        help="For radar points, theta: the water content in m³/m³.",
    )
    area = AreaInputs()
    EXTENT = Extent(
        "Extent",
        advanced=True,
        help="By default just around the points. It is widened to whole cells.",
    )

    def read(self) -> tuple[Table, str, Area]:
        from ...gprsm_plugin.core.workflow.maps.interpolation import fields_to_map

        table = self.INPUT.table(fields_to_map(self.FIELD), every_vertex=True)
        return table, self.FIELD, self.area.read(self.EXTENT)


def trend(default: int) -> Choice[int]:
    return Choice(
        "Trend",
        {"None": 0, "Linear": 1, "Quadratic": 2},
        default,
        advanced=True,
        help="A slope, or a bowl or dome, across the whole field.",
    )
