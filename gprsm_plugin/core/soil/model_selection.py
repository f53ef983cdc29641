"""Which of several kinds of reading the samples follow best, and how well."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import logsumexp, softmax

from ..log import Log
from .models import GENERAL_ERROR
from .regression import BayesianRegression, Predictor

#: The samples must be this many times likelier with a relation than without. About one set of
#: ten shuffled samples in a hundred is.
_ODDS = 10


@dataclass(frozen=True)
class ModelSelection:
    """Bayesian model selection among regressions of the samples on each kind of reading."""

    relations: Sequence[BayesianRegression]
    water: np.ndarray

    @classmethod
    def of(
        cls, predictors: Sequence[Predictor], places: np.ndarray, water: np.ndarray, log: Log
    ) -> ModelSelection:
        """Regress the samples' water contents, at their places in metres, on each predictor."""
        # Samples that explain nothing were hardly placed with a tape, however small the plot.
        for may_be_taped in (True, False):
            relations = []
            for predictor in predictors:
                log.check()
                relations.append(BayesianRegression(predictor, places, water, may_be_taped))
            if not relations or cls(relations, water).explains:
                break
        return cls(relations, water)

    @property
    def chances(self) -> np.ndarray:
        """The posterior probability of each regression."""
        return softmax([one.evidence[-1] for one in self.relations])

    @property
    def left_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sample and its variance, with the choice too made without it."""
        best = np.argmax([one.evidence[one.fold] for one in self.relations], axis=0)
        mean, variance = np.array([one.left_out for one in self.relations]).transpose(1, 0, 2)
        return mean[best, np.arange(len(best))], variance[best, np.arange(len(best))]

    @property
    def missed(self) -> float:
        """The RMSE of those predictions."""
        return float(np.sqrt(np.mean((self.left_out[0] - self.water) ** 2)))

    @property
    def missed_by_mean(self) -> float:
        """The leave-one-out RMSE of the samples' plain mean, m³/m³."""
        return float(self.water.std() * len(self.water) / (len(self.water) - 1))

    @property
    def explains(self) -> bool:
        """Whether any reading predicts the samples, beyond chance and better than their mean."""
        gains, chances = np.transpose([(r.gain, r.predictor.chance) for r in self.relations])
        is_likely = logsumexp(gains, b=chances / chances.sum()) > np.log(_ODDS)
        return bool(is_likely and self.missed < self.missed_by_mean)

    @property
    def helps(self) -> bool:
        """Samples that explain nothing of the pattern may still tell the level."""
        best = self.relations[self.best]
        is_off = bool(best.predictor.level_sd) and best.moves_level
        return self.explains or is_off or self.rmse < GENERAL_ERROR

    @property
    def best(self) -> int:
        """If the samples explain nothing, it is the one that was likeliest beforehand."""
        before = [one.predictor.chance for one in self.relations]
        return int(np.argmax(self.chances if self.explains else before))

    @property
    def rmse(self) -> float:
        """The winner's, with the doubt about the choice, and widened as left-out samples ask."""
        best = self.relations[self.best]
        mean, variance = self.left_out
        some = slice(None, None, 1 + len(best.predictor.reading) // 2000)
        place = best.predictor.position[some]
        own = best.water(best.predictor.reading[some])
        apart = [
            np.mean((one.water(one.predictor.reading[near]) - own) ** 2)
            for one in self.relations
            for near in [cKDTree(one.predictor.position).query(place)[1]]
        ]
        chance = 1 + 2 * np.sqrt(2 / len(mean))  # what so few samples may show by themselves
        surprise = max(np.mean((mean - self.water) ** 2 / variance) / chance, 1)
        # Half of what two readings differ by is the winner's own error, which is counted already.
        rmse = float(np.sqrt(surprise * best.rmse**2 + self.chances @ apart / 2))
        # Samples that are far from the radar's own level may be at fault themselves.
        rmse = float(np.hypot(rmse, max(abs(one.excess) for one in self.relations) / 2))
        return rmse if self.explains else max(rmse, self.missed_by_mean)
