"""The one table of readings that every method gives, and that a map is made from."""

from __future__ import annotations

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..log import Finding, Log, list_some, merge_messages
from ..numerals import percent, rounded
from ..parallel import Result, map_items
from ..radar.track import Line, walked
from ..soil.models import LIGHT_SPEED, TOPP, SoilModel, water_content_slope
from . import flags

#: A survey of more traces than this spares memory: it keeps its readings in single precision.
HUGE = 500_000

#: The fields that the points of every method have.
SHARED_FIELDS = {"line": str, "trace": int, "date": datetime.date, "freq_mhz": float, "flag": str}
#: The fields of an estimate that hold an echo's own, and their usual names.
OF_ECHOES = {
    "echo_m": "depth_m",
    "echo_theta": "theta",
    "echo_sd": "theta_sd",
    "echo_bias": "theta_bias",
}
#: Default depths are worked out for this velocity, m/ns, so that the soil cannot change them.
USUAL_VELOCITY = 0.1
_FIRST_FIELDS = "velocity epsilon theta theta_sd depth_m theta_bias epsilon_sd model_sd guided"
_ARRAYS = "trace", "flag", "position", "value", "noise", "bias"

LineKind = TypeVar("LineKind", bound="LineReadings")

#: Below this correlation, over half of what a line shows is its own.
_AGREE = 0.7
_FEWEST_PAIRS = 20
_PLACES_PER_LINE = 300
_MOST_PLACES = 20_000
_DOUBT = (
    "Either the soil changes within that distance, or the index shows how the antenna lay on the "
    "ground. Another walk could give another map: check it with samples."
)


def is_huge(lines: Sequence[Line]) -> bool:
    """Tell whether lines have so many traces that memory must be spared."""
    return sum(line.traces for line in lines) > HUGE


def each_line(
    lines: list[Line], work: Callable[[Line], Result], log: Log, in_turn: bool = False
) -> list[Result]:
    """The results in the lines' order. A line that cannot be read is a warning if others can."""
    results, problems = map_items(lines, work, log, in_turn)
    if not results:
        raise InputError(problems[0][1] if problems else "The survey has no lines. Import some.")
    said = ((line.name, f"Line {line.name} is left out: {why}") for line, why in problems)
    for text in merge_messages(said):
        log.warn(text)
    return results


def by_antenna(lines: Sequence[Line]) -> list[list[Line]]:
    """Group the lines that share a pulse. Another day may mean another antenna or another cart."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.frequency, line.separation, line.dt, line.date].append(line)
    return list(groups.values())


def antenna_name(line: Line) -> str:
    """Name a line's antenna by its frequency and its separation."""
    name = f"{line.frequency:g} MHz" if line.frequency else "The antenna"
    return f"{name} at {line.separation:.3g} m" if line.separation else name


def antenna_of(line: Line) -> tuple[float, float]:
    """Give a line's frequency in MHz and separation in m; 0 if not known."""
    return line.frequency or 0, line.separation or 0


@dataclass(frozen=True, eq=False)
class Readings:
    """A table of readings. Each field of the point layer is an attribute, such as ``theta_sd``.

    The errors are kept apart, and are added up only in those fields. A flagged row has no numbers.
    """

    trace: np.ndarray
    flag: np.ndarray
    #: Rows of (x, y) in metres. NaN stands for somewhere in the field.
    position: np.ndarray
    value: np.ndarray
    #: Standard deviations: of each one's own error, and of the error that its neighbours share.
    noise: np.ndarray
    bias: np.ndarray
    #: The further fields. With a water content come ``depth_m``, which it is the mean down to, and
    #: ``model_sd``, the error of a soil model that no samples have checked.
    more: dict[str, np.ndarray] = field(default_factory=dict)
    #: What the value is: "theta" in m³/m³, or the name of an early-time index.
    quantity: str = "theta"

    @classmethod
    def of_velocity(
        cls,
        trace: np.ndarray,
        flag: np.ndarray,
        position: np.ndarray,
        n: np.ndarray,
        noise: np.ndarray,
        bias: np.ndarray,
        soil: SoilModel,
        **more: np.ndarray,
    ) -> Readings:
        """Make readings from the refractive index n = c / velocity, and from the errors of n."""
        slope = water_content_slope(n)
        more = {"guided": np.zeros(len(n)), **more, "velocity": LIGHT_SPEED / n, "epsilon": n**2}
        more["epsilon_sd"] = 2 * n * np.hypot(noise, bias)
        by_topp = cls(trace, flag, position, TOPP.water(n**2), slope * noise, slope * bias, more)
        return by_topp.with_soil(soil)

    @classmethod
    def joined(cls, each: Sequence[Readings]) -> Readings:
        """Join tables that have the same fields."""
        trace, flag, position, value, noise, bias = (
            np.concatenate([getattr(one, name) for one in each]) for name in _ARRAYS
        )
        more = {name: np.concatenate([one.more[name] for one in each]) for name in each[0].more}
        return cls(trace, flag, position, value, noise, bias, more, each[0].quantity)

    def __len__(self) -> int:
        return len(self.flag)

    def __getitem__(self, rows: np.ndarray | slice) -> Readings:
        return self._each(lambda column: column[rows])

    def __getattr__(self, name: str) -> np.ndarray:
        more = vars(self).get("more", {})
        if name in more:
            return more[name]
        if name in ("theta", "theta_sd", "theta_bias", "storage_mm") and self.quantity == "theta":
            return self.columns[name]
        raise AttributeError(name)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the point layer, after the ``SHARED_FIELDS``."""
        columns = dict(self.more)
        if self.quantity == "theta":
            columns["theta"] = self.value
            columns["theta_sd"] = np.hypot(self.noise, self.bias)
            columns["theta_bias"] = self.bias
            if "echo_ns" in columns:
                columns["storage_mm"] = 1000 * self.value * self.depth_m
        return {name: columns[name] for name in _FIRST_FIELDS.split() if name in columns} | columns

    @property
    def valid(self) -> Readings:
        """Those that are not flagged."""
        return self[self.flag == ""]

    @property
    def is_placed(self) -> np.ndarray:
        """Which have a position."""
        return np.isfinite(self.position[:, 0])

    def with_fields(self, **more: np.ndarray) -> Readings:
        """Add or replace some of the further fields."""
        return replace(self, more=self.more | more)

    def with_soil(self, soil: SoilModel) -> Readings:
        """Put indices, or water contents by Topp's equation, through a soil model."""
        if self.quantity == "theta":
            reading = self.epsilon
            slope = np.abs(soil.slope(reading)) / TOPP.slope(reading)
        else:
            reading = self.value
            slope = np.abs(soil.slope(reading))
        bias = np.hypot(slope * self.bias, soil.error(reading))
        water = replace(self, value=soil.water(reading), noise=slope * self.noise, bias=bias)
        water = replace(water, quantity="theta")
        water = water.with_fields(model_sd=np.full(len(self), soil.assumed_error))
        return water.flagged(~soil.holds(reading), flags.OUT_OF_RANGE)

    def flagged(self, is_bad: np.ndarray | bool = False, flag: str = "") -> Readings:
        """Flag the bad rows that have no flag yet, and take the numbers from all that have one."""
        every = np.where(is_bad & (self.flag == ""), flag, self.flag).astype(object)
        is_good = (every == "") | (every == flags.MANUAL)  # which the user may take back

        def emptied(column: np.ndarray) -> np.ndarray:
            return np.where(is_good, column, np.nan if column.dtype.kind == "f" else "")

        value, noise, bias = map(emptied, (self.value, self.noise, self.bias))
        more = {name: emptied(column) for name, column in self.more.items()}
        return replace(self, flag=every, value=value, noise=noise, bias=bias, more=more)

    def compact(self) -> Readings:
        """Give them in single precision. A column with no number takes no room at all."""

        def compacted(column: np.ndarray) -> np.ndarray:
            if column.dtype.kind != "f" or column is self.position:
                return column
            if np.isnan(column).all():
                return np.broadcast_to(np.float32(np.nan), len(column))
            return column.astype(np.float32)

        return self._each(compacted)

    def _each(self, change: Callable[[np.ndarray], np.ndarray]) -> Readings:
        arrays: dict[str, Any] = {name: change(getattr(self, name)) for name in _ARRAYS}
        return replace(self, **arrays, more={k: change(v) for k, v in self.more.items()})


@dataclass(frozen=True)
class LineReadings:
    """A line and its readings. A method's subclass adds what its pictures show."""

    line: Line
    readings: Readings

    @property
    def position(self) -> np.ndarray:
        """A row of (x, y) for each reading, m."""
        return self.readings.position

    def compact(self: LineKind, is_needed: bool) -> LineKind:
        """With ``compact`` readings, if that is needed."""
        return replace(self, readings=self.readings.compact()) if is_needed else self


@dataclass(frozen=True)
class EchoLine(LineReadings):
    """The readings of one line that come from echoes."""

    #: What had to be assumed about the line.
    doubts: tuple[str, ...]


def log_assumptions(measured: Sequence[EchoLine], log: Log) -> None:
    """Warn of what had to be assumed about the lines."""
    for doubt in dict.fromkeys(doubt for one in measured for doubt in one.doubts):
        names = [one.line.name for one in measured if doubt in one.doubts]
        log.warn(f"{doubt} In {list_some(names)}.")


def sampling_depth(velocity: float, separation: float, frequency: float) -> float:
    """Give the depth that a ground wave senses, m: √(v S / f) / 2 (Grote et al. 2003).

    The velocity is in m/ns, the separation in m, and the frequency in MHz.
    """
    return 0.5 * (velocity * separation * 1000 / frequency) ** 0.5


def preferred_index(aea_inv: np.ndarray, lag_ns: np.ndarray) -> str:
    """Name the index of stored points. More have lag_ns only if the receiver was overloaded."""
    return "lag_ns" if np.isfinite(lag_ns).sum() > np.isfinite(aea_inv).sum() else "aea_inv"


def valid_readings(measured: Sequence[LineReadings]) -> Readings:
    """Join the readings of several lines, without those that are flagged."""
    return Readings.joined([one.readings.valid for one in measured])


def valid_values(measured: Sequence[LineReadings], name: str) -> np.ndarray:
    """Gather one column of the ``valid_readings``, without the memory that all would take."""
    values = np.concatenate([getattr(m.readings, name)[m.readings.flag == ""] for m in measured])
    return values.astype(float) if values.dtype == np.float32 else values


def quoted_error(measured: Sequence[LineReadings]) -> str:
    """Say how sure a usual water content is. This is the one error to quote for a level."""
    own, model = (np.median(valid_values(measured, name)) for name in ("theta_sd", "model_sd"))
    soil = f", of which {model:g} is the soil model's until samples calibrate it" if model else ""
    return f"a typical standard deviation of {np.hypot(own, model):.3f}{soil}"


def log_flags(measured: Sequence[LineReadings], noun: str, log: Log) -> None:
    """Tell how many of the ``noun`` have a value, why the others have none, and where they are."""
    counts = {one.line: Counter(one.readings.flag) for one in measured}
    total: Counter[str] = sum(counts.values(), Counter())
    rows = sum(total.values())
    good = total.pop("", 0)
    tell = log.note if 2 * good > rows else log.warn
    tell(f"{good:,} of {rows:,} {noun} ({percent(good / max(rows, 1))}) have a value.")
    for flag, number in total.most_common():
        worst = sorted(counts.items(), key=lambda item: -item[1][flag])
        where = [f"{line.name} ({n[flag]} of {sum(n.values())})" for line, n in worst if n[flag]]
        tell = log.warn if number > 0.05 * rows else log.note
        share = f"{number:,} of {rows:,} {noun}"
        tell(f"Flagged '{flag}', {share}: {flags.ADVICE[flag]} In {list_some(where)}.")


def log_summary(measured: Sequence[LineReadings], soil: SoilModel, log: Log) -> None:
    """Note the usual water content, its range and its error."""
    theta = valid_values(measured, "value")
    if len(theta):
        depth = np.median(valid_values(measured, "depth_m"))
        low, middle, high = np.quantile(theta, (0.02, 0.5, 0.98))
        log.note(
            Finding(
                f"Water content by {soil.name}, in the top {depth:.2f} m: median {middle:.3f} "
                f"m³/m³, mostly {low:.3f} to {high:.3f}, with {quoted_error(measured)}."
            )
        )


def main_obstacle(measured: Sequence[LineReadings]) -> str:
    """A sentence on why there are few values, with the remedy."""
    counts = Counter(flag for one in measured for flag in one.readings.flag)
    flag = max(counts, key=counts.__getitem__, default="")
    return f"Most are flagged '{flag}': {flags.ADVICE[flag]}" if flag else "Survey more lines."


def line_bias(measured: Sequence[LineReadings]) -> float:
    """The standard deviation that each walk adds, by how the antenna lay or its battery stood.

    Lines within a wavelength of each other see much the same soil. So whatever they differ by,
    beyond what a line differs from itself over that distance, is the walk's.
    """
    lines = _thinned(measured)
    if len(lines) < 2:
        return 0.0
    table = np.vstack(lines)
    number = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    distance, other = _nearest_unlike(table[:, :2], number)
    near = distance <= 1000 * LIGHT_SPEED / (measured[0].line.frequency or np.inf)
    if near.sum() < _FEWEST_PAIRS:
        return 0.0
    apart = np.median(distance[near])
    along = []
    for one in lines:
        way = walked(one[:, :2])
        along.append((np.interp(way + apart, way, one[:, 2]) - one[:, 2])[way + apart <= way[-1]])
    across = (table[:, 2] - table[other, 2])[near]
    own = np.concatenate([[0], *along])
    return float(np.sqrt(max(np.mean(across**2) - np.mean(own**2), 0) / 2))


def log_disagreement(measured: Sequence[LineReadings], log: Log) -> None:
    """Warn if neighbouring or crossing lines rank the soil differently."""
    lines = _thinned(measured)
    if len(lines) < 2 or sum(map(len, lines)) < _FEWEST_PAIRS:
        return
    table = np.vstack(lines)
    number = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    place = table[:, :2]
    rank = table[:, 2].argsort().argsort()
    distance, other = _nearest_unlike(place, number)
    apart = float(np.median(distance))
    r = np.corrcoef(rank, rank[other])[0, 1]
    if r < _AGREE:
        log.warn(
            Finding(
                f"Neighbouring lines, {rounded(apart)} m apart, do not agree: their readings "
                f"correlate at only {r:.2f}. {_DOUBT}"
            )
        )
    heading = np.array([np.angle(complex(*(one[-1, :2] - one[0, :2]))) for one in lines])
    is_across = np.abs(np.sin(heading - heading[0])) > 0.5**0.5
    distance, other = _nearest_unlike(place, is_across[number].astype(int))
    near = distance <= 2 * apart
    if near.sum() >= _FEWEST_PAIRS:
        r = np.corrcoef(rank[near], rank[other[near]])[0, 1]
        if r < _AGREE:
            log.warn(
                f"The lines of the two directions do not agree where they meet: their readings "
                f"correlate at only {r:.2f}. The index depends on which way the antenna points, so "
                "map each direction alone, and check with samples."
            )


def _thinned(measured: Sequence[LineReadings]) -> list[np.ndarray]:
    """For each line that has values, rows of x, y and value."""
    most = min(_PLACES_PER_LINE, max(_MOST_PLACES // len(measured), 10))
    lines = []
    for one in measured:
        good = np.flatnonzero(one.readings.flag == "")
        rows = good[:: 1 + len(good) // most]
        if len(rows):
            lines.append(np.c_[one.position[rows], one.readings.value[rows]])
    return lines


def _nearest_unlike(place: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance to the nearest place of another number, and its row."""
    distance = np.full(len(place), np.inf)
    other = np.zeros(len(place), int)
    # Any two numbers differ in some bit.
    for bit in range(int(number.max()).bit_length()):
        sides = [np.flatnonzero(number >> bit & 1 == value) for value in (0, 1)]
        for rows, rest in (sides, sides[::-1]):
            apart, near = cKDTree(place[rest]).query(place[rows])
            is_nearer = apart < distance[rows]
            distance[rows[is_nearer]] = apart[is_nearer]
            other[rows[is_nearer]] = rest[near[is_nearer]]
    return distance, other
