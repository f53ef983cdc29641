"""The user's samples of water content: their unit, and whether they are by volume or by mass."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry.crs import Crs, degrees
from ..geometry.frame import Frame
from ..log import Log, list_some
from ..runtime.arguments import NOT_NEGATIVE, checked
from ..tables import Table, read_table
from ..values.units import MOST_WATER, SHARES, is_percent, water_scale
from .columns import no_one_field, water_fields
from .measurements import Measurements
from .selection import from_the_surface, of_survey

_BY_MASS = re.compile(
    r"grav|gwc|mass|weight|"
    r"(?<![a-z])(wt|w/w|dw|k?g ?(/|_|per_? ?) ?(100 ?)?k?g|k?g k?g-1)(?![a-z])",
    re.I,
)
_DENSITY = re.compile(r"density|(?<![a-z])(bd|db|rho_?b)(?![a-z])", re.I)
#: From here on, a value is a dead sensor's code, and says nothing of the unit.
_CODES = 999
#: A logger's depths are at most so many metres.
_DEEPEST = 5.0


class NoValues(InputError):
    """A table of samples has not been filled in."""


@checked(unit=("automatic", "fraction", "percent"), density=NOT_NEGATIVE)
@dataclass(frozen=True)
class Samples:
    """Water contents from an oven, a probe or a logger. ``Samples.read`` makes them from a file.

    Each row's day, time and depth are taken from columns that are named like those.

    Parameters
    ----------
    table, field
        The rows, and the field with their water content. By default all that are named like water,
        moisture or VWC: a logger has one for each depth.
    unit
        "fraction", "percent", or "automatic" to take values above 1 as percent.
    density, density_field
        For samples by mass: one dry bulk density in g/cm³, or the field that holds it.
    place, crs
        Where a logger stands, if its table has no positions. By default longitude and latitude.
    depths
        Of each column of water content, m, if their names do not tell.
    """

    table: Table
    field: str = ""
    unit: str = "automatic"
    density: float | None = None
    density_field: str = ""
    place: tuple[float, float] | None = None
    crs: Crs | str | None = None
    depths: Sequence[float] = ()

    @classmethod
    @checked()
    def read(
        cls,
        path: Path | str,
        field: str = "",
        log: Log | None = None,
        *,
        place: tuple[float, float] | None = None,
        depths: Sequence[float] = (),
    ) -> Samples:
        """Read a GIS file, a table with longitude and latitude, or a logger's export."""
        return cls(read_table(Path(path), [field], log), field, place=place, depths=depths)

    @classmethod
    def of(cls, given: Samples | Path | str, log: Log) -> Samples:
        """Read a file, or pass on samples that are read already."""
        return given if isinstance(given, Samples) else cls.read(given, log=log)

    def measurements(self, near: Collection[datetime.date | None], log: Log) -> Measurements:
        """Give all the water contents in m³/m³. They should be of days ``near`` these."""
        if any(not 0 <= depth <= _DEEPEST for depth in self.depths):
            raise InputError("SENSOR_DEPTHS must be in metres, such as 0.1, 0.3, 0.6.")
        columns = {field: self._water(field, log) for field in self._fields(log)}
        self._require_values(columns)
        table = self.table
        if self.place and np.isfinite(table.position).any():
            log.warn(f"SAMPLE_PLACE is unused, because {table.name} has positions of its own.")
        elif self.place:
            position = np.tile(np.array(self.place, float), (len(table), 1))
            table = replace(table, position=position, crs=Crs.of(self.crs or degrees()))
        return Measurements.of(table, columns, list(filter(None, near)), log, self.depths)

    def water(self, log: Log) -> np.ndarray:
        """Give each row's water content in m³/m³, or NaN, if the table has one field for it."""
        field, *others = self._fields(log)
        if others:
            raise no_one_field(self.table)
        self._require_values({field: (water := self._water(field, log))})
        return water

    def placed(
        self, frame: Frame, dates: set[datetime.date | None], log: Log
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the places in metres and the topsoil's water contents, on a survey's ``dates``."""
        found = of_survey(self.measurements(dates, log).placed(frame, None, log), dates, None, log)
        found = from_the_surface(found, None, log)[0]
        return found.position, found.value

    def _fields(self, log: Log) -> list[str]:
        return [self.field] if self.field else water_fields(self.table, log)

    def _require_values(self, columns: dict[str, np.ndarray]) -> None:
        if np.isnan(list(columns.values())).all():
            raise NoValues(
                f"No row of {self.table.name} has a water content in '{next(iter(columns))}'. Fill "
                "it in, or choose another field."
            )

    def _water(self, field: str, log: Log) -> np.ndarray:
        table = self.table
        water = _as_fraction(table.numbers(field, log), self.unit, field, log)
        by_mass = is_by_mass(table.heading(field))
        own = next(filter(_DENSITY.search, table.fields), "") if by_mass else ""
        if density_field := self.density_field or own * (not self.density):
            water = _by_volume(water, table.numbers(density_field, log), log)
        elif self.density:
            water = _by_volume(water, np.full(len(water), self.density), log)
        elif by_mass:
            raise InputError(
                f"'{table.heading(field)}' in {table.name} is by mass, and the radar measures by "
                "volume. Give the soil's BULK_DENSITY, or a column named bulk density."
            )
        else:
            log.note(
                "The samples are taken to be by volume. If they are by mass, give BULK_DENSITY."
            )
        if (impossible := (water < 0) | (water > MOST_WATER)).any():
            given = np.unique(table.numbers(field)[impossible])
            values = list_some([f"{value:.10g}" for value in given])
            log.warn(f"Samples with an impossible water content are left out: {values}.")
        return np.where(impossible, np.nan, water)


def is_by_mass(heading: str) -> bool:
    """Tell whether a column's name or unit says that its water is a share of the soil's mass."""
    return bool(_BY_MASS.search(heading))


def _as_fraction(water: np.ndarray, unit: str, name: str, log: Log) -> np.ndarray:
    known = water[(water > 0) & (water < _CODES)]
    large = known > 1
    is_split = len(known) and 0.2 <= large.mean() <= 0.8
    if is_split and np.median(known[large]) > 10 * np.median(known[~large]):
        raise InputError(
            f"'{name}' seems to mix fractions and percent: it runs from {known.min():g} to "
            f"{known.max():g}. Put it all in one unit."
        )
    if len(known) and unit != "automatic" and (unit == "percent") != is_percent(known):
        raise InputError(
            f"'{name}' is said to be in {unit}, but its median is {np.median(known):g}. Change "
            "SAMPLE_UNIT, or choose another field."
        )
    scale = water_scale(known, f"'{name}'", "%" * (unit == "percent"))
    tell = log.warn if scale < 1 and unit == "automatic" and "%" not in name else log.note
    tell(f"'{name}' is read as {SHARES[scale]}{f', and divided by {1 / scale:g}' * (scale < 1)}.")
    return water * scale


def _by_volume(by_mass: np.ndarray, density: np.ndarray, log: Log) -> np.ndarray:
    """From the dry bulk density in g/cm³ or kg/m³."""
    density = np.where(density > 50, density / 1000, density)
    is_soil = (density > 0.05) & (density < 2.65)
    if not is_soil.any():
        raise InputError("No sample has a bulk density that a soil can have. Give it in g/cm³.")
    if lacking := np.sum(~is_soil & np.isfinite(by_mass)):
        log.warn(f"Samples left out for want of a possible bulk density: {lacking:,}.")
    log.note(
        "The samples are by mass, and are multiplied by a bulk density of about "
        f"{np.median(density[is_soil]):.2f} g/cm³."
    )
    return np.where(is_soil, by_mass * density, np.nan)
