"""The user's samples of water content: their values, their places and their day."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...geometry.crs import degrees
from ...geometry.frame import Frame
from ...log import Log, list_some
from ...rasters.quantities import is_water_content
from ...runtime.arguments import NOT_NEGATIVE, checked
from ...soil.samples import as_fraction, by_volume
from ...tables import Table, read_table
from ...values.numerals import possible_dates

_BY_MASS = ("grav", "gwc", "mass")
_AXES = ("x", "y"), ("easting", "northing"), ("east", "north")
#: The fields that are used if the table has them.
SAMPLE_FIELDS = ("date", *(name for pair in _AXES for name in pair))


@checked(unit=("automatic", "fraction", "percent"), density=NOT_NEGATIVE)
@dataclass(frozen=True)
class Samples:
    """Water contents from a probe or an oven. ``Samples.read`` makes them from a file.

    Parameters
    ----------
    table, field
        The rows, and the field with their water content.
    unit
        "fraction", "percent", or "automatic" to take values above 1 as percent.
    density, density_field
        For samples by mass: one dry bulk density in g/cm³, or the field that holds it.
    """

    table: Table
    field: str
    unit: str = "automatic"
    density: float | None = None
    density_field: str = ""

    @classmethod
    @checked()
    def read(cls, path: Path | str, field: str = "", log: Log | None = None) -> Samples:
        """Read a GIS file, or a table with longitude and latitude.

        Without a ``field``, the one that is named like water, moisture or VWC is taken.
        """
        log = log or Log()
        field = field or water_field(read_table(Path(path), [], Log()), log)
        return cls(read_table(Path(path), [field, *SAMPLE_FIELDS], log), field)

    def water(self, log: Log) -> np.ndarray:
        """Give the water contents in m³/m³; NaN where a row has none."""
        table = self.table
        field = self.field
        water = as_fraction(table.numbers(field, log), self.unit, field, log)
        if self.density_field:
            water = by_volume(water, table.numbers(self.density_field, log), log)
        elif self.density:
            water = by_volume(water, np.full(len(water), self.density), log)
        else:
            tell = log.warn if any(word in field.lower() for word in _BY_MASS) else log.note
            tell("The samples are taken to be by volume. If they are by mass, give BULK_DENSITY.")
        if np.isnan(water).all():
            raise InputError(
                f"No row of {table.name} has a water content in '{field}'. Choose another field."
            )
        return water

    def placed(
        self, frame: Frame, dates: set[datetime.date | None], log: Log
    ) -> tuple[np.ndarray, np.ndarray]:
        """The places in metres and the water contents: of a survey's ``dates``, if any are."""
        water = self.water(log)
        places = self._located(frame, log).metres(frame)
        usable = np.isfinite(water + places[:, 0])
        wanted = dates - {None}
        days = [possible_dates(text) for text in self.table.texts("date")]
        is_own = np.array([bool(day & wanted) for day in days])
        is_other = np.array([bool(day and wanted) for day in days]) & ~is_own & usable
        if (is_own & usable).any() and is_other.any():
            log.note(f"Samples of other days are left out: {is_other.sum():,}.")
            usable &= ~is_other
        elif is_other.any():
            taken = list_some(sorted(set(self.table.texts("date")[is_other])), 3)
            log.warn(
                f"The samples are of another day ({taken}) than the survey "
                f"({list_some(sorted(map(str, wanted)), 3)}). If the soil dried or was wetted in "
                "between, the water contents are off by as much."
            )
        return places[usable], water[usable]

    def _located(self, frame: Frame, log: Log) -> Table:
        table = self.table
        axes = next((pair for pair in _AXES if all(map(table.has, pair))), None)
        if axes is None or np.isfinite(table.position).any():
            return table
        position = np.transpose([table.numbers(name) for name in axes])
        crs = frame.crs if (np.abs(position) > 360).any() else degrees()
        log.note(f"In {table.name}, '{axes[0]}' and '{axes[1]}' are taken to be in {crs.name}.")
        return replace(table, position=position, crs=crs)


def water_field(table: Table, log: Log) -> str:
    """Find the one field that is named like water. That of radar points is no sample."""
    is_radar = {"line", "trace", "theta_sd"} <= set(table.fields)
    found = [] if is_radar else list(filter(is_water_content, table.fields))
    if len(found) != 1:
        raise InputError(
            f"Choose SAMPLES, and the SAMPLE_FIELD with their water content. {table.name} has "
            f"{list_some(table.fields, 12) or 'no fields'}."
        )
    log.warn(f"SAMPLE_FIELD is not set, so '{found[0]}' is taken for the sampled water content.")
    return found[0]
