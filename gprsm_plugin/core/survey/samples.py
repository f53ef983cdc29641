"""Jobs with soil samples and models: where to sample, the calibration, and the conversion."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ..arguments import NOT_NEGATIVE, Between, checked
from ..decisions.sites import STEADY_WITHIN, choose_sites
from ..errors import InputError
from ..geostat.maps import fields_to_map, points_of
from ..io.crs import Frame, degrees, transform
from ..io.screening import is_wild
from ..io.shapes import write_points
from ..io.source import screening_for
from ..io.table import Table
from ..io.table_file import as_table
from ..io.times import dates_of, table_provenance
from ..log import Finding, Log
from ..methods import flags
from ..methods.readings import preferred_index
from ..numerals import parse_numbers, rounded
from ..provenance import Provenance
from ..settings import SoilChoice
from ..soil.calibration import (
    LIKELY_CAUSES,
    Fit,
    Pairing,
    far_from_radar,
    fit_model,
    readings_at,
    within_reach,
    without_wild,
)
from ..soil.calibration_file import Calibration, soil_model
from ..soil.measurements import Measurements, from_the_surface, of_survey
from ..soil.models import (
    INDICES,
    LIGHT_SPEED,
    PERMITTIVITY,
    TOPP,
    SoilModel,
    crim,
    linear_mixing,
    polynomial,
    root_model,
)
from ..soil.samples import Samples

#: What each quantity can be in soil, generously.
VELOCITIES = (0.02, LIGHT_SPEED)
PERMITTIVITIES = (1.0, 150.0)
_OURS = (
    "flag date freq_mhz offset_m fraction epsilon epsilon_sd theta_sd theta_bias gain_db "
    "storage_mm depth_m"
)

#: Samples that are needed beyond the number of coefficients.
_SPARE = 3

#: Without a field, one of these is taken. All rise with wetness.
_USUAL = ("theta", "aea_inv", "lag_ns")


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
            field = "epsilon"
            values = table.numbers(field)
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
    outside = np.sum(reasons == flags.OUT_OF_RANGE)
    if outside:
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
    model = physical_model(choice)
    if model:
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
    model = physical_model(choice)
    if model:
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


@dataclass(frozen=True)
class SampleSites:
    """Places to sample, with the fields of their layer."""

    #: In the frame's metres.
    position: np.ndarray
    frame: Frame
    columns: dict[str, np.ndarray]
    provenance: Provenance
    log: Log

    def write(self, path: Path | str) -> None:
        """Write the sites to a GeoPackage or a shapefile."""
        write_points(path, self.position, self.frame, self.columns)


def site_fields(field: str) -> list[str]:
    """List the fields that the choice of sites uses, if the table has them."""
    return [*fields_to_map(field), *_USUAL]


@checked(count=Between(2, 100))
def sample_sites(
    points: Table | Path | str, field: str = "", count: int = 10, log: Log | None = None
) -> SampleSites:
    """Choose where to take the samples that calibrate a survey.

    The sites span the readings from dry to wet, where those are steady, and lie apart.

    Parameters
    ----------
    points
        Radar points, or any others.
    field
        The field that follows wetness. By default theta, or else an early-time index.
    count
        The number of sites.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    SampleSites
        Numbered along a short walk. ``write`` stores them, with an empty field for the water
        content.
    """
    log = log or Log()
    table = as_table(points, site_fields(field), log)
    field = field or _usual_field(table, log)
    found = points_of(table, field, log)
    kept = found.points[~is_wild(found.points.value, screening_for(field))]
    sites = choose_sites(kept.position, kept.value, count)
    position = kept.position[sites.rows]
    number = np.arange(1, count + 1)
    longitude, latitude = transform(found.frame.to_crs(position), found.frame.crs, degrees()).T
    share = np.mean(kept.value < kept.value[sites.rows, None], axis=1)
    log.note(
        Finding(
            f"{count} sites, numbered along a walk of {sites.walked[-1]:,.0f} m. Their "
            f"{field} runs "
            f"from {rounded(sites.value.min(), 3)} to {rounded(sites.value.max(), 3)}. "
            "Sample them on "
            "the survey's day, fill in the field water, and give the layer to Moisture map as "
            "Samples."
        )
    )
    if np.median(sites.value_sd) > 0.5 * kept.value.std():
        log.warn(
            f"The readings change much within {STEADY_WITHIN:g} m, so a phone's position is barely "
            "good enough. Sample right on the survey's tracks, and take more samples."
        )
    provenance = Provenance.of("", found.dates)
    columns = {
        "site": number,
        "name": np.array([f"Site {n}" for n in number]),
        "value": kept.value[sites.rows],
        "value_sd": sites.value_sd,
        "percentile": (100 * share).round().astype(int),
        "longitude": longitude.round(7),
        "latitude": latitude.round(7),
        "date": np.full(count, str(provenance.dates[0]) if len(provenance.dates) == 1 else ""),
        "water": np.full(count, np.nan),
    }
    return SampleSites(position, found.frame, columns, provenance, log)


def _usual_field(table: Table, log: Log) -> str:
    index = preferred_index(table.numbers("aea_inv"), table.numbers("lag_ns"))
    for field in (k for k in ("theta", index) if np.isfinite(table.numbers(k)).any()):
        log.note(f"The sites are chosen by the field {field}.")
        return field
    raise InputError(
        f"{table.name} has no values in {', '.join(_USUAL)}. Choose the FIELD that follows wetness."
    )
