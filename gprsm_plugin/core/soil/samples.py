"""The user's samples of water content: their unit, and whether they are by volume or by mass."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arguments import NOT_NEGATIVE, checked
from ..errors import InputError
from ..io.crs import Crs, Frame, degrees
from ..io.headings import PARTLY, SAID, Column, choose, columns_of, units_in
from ..io.table import Table, is_named
from ..io.table_file import read_table
from ..io.units import MOST_WATER, SHARES, is_percent, water_scale
from ..log import Log, list_some
from .measurements import (
    BY_MASS,
    WATER,
    Measurements,
    column_day,
    column_depths,
    from_the_surface,
    no_one_field,
    of_survey,
    water_columns,
)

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
        columns = water_columns(self.table, self.field, log)
        spans = column_depths(self.table, columns, self.depths, log)
        water = self._waters(columns, log)
        table = self.table
        if self.place and np.isfinite(table.position).any():
            log.warn(f"SAMPLE_PLACE is unused, because {table.name} has positions of its own.")
        elif self.place:
            position = np.tile(np.array(self.place, float), (len(table), 1))
            table = replace(table, position=position, crs=Crs.of(self.crs or degrees()))
        return Measurements.of(table, water, list(filter(None, near)), log, spans)

    def water(self, log: Log) -> np.ndarray:
        """Give each row's water content in m³/m³, or NaN, if the table has one field for it."""
        first, *others = self._waters(water_columns(self.table, self.field, log), log).values()
        if others:
            raise no_one_field(self.table)
        return first

    def placed(
        self, frame: Frame, dates: set[datetime.date | None], log: Log
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the places in metres and the topsoil's water contents, on a survey's ``dates``."""
        found = of_survey(self.measurements(dates, log).placed(frame, None, log), dates, None, log)
        found = from_the_surface(found, None, log)[0]
        return found.position, found.value

    def _waters(self, columns: list[Column], log: Log) -> dict[str, np.ndarray]:
        """By field. The sensors of one probe share a unit, which the wettest tells best."""
        table = self.table
        given = [table.numbers(one.field, log) for one in columns]
        known = [values[(values > 0) & (values < _CODES)] for values in given]
        found = {}
        for column, values, own in zip(columns, given, known):
            is_dated = column_day(column.field, ())
            probe = [v for one, v in zip(columns, known) if one.units == column.units and len(v)]
            scale = self._scale(
                column, own if is_dated else max(probe, key=np.median, default=own), log
            )
            water = found[column.field] = self._water(column, values * scale, log)
            mean = f"{np.nansum(water) / max(np.isfinite(water).sum(), 1):.3f} m³/m³ on average"
            table.understood[column.field] = WATER, SHARES.get(scale, f"{scale:.3g} m³/m³"), mean
        if np.isnan(list(found.values())).all():
            raise NoValues(
                f"No row of {table.name} has a water content in '{columns[0].field}'. Fill it in, "
                "or choose another field."
            )
        return found

    def _scale(self, column: Column, known: np.ndarray, log: Log) -> float:
        """What turns a column into a fraction."""
        name = f"'{column.field}' in {self.table.name}"
        unit = column.unit("share", "mass")
        is_large = known > 1
        is_split = len(known) and 0.2 <= is_large.mean() <= 0.8
        if is_split and np.median(known[is_large]) > 10 * np.median(known[~is_large]):
            raise InputError(
                f"{name} seems to mix fractions and percent: it runs from {known.min():g} to "
                f"{known.max():g}. Put it all in one unit."
            )
        if self.unit != "automatic":
            is_wrong = is_percent(known) if self.unit == "fraction" else not is_large.any()
            if len(known) and is_wrong:
                raise InputError(
                    f"{name} is said to be in {self.unit}, but its median is {np.median(known):g}. "
                    "Change SAMPLE_UNIT, or choose another field."
                )
            return 0.01 if self.unit == "percent" else 1
        if unit and unit.kind not in ("share", "mass"):
            raise InputError(
                f"{name} is in {unit.name}, which is no water content. Convert it to m³/m³ by the "
                "sensor's or the soil's own curve, or choose another SAMPLE_FIELD."
            )
        if unit and (column.rank == SAID or unit.name not in ("%", "m³/m³", "fractions", "g/g")):
            return unit.factor
        scale = water_scale(known, name)
        tell = log.note if scale == (unit.factor if unit else 1) else log.warn
        tell(f"{name} is read as {SHARES[scale]}{f', and divided by {1 / scale:g}' * (scale < 1)}.")
        return scale

    def _water(self, column: Column, water: np.ndarray, log: Log) -> np.ndarray:
        table = self.table
        field = column.field
        by_mass = column.rank != SAID and is_by_mass(table.heading(field))
        by_mass |= field in [one.field for one in columns_of(table, BY_MASS) if one.rank == SAID]
        density = by_mass and not self.density and choose(table, "bulk density", worst=PARTLY)
        own = density.field if density else ""
        density_field = self.density_field or own
        if density_field:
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
        # A sensor that has failed reads exactly 0.
        impossible = (water <= 0) | (water > MOST_WATER)
        if impossible.any():
            given = np.unique(table.numbers(field)[impossible])
            values = list_some([f"{value:.10g}" for value in given])
            log.warn(f"In '{field}', impossible water contents are left out: {values}.")
        return np.where(impossible, np.nan, water)


def is_by_mass(heading: str) -> bool:
    """Tell whether a column's name or unit says that its water is a share of the soil's mass."""
    is_named_so = is_named(heading, r"grav\w*|gwc|mass|weight|wt|dw|g")
    return is_named_so or any(unit.kind == "mass" for unit in units_in(heading))


def _by_volume(by_mass: np.ndarray, density: np.ndarray, log: Log) -> np.ndarray:
    """From the dry bulk density in g/cm³ or kg/m³."""
    density = np.where(density > 50, density / 1000, density)
    is_soil = (density > 0.05) & (density < 2.65)
    if not is_soil.any():
        raise InputError("No sample has a bulk density that a soil can have. Give it in g/cm³.")
    lacking = np.sum(~is_soil & np.isfinite(by_mass))
    if lacking:
        log.warn(f"Samples left out for want of a possible bulk density: {lacking:,}.")
    log.note(
        "The samples are by mass, and are multiplied by a bulk density of about "
        f"{np.median(density[is_soil]):.2f} g/cm³."
    )
    return np.where(is_soil, by_mass * density, np.nan)
