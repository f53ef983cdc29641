"""From readings and soil samples to a calibration."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...log import Finding, Log
from ...runtime.arguments import NOT_NEGATIVE, Between, checked
from ...samples import Measurements, Samples
from ...samples.selection import from_the_surface, of_survey
from ...soil import SoilModel
from ...soil.calibration import Fit, fit_model
from ...soil.calibration_file import Calibration
from ...soil.models import PERMITTIVITY, polynomial, root_model
from ...soil.outliers import LIKELY_CAUSES, far_from_radar, without_wild
from ...soil.position_error import Pairing, readings_at, within_reach
from ...tables import Table
from ...tables.reading import as_table
from ...tables.times import table_provenance
from ...values.numerals import rounded
from ...values.provenance import Provenance
from ..settings import SoilChoice
from .readings import PERMITTIVITIES, SoilReadings, physical_model, reading_fields

#: Samples that are needed beyond the number of coefficients.
_SPARE = 3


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
    pairing = None
    if _is_same(table, samples.table, choice.field):
        given = Measurements.of_rows(samples.table, samples.water(log))
    else:
        given, depth = _of_the_readings(samples, table, settings[1], log)
        position = table.metres(table.frame())
        known = np.isfinite(reading + position[:, 0])
        position, reading = position[known], reading[known]
        if radius and given:
            reading = readings_at(given.position, position, reading, radius, log)
        else:
            given = given[within_reach(given.position, position, log)]
            pairing = Pairing.near(given.position, position)
    if pairing is None:
        paired = np.isfinite(reading + given.value)
        given, reading = given[paired], reading[paired]
    pairs = pairing or Pairing.exact(len(given))
    form, free = _form(choice, degree, found.quantity)
    _require_enough(form, free, len(given), reading)

    def fitted(rows: np.ndarray) -> Fit:
        return fit_model(form, free, reading, pairs[rows], given.value[rows])

    rows = without_wild(given, lambda rows: fitted(rows).regression, log)
    _require_enough(form, free, len(rows), reading)
    fit = fitted(rows)
    _tell(fit, log)
    if pairing:
        error = rounded(fit.regression.position_error, 1)
        log.note(f"The samples seem placed to within {error} m, which is allowed for.")
    if fit.topp and (far := far_from_radar(-fit.topp.bias)):
        log.warn(f"{far} {LIKELY_CAUSES}")
    frequencies, dates, fractions = (sorted(filter(None, values)) for values in settings)
    stored = tuple(frequencies), tuple(map(str, dates)), tuple(fractions)
    separations = tuple(sorted(filter(None, found.separations)))
    made = Calibration(
        fit.model, len(rows), *stored, found.is_gain_removed, depth=depth, separations=separations
    )
    return CalibrationFit(made, fit, table_provenance(table), log)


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


def _require_enough(form: SoilModel, free: int, count: int, reading: np.ndarray) -> None:
    if count < free + _SPARE:
        raise InputError(
            f"Too few samples: {count} have both a reading and a water content, and {form.name} "
            f"needs {free + _SPARE}. Use more, from the driest to the wettest soil."
        )
    if len(np.unique(reading)) <= free and free > 1:
        raise InputError(
            f"The samples have only {len(np.unique(reading))} different readings, too few for "
            f"{form.name}. Use samples from drier and wetter soil, or a smaller RADIUS."
        )


def _tell(fit: Fit, log: Log) -> None:
    model = fit.model
    topp = fit.topp
    log.note(
        Finding(f"{model}. Leaving out each of the {len(fit.water):,} samples: {fit.agreement}.")
    )
    if topp:
        log.note(f"Plain Topp: {topp}.")
    if model.rmse > 0.9 * fit.water.std():
        log.warn(
            "The calibration predicts the samples hardly better than their mean. Check that they "
            "are from the survey's day and depth, and cover dry and wet soil."
        )
    elif topp and topp.rmse < model.rmse:
        log.warn("Plain Topp predicts these samples as well. There is no need for a calibration.")
    # An index may well fall with wetness, as it can after a watering (Algeo et al. 2018).
    slope = model.slope(np.linspace(*model.valid))
    if slope.min() < 0 and (slope.max() > 0 or topp):
        log.warn(
            "The fitted curve does not rise steadily with wetness. Look at the plot; check the "
            "fields, or choose a simpler MODEL."
        )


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
