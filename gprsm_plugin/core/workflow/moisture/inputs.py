"""What a map rests on: the estimate from all the evidence, or one antenna's own readings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...log import Finding, Log
from ...methods.earlytime.measure import calibrate_indices
from ...methods.readings import main_field, with_soil
from ...samples.selection import PROBE_DEPTH
from ...soil import TOPP, SoilModel
from ...soil.models import INDICES
from ...values.numerals import rounded
from ..radar.measuring import Measurement
from ..radar.methods import METHODS
from ..settings import Method
from .along_lines import along_lines
from .clicks import with_clicked_echoes
from .estimate import Estimate
from .evidence import Evidence, MethodResult, antenna_of
from .quality import Quality
from .two_indices import with_second_index

#: A reading senses a depth that is within this factor of its own.
_SENSES = 2.0


@dataclass(frozen=True)
class MapInputs:
    """What a map is made from: the estimate, or one antenna's own readings."""

    evidence: Evidence
    #: The one that sets the depth comes first.
    used: list[MethodResult]
    estimate: Estimate | None
    #: The readings as the method gave them, if it is used alone.
    own: Measurement | None
    #: If samples have calibrated it, how deep they reach, m.
    sampled_to: float | None = None

    @classmethod
    def of(cls, evidence: Evidence, log: Log) -> MapInputs | None:
        """Choose the inputs: any water content before an index. None if there is neither."""
        sure = evidence.levels(Quality.PATCHY)
        if evidence.is_chosen and len(sure) == 1 and METHODS[sure[0].method].is_dense:
            own = evidence.measurement(evidence.results)
            depth = evidence.calibrated_to(sure[0].method)
            return cls(evidence, sure, None, own, depth)
        if estimate := Estimate.of(evidence, log):
            alone = evidence.measurement(evidence.results) if evidence.is_chosen else None
            return cls(evidence, estimate.used, estimate, alone, estimate.sampled_to)
        return cls.of_index(evidence)

    @classmethod
    def of_index(cls, evidence: Evidence) -> MapInputs | None:
        """Choose one antenna's early-time index, by a rule that no soil can change."""

        def rank(one: MethodResult) -> tuple[float, ...]:
            frequency, separation = antenna_of(one.lines[0].line)
            return sum(each.line.traces for each in one.lines), -separation, frequency

        used = sorted(evidence.indices, key=rank)[-1:]
        if not used:
            return None
        return cls(
            evidence, used, None, evidence.measurement(used), evidence.calibrated_to(used[0].method)
        )

    @property
    def method(self) -> Method:
        """The method that leads."""
        return self.used[0].method

    @property
    def is_dense(self) -> bool:
        """Whether something tells the pattern at every trace."""
        is_proven = bool(self.estimate and self.estimate.kriging.drift.is_proven)
        return is_proven or any(METHODS[one.method].is_dense for one in self.used)

    @property
    def depth(self) -> float | None:
        """Of the map, m. An index has none."""
        if self.own and main_field(self.own.lines) != "theta":
            return None
        return self.evidence.settings.map_depth or self.sampled_to or self._usual_depth

    @property
    def sample_depth(self) -> float:
        """Whoever asks for echoes or a reflector is taken to have sampled as deep."""
        if self.sampled_to:
            return self.sampled_to
        is_deep = self.method is not Method.GROUND_WAVE and self.evidence.methods[self.method]
        return self.evidence.settings.sample_depth or (
            self._usual_depth if is_deep else PROBE_DEPTH
        )

    @property
    def sensed(self) -> np.ndarray:
        """How deep its readings reach, m."""
        if self.estimate:
            depths = [one.depth for one in self.estimate.kriging.sources]
            return np.concatenate([*depths, [self.sampled_to] * bool(self.sampled_to)])
        if self.sampled_to or self.method is Method.EARLY_TIME:
            return np.array([self.sample_depth])
        return self.used[0].depths

    @property
    def unsensed(self) -> str:
        """A sentence, if no reading is of about the map's depth."""
        if not (depth := self.depth) or np.abs(np.log(self.sensed / depth)).min() <= np.log(
            _SENSES
        ):
            return ""
        ends = dict.fromkeys(rounded(one) for one in np.quantile(self.sensed, (0.02, 0.98)))
        return (
            f"Nothing in this survey senses the top {depth:g} m: its readings are of the top "
            f"{' to '.join(ends)} m. The map is carried over from those, with a wider uncertainty."
        )

    def readings(self, depth: float | None, log: Log | None = None) -> Measurement:
        """The points: of the estimate down to that ``depth``, or else the method's own."""
        if self.own is None:
            return along_lines(
                cast("Estimate", self.estimate), 0, cast("float", depth), log or Log()
            )
        constants: dict[str, float | str] = {"source": self.method.value}
        if self.method is not Method.EARLY_TIME or not depth:
            return replace(self.own, constants=constants)
        found = with_clicked_echoes(with_second_index(self.own), self.evidence)
        return replace(found, constants={"depth_m": self.sample_depth} | constants)

    def calibrated(self, soil: SoilModel) -> MapInputs:
        """Apply a soil model that the samples of the same day gave."""
        own = self.own
        depth = self.sample_depth
        if own:
            lines: list[Any] = list(own.lines)
            if (index := soil.quantity) in INDICES:
                lines = [
                    replace(m, readings=calibrate_indices(m.readings, soil), index=index)
                    for m in lines
                ]
            else:
                lines = [replace(m, readings=with_soil(m.readings, TOPP, soil)) for m in lines]
            own = replace(own, lines=lines)
        estimate = self.estimate and self.estimate.calibrated(soil, depth)
        return replace(self, estimate=estimate, own=own, sampled_to=depth)

    def log_to(self, log: Log) -> None:
        """Log what the user should know of these inputs and their depth."""
        if self.estimate:
            self.estimate.log_to(log)
        if self.method is Method.EARLY_TIME and len(self.evidence.indices) > 1:
            log.warn(
                f"Each antenna's index has a scale of its own, so only the {self.used[0].name} is "
                "mapped. For another, choose its files with PATTERN."
            )
        if self.unsensed:
            log.warn(Finding(self.unsensed))
        if self.depth and self.depth > self.evidence.settings.deepest:
            log.warn(
                f"The map is the mean of the top {self.depth:g} m, which reaches below the root "
                f"zone of {self.evidence.settings.root_depth:g} m (ROOT_DEPTH)."
            )

    @property
    def _usual_depth(self) -> float:
        settings = self.evidence.settings
        method = METHODS[self.method]
        if self.method is Method.EARLY_TIME and settings.sample_depth:
            return settings.sample_depth
        depth = max(method.usual_depth(one.lines) for one in self.used if one.method is self.method)
        return depth if method.is_dense else min(depth, settings.root_depth)
