"""One estimate of water content from all the evidence, and what the user should know of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...estimate import DatasetCheck, RegressionKriging
from ...estimate.depths import depth_error
from ...estimate.kriging import Prediction
from ...log import Finding, Log
from ...mapping.points import subsample
from ...methods.lines import HUGE
from ...methods.readings import moisture_columns
from ...soil import TOPP, SoilModel, water_content_slope
from ...soil.calibration_file import soil_model
from ...soil.models import PERMITTIVITY, permittivity_of
from ...values.numerals import percent
from ..radar.importing import STEPPED
from .datasets import at_shared_depths, dataset_of, indices_of
from .evidence import Evidence, MethodResult
from .quality import Quality, are_diffractions

#: A share of the readings: if the index contradicts more, the user is told.
_MANY_CONTRADICTED = 0.02


@dataclass(frozen=True)
class Estimate:
    """The regression kriging of a survey's results, and the soil model that it goes through."""

    evidence: Evidence
    #: One for each source of the kriging.
    used: list[MethodResult]
    kriging: RegressionKriging
    soil: SoilModel
    #: If samples have calibrated that soil model, how deep they reach, m. If they are of this
    #: survey, also the shared error that is usual down to there, which the model's stands in for.
    sampled_to: float | None = None
    replaced: float = 0.0

    @classmethod
    def of(cls, evidence: Evidence, log: Log) -> Estimate | None:
        """Estimate from every result that gives a level. None if none does."""
        if not evidence.levels(Quality.DOUBTFUL):
            return None
        soil = soil_model(evidence.settings.calibration, PERMITTIVITY)
        indices = [n for one in evidence.indices for n in indices_of(one)]

        def made(used: list[MethodResult]) -> Estimate:
            sources = at_shared_depths([dataset_of(one, evidence, soil) for one in used])
            log.check()
            kriging = RegressionKriging(sources, indices, log)
            return cls(evidence, used, kriging, soil, evidence.calibrated_to(used[0].method))

        if sure := evidence.levels(Quality.PATCHY):
            return made(sure)
        found = made(evidence.levels(Quality.DOUBTFUL))
        is_asked_for = evidence.is_chosen and are_diffractions(found.used[0].lines)
        return found if is_asked_for or found.kriging.drift.is_proven else None

    def calibrated(self, soil: SoilModel, depth: float) -> Estimate:
        """Replace the soil model by one from this survey's samples, which reach ``depth`` m."""
        place = np.vstack([one.position for one in self.kriging.sources])
        place = place[np.isfinite(place[:, 0])]
        found = self.kriging.predict(place[subsample(len(place), 500)], 0, depth)
        usual = np.median(np.sqrt(found.sd**2 - found.noise**2)) if len(place) else 0
        return replace(self, soil=soil, sampled_to=depth, replaced=float(usual))

    def columns(self, found: Prediction, top: float, bottom: float) -> dict[str, np.ndarray]:
        """Turn a prediction between two depths into the columns of readings."""
        shared = found.sd**2 - found.noise**2
        if self.sampled_to:
            depth_sd = depth_error(self.kriging.mean, self.sampled_to, top, bottom)
            shared = (shared - self.replaced**2).clip(0) + depth_sd**2
        wettest = max(TOPP.valid[1], self.soil.valid[1]) - 1e-6
        n = np.sqrt(permittivity_of(found.theta).clip(TOPP.valid[0] + 1e-6, wettest))
        noise, bias = np.array([found.noise, np.sqrt(shared.clip(0))]) / water_content_slope(n)
        flag = np.full(len(n), "")
        depth = np.full(len(n), bottom)
        return moisture_columns(flag, n, noise, bias, self.soil, depth_m=depth)

    def compared(self, depth: float) -> list[tuple[MethodResult, DatasetCheck]]:
        """Check each result against the others, for the mean down to ``depth`` metres."""
        return list(zip(self.used, self.kriging.comparisons(depth)))

    @property
    def disagreement(self) -> str:
        """A sentence, or nothing."""
        odd = [pair for pair in self.compared(1) if pair[1].disagrees]
        if not odd:
            return ""
        one, found = max(odd, key=lambda pair: abs(pair[1].offset) / (abs(pair[1].weight) + 1))
        others = [other.name for other in self.used if other is not one]
        return (
            f"The sources disagree: the {one.name} reads {abs(found.offset):.3f} m³/m³ "
            f"{'wetter' if found.offset > 0 else 'drier'} than the "
            f"{others[0] if len(others) == 1 else 'others'}, where their errors and depths allow "
            f"{2 * found.offset_sd:.3f}. The map's uncertainty is widened for that."
        )

    @property
    def profile(self) -> str:
        """A sentence, if the first layer differs from the last."""
        if len(edges := [0, *self.kriging.layer_bottoms()]) < 3:
            return ""
        upper, lower = (self.kriging.field_mean(*pair) for pair in (edges[:2], edges[-2:]))
        if abs(wetter := upper[0] - lower[0]) < 2 * np.hypot(upper[1], lower[1]):
            return ""
        return (
            f"The top {edges[1]:g} m is about {abs(wetter):.2f} m³/m³ "
            f"{'wetter' if wetter > 0 else 'drier'} than the soil from {edges[-2]:g} to "
            f"{edges[-1]:g} m: see LAYERS."
        )

    def log_to(self, log: Log) -> None:
        """Log what went into the estimate, and where the datasets disagree."""
        drift = self.kriging.drift
        if self.profile:
            log.note(self.profile)
        if self.disagreement:
            log.warn(
                Finding(f"{self.disagreement} Check the picks in the report, or give SAMPLES.")
            )
        if self.evidence.survey.is_stepped and any(
            are_diffractions(one.lines) for one in self.used
        ):
            log.warn(f"{STEPPED} The uncertainty allows for a step that is that far off.")
        if any(sum(len(m.position) for m in one.lines) >= 2 * HUGE for one in self.used):
            log.note(
                "The survey is so large that the estimate draws on every few traces, which widens "
                "its uncertainty. To use all, map it in parts with PATTERN."
            )
        deepest = self.evidence.settings.deepest
        sources = self.kriging.sources
        if deeper := sum(len(f.depths) - len(one.depth) for f, one in zip(self.used, sources)):
            log.note(f"Echoes below {deepest:g} m (ROOT_DEPTH) are not mapped: {deeper:,}.")
        if drift.is_proven and not any(test.is_tested for test in drift.tests.values()):
            log.warn(
                "Only the driest soil gives readings. The early-time signal carries the map from "
                "there to the wetter places, which are much less sure. SAMPLES would check them."
            )
        elif drift.is_proven:
            log.note(
                f"The early-time signal explains {percent(drift.skill)} of the variance of "
                "readings that are left out, and gives the pattern between the readings."
            )
        elif drift.tests:
            log.note("The early-time signal does not predict the readings, and has no weight.")
        if (share := self.kriging.contradicted) > _MANY_CONTRADICTED:
            log.note(f"It contradicts {percent(share)} of the readings, which lose weight.")
