"""The variogram: how alike the field is at two places, and its fit by likelihood."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs
from scipy.spatial.distance import cdist, pdist, squareform

from ..arguments import NOT_NEGATIVE, POSITIVE, Between, checked
from ..log import Log
from ..numerals import rounded
from .points import Points, close_ups, nearest_step, patches, subsample

#: 2 ** _BITS straight pieces for each doubling of the squared distance are right to eight digits.
_BITS = 10
#: The table spans these powers of two.
_LOWEST = -44
_HIGHEST = 12

#: The mean and the slopes of a patch may be anything within so many times the values' variance.
#: That makes this the restricted likelihood, which does not mistake them for the field's pattern.
_DRIFT_FREEDOM = 1000.0

#: The places of the settings, after the sill of each structure. All but the last, which is in
#: radians, are logarithms.
NUGGET, RANGE, STRETCH, AZIMUTH = range(-4, 0)
#: From one structure to the next longer one, the logarithm of the sill is expected to rise by so
#: much, give or take so much. A few points then get a plain variogram, and many their own.
_RISE = 0.5
_RISE_SD = 1.2
#: The search ends when a step gains less deviance than this.
_SMALL_GAIN = 0.5
_MOST_ROUNDS = 25
_STEP = 1e-4
_LONGEST_STEP = 2.0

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


class CorrelationTable:
    """The leading bits of a float are its logarithm, near enough, and so give its row at once."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        steps = 1 + np.arange(2**_BITS) / 2**_BITS
        knots = np.outer(2.0 ** np.arange(_LOWEST, _HIGHEST), steps).ravel()
        values = function(knots)
        slope = np.r_[np.diff(values) / np.diff(knots), 0]
        table = np.array([values - slope * knots, slope])
        self._tables = {size: table.astype(f"f{size}") for size in (4, 8)}

    def __call__(self, squares: np.ndarray) -> np.ndarray:
        """Look up the function at squared distances, linearly between the rows of the table."""
        kind = np.finfo(squares.dtype)
        start, slope = self._tables[squares.itemsize]
        row = squares.view(f"i{squares.itemsize}") >> (kind.nmant - _BITS)
        row -= (kind.maxexp - 1 + _LOWEST) << _BITS
        row = row.astype(np.intp, copy=False)
        squares *= slope.take(row, mode="clip")
        squares += start.take(row, mode="clip")
        return squares


def _spherical(h: np.ndarray) -> np.ndarray:
    h = np.minimum(h, 1)
    return 1 - h * (1.5 - 0.5 * h * h)


def _decay(exponent: np.ndarray) -> np.ndarray:
    # Far smaller numbers would only slow the arithmetic down.
    return np.exp(np.maximum(exponent, -30))


#: Correlation against distance in ranges. At the range the spherical is 0 and the others 0.05.
MODELS = {
    "exponential": lambda h: _decay(-3 * h),
    "spherical": _spherical,
    "Gaussian": lambda h: _decay(-3 * h * h),
    "Matern 3/2": lambda h: (1 + 4.75 * h) * _decay(-4.75 * h),
    "Matern 5/2": lambda h: (1 + h * (5.92 + 5.92**2 / 3 * h)) * _decay(-5.92 * h),
}
#: Distances between two readings of a stretch, over their root mean square, and how often each
#: occurs (Gauss-Jacobi quadrature).
_WITHIN = np.array([0.216995, 1.002985, 1.929364])
_OFTEN = np.array([0.401864, 0.458482, 0.139654])


@dataclass(frozen=True)
class Variogram:
    """How the difference between two places grows with their distance.

    The semivariance at a distance h is nugget + sill x (1 - correlation(h / range)).
    """

    model: str
    #: Metres at which the field ceases to be alike, in the direction where that is farthest.
    range: float
    #: Variance of the field itself: the partial sill.
    sill: float
    #: Variance of one reading's noise, beyond the error that it states.
    nugget: float = 0.0
    #: The range over that at right angles, and its direction in degrees clockwise from north.
    anisotropy: float = 1.0
    azimuth: float = 0.0
    #: The structures that add up to it: each one's range and sill, as shares of the whole.
    parts: tuple[tuple[float, float], ...] = ((1.0, 1.0),)

    def scaled(self, position: np.ndarray) -> np.ndarray:
        """Scale positions to ranges, so that distance means the same in every direction."""
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        axes = np.array([[sine, cosine], [cosine, -sine]]) * (1, self.anisotropy)
        return position @ axes / self.range

    def correlation(self, ranges: np.ndarray) -> np.ndarray:
        """Give the field's correlation at two places so many ranges apart."""
        model = MODELS[self.model]
        return np.sum([share * model(ranges / reach) for reach, share in self.parts], axis=0)

    def at_squares(self, squares: np.ndarray) -> np.ndarray:
        """Give the correlation from squared distances, which it overwrites."""
        np.abs(squares, out=squares)
        if len(self.parts) > 1:
            return self._curve(squares)
        return MODELS[self.model](np.sqrt(squares, out=squares))

    @cached_property
    def _curve(self) -> CorrelationTable:
        return CorrelationTable(lambda squares: self.correlation(np.sqrt(squares)))

    def noise(self, points: Points) -> np.ndarray:
        """The variance of each reading's noise, in sills."""
        return (self.nugget * points.nugget_share + points.variance) / self.sill + 1e-10

    def among(self, points: Points) -> np.ndarray:
        """The field's covariance between each two points, in sills."""
        place = self.scaled(points.position - points.position[0])
        blur = self.blur(points)
        square = cdist(place, place, "sqeuclidean")
        square += blur
        square += blur[:, None]
        matrix = self.at_squares(square)
        np.fill_diagonal(matrix, self.within(blur))
        return matrix

    def within(self, blur: np.ndarray) -> np.ndarray:
        """The variance of means of readings, in sills."""
        return self.at_squares(np.outer(2 * blur, _WITHIN**2)) @ _OFTEN

    def blur(self, points: Points) -> np.ndarray:
        """What each point's spread adds to its mean square distance, in ranges, from any other.

        Without it, means of readings would make a rough field look smooth, and the map too sure.
        """
        axes = self.scaled(np.eye(2))
        (xx, xy), (_, yy) = axes @ axes.T
        return np.maximum(points.spread @ (xx, 2 * xy, yy), 0)

    @property
    def reach(self) -> str:
        """The range in words."""
        across = (
            f" towards {self.azimuth:.0f}° and {rounded(self.range / self.anisotropy)} m across"
        )
        return f"{rounded(self.range)} m" + across * (self.anisotropy > 1)


def semivariance(position: np.ndarray, value: np.ndarray, lags: int = 15) -> np.ndarray:
    """Give the empirical variogram: rows of mean distance and half the mean squared difference."""
    some = subsample(len(value), 1000)
    distance = pdist(position[some])
    half_square = pdist(value[some, None], "sqeuclidean") / 2
    reach = max(distance.max() / 2, np.quantile(distance[subsample(len(distance), 50_000)], 0.2))
    lag = (np.sqrt(distance / reach) * lags).astype(int)
    count = np.bincount(lag)[:lags]
    sums = np.transpose([np.bincount(lag, column)[:lags] for column in (distance, half_square)])
    enough = count >= min(10, count.max())
    return sums[enough] / count[enough, None]


class Likelihood:
    """The restricted likelihood of patches of points."""

    def __init__(self, patches: list[Points], mean: float, spread: float) -> None:
        self._patches = [_Patch(points, mean, spread) for points in patches]

    def deviance(self, variogram: Variogram) -> float:
        """Give minus twice its logarithm: lower is likelier."""
        return sum(patch.deviance(variogram) for patch in self._patches)

    def left_out_errors(self, variogram: Variogram) -> np.ndarray:
        """Give the error of each of the patches' points, when predicted without its line."""
        return np.concatenate([patch.left_out_errors(variogram) for patch in self._patches])

    def slopes(self, here: Variogram, beside: list[Variogram]) -> tuple[np.ndarray, np.ndarray]:
        """The deviance's gradient and its expected curvature.

        They are in the logarithms of each part's sill and of the nugget, and then in steps to the
        variograms ``beside``, which differ in range or anisotropy.
        """
        gradients, curvatures = zip(*(patch.slopes(here, beside) for patch in self._patches))
        return np.sum(gradients, axis=0), np.sum(curvatures, axis=0)


class _Patch:
    """A symmetric matrix is kept as a row: its pairs as scipy lists them, and then its diagonal."""

    def __init__(self, points: Points, mean: float, spread: float) -> None:
        self._points = points
        self._value = points.value - mean
        self._freedom = _DRIFT_FREEDOM * spread * (1 + points.drift @ points.drift.T)
        self._first, self._second = np.triu_indices(len(points), 1)
        self._pairs = len(self._first)
        self._matrix = squareform(np.arange(self._pairs))
        np.fill_diagonal(self._matrix, self._pairs + np.arange(len(points)))
        # Steps in the sills and the nugget leave the correlations as they are.
        self._shaped = lru_cache(maxsize=1)(self._correlations)
        self._factor = lru_cache(maxsize=1)(self._factorise)

    def deviance(self, variogram: Variogram) -> float:
        factor, failed = self._factor(variogram)
        if failed:
            return np.inf
        weights = dpotrs(factor, self._value, lower=True)[0]
        return 2 * np.log(factor.diagonal()).sum() + self._value @ weights

    def slopes(self, here: Variogram, beside: list[Variogram]) -> tuple[np.ndarray, np.ndarray]:
        sills = _sills(here)
        parts = self._shaped(_shape(here))
        nugget = np.r_[np.zeros(self._pairs), here.nugget * self._points.nugget_share]
        moved = (sills @ (self._correlations(one) - parts) for one in beside)
        changes = np.vstack([sills[:, None] * parts, nugget, *moved])
        factor = self._factor(here)[0]
        half = dpotri(factor, lower=True)[0]
        weights = dpotrs(factor, self._value, lower=True)[0]
        inverse = np.r_[2 * half[self._second, self._first], half.diagonal()]
        effects = changes.take(self._matrix, axis=1) @ weights
        curvature = effects @ dpotrs(factor, effects.T, lower=True)[0]
        return changes @ inverse - effects @ weights, curvature

    def left_out_errors(self, variogram: Variogram) -> np.ndarray:
        half = dpotri(self._factor(variogram)[0], lower=True)[0]
        inverse = half + np.tril(half, -1).T
        same = np.equal.outer(*[self._points.line] * 2)
        return np.linalg.solve(inverse * same, inverse @ self._value)[same.mean(axis=1) < 0.8]

    def _correlations(self, variogram: Variogram) -> np.ndarray:
        """A row for each part."""
        points = self._points
        model = MODELS[variogram.model]
        blur = variogram.blur(points)
        single = Variogram(variogram.model, 1, 1)
        square = pdist(variogram.scaled(points.position - points.position[0]), "sqeuclidean")
        distance = np.sqrt(square + blur[self._first] + blur[self._second])
        reaches = np.array(variogram.parts)[:, 0]
        rows = np.empty((len(reaches), self._pairs + len(points)))
        rows[:, self._pairs :] = single.within(np.outer(reaches**-2, blur)).reshape(len(rows), -1)
        for row, reach in zip(rows, reaches):
            row[: self._pairs] = model(distance * (1 / reach))
        return rows

    def _factorise(self, variogram: Variogram) -> tuple[np.ndarray, int]:
        row = _sills(variogram) @ self._shaped(_shape(variogram))
        row[self._pairs :] += variogram.sill * variogram.noise(self._points)
        return dpotrf((row.take(self._matrix) + self._freedom).T, lower=True, overwrite_a=True)


def _sills(variogram: Variogram) -> np.ndarray:
    return variogram.sill * np.array(variogram.parts)[:, 1]


def _shape(variogram: Variogram) -> Variogram:
    return replace(variogram, sill=1, nugget=0, parts=tuple((r, 1) for r, _ in variogram.parts))


@dataclass(frozen=True)
class Family:
    """Variograms of one model whose settings lie between ``low`` and ``high``."""

    model: str
    #: Of each structure, as shares of the range.
    reaches: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: A range that was given is the longest; any other is the mean of the longest and shortest.
    is_range_given: bool

    def __call__(self, settings: np.ndarray) -> Variogram:
        """Build the variogram. Sills, nugget, range and anisotropy are given as logarithms."""
        sills = np.exp(settings[:NUGGET])
        nugget, reach, ratio = np.exp(settings[NUGGET:AZIMUTH]).tolist()
        reach *= 1 if self.is_range_given else ratio**0.5
        parts = tuple(zip(self.reaches.tolist(), (sills / sills.sum()).tolist()))
        azimuth = float(np.degrees(settings[AZIMUTH]) % 180)
        return Variogram(self.model, reach, float(sills.sum()), nugget, ratio, azimuth, parts)


class Search:
    """Minimises the deviance within a family of variograms."""

    def __init__(self, likelihood: Likelihood, family: Family, log: Log) -> None:
        self._likelihood = likelihood
        self.family = family
        self._log = log
        self._rises = np.diff(np.eye(len(family.low))[:NUGGET], axis=0) / _RISE_SD

    def deviance(self, settings: np.ndarray) -> float:
        """Give the deviance of some settings, with the penalty on uneven sills."""
        surprise = self._rises @ settings - _RISE / _RISE_SD
        return float(self._likelihood.deviance(self.family(settings)) + surprise @ surprise)

    def best(
        self, guesses: list[np.ndarray], held: tuple[int, ...] = (), rounds: int = _MOST_ROUNDS
    ) -> tuple[float, np.ndarray]:
        """Fisher scoring from the best guess. Steps that make things worse are shortened."""
        low, high = self.family.low, self.family.high
        guesses = [guess.clip(low, high) for guess in guesses]
        deviance, here = min(((self.deviance(g), g) for g in guesses), key=lambda fit: fit[0])
        free = low < high
        free[list(held)] = False
        for _ in range(rounds if free.any() and np.isfinite(deviance) else 0):
            self._log.check()
            gradient, curvature = self._slopes(here, free)
            # A setting that is pressed against its limit stays there.
            loose = free & np.where(gradient > 0, here > low, here < high)
            for damping in (0.01, 1, 10, 100, 1000):
                system = curvature * np.outer(loose, loose) + damping * np.eye(len(here))
                step = -np.linalg.solve(system, gradient * loose)
                step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
                there = (here + step).clip(low, high)
                gain = deviance - self.deviance(there)
                if gain > 0:
                    break
            else:
                break
            deviance = deviance - gain
            here = there
            if gain < _SMALL_GAIN:
                break
        return deviance, here

    def _slopes(self, here: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = np.eye(len(here))
        shaping = [k for k in (RANGE, STRETCH, AZIMUTH) if free[k]]
        beside = [self.family(here + _STEP * steps[k]) for k in shaping]
        gradient, curvature = self._likelihood.slopes(self.family(here), beside)
        place = np.vstack([steps[:RANGE], steps[shaping] / _STEP])
        surprise = self._rises @ here - _RISE / _RISE_SD
        return (
            gradient @ place + 2 * surprise @ self._rises,
            place.T @ curvature @ place + 2 * self._rises.T @ self._rises,
        )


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
