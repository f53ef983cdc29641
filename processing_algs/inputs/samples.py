"""The parameters for samples of water content."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.log import Log
from ..base import Choice, Group, OptionalNumber
from .vectors import Field, OptionalReadings

if TYPE_CHECKING:
    from ...gprsm_plugin.core.workflow.samples.table import Samples
    from .layer import Layer
    from .table_file import TableFile


class SampleInputs(Group):
    SAMPLES = OptionalReadings(
        "Samples",
        help="Points with a water content from a probe or an oven, or a table with longitude and "
        "latitude. About ten, of the survey's day. A phone's position is good enough.",
    )
    SAMPLE_FIELD = Field(
        "Field with the sampled water content",
        "SAMPLES",
        optional=True,
        help="By default the one field that is named like water, moisture or VWC.",
    )
    SAMPLE_UNIT = Choice(
        "Unit of the samples",
        {"Automatic": "automatic", "Fraction": "fraction", "Percent": "percent"},
        advanced=True,
        optional=True,
        help="Automatic takes values above 1 as percent, and says so.",
    )
    BULK_DENSITY = OptionalNumber(
        "For samples by mass: bulk density (g/cm³)",
        0,
        2650,
        advanced=True,
        help="Without it, the samples are taken to be by volume.",
    )
    DENSITY_FIELD = Field(
        "Or the field that holds it",
        "SAMPLES",
        advanced=True,
        optional=True,
        help="In g/cm³ or kg/m³.",
    )

    def read(self, source: Layer | TableFile, log: Log, *more: str) -> Samples:
        """From a ``source``, with ``more`` of its fields."""
        from ...gprsm_plugin.core.workflow.samples.table import water_field

        field = self.SAMPLE_FIELD or water_field(source.table(more), log)
        return self._of(source, [field], *more)[0]

    def read_dated(self, log: Log) -> list[Samples]:
        """Of a season, whose dates may each have a field of their own."""
        from ...gprsm_plugin.core.workflow.season.dated_samples import water_fields

        if not (source := self.SAMPLES):
            return []
        own = [self.SAMPLE_FIELD] if self.SAMPLE_FIELD else water_fields(source.table([]), log)
        return self._of(source, own)

    def _of(self, source: Layer | TableFile, fields: list[str], *more: str) -> list[Samples]:
        from ...gprsm_plugin.core.workflow.samples.table import SAMPLE_FIELDS, Samples

        table = source.table([*fields, self.DENSITY_FIELD, *more, *SAMPLE_FIELDS])
        how = self.SAMPLE_UNIT, self.BULK_DENSITY, self.DENSITY_FIELD
        return [Samples(table, field, *how) for field in fields]
