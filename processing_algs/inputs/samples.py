"""The parameters for samples of water content."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.values.numerals import parse_numbers
from ..base import Choice, Group, OptionalNumber, Text
from .places import Point
from .vectors import Field, OptionalReadings

if TYPE_CHECKING:
    from ...gprsm_plugin.core.samples import Samples
    from .layer import Layer
    from .table_file import TableFile


class SampleInputs(Group):
    SAMPLES = OptionalReadings(
        "Samples",
        help="Points with a water content from a probe or an oven, or a table with longitude and "
        "latitude. Columns of date, time and depth are heeded, and a logger's export is read too. "
        "To calibrate a survey, take about ten on its day. A phone's position is good enough.",
    )
    SAMPLE_FIELD = Field(
        "Field with the sampled water content",
        "SAMPLES",
        optional=True,
        help="By default those that are named like water, moisture or VWC.",
    )
    SAMPLE_UNIT = Choice(
        "Samples: unit",
        {"Automatic": "automatic", "Fraction": "fraction", "Percent": "percent"},
        advanced=True,
        optional=True,
        help="Automatic takes values above 1 as percent, and says so.",
    )
    BULK_DENSITY = OptionalNumber(
        "Samples: bulk density, if they are by mass (g/cm³)",
        0,
        2650,
        advanced=True,
        help="Without it, the samples are taken to be by volume.",
    )
    DENSITY_FIELD = Field(
        "Samples: or the field with the bulk density",
        "SAMPLES",
        advanced=True,
        optional=True,
        help="In g/cm³ or kg/m³.",
    )
    SAMPLE_PLACE = Point(
        "Samples: where a logger stands",
        advanced=True,
        help="For a table that has a row for each time, and no positions.",
    )
    SENSOR_DEPTHS = Text(
        "Samples: depths of a logger's sensors (m)",
        advanced=True,
        optional=True,
        help="One for each column of water content, such as 0.1, 0.3, 0.6. They are needed only "
        "if the columns' names do not tell.",
    )

    def read(self, source: Layer | TableFile | None, *more: str) -> Samples | None:
        """From a ``source``, in which ``more`` fields are wanted too."""
        from ...gprsm_plugin.core.samples import Samples

        if source is None:
            return None
        depths = parse_numbers(self.SENSOR_DEPTHS)
        if depths is None:
            raise InputError("SENSOR_DEPTHS must be numbers in metres, such as 0.1, 0.3, 0.6.")
        table = source.whole([self.SAMPLE_FIELD, self.DENSITY_FIELD, *more])
        how = self.SAMPLE_UNIT, self.BULK_DENSITY, self.DENSITY_FIELD, *self.SAMPLE_PLACE, depths
        return Samples(table, self.SAMPLE_FIELD, *how)
