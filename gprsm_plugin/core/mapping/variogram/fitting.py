"""Find the likeliest variogram, keeping what the user gave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...log import Log
from ...runtime.arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..patches import close_ups, patches
from ..points import Points
from ..spacing import nearest_step
from .likelihood import Likelihood
from .models import MODELS, Variogram
from .search import AZIMUTH, STRETCH, Family, Search

#: The model of nested structures.
_NESTED = "Matern 3/2"
#: Each has this many times the range of the one before.
_RUNG = 3.0
_LEAST_ANISOTROPY = 1.25
_MOST_ANISOTROPY = 8.0
#: A Gaussian model promises very small errors, so it must be the best by this much deviance.
_GAUSSIAN_HANDICAP = 6.0
#: Chance alone seldom gains this much deviance from the two settings of anisotropy.
_ANISOTROPY_HANDICAP = 20.0


@checked(
    model=tuple(MODELS), range=POSITIVE, sill=POSITIVE, nugget=NOT_NEGATIVE, anisotropy=Between(1)
)
@dataclass(frozen=True)
class Given:
    """What is known of a variogram. What is None is fitted.

    Parameters
    ----------
    model
        "exponential", "spherical", "Gaussian", "Matern 3/2" or "Matern 5/2". By default several
        structures are added up.
    range
        Where the correlation has fallen to 0.05, or for the spherical model to 0, m.
    sill, nugget
        The variance of the field, and that of a reading's noise beyond its stated error.
    anisotropy, azimuth
        The longest range over the shortest, and its direction in degrees clockwise from north.
    """

    model: str | None = None
    range: float | None = None
    sill: float | None = None
    nugget: float | None = None
    anisotropy: float | None = None
    azimuth: float | None = None

    @property
    def known(self) -> dict[str, Any]:
        """The settings that are given, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}


def fit_variogram(
    points: Points, detail: Points, given: Given, may_stretch: bool, log: Log
) -> Variogram:
    """Fit nested structures by REML; or one, if its model, range or sill is ``given``.

    ``detail`` are the readings that the points are means of. With ``may_stretch``, it is
    anisotropic as far as that is likelier, and predicts the points of a left-out ``line`` better.
    """
    is_whole = None not in (given.range, given.sill, given.nugget)
    # A direction needs a ratio and a ratio a direction; a whole variogram needs neither.
    if given.anisotropy is None and given.azimuth is None and (is_whole or not may_stretch):
        given = replace(given, anisotropy=1.0)
    if given.anisotropy == 1 and given.azimuth is None:
        given = replace(given, azimuth=0.0)
    if len(given.known) == len(vars(given)) or not np.ptp(points.value):
        extent = float(np.ptp(points.position, axis=0).max())
        return replace(Variogram("exponential", extent, 1e-30), **given.known)
    fitter = _Fitter(points, detail, given, log)
    models = list(MODELS) if not given.model and (given.range or given.sill) else [given.model]
    fits = [fitter.fit(model) for model in models]
    found = min(fits, key=lambda fit: fit[0] + _GAUSSIAN_HANDICAP * (fit[1].model == "Gaussian"))[1]
    return replace(_with_true_range(found), **given.known)


class _Fitter:
    def __init__(self, points: Points, detail: Points, given: Given, log: Log) -> None:
        self._points = points
        self._given = given
        self._log = log
        close = close_ups(detail) if len(detail) > 2 * len(points) else []
        # All of one line, so that they have no say in how left-out lines are predicted.
        self._patches = [replace(one, line=0 * one.line) for one in close] + patches(points)
        self._spread = float(points.value.var())
        self._likelihood = Likelihood(self._patches, points.value.mean(), self._spread)
        self._extent = float(np.linalg.norm(np.ptp(points.position, axis=0)))
        # A shorter range is just noise, but would be reported as exact readings.
        self._shortest = min(2 * nearest_step(self._patches[0].position), self._extent)

    def fit(self, model: str | None) -> tuple[float, Variogram]:
        """Its deviance, and the likeliest variogram of a model or of nested structures."""
        family = self._family(model)
        search = Search(self._likelihood, family, self._log)
        sills = self._spread * family.reaches / family.reaches.sum()
        nugget = 0.1 * self._spread / self._points.nugget_share.mean()
        reaches = np.multiply(self._extent, (0.3, 0.1, 0.03) if model else (1,))
        guesses = [np.log([*sills, nugget, reach, 1, 1]) for reach in reaches]
        deviance, found = search.best(guesses, held=(STRETCH, AZIMUTH))
        if (family.low < family.high)[STRETCH:].any():
            deviance, found = self._stretched(search, deviance, found)
        return deviance, family(found)

    def _family(self, model: str | None) -> Family:
        given = self._given
        spread = self._spread
        longest = 2 * self._extent
        count = 1 if model else int(np.ceil(np.log(longest / self._shortest) / np.log(_RUNG)))
        reaches = _RUNG ** np.arange(1 - count, 1.0)
        ranges = (self._shortest, longest) if model else (self._shortest / reaches[0],) * 2
        limits: list[tuple[Any, float, float]] = [
            *[(given.sill, 1e-8 * spread, 1e3 * spread)] * count,
            # Without any noise, a smooth model swings wildly between close points.
            (given.nugget, 1e-6 * spread, 1e4 * spread),
            (given.range, ranges[0], ranges[1]),
            (given.anisotropy, 1.0, _MOST_ANISOTROPY),
        ]
        ends = [
            (low, high) if known is None else (known or 1e-300,) * 2 for known, low, high in limits
        ]
        turn = (-np.inf, np.inf) if given.azimuth is None else np.radians([given.azimuth] * 2)
        low, high = np.vstack([np.log(ends), np.array(turn)]).T
        return Family(model or _NESTED, reaches, low, high, given.range is not None)

    def _stretched(
        self, search: Search, level: float, plain: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Anisotropy that was not given is drawn towards none, the more so the weaker its proof.

        ``level`` is the deviance of the ``plain`` fit.
        """
        turns = np.radians((0, 45, 90, 135) if self._given.azimuth is None else (0,))
        guesses = [np.r_[plain[:STRETCH], np.log(1.5), turn] for turn in turns]
        hope, found = search.best(guesses, rounds=2)
        if hope > level - _ANISOTROPY_HANDICAP / 4 and not self._given.anisotropy:
            return level, plain
        deviance, found = search.best([found])
        if self._given.anisotropy:
            return deviance, found
        gain = self._gain(search.family, plain, found)
        if not gain > _ANISOTROPY_HANDICAP:
            return level, plain
        trust = (1 - (_ANISOTROPY_HANDICAP / gain) ** 2) * self._borne_out(
            search.family, plain, found
        )
        if trust * found[STRETCH] < np.log(_LEAST_ANISOTROPY):
            return level, plain
        between = np.r_[(plain + trust * (found - plain))[:AZIMUTH], found[AZIMUTH]]
        return search.best([between], held=(STRETCH, AZIMUTH))

    def _borne_out(self, family: Family, plain: np.ndarray, stretched: np.ndarray) -> float:
        """From 0 to 1: how far towards the stretched fit left-out lines are predicted best."""
        before, after = (self._likelihood.left_out_errors(family(s)) for s in (plain, stretched))
        change = before - after
        lines = len(np.unique(self._points.line))
        best_blend = np.clip(before @ change / (change @ change + 1e-300), 0, 1)
        # A few lines show little of a direction, unless their errors fall by a great deal.
        fall = min(after @ after / (before @ before + 1e-300), 1)
        chance = min((3 / lines) ** 2, 4 * fall ** ((lines - 1) / 2), 1)
        return float(best_blend * (1 - chance))

    def _gain(self, family: Family, plain: np.ndarray, stretched: np.ndarray) -> float:
        """Without odd readings, which favour any direction that parts them from the rest."""
        low, high = np.quantile(self._points.value, (0.25, 0.75))
        reach = 2 * (high - low) or np.inf
        likelihood = self._likelihood
        tamed = [replace(p, value=p.value.clip(low - reach, high + reach)) for p in self._patches]
        if any((one.value != other.value).any() for one, other in zip(tamed, self._patches)):
            likelihood = Likelihood(tamed, self._points.value.mean(), self._spread)
            search = Search(likelihood, family, self._log)
            plain, stretched = (search.best([s], (STRETCH, AZIMUTH))[1] for s in (plain, stretched))
        return likelihood.deviance(family(plain)) - likelihood.deviance(family(stretched))


def _with_true_range(found: Variogram) -> Variogram:
    """Of nested structures: where their sum has fallen to 0.05."""
    if len(found.parts) == 1:
        return found
    shares = np.geomspace(found.parts[0][0] / 2, 2, 500)
    end = float(shares[np.argmax(found.correlation(shares) < 0.05)])
    parts = tuple((reach / end, share) for reach, share in found.parts)
    return replace(found, range=found.range * end, parts=parts)
