"""What the methods give: readings along a line."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..log import Finding, Log, list_some
from ..soil import LIGHT_SPEED, SoilModel
from ..values.numerals import percent
from . import flags

#: The fields that the points of every method have.
if TYPE_CHECKING:  # a map of any points needs this file, and no reader of radar files
    from ..positioning import Line

SHARED_FIELDS = {"line": str, "trace": int, "date": datetime.date, "freq_mhz": float, "flag": str}

Kind = TypeVar("Kind", bound="Readings")
MoistureKind = TypeVar("MoistureKind", bound="MoistureReadings")
LineKind = TypeVar("LineKind", bound="LineReadings")
AnyKind = TypeVar("AnyKind", bound="Readings", covariant=True)


@dataclass(frozen=True)
class Readings:
    """A table of readings. Where ``flag`` is not empty, the numbers are NaN.

    A subclass's further columns become the fields of the point layer, in their order.
    """

    trace: np.ndarray
    flag: np.ndarray

    @property
    def numbers(self) -> dict[str, np.ndarray]:
        """The columns of numbers, by field name."""
        return {k: v for k, v in vars(self).items() if k != "trace" and v.dtype.kind == "f"}

    @property
    def texts(self) -> dict[str, np.ndarray]:
        """The columns of text other than the flag, by field name."""
        return {k: v for k, v in vars(self).items() if k != "flag" and v.dtype.kind in "OU"}

    def __getitem__(self: Kind, rows: np.ndarray | slice) -> Kind:
        return replace(self, **{name: column[rows] for name, column in vars(self).items()})

    def compact(self: Kind) -> Kind:
        """Give them in single precision. A column with no number takes no room at all."""
        blank = np.broadcast_to(np.float32(np.nan), len(self.flag))
        numbers = {
            name: blank if np.isnan(column).all() else column.astype(np.float32)
            for name, column in self.numbers.items()
        }
        return replace(self, trace=self.trace.astype(np.int32), **numbers)

    def joined(self: Kind, other: Kind) -> Kind:
        """Append other readings of the same kind."""
        return replace(self, **{k: np.r_[v, getattr(other, k)] for k, v in vars(self).items()})

    def with_rows(self: Kind, rows: np.ndarray, columns: dict[str, np.ndarray]) -> Kind:
        """Replace some columns' values in some rows."""
        changed = {name: getattr(self, name).copy() for name in columns}
        for name, column in columns.items():
            changed[name][rows] = column
        return replace(self, **changed)

    def flagged(self: Kind, rows: np.ndarray, flag: str) -> Kind:
        """Flag some rows, which lose their numbers."""
        hit = np.isin(np.arange(len(self.flag)), rows)
        numbers = {k: np.where(hit, np.nan, v) for k, v in self.numbers.items()}
        return replace(self, flag=np.where(hit, flag, self.flag), **numbers)


@dataclass(frozen=True)
class MoistureReadings(Readings):
    """Readings that rest on a velocity: the mean water content down to ``depth_m``."""

    velocity: np.ndarray  #: m/ns
    epsilon: np.ndarray
    theta: np.ndarray  #: m3/m3
    theta_sd: np.ndarray  #: random and systematic error together
    depth_m: np.ndarray
    theta_bias: np.ndarray  #: the systematic part, which neighbouring readings share
    epsilon_sd: np.ndarray
    model_sd: np.ndarray  #: the soil model's error, as far as theta_sd leaves it out
    guided: np.ndarray  #: 1 if a user's click led to it, else 0


@dataclass(frozen=True)
class EchoReadings(MoistureReadings):
    """The mean of the soil above something that echoes."""

    storage_mm: np.ndarray
    score: np.ndarray
    echo_ns: np.ndarray  #: from the start of the trace


@dataclass(frozen=True)
class LineReadings(Generic[AnyKind]):
    """The readings of one line, and a row of (x, y) for each."""

    line: Line
    readings: AnyKind
    position: np.ndarray

    def compact(self: LineKind, is_needed: bool) -> LineKind:
        """With ``compact`` readings, if that is needed."""
        return replace(self, readings=self.readings.compact()) if is_needed else self


@dataclass(frozen=True)
class EchoLine(LineReadings[EchoReadings]):
    """The readings of one line that come from echoes."""

    #: What had to be assumed about the line.
    doubts: tuple[str, ...]


def log_assumptions(measured: Sequence[EchoLine], log: Log) -> None:
    """Warn of what had to be assumed about the lines."""
    for doubt in dict.fromkeys(doubt for one in measured for doubt in one.doubts):
        names = [one.line.name for one in measured if doubt in one.doubts]
        log.warn(f"{doubt} In {list_some(names)}.")


def moisture_columns(
    flag: np.ndarray,
    n: np.ndarray,
    noise: np.ndarray,
    bias: np.ndarray,
    soil: SoilModel,
    **more: np.ndarray,
) -> dict[str, np.ndarray]:
    """Give the columns of readings, from the refractive index n = c / velocity.

    Permittivity is n². ``noise`` and ``bias`` are the random and the systematic error of n, and
    ``more`` are further columns.
    """
    flag = np.where((flag == "") & ~soil.holds(n**2), flags.OUT_OF_RANGE, flag).astype(object)
    slope = np.abs(2 * n * soil.slope(n**2))
    shared = np.hypot(slope * bias, soil.error(n**2))
    numbers = {"guided": np.zeros(len(n)), **more} | {
        "velocity": LIGHT_SPEED / n,
        "epsilon": n**2,
        "epsilon_sd": 2 * n * np.hypot(noise, bias),
        "theta": soil.water(n**2),
        "theta_sd": np.hypot(slope * noise, shared),
        "theta_bias": shared,
        "model_sd": np.full(len(n), soil.assumed_error),
    }
    return {"flag": flag} | {k: np.where(flag == "", v, np.nan) for k, v in numbers.items()}


def with_soil(readings: MoistureKind, old: SoilModel, new: SoilModel) -> MoistureKind:
    """Convert readings to another soil model. The ``old`` one is not calibrated."""
    n = np.sqrt(readings.epsilon)
    slope = np.abs(2 * n * old.slope(n**2))
    random = readings.theta_sd**2
    errors = np.sqrt(np.abs(random - readings.theta_bias**2)) / slope, readings.theta_bias / slope
    columns = moisture_columns(readings.flag, n, *errors, new, guided=readings.guided)
    if isinstance(readings, EchoReadings):
        columns["storage_mm"] = 1000 * columns["theta"] * readings.depth_m
    lost = np.flatnonzero(columns["flag"] != readings.flag)
    return replace(readings, **columns).flagged(lost, flags.OUT_OF_RANGE)


def sampling_depth(velocity: np.ndarray, separation: float, frequency: float) -> np.ndarray:
    """Give the depth that a ground wave senses, m: √(v S / f) / 2 (Grote et al. 2003).

    The velocity is in m/ns, the separation in m, and the frequency is that of the data, in MHz.
    """
    return 0.5 * np.sqrt(velocity * separation * 1000 / frequency)


def main_field(measured: Sequence[LineReadings]) -> str:
    """Name the field to map: theta, or the early-time index that stands in for it."""
    first: Any = measured[0]
    return "theta" if "theta" in first.readings.numbers else first.index


def preferred_index(aea_inv: np.ndarray, lag_ns: np.ndarray) -> str:
    """Name the index of stored points. More have lag_ns only if the receiver was overloaded."""
    return "lag_ns" if np.isfinite(lag_ns).sum() > np.isfinite(aea_inv).sum() else "aea_inv"


def valid_values(measured: Sequence[LineReadings], name: str) -> np.ndarray:
    """Gather one column of all the readings that are not flagged."""
    values = np.concatenate([getattr(m.readings, name)[m.readings.flag == ""] for m in measured])
    return values.astype(float) if values.dtype == np.float32 else values


def valid_positions(measured: Sequence[LineReadings]) -> np.ndarray:
    """Gather the positions of all the readings that are not flagged."""
    return np.vstack([one.position[one.readings.flag == ""] for one in measured])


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
    theta, spread = (valid_values(measured, name) for name in ("theta", "theta_sd"))
    if len(theta):
        has_depth = "depth_m" in measured[0].readings.numbers
        top = (
            f", in the top {np.median(valid_values(measured, 'depth_m')):.2f} m"
            if has_depth
            else ""
        )
        low, middle, high = np.quantile(theta, (0.02, 0.5, 0.98))
        log.note(
            Finding(
                f"Water content by {soil.name}: median {middle:.3f} m³/m³, mostly {low:.3f} to "
                f"{high:.3f}, with a typical standard deviation of {np.median(spread):.3f}{top}."
            )
        )


def main_obstacle(measured: Sequence[LineReadings]) -> str:
    """A sentence on why there are few values, with the remedy."""
    counts = Counter(flag for one in measured for flag in one.readings.flag)
    flag = max(counts, key=counts.__getitem__, default="")
    return f"Most are flagged '{flag}': {flags.ADVICE[flag]}" if flag else "Survey more lines."
