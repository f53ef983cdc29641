"""Change along lines: the same lines, measured again and again.

The same lines at several times: what changed along them (Algeo et al. 2018).
"""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.spatial import cKDTree
from scipy.stats import median_abs_deviation
from shapely.geometry import Point
from shapely.ops import unary_union
from shapely.prepared import prep

from ..arguments import checked
from ..errors import InputError
from ..io.crs import Frame
from ..io.shapes import Shapes
from ..io.table import Table, is_named, key
from ..io.table_file import as_table
from ..io.times import MOST_DAYS_APART, table_provenance
from ..log import Finding, Log, list_some
from ..methods.readings import preferred_index
from ..numerals import percent, rounded
from ..provenance import Provenance
from ..radar.track import walked
from ..soil.measurements import Measurements, from_the_surface
from ..soil.models import INDICES
from ..soil.samples import Samples
from ..water.blocks import as_shapes

#: Readings are of one place within so many metres, or so many steps along the line. If the two
#: times lie farther apart than that throughout, it is twice their distance, up to a limit.
_NEAR = 1.0
_STEPS = 3
_FARTHEST = 5.0

#: A change of gain multiplies these. The drift of anything else is taken to add to it.
_SIZES = ("aea_inv", "cfa_inv", "amplitude")
#: Readings that are so many apart share no trace, even after the usual running mean.
_APART = 8
_FEWEST = 5

_FEWEST_SAMPLES = 4
#: A sample is paired with the mean of so many readings, if the nearest is within so many metres.
_AVERAGED = 3
_NEAR_SAMPLE = 3.0

#: Chance does not give a change of so many standard deviations.
_FAR = 5


@dataclass(frozen=True)
class Visit:
    """The readings that have a place and a value, in their order along each line."""

    table: Table
    position: np.ndarray
    #: The number of each one's line, and its metres from the start of that.
    line: np.ndarray
    distance: np.ndarray

    @classmethod
    def of(cls, table: Table, field: str, frame: Frame) -> Visit:
        """Take those that have a number in a ``field``, and no flag."""
        table.require(field)
        is_ours = table.has("line") and table.has("trace")
        table = table.only(table.placed)
        line = np.unique(table.texts("line").astype(str), return_inverse=True)[1]
        order = np.lexsort((np.nan_to_num(table.numbers("trace")), line))
        table, line = table.only(order), line[order]
        position = table.metres(frame)
        distance = walked(position)
        distance -= distance[np.searchsorted(line, line)]
        kept = np.isfinite(table.numbers(field)) & ((table.texts("flag") == "") | (not is_ours))
        if not kept.any():
            raise InputError(f"No point of {table.name} has a number in '{field}'. Choose a FIELD.")
        return cls(table.only(kept), position[kept], line[kept], distance[kept])

    @cached_property
    def date(self) -> datetime.date | None:
        """Its first day."""
        return next(iter(table_provenance(self.table).dates), None)

    @cached_property
    def step(self) -> float:
        """The usual metres from one reading to the next."""
        return float(np.median(np.diff(walked(self.position)))) if len(self.position) > 1 else 0.0

    def nearest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the row nearest to each place, and the metres to it: NaN if that is too far."""
        apart, rows = cKDTree(self.position).query(places)
        reach = max(_NEAR, _STEPS * self.step, min(2 * np.quantile(apart, 0.25), _FARTHEST))
        return rows, np.where(apart <= min(reach, 10 * _FARTHEST), apart, np.nan)

    def random_error(self, field: str) -> np.ndarray:
        """Give what each states of itself, less the part that every time shares; or 0."""
        sd, bias = (np.nan_to_num(self.table.numbers(f"{field}_{end}")) for end in ("sd", "bias"))
        return np.sqrt((sd**2 - bias**2).clip(0))


@dataclass(frozen=True)
class Step:
    """For each reading of the first time, in the field's unit. NaN was not read again."""

    visit: Visit
    #: The later value with the drift taken out, and the standard deviation of its change.
    value: np.ndarray
    change: np.ndarray
    sd: np.ndarray
    #: What the control changed by: a share for an amplitude, and else in the field's unit.
    drift: float
    is_relative: bool

    @classmethod
    def of(cls, first: Visit, later: Visit, field: str, is_control: np.ndarray | None) -> Step:
        """Match the readings by position."""
        rows, apart = later.nearest(first.position)
        # A later reading is of one line only: that on which it has its nearest reading.
        own = first.line[cKDTree(first.position).query(later.position)[1]]
        apart[own[rows] != first.line] = np.nan
        before = first.table.numbers(field)
        value = later.table.numbers(field)[rows] + 0 * apart
        known = np.isfinite(value + before)
        if not known.any():
            raise InputError(
                f"No point of {later.table.name} lies near one of {first.table.name}. Check that "
                "they are of the same lines, and each one's CRS."
            )
        is_relative = field.lower() in _SIZES
        drift = drift_sd = in_control = 0.0
        if is_control is not None:
            count = np.sum(is_control & known)
            if count < _FEWEST:
                raise InputError(
                    f"The CONTROL holds {count} points that {later.table.name} has too, and it "
                    f"takes {_FEWEST}. Draw it over a stretch that stayed dry, and check its CRS."
                )
            moved = (value / before - 1 if is_relative else value - before)[is_control & known]
            drift = float(np.median(moved))
            value = value / (1 + drift) if is_relative else value - drift
            in_control = _spread((value - before)[is_control & known])
            drift_sd = 1.25 * in_control / np.sqrt(max(count / _APART, 1))
        change = value - before
        own = change[known]
        lag = min(_APART, len(own) // 2)
        seen = _spread(own[lag:] - own[: len(own) - lag]) / 2**0.5
        stated = np.hypot(first.random_error(field), later.random_error(field)[rows])
        noise = np.maximum(max(seen, in_control), stated)
        # Where the first time changes fast along the line, a small shift looks like a change.
        shifted = np.nan_to_num(apart).clip(first.step / 2) * _slope(first, before)
        sd = np.sqrt(noise**2 + shifted**2 + drift_sd**2) + 0 * change
        return cls(later, value, change, sd, drift, is_relative)

    @property
    def is_significant(self) -> np.ndarray:
        """Which changes pass what noise alone gives in one place of 20."""
        return np.abs(np.nan_to_num(self.change)) > 1.96 * np.nan_to_num(self.sd) + 1e-12


def _spread(values: np.ndarray) -> float:
    return float(median_abs_deviation(values, scale="normal"))


def _slope(visit: Visit, values: np.ndarray) -> np.ndarray:
    """For each metre along the line."""
    slope = np.zeros(len(values))
    for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(visit.line)) + 1):
        if len(rows) > 2 and visit.step:
            smooth = median_filter(np.nan_to_num(values[rows]), _APART + 1, mode="nearest")
            slope[rows] = np.abs(np.gradient(uniform_filter1d(smooth, 3), visit.step))
    return slope


class Fit(NamedTuple):
    """A straight line from one field to the samples."""

    field: str
    reading: np.ndarray
    water: np.ndarray
    correlation: float
    #: Of samples that are left out in turn, m³/m³.
    rmse: float


def ranked_fits(
    visits: Sequence[Visit],
    field: str,
    samples: Samples,
    is_control: np.ndarray | None,
    frame: Frame,
    log: Log,
) -> list[Fit]:
    """Fit the ``field`` and each index that all the times have, from the best to the worst."""
    first = visits[0]
    found = samples.measurements([one.date for one in visits], log)
    found = found.placed(frame, first.position[0], log)
    number = _visit_of(found, visits, log)
    each = [(k, from_the_surface(found[number == k], None, log)[0]) for k in set(number) - {-1}]
    water = np.concatenate([[], *(some.value for _, some in each)])
    tree = cKDTree(first.position)
    fits = []
    for name in dict.fromkeys([field, *INDICES]):
        if not all(np.isfinite(one.table.numbers(name)).mean() > 0.5 for one in visits):
            continue
        values = [first.table.numbers(name)]
        values += [Step.of(first, later, name, is_control).value for later in visits[1:]]
        reading = np.zeros(0)
        for k, some in each:
            apart, rows = tree.query(some.position, min(_AVERAGED, len(first.position)))
            own = values[k][rows].reshape(len(some), -1).mean(axis=1)
            is_near = apart.reshape(len(some), -1)[:, 0] <= _NEAR_SAMPLE
            reading = np.r_[reading, np.where(is_near, own, np.nan)]
        known = np.isfinite(reading)
        if known.sum() >= _FEWEST_SAMPLES and np.ptp(reading[known]) and np.ptp(water[known]):
            fits.append(_fit(name, reading[known], water[known]))
    if not fits:
        log.warn(
            f"Under {_FEWEST_SAMPLES} of the SAMPLES lie within {_NEAR_SAMPLE:g} m of the lines "
            "and are of their "
            "times, so no index is judged."
        )
    return sorted(fits, key=lambda one: one.rmse)


def _fit(field: str, reading: np.ndarray, water: np.ndarray) -> Fit:
    x, y = reading - reading.mean(), water - water.mean()
    leverage = (1 / len(x) + x**2 / (x @ x)).clip(0, 0.99)
    left_out = (y - x * (x @ y) / (x @ x)) / (1 - leverage)
    correlation = float(np.corrcoef(x, y)[0, 1])
    return Fit(field, reading, water, correlation, float(np.sqrt(np.mean(left_out**2))))


def _visit_of(found: Measurements, visits: Sequence[Visit], log: Log) -> np.ndarray:
    """The number of each sample's time, or -1."""
    table = found.table
    column = next((n for n in table.fields if is_named(n, "survey|step|visit|run")), "")
    if column:
        own = table.numbers(column)
        by_name = {key(one.table.name): k for k, one in enumerate(visits)}
        named = np.array([by_name.get(key(text), -1) for text in table.texts(column)])
        counted = np.nan_to_num(own - min(np.nan_to_num(own, nan=1).min(), 1), nan=-1)
        number = np.where(named >= 0, named, counted).astype(int)[found.row]
        return np.where(number < len(visits), number, -1)
    if np.isnan(found.day).all() and np.isnan(found.hour).all():
        log.warn(f"{found.name} gives no times, so it is taken to be of the last of the INPUTS.")
        return np.full(len(found), len(visits) - 1)
    days = np.array([one.date.toordinal() if one.date else np.nan for one in visits])
    if len(set(days[np.isfinite(days)])) == len(visits):
        apart = np.nan_to_num(np.abs(found.day[:, None] - days), nan=np.inf)
        return np.where(apart.min(axis=1) <= MOST_DAYS_APART, apart.argmin(axis=1), -1)
    moment = 24 * np.nan_to_num(found.day) + np.nan_to_num(found.hour)
    times = np.unique(moment)
    if len(times) < len(visits):
        raise InputError(
            f"The INPUTS are hours apart, and {found.name} does not tell which each sample is of. "
            "Add a column called survey, with 1 for the first, 2 for the second and so on."
        )
    # The longest pauses between the samples are taken to part the surveys.
    ends = np.sort(times[np.argsort(-np.diff(times), kind="stable")[: len(visits) - 1]])
    log.note(f"The samples are parted into {len(visits)} times, where they pause longest.")
    return np.searchsorted(ends, moment)


@dataclass(frozen=True)
class LineChange:
    """The result of ``line_change``."""

    field: str
    first: Visit
    #: One for each later time.
    steps: list[Step]
    #: Which readings of the first time lie in the control, if one was given.
    is_control: np.ndarray | None
    #: From the one that follows the samples best.
    fits: list[Fit]
    frame: Frame
    provenance: Provenance
    log: Log

    @property
    def table(self) -> Table:
        """A point for each reading of the first time, and each later time that has it too."""
        first = self.first
        before = first.table.numbers(self.field)
        each = [
            {
                "line": first.table.texts("line"),
                "distance": first.distance,
                "step": np.full(len(before), number),
                "layer": np.full(len(before), one.visit.table.name, object),
                "date": np.full(len(before), one.visit.date, object),
                "before": before,
                "after": one.value,
                "change": one.change,
                "change_sd": one.sd,
                "change_pct": 100 * one.change / np.where(before > 0, before, np.nan),
                "signif": one.is_significant.astype(int),
            }
            for number, one in enumerate(self.steps, 2)
        ]
        columns = {name: np.concatenate([one[name] for one in each]) for name in each[0]}
        position = np.tile(self.frame.to_crs(first.position), (len(each), 1))
        whole = Table(first.table.name, list(columns), columns, position, self.frame.crs)
        return whole.only(np.isfinite(columns["change"]))

    @property
    def scale(self) -> tuple[float, str]:
        """The factor and the unit to show. An amplitude is a share of its first median."""
        if not self.steps[0].is_relative:
            return 1.0, " m³/m³" * (self.field.lower() == "theta")
        return 100 / float(np.median(self.first.table.numbers(self.field))), " %"

    def said(self, value: float, sign: bool = False) -> str:
        """Write a change, with its unit."""
        factor, unit = self.scale
        return rounded(value * factor, sign=sign) + unit

    @property
    def answer(self) -> str:
        """A sentence on the change up to the last time."""
        last = self.steps[-1]
        count = np.isfinite(last.change).sum()
        rose, fell = (np.sum(last.is_significant & (k * last.change > 0)) / count for k in (1, -1))
        is_far = np.abs(np.nan_to_num(last.change)) > _FAR * np.nan_to_num(last.sd) + 1e-12
        if rose + fell < 0.1 and is_far.sum() > 2:
            line = np.bincount(self.first.line[is_far]).argmax()
            is_far &= self.first.line == line
            distance = self.first.distance[is_far]
            return (
                f"By the last time, {self.field} changed by about "
                f"{self.said(np.median(last.change[is_far]), sign=True)} from {distance.min():.1f} "
                f"to {distance.max():.1f} m along line {self.first.table.texts('line')[is_far][0]}"
                f", which is far beyond its noise, and at {percent(rose + fell)} of all places."
            )
        if rose + fell < 0.1:
            return (
                f"By the last time, {self.field} changed beyond its noise at only "
                f"{percent(rose + fell)} of the places, where chance gives 5 %."
            )
        usual = np.median(last.change[last.is_significant])
        return (
            f"By the last time, {self.field} rose beyond its noise at {percent(rose)} of the "
            "places "
            f"and fell at {percent(fell)}, typically by {self.said(usual, sign=True)}."
        )

    def write(self, path: Path | str) -> None:
        """Write the points to a GeoPackage or a shapefile."""
        self.table.write(path)


def fields_to_compare(field: str) -> list[str]:
    """List the fields that are used, if the tables have them."""
    names = filter(None, (field, "theta", *INDICES))
    own = (name + end for name in names for end in ("", "_sd", "_bias"))
    return [*own, "line", "trace", "flag", "date", "freq_mhz", "fraction"]


@checked()
def line_change(
    layers: Sequence[Table | Path | str],
    field: str = "",
    *,
    control: Shapes | Path | str | None = None,
    samples: Samples | Path | str | None = None,
    log: Log | None = None,
) -> LineChange:
    """Tell what changed along lines that were walked several times (Algeo et al. 2018).

    Each time is compared with the first, and readings are matched by their positions.

    Parameters
    ----------
    layers
        The points of one method, in the order of time.
    field
        What to compare. By default theta, or else an early-time index.
    control
        Polygons over ground that did not change. What changed there is taken for the instrument's
        drift, and taken out.
    samples
        With dates and times, or a column called survey that counts the layers from 1. They tell
        which index follows the water best.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    LineChange
        Its ``table`` has ``change`` and ``change_sd``, and its ``fits`` rank the indices.
    """
    log = log or Log()
    if len(layers) < 2:
        raise InputError("INPUTS takes two point layers or more, in the order of time.")
    tables = [as_table(one, fields_to_compare(field), log) for one in layers]
    field = field or _usual_field(tables[0], log)
    frame = tables[0].frame()
    first, *later = visits = [Visit.of(table, field, frame) for table in tables]
    _warn_if_unlike(visits, log)
    is_control = None
    if control:
        area = prep(unary_union(as_shapes(control).in_metres(frame)))
        is_control = np.array([area.intersects(Point(place)) for place in first.position])
    elif field.lower() in INDICES:
        log.warn(
            "Without a CONTROL, the instrument's drift is in the change, and not in its standard "
            "deviation. An index drifts by a few percent within hours, and more between days."
        )
    steps = []
    for number, visit in enumerate(later):
        log.progress(number / len(later))
        step = Step.of(first, visit, field, is_control)
        steps.append(step)
        lost = np.isnan(step.change).mean()
        if lost > 0.1:
            log.warn(f"{visit.table.name} has no reading near {percent(lost)} of the places.")
        names = first.table.texts("line")
        skipped = sorted(set(names) - set(names[np.isfinite(step.change)]))
        if skipped:
            log.warn(f"In {visit.table.name}, these lines were not repeated: {list_some(skipped)}.")
        if control:
            drift = percent(step.drift) if step.is_relative else rounded(step.drift, sign=True)
            log.note(f"In {visit.table.name}, the control changed by {drift}, which is taken out.")
    given = None if samples is None else Samples.of(samples, log)
    fits = ranked_fits(visits, field, given, is_control, frame, log) if given else []
    provenance = Provenance.of("", (one.date for one in visits), first.table.name)
    made = LineChange(field, first, steps, is_control, fits, frame, provenance, log)
    log.note(Finding(made.answer))
    if fits:
        log.note(Finding(f"The samples follow {fits[0].field} best."))
    return made


def _usual_field(table: Table, log: Log) -> str:
    if not (table.has("theta") or table.has("aea_inv")):
        raise InputError(f"{table.name} holds no radar points. Name the FIELD to compare.")
    index = preferred_index(table.numbers("aea_inv"), table.numbers("lag_ns"))
    field = "theta" if table.has("theta") else index
    log.note(f"The FIELD is {field}.")
    return field


def _warn_if_unlike(visits: Sequence[Visit], log: Log) -> None:
    dates = [one.date for one in visits if one.date]
    if dates != sorted(dates):
        log.warn(
            Finding("The dates of the INPUTS are not in order. Each is set against the first.")
        )
    for name, what in ("freq_mhz", "antenna frequencies"), ("fraction", "shares of the half cycle"):
        used = {frozenset(one.table.distinct(name, one.line >= 0)) for one in visits}
        if len(used) > 1 or len(next(iter(used))) > 1:
            log.warn(Finding(f"The INPUTS mix {what}, so a change need not be one of water."))
