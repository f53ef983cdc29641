"""From readings and soil samples to a calibration."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...log import Log
from ...soil import SoilModel
from ...soil.calibration import Fit, fit_model
from ...soil.calibration_file import Calibration
from ...soil.models import PERMITTIVITY, polynomial, root_model
from ...soil.position_error import within_reach
from ...soil.regression import BayesianRegression, Predictor
from ...soil.samples import readings_at
from ...tables import Table
from ..settings import SoilChoice
from .readings import PERMITTIVITIES, SoilReadings, physical_model
from .table import Samples


def calibrate(
    table: Table, choice: SoilChoice, samples: Samples, radius: float | None, degree: int, log: Log
) -> tuple[Calibration, Fit]:
    """``degree`` is for the polynomial. The samples may be in the readings' own table.

    A sample is paired with the readings within ``radius`` metres, or by default with those that
    its position may stand for.
    """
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
    return Calibration(fit.model, int(paired.sum()), *stored, found.is_gain_removed), fit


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
