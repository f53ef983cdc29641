"""Calibrate an estimate: by the samples of its day, by a calibration file, or not at all.

The samples enter one Gaussian process. Soil is taken to be as wet as a sample where the radar
estimates the same, where the direct waves look alike, and nearby; the samples tell how much each of
those counts.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..geostat.gridding import MIN_POINTS
from ..geostat.points import subsample
from ..geostat.regression_kriging import depth_error
from ..log import BufferedLog, Finding, Log, list_some
from ..methods import flags
from ..methods.groundwave.measure import GroundWaves, air_shots
from ..methods.groundwave.picker import Picker
from ..methods.readings import (
    LineReadings,
    Readings,
    antenna_of,
    by_antenna,
    each_line,
    valid_values,
)
from ..numerals import percent, rounded
from ..radar.track import Line
from ..settings import Method, Settings
from ..soil.calibration import (
    LIKELY_CAUSES,
    Pairing,
    Regression,
    Term,
    allowed_offset,
    far_from_radar,
    fit_model,
    within_reach,
    without_wild,
)
from ..soil.calibration_file import Calibration, soil_model
from ..soil.measurements import PROBE_DEPTH, Measurements, from_the_surface, of_survey
from ..soil.models import (
    GENERAL_ERROR,
    LIGHT_SPEED,
    TOPP,
    SoilModel,
    polynomial,
    root_model,
    water_content,
)
from .estimate import ANY_SOIL, Estimate, split_by_line
from .importing import Survey

_FEWEST = 3
_MOST = 300
#: With fewer, the calibration's error is rough.
_FEW = 6
#: The samples should span this share of the map's range.
_COVER = 0.5
#: The samples must be this many times likelier with the radar than without.
_ODDS = 3
#: Samples down to this depth, m, are of the topsoil that the network tells.
_TOPSOIL = 0.15
#: The waveforms are smoothed over so many wavelengths, and summed up by so many components.
_SMOOTHED = 0.5
_COMPONENTS = 6
#: Distance counts from so many of the samples.
_KNOTS = 30
#: The sizes that are tried for the waveforms, distance and an index, m³/m³, and their chances.
_WAVES = (0.002, 0.012, 0.03), (0.35, 0.45, 0.2)
_DISTANCE = (0.002, 0.01, 0.025), (0.4, 0.4, 0.2)
_INDEX = (0.002, 0.03), (0.6, 0.4)
#: The same for the share by which a pattern of the radar's is stretched.
_STRETCH = (0.1, 0.5), (0.6, 0.4)
#: The radar's share of the variance of the samples' scatter. The rest is that of their few
#: centimetres of soil.
_RADARS_SHARE = 0.3

#: A reading senses a depth that is within this factor of its own.
_SENSES = 2.0


@dataclass(frozen=True)
class SampleFit:
    """What the samples made of a survey."""

    #: The estimate at every trace before the samples, and after.
    plain: list[LineReadings]
    lines: list[LineReadings]
    water: np.ndarray
    regression: Regression
    #: What the samples predict of each other by distance alone.
    without_radar: Regression
    #: The part that carries over to other surveys: a line from the radar's reading.
    calibration: Calibration
    #: A sentence if they are far from the radar's own level, or "".
    disagreement: str

    @property
    def sample_sd(self) -> float:
        """The scatter that is the samples' own, m³/m³."""
        return ((1 - _RADARS_SHARE) * self.regression.scatter_variance) ** 0.5

    @property
    def explains(self) -> bool:
        """Whether the radar helps to predict the samples, beyond chance."""
        is_likelier = self.regression.evidence - self.without_radar.evidence > np.log(_ODDS)
        return is_likelier and self.missed(self.regression) < self.missed(self.without_radar)

    def missed(self, regression: Regression) -> float:
        """Give the RMSE of the samples, each as predicted from the others."""
        return float(np.sqrt(np.mean((regression.left_out - self.water) ** 2)))


def near_the_lines(
    survey: Survey, given: Measurements, settings: Settings, log: Log
) -> tuple[Measurements, Settings]:
    """Keep the samples of the survey's place, time and depth, and set how deep they reach.

    Enough must be left.
    """
    traces = np.vstack([line.track.locate(np.arange(line.traces)) for line in survey.lines])
    traces = traces[np.isfinite(traces[:, 0])]
    found = given.placed(survey.frame, traces[0], log)
    found = of_survey(found, {line.date for line in survey.lines}, survey.time, log)
    found, depth = from_the_surface(found, settings.sample_depth or settings.map_depth, log)
    found = found[within_reach(found.position, traces, log)]
    if len(found) < _FEWEST:
        raise InputError(
            f"Only {len(found)} of the samples in {given.name} can be used "
            f"({list_some([found.described(k) for k in range(len(found))])}), and it takes "
            f"{_FEWEST} places. Take about ten, from the driest to the wettest soil: Sample sites "
            "says where."
        )
    if len(found) > _MOST:
        log.note(f"Of the {len(found):,} samples, {_MOST} are enough and are used.")
    settings = replace(settings, sample_depth=depth or settings.sample_depth)
    return found[subsample(len(found), _MOST)], settings


def fit_samples(
    estimate: Estimate, samples: Measurements, depth: float, log: Log
) -> SampleFit | None:
    """Fit samples of the top ``depth`` metres. None if they would spoil the radar's own map."""
    plain = estimate.along_lines(0, depth, log.part(0, 0.3))
    every = Readings.joined([one.readings for one in plain])
    has_level = every.quantity == "theta"
    # Where an index is lost, the waveform still tells something.
    is_used = (every.flag == "") if has_level else ~np.isin(every.flag, flags.FINAL)
    own = every[is_used]
    if len(own) < MIN_POINTS:
        log.warn(
            Finding("The radar has too few readings to pair with SAMPLES, so they are unused.")
        )
        return None
    level_sd = float(np.hypot(GENERAL_ERROR, np.median(own.bias))) if has_level else np.inf
    near, remote = _distance_term(own.position, samples.position)
    terms = [*_radar_terms(estimate, own, depth, level_sd, log.part(0.3, 0.9)), near]
    pairing = Pairing.near(samples.position, own.position)
    rows = without_wild(samples, lambda k: Regression.of(terms, pairing[k], samples.value[k]), log)
    water, pairing = samples.value[rows], pairing[rows]
    found = Regression.of(terms, pairing, water)
    unknown = Term(np.ones((len(own), 1)), ANY_SOIL[0], [ANY_SOIL[1]])
    without_radar = Regression.of(
        [unknown, near._replace(sizes=(0.01, 0.025, 0.06))], pairing, water
    )

    theta, variance = found.predict(np.hstack([term.columns for term in terms]))
    wetter = float(np.mean(theta - own.value)) if has_level else 0.0
    # Samples that are far from the radar's own level may be at fault themselves.
    excess = max(wetter**2 - allowed_offset(level_sd) ** 2, 0) / 4
    bias = np.sqrt(variance + found.variances[-1] * remote + excess)
    noise = np.full(len(own), (_RADARS_SHARE * found.scatter_variance) ** 0.5)
    at = (np.cumsum(is_used) - 1).clip(0)
    flag = np.where(is_used, "", every.flag)
    fitted = replace(every, flag=flag, value=theta[at].clip(0), noise=noise[at], bias=bias[at])
    ones = np.ones(len(every))
    fitted = fitted.with_fields(depth_m=depth * ones, model_sd=samples.model_sd * ones)
    fitted = replace(fitted, quantity="theta").flagged()
    lines = split_by_line(fitted, [one.line for one in plain], [one.readings for one in plain])
    lines = [_blurred(one) for one in lines]

    far = far_from_radar(wetter, level_sd)
    far = far and f"{far} The map follows the samples, and its uncertainty is widened."
    stored = _calibration(estimate, every.valid, samples[rows], depth)
    fit = SampleFit(plain, lines, water, found, without_radar, stored, far)
    moves_level = abs(wetter) > 1.5 * np.sqrt(found.covariance[0, 0])
    if has_level and not (fit.explains or moves_level) and fit.missed(found) > 1.5 * level_sd:
        log.warn(
            Finding(
                "The samples explain nothing: the radar does not follow them, and left-out ones "
                f"are missed by {fit.missed(found):.3f} m³/m³. They are not used, and the map is "
                "the radar's own. Check that each value is in its right row, and of this day."
            )
        )
        return None
    if samples.model_sd:
        log.note("The samples are by radar too, so their soil model's error stays in the map's.")
    _tell(fit, theta, log)
    return fit


def _radar_terms(
    estimate: Estimate, own: Readings, depth: float, level_sd: float, log: Log
) -> list[Term]:
    """The level, the radar's own pattern, the network's of the topsoil, and the waveforms."""
    has_level = own.quantity == "theta"
    is_direct = estimate.method is Method.GROUND_WAVE
    is_shallow = depth <= _TOPSOIL
    mean, sd = (own.value.mean(), level_sd) if has_level else ANY_SOIL
    terms = [Term(np.ones((len(own), 1)), mean, [sd])]
    if has_level:
        is_trusted = estimate.used[0].is_dense or not is_shallow
        terms.append(Term((own.value - mean)[:, None], float(is_trusted), *_STRETCH))
        if estimate.used[0].called_for and not is_direct:
            return terms  # the user wants that method alone
    else:  # its sign is left open, since an index can fall after a watering
        index = np.nan_to_num((own.value - np.nanmean(own.value)) / (np.nanstd(own.value) or 1))
        terms.append(Term(index.clip(-4, 4)[:, None], 0, *_INDEX))
    with suppress(InputError):  # a header lacks what it takes, and importing has said so
        topsoil, shift, waves = _early_waves(estimate, own.position, log)
        if is_direct:
            terms.append(Term(shift[:, None], float(is_shallow), *_STRETCH))
        else:
            pattern = (topsoil - topsoil.mean())[:, None]
            terms.append(Term(pattern, float(is_shallow or not has_level), (0.3, 1), _STRETCH[1]))
        terms.append(Term(waves, 0, *_WAVES))
    return terms


def _early_waves(estimate: Estimate, places: np.ndarray, log: Log) -> tuple[np.ndarray, ...]:
    """What the leading antenna's direct waves tell at some places.

    That is the topsoil's water content, how much wetter it is than what the ground wave senses, and
    the principal components of the waveforms.
    """
    antenna = antenna_of(estimate.used[0].lines[0].line)
    groups = by_antenna(estimate.survey.lines)
    lines = max(groups, key=lambda group: (antenna_of(group[0]) == antenna, len(group)))
    quiet = BufferedLog(log)
    measured = (one for source in estimate.sources for one in source.lines)
    learnt = (one.picker for one in measured if isinstance(one, GroundWaves) and one.line in lines)
    shot = estimate.settings.air_shot
    picker = next(learnt, None) or Picker(lines, air_shots([lines], shot, quiet)[0])

    def read(line: Line) -> np.ndarray:
        windows = picker.windows(line, line.read())
        picks = picker.picks(windows, picker.inversion)
        rows = windows.middle.round().astype(int)
        n = picker.n(picks)[rows]
        topsoil = water_content(n + picks.topsoil[rows])
        waveforms = picker.waveforms(windows, picks.air_time[rows])
        columns = np.c_[topsoil, topsoil - water_content(n), waveforms]
        step = line.track.step * line.traces / max(len(rows), 1) or picker.wavelength
        smooth = gaussian_filter1d(columns, _SMOOTHED * picker.wavelength / step, axis=0)
        return np.c_[line.track.locate(windows.middle), smooth]

    table = np.vstack(each_line(lines, read, quiet))
    table = table[np.isfinite(table).all(axis=1)]
    waves = table[:, 4:] - table[:, 4:].mean(axis=0)
    waves = waves @ np.linalg.eigh(waves.T @ waves)[1][:, -_COMPONENTS:]
    waves /= np.sqrt(np.square(waves).sum(axis=1).mean()) or 1
    nearest = cKDTree(table[:, :2]).query(places)[1]
    return table[nearest, 2], table[nearest, 3], waves[nearest]


def _blurred(one: LineReadings) -> LineReadings:
    """Add the error of smoothing the waveforms, which is large at the edge of a patch."""
    readings, line = one.readings, one.line
    if len(readings) < 2 or not (line.frequency and line.track.step):
        return one
    traces = _SMOOTHED * 1000 * LIGHT_SPEED / line.frequency / line.track.step
    change = np.nan_to_num(np.gradient(readings.value, readings.trace)) * min(traces, 7)
    return replace(one, readings=replace(readings, noise=np.hypot(readings.noise, change / 2)))


def _distance_term(places: np.ndarray, samples: np.ndarray) -> tuple[Term, np.ndarray]:
    """An exponential covariance as columns, and the share of its variance that they leave."""
    knots = samples[subsample(len(samples), _KNOTS)]
    reach = np.sqrt(places.var(axis=0).sum()) or 1
    among = np.exp(-cdist(knots, knots) / reach) + 1e-6 * np.eye(len(knots))
    columns = np.exp(-cdist(places, knots) / reach) @ np.linalg.inv(np.linalg.cholesky(among)).T
    return Term(columns, 0, *_DISTANCE), (1 - np.square(columns).sum(axis=1)).clip(0)


def _calibration(
    estimate: Estimate, own: Readings, samples: Measurements, depth: float
) -> Calibration:
    is_index = own.quantity != "theta"
    form = replace(polynomial([0.0, 0.0]), quantity=own.quantity) if is_index else root_model()
    pairing = Pairing.near(samples.position, own.position)
    reading = own.value if is_index else own.epsilon
    model = fit_model(form, 2, reading, pairing, samples.value, trusts_form=True).model
    measured = [one for source in estimate.used for one in source.lines]
    frequencies, separations = (
        tuple(sorted(set(column) - {0})) for column in zip(*(antenna_of(m.line) for m in measured))
    )
    return Calibration(
        replace(model, rmse=float(np.hypot(model.rmse, samples.model_sd))),
        len(samples),
        frequencies,
        dates=tuple(sorted({str(one.line.date) for one in measured if one.line.date})),
        fractions=(estimate.settings.fraction,) if is_index else (),
        gain_removed=is_index and bool(valid_values(measured, "gain_db").any()),
        depth=depth,
        separations=separations,
    )


def _tell(fit: SampleFit, theta: np.ndarray, log: Log) -> None:
    if not fit.explains:
        log.warn(
            Finding(
                "The samples explain nothing of the radar's pattern. They set the map's level, but "
                "its wetter and drier places are unconfirmed. Check that each value is in its "
                "right row, or sample the driest and the wettest soil: see Sample sites."
            )
        )
    if fit.disagreement:
        log.warn(Finding(f"{fit.disagreement} {LIKELY_CAUSES}"))
    log.note(
        f"Each of the {len(fit.water)} samples, predicted from the others, is missed by "
        f"{fit.missed(fit.regression):.3f} m³/m³ (RMSE), and by "
        f"{fit.missed(fit.without_radar):.3f} without the radar. They seem placed to within "
        f"{rounded(fit.regression.position_error, 1)} m, which is allowed for."
    )
    cover = np.ptp(fit.water) / (np.ptp(np.quantile(theta, (0.05, 0.95))) or 1e-9)
    if cover < _COVER:
        log.warn(
            f"The samples cover little of the field's range of wetness: {percent(cover)}. Drier "
            "and wetter places are less sure. Sample sites says where to take more."
        )
    if len(fit.water) < _FEW:
        log.warn(f"With only {len(fit.water)} samples, the calibration's error is itself rough.")


@dataclass(frozen=True)
class CalibratedEstimate:
    """An estimate, and what turns it into this soil's water content."""

    estimate: Estimate
    soil: SoilModel
    #: If samples have calibrated it, of this day or of another: how deep they reach, m.
    sampled_to: float | None = None
    #: What the samples of this day made of it.
    sampled: SampleFit | None = None

    @property
    def depth(self) -> float | None:
        """Of the map, m. An index has none."""
        estimate = self.estimate
        if not self.sampled and estimate.used[0].lines[0].readings.quantity != "theta":
            return None
        return estimate.settings.map_depth or self.sampled_to or estimate.usual_depth

    def at(self, position: np.ndarray, top: float, bottom: float) -> Readings:
        """Give the water content between two depths in metres, at any places."""
        return self._converted(self.estimate.at(position, top, bottom), top, bottom)

    def along_lines(self, top: float, bottom: float, log: Log) -> list[LineReadings]:
        """Give the water content between two depths in metres at every trace, or the index."""
        if self.sampled and (top, bottom) == (0, self.sampled_to):
            return self.sampled.lines
        lines = self.estimate.along_lines(top, bottom, log)
        if not self.sampled:
            return [replace(m, readings=self._converted(m.readings, top, bottom)) for m in lines]
        found = []
        for own, plain, fitted in zip(lines, self.sampled.plain, self.sampled.lines):
            readings = fitted.readings
            if self.estimate.kriging:  # it tells how that layer differs from the sampled one
                change = own.readings.value - plain.readings.value
                readings = replace(readings, value=(readings.value + change).clip(0))
            found.append(replace(own, readings=_at_depth(readings, self.sampled_to, top, bottom)))
        return found

    @property
    def own_lines(self) -> list[LineReadings]:
        """The leading method's own readings, in this soil."""
        lines = self.estimate.own_lines
        return [replace(one, readings=one.readings.with_soil(self.soil)) for one in lines]

    @property
    def unsensed(self) -> str:
        """A sentence, if no reading is of about the map's depth."""
        depth = self.depth
        if not depth:
            return ""
        levels = [one for one in self.estimate.used if one.method is not Method.EARLY_TIME]
        sensed = np.concatenate([[], *(valid_values(one.lines, "depth_m") for one in levels)])
        sensed = np.r_[sensed, [self.sampled_to] if self.sampled_to else []]
        if np.abs(np.log(sensed / depth)).min() <= np.log(_SENSES):
            return ""
        ends = dict.fromkeys(rounded(one) for one in np.quantile(sensed, (0.02, 0.98)))
        return (
            f"Nothing in this survey senses the top {depth:g} m: its readings are of the top "
            f"{' to '.join(ends)} m. The map is carried over from those, with a wider uncertainty."
        )

    def log_to(self, log: Log) -> None:
        """Log what the user should know of the estimate and of the map's depth."""
        self.estimate.log_to(bool(self.sampled), log)
        settings = self.estimate.settings
        if self.unsensed:
            log.warn(Finding(self.unsensed))
        if self.depth and self.depth > settings.deepest:
            log.warn(
                f"The map is the mean of the top {self.depth:g} m, which reaches below the root "
                f"zone of {settings.root_depth:g} m (ROOT_DEPTH)."
            )

    def _converted(self, readings: Readings, top: float, bottom: float) -> Readings:
        if readings.quantity != "theta":
            return readings
        if "epsilon" in readings.more:
            readings = readings.with_soil(self.soil)
        if self.sampled_to or not self.estimate.kriging:
            return _at_depth(readings, self.sampled_to, top, bottom)
        return readings


def calibrate(estimate: Estimate, samples: Measurements | None, log: Log) -> CalibratedEstimate:
    """Calibrate by the ``samples``, unless they would spoil the map; or else by the settings."""
    settings = estimate.settings
    is_shallow = estimate.method in (Method.GROUND_WAVE, Method.EARLY_TIME)
    if samples:
        # Whoever asks for echoes or a reflector is taken to have sampled as deep.
        is_deep = not is_shallow and estimate.used[0].called_for
        depth = settings.sample_depth or (estimate.usual_depth if is_deep else PROBE_DEPTH)
        sampled = fit_samples(estimate, samples, depth, log)
        if sampled:
            return CalibratedEstimate(estimate, sampled.calibration.model, depth, sampled)
    if not settings.calibration:
        return CalibratedEstimate(estimate, TOPP)
    stored = Calibration.read(settings.calibration).depth if is_shallow else None
    if estimate.method is Method.EARLY_TIME:  # which has applied a calibration of its own indices
        return CalibratedEstimate(estimate, TOPP, stored or settings.sample_depth or PROBE_DEPTH)
    return CalibratedEstimate(estimate, soil_model(settings.calibration), stored)


def _at_depth(readings: Readings, sensed: float | None, top: float, bottom: float) -> Readings:
    """Take means down to ``sensed``, or else to their own depth, for those of another layer."""
    is_good = readings.flag == ""
    if not is_good.any():
        return readings.with_fields(depth_m=readings.value * np.nan)
    usual = float(np.median(readings.value[is_good]))
    more = depth_error(usual, sensed or np.nan_to_num(readings.depth_m, nan=bottom), top, bottom)
    moved = replace(readings, bias=np.hypot(readings.bias, more))
    return moved.with_fields(depth_m=np.where(is_good, bottom, np.nan))
