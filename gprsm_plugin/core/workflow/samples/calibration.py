"""From readings and soil samples to a calibration."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Log
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...soil import SoilModel
from ...soil.calibration import Fit, fit_model
from ...soil.calibration_file import Calibration
from ...soil.models import PERMITTIVITY, polynomial, root_model
from ...soil.position_error import within_reach
from ...soil.regression import BayesianRegression, Predictor
from ...soil.samples import readings_at
from ...tables import Table
from ...tables.reading import as_table
from ...values.provenance import Provenance
from ..settings import SoilChoice
from .readings import PERMITTIVITIES, SoilReadings, physical_model, reading_fields
from .table import Samples


@dataclass(frozen=True)
class CalibrationFit:
    """A calibration, and the pairs of reading and sample that it was fitted to."""

    calibration: Calibration
    fit: Fit
    provenance: Provenance
    log: Log

    @property
    def rmse(self) -> float:
        """The error of predicting each sample from the others, m³/m³."""
        return self.fit.model.rmse

    def write(self, path: Path | str) -> None:
        """Write the calibration file."""
        self.calibration.write(path)


@checked(radius=NOT_NEGATIVE, degree=Between(1, 3))
def calibrate(
    readings: Table | Path | str,
    samples: Samples | Path | str,
    choice: SoilChoice | None = None,
    *,
    radius: float | None = None,
    degree: int = 2,
    log: Log | None = None,
) -> CalibrationFit:
    """Fit a soil model to samples of water content, by least squares.

    Parameters
    ----------
    readings
        Radar points, or any table with a velocity, a permittivity or an early-time index.
    samples
        Their water contents. They may be in the readings' own table.
    choice
        The field with the reading, and the soil model. By default a + b·√ε of the field epsilon.
    radius
        A sample is paired with the median of the readings within so many metres. By default the
        error of the samples' positions is estimated and allowed for.
    degree
        Of the model "polynomial": 1 to 3.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    CalibrationFit
        With the leave-one-out ``rmse``. ``write`` stores the file that ``Settings.calibration``
        takes.
    """
    log = log or Log()
    choice = choice or SoilChoice(model="root")
    table = as_table(readings, reading_fields(choice.field), log)
    if not isinstance(samples, Samples):
        samples = Samples.read(samples, log=log)
    found = SoilReadings.of(table, choice, log)
    reading = found.values
    low, high = PERMITTIVITIES
    if found.quantity == PERMITTIVITY and (odd := (reading < low) | (reading > high)).any():
        log.warn(f"Readings left out that no soil can have: {odd.sum():,}.")
        reading[odd] = np.nan
    settings = found.measured_with
    if _is_same(table, samples.table, choice.field):
        water = samples.water(log)
    else:
        if len(settings[1]) > 1:
            log.warn("The readings are from several dates. Select those of the samples' day.")
        position = table.metres(frame := table.frame())
        places, water = samples.placed(frame, settings[1], log)
        known = np.isfinite(reading + position[:, 0])
        if radius:
            reading = readings_at(places, position[known], reading[known], radius, log)
        else:
            guide = Predictor(position[known], reading[known])
            near = within_reach(places, guide.position, log)
            relation = BayesianRegression(guide, places[near], water[near])
            water = water[near]
            reading = relation.readings
            log.note(relation.about_positions)
    paired = np.isfinite(reading + water)
    fit = fit_model(*_form(choice, degree, found.quantity), reading[paired], water[paired], log)
    frequencies, dates, fractions = (sorted(filter(None, values)) for values in settings)
    stored = tuple(frequencies), tuple(map(str, dates)), tuple(fractions)
    made = Calibration(fit.model, int(paired.sum()), *stored, found.is_gain_removed)
    return CalibrationFit(made, fit, table.provenance, log)


def _is_same(one: Table, other: Table, field: str) -> bool:
    return one.fields == other.fields and all(
        np.array_equal(*pair, equal_nan=True)
        for pair in ((one.position, other.position), (one.numbers(field), other.numbers(field)))
    )


def _form(choice: SoilChoice, degree: int, quantity: str) -> tuple[SoilModel, int]:
    """The model, and how many of its coefficients are fitted."""
    if model := physical_model(choice):
        if quantity != PERMITTIVITY:
            raise InputError(
                f"That MODEL is for permittivity. For {quantity}, choose a + b·√ε or the "
                "polynomial."
            )
        return model, 1
    if choice.model == "root" and quantity == PERMITTIVITY:
        return root_model(), 2
    free = 2 if choice.model == "root" else degree + 1
    return replace(polynomial([0.0] * free), quantity=quantity), free
