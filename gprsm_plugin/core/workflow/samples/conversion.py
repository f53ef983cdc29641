"""From a table of velocity, permittivity or an index to water content."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Finding, Log
from ...methods import flags
from ...runtime.arguments import checked
from ...soil import SoilModel
from ...soil.calibration_file import Calibration, soil_model
from ...soil.models import PERMITTIVITY, polynomial, root_model
from ...tables import Table
from ...tables.reading import as_table
from ...values.numerals import parse_numbers
from ..settings import SoilChoice
from .readings import SoilReadings, physical_model, reading_fields


@checked()
def to_moisture(
    readings: Table | Path | str,
    choice: SoilChoice | None = None,
    *,
    calibration: Path | str | None = None,
    coefficients: Sequence[float] | str = (),
    log: Log | None = None,
) -> Table:
    """Turn a table's velocity, permittivity or early-time index into water content.

    Parameters
    ----------
    readings
        Radar points, or any layer or table.
    choice
        The field with the reading, and the soil model. By default Topp's equation of the field
        epsilon.
    calibration
        A calibration file, in place of that model. An index needs one.
    coefficients
        Of the models "root" and "polynomial", with the constant first.
    log
        Takes the notes, the warnings and the progress.

    Returns
    -------
    Table
        With the further fields theta, theta_sd, theta_bias, model_sd and flag.
    """
    choice = choice or SoilChoice()
    log = log or Log()
    table = as_table(readings, reading_fields(choice.field), log)
    if not isinstance(coefficients, str):
        coefficients = ", ".join(str(float(one)) for one in coefficients)
    path = Path(calibration) if calibration else None
    return table.with_columns(moisture_fields(table, choice, coefficients, path, log))


def moisture_fields(
    table: Table, choice: SoilChoice, coefficients: str, calibration: Path | None, log: Log
) -> dict[str, np.ndarray]:
    """Give the columns that ``to_moisture`` adds. ``coefficients`` are as a user writes them."""
    found = SoilReadings.of(table, choice, log)
    if calibration:
        soil = _calibrated(found, calibration, log)
    else:
        soil = _general(found.quantity, choice, coefficients, log)
    reading = found.values
    noise, bias = found.errors
    holds = soil.holds(reading)
    safe = np.where(holds, reading, np.nan)
    slope = np.abs(soil.slope(safe))
    theta = soil.water(safe)
    if soil.rmse:
        noise = np.nan_to_num(noise)
        bias = np.nan_to_num(bias)
    shared = np.hypot(slope * bias, soil.error(safe))
    added = {"theta": theta, "theta_sd": np.hypot(slope * noise, shared), "theta_bias": shared}
    added["model_sd"] = 0 * theta + soil.assumed_error
    if found.quantity == PERMITTIVITY and choice.field.lower() != "epsilon":
        added["epsilon"] = reading
    if table.has("storage_mm") and table.has("depth_m"):
        added["storage_mm"] = 1000 * theta * table.numbers("depth_m")
    reasons = np.where(holds, "", np.where(np.isnan(reading), "no reading", flags.OUT_OF_RANGE))
    added["flag"] = np.array([old or new for old, new in zip(table.texts("flag"), reasons)])

    log.note(Finding(f"{soil}. {holds.sum():,} of {len(holds):,} rows get a water content."))
    if outside := np.sum(reasons == flags.OUT_OF_RANGE):
        log.warn(f"{outside:,} of the rows are flagged '{flags.OUT_OF_RANGE}' of the model.")
    if holds.any() and np.isnan(added["theta_sd"]).all():
        log.warn("theta_sd is empty: no error is known for the readings or for the model.")
    return added


def _calibrated(found: SoilReadings, path: Path, log: Log) -> SoilModel:
    soil_model(path, found.quantity)  # refuses a calibration of another quantity
    calibration = Calibration.read(path)
    if found.quantity != PERMITTIVITY and calibration.gain_removed != found.is_gain_removed:
        raise InputError(
            f"The recording gain was taken out of only one of {found.table.name} and the indices "
            f"behind {path}. Give that CALIBRATION to Early-time indices, which measures as it was "
            "made, or calibrate again."
        )
    frequencies, dates, fractions = found.measured_with
    antennas = product(frequencies, found.separations)
    return calibration.model_for(path.name, antennas, dates, fractions, log)


def _general(quantity: str, choice: SoilChoice, text: str, log: Log) -> SoilModel:
    if quantity != PERMITTIVITY:
        raise InputError(
            f"{quantity} is an index, which no general model fits. Give a CALIBRATION."
        )
    if model := physical_model(choice):
        if text.strip():
            log.warn("COEFFICIENTS are unused: they are for a + b·√ε and the polynomial.")
        return model
    numbers = parse_numbers(text)
    is_root = choice.model == "root"
    if is_root and numbers == []:
        return root_model()
    if not numbers or len(numbers) < 2 or (is_root and len(numbers) > 2):
        raise InputError(
            f"COEFFICIENTS is '{text}'. Give a and b, or those of the polynomial with the constant "
            "first, such as -0.176, 0.115."
        )
    return root_model(*numbers) if is_root else polynomial(numbers)
