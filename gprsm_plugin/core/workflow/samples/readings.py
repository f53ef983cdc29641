"""The readings in a table that a soil model can take: permittivity, or an early-time index."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...log import Log
from ...soil import LIGHT_SPEED, TOPP, SoilModel, crim, linear_mixing
from ...soil.models import INDICES, PERMITTIVITY
from ...tables import Table
from ...tables.times import dates_of
from ...values.numerals import rounded
from ..settings import SoilChoice

#: What each quantity can be in soil, generously.
VELOCITIES = (0.02, LIGHT_SPEED)
PERMITTIVITIES = (1.0, 150.0)
_OURS = (
    "flag date freq_mhz offset_m fraction epsilon epsilon_sd theta_sd theta_bias gain_db "
    "storage_mm depth_m"
)


def reading_fields(field: str) -> list[str]:
    """List the fields that are used beside ``field``, if the table has them."""
    return [field, f"{field}_sd", *_OURS.split()]


@dataclass(frozen=True)
class SoilReadings:
    """A table's column of permittivity, or of an early-time index."""

    table: Table
    field: str
    quantity: str
    #: Velocity is made permittivity.
    values: np.ndarray

    @classmethod
    def of(cls, table: Table, choice: SoilChoice, log: Log) -> SoilReadings:
        """Read the chosen field, and tell what it holds."""
        field = choice.field
        said = choice.quantity != "automatic"
        values = table.numbers(field, log)
        if field.lower() == "theta" and table.has("epsilon"):
            log.note("theta is a result of a soil model, so the epsilon behind it is used.")
            values = table.numbers(field := "epsilon")
        if table.has("freq_mhz"):  # in other people's layers, "flag" can mean anything
            values[table.texts("flag") != ""] = np.nan
        if np.isnan(values).all():
            raise InputError(
                f"No row of {table.name} has a number in '{field}'. Choose another field."
            )
        usual = float(np.nanmedian(values))
        name = field.lower()
        if choice.quantity == "index" or (not said and name in INDICES):
            if name not in INDICES:
                raise InputError(
                    f"'{field}' is no early-time index. Choose {' or '.join(INDICES)}."
                )
            return cls(table, choice.field, name, np.where(values > 0, values, np.nan))
        is_velocity = choice.quantity == "velocity" or (not said and (usual < 1 or "veloc" in name))
        low, high = VELOCITIES if is_velocity else PERMITTIVITIES
        what = "a velocity in m/ns" if is_velocity else "a relative permittivity"
        if not low <= usual <= high:
            raise InputError(
                f"'{field}' has a median of {usual:g}, and {what} is from {low:g} to "
                f"{rounded(high, 3)}. Choose another field or QUANTITY, or convert its unit."
            )
        is_plain = said or any(word in name for word in ("veloc", "eps", "perm", "dielec"))
        (log.note if is_plain else log.warn)(f"'{field}' is read as {what}.")
        values = (LIGHT_SPEED / values.clip(1e-3)) ** 2 if is_velocity else values
        return cls(table, choice.field, PERMITTIVITY, values)

    @property
    def errors(self) -> tuple[np.ndarray, np.ndarray]:
        """The random and the shared standard deviation of each; NaN if none is given."""
        column = self.table.numbers
        whole = self.table.numbers(f"{self.field}_sd")
        if self.quantity == PERMITTIVITY and self.table.has("epsilon_sd"):
            whole = column("epsilon_sd")
        elif self.quantity == PERMITTIVITY and np.nanmedian(column(self.field)) < 1:
            whole = 2 * np.abs(self.values) ** 1.5 / LIGHT_SPEED * whole
        share = np.nan_to_num(column("theta_bias") / (column("theta_sd") + 1e-30)).clip(0, 1)
        return whole * np.sqrt(1 - share**2), whole * share

    @property
    def measured_with(self) -> tuple[set, set, set]:
        """The frequencies, dates and fractions of the rows that have a reading."""
        table = self.table
        rows = np.isfinite(self.values)
        return (
            table.distinct("freq_mhz", rows),
            dates_of(table, rows),
            table.distinct("fraction", rows),
        )

    @property
    def separations(self) -> set:
        """Those of the antennas that gave an index, m."""
        return self.table.distinct("offset_m", np.isfinite(self.values))

    @property
    def is_gain_removed(self) -> bool:
        """Whether a recording gain was taken out of the indices."""
        return bool(np.nan_to_num(self.table.numbers("gain_db")).any())


def physical_model(choice: SoilChoice) -> SoilModel | None:
    """Make the chosen model; None for those that are no more than their coefficients."""
    return {
        "Topp": TOPP,
        "CRIM": crim(choice.porosity, choice.solid, choice.temperature),
        "linear mixing": linear_mixing(choice.porosity, choice.solid),
    }.get(choice.model)
