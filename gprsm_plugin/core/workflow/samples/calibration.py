"""From readings and soil samples to a calibration."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Log
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...samples import Measurements, Samples
from ...samples.selection import from_the_surface, of_survey
from ...soil import SoilModel
from ...soil.calibration import SPARE_PAIRS, Fit, fit_model
from ...soil.calibration_file import Calibration
from ...soil.models import PERMITTIVITY, polynomial, root_model
from ...soil.outliers import LIKELY_CAUSES, far_from_radar, without_wild
from ...soil.position_error import readings_at, within_reach
from ...soil.regression import BayesianRegression, Predictor
from ...tables import Table
from ...tables.reading import as_table
from ...values.provenance import Provenance
from ..settings import SoilChoice
from .readings import PERMITTIVITIES, SoilReadings, physical_model, reading_fields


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
    samples = Samples.of(samples, log)
    found = SoilReadings.of(table, choice, log)
    reading = found.values
    low, high = PERMITTIVITIES
    if found.quantity == PERMITTIVITY and (odd := (reading < low) | (reading > high)).any():
        log.warn(f"Readings left out that no soil can have: {odd.sum():,}.")
        reading[odd] = np.nan
    settings = found.measured_with
    depth = None
    if _is_same(table, samples.table, choice.field):
        given = Measurements.of_rows(samples.table, samples.water(log))
    else:
        given, depth = _of_the_readings(samples, table, settings[1], log)
        given, reading = _paired(given, table.metres(table.frame()), reading, radius, log)
    paired = np.isfinite(reading + given.value)
    given = given[paired]
    reading = reading[paired]
    form = _form(choice, degree, found.quantity)

    def left_out(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(rows) < form[1] + SPARE_PAIRS + 1:
            return given.value[rows], np.ones(len(rows))
        fit = fit_model(*form, reading[rows], given.value[rows])
        return fit.left_out, fit.left_out_variance

    rows = without_wild(given, left_out, log)
    fit = fit_model(*form, reading[rows], given.value[rows], log)
    if fit.topp and (far := far_from_radar(-fit.topp.bias)):
        log.warn(f"{far} {LIKELY_CAUSES}")
    frequencies, dates, fractions = (sorted(filter(None, values)) for values in settings)
    stored = tuple(frequencies), tuple(map(str, dates)), tuple(fractions)
    made = Calibration(fit.model, len(rows), *stored, found.is_gain_removed, depth=depth)
    return CalibrationFit(made, fit, table.provenance, log)


def _of_the_readings(
    samples: Samples, table: Table, dates: set[datetime.date | None], log: Log
) -> tuple[Measurements, float | None]:
    """Those of the readings' day and depth; and that depth, if the samples state theirs."""
    if len(dates) > 1:
        log.warn("The readings are from several dates. Select those of the samples' day.")
    frame = table.frame()
    found = samples.measurements(dates, log).placed(
        frame, table.metres(frame, table.placed)[0], log
    )
    sensed = table.numbers("depth_m")
    wanted = float(np.nanmedian(sensed)) if (sensed > 0).any() else None
    return from_the_surface(of_survey(found, dates, None, log), wanted, log)


def _paired(
    given: Measurements, position: np.ndarray, reading: np.ndarray, radius: float | None, log: Log
) -> tuple[Measurements, np.ndarray]:
    """The samples that lie near readings, and the reading at each."""
    known = np.isfinite(reading + position[:, 0])
    if radius and given:
        return given, readings_at(given.position, position[known], reading[known], radius, log)
    guide = Predictor(position[known], reading[known])
    given = given[within_reach(given.position, guide.position, log)]

    def fitted(rows: np.ndarray) -> BayesianRegression:
        return BayesianRegression(guide, given.position[rows], given.value[rows])

    rows = without_wild(given, lambda rows: fitted(rows).left_out, log)
    relation = fitted(rows)
    log.note(relation.about_positions)
    return given[rows], relation.readings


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
