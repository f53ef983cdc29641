"""Calibrate an estimate: by the samples of its day, by a calibration file, or not at all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..estimate.depths import depth_error
from ..log import Finding, Log
from ..methods.readings import LineReadings, Readings, valid_values
from ..samples import Measurements
from ..samples.selection import PROBE_DEPTH
from ..soil import TOPP, SoilModel
from ..soil.calibration_file import Calibration, soil_model
from ..values.numerals import rounded
from ..workflow.settings import Method
from .estimate import Estimate
from .samples import SampleFit, fit_samples

#: A reading senses a depth that is within this factor of its own.
_SENSES = 2.0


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
        if sampled := fit_samples(estimate, samples, depth, log):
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
