"""The parameters of a map: where it is made, how it is interpolated and how it is coloured."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.settings import Area
from ..base import Choice, Group, OptionalNumber
from ..outputs.styles import Ends
from .places import Extent, Placed
from .vectors import Field, OptionalVector, Readings

_LEGEND = "In the map's unit. Set both ends to give the maps of several dates the same colours."

if TYPE_CHECKING:
    from ...gprsm_plugin.core.io.table import Table


class AreaInputs(Group):
    BOUNDARY = OptionalVector("Field boundary", "polygons", help="Cells outside it are left empty.")
    CELL_SIZE = OptionalNumber(
        "Map: cell size (m)",
        0,
        100_000,
        advanced=True,
        help="In metres, whatever the CRS. By default about a tenth of the distance between lines.",
    )

    def read(self, extent: Placed | None = None) -> Area:
        boundary = self.BOUNDARY.polygons() if self.BOUNDARY else None
        return Area(self.CELL_SIZE, boundary, *(extent or ()))


class LegendInputs(Group):
    LEGEND_MIN = OptionalNumber(
        "Map: lowest value of the legend", -1e12, 1e12, may_be_0=True, help=_LEGEND
    )
    LEGEND_MAX = OptionalNumber(
        "Map: highest value of the legend", -1e12, 1e12, may_be_0=True, help=_LEGEND
    )

    def read(self) -> Ends:
        """Batch rows give 0 for both if they are not set."""
        low, high = self.LEGEND_MIN, self.LEGEND_MAX
        if low is None or high is None or low < high:
            return low, high
        if low or high:
            raise InputError(
                f"LEGEND_MIN is {low:g} and LEGEND_MAX {high:g}. Make the second larger."
            )
        return None, None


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
        from ...gprsm_plugin.core.geostat.maps import fields_to_map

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
