"""The whole job of Change along lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from shapely.geometry import Point
from shapely.ops import unary_union
from shapely.prepared import prep

from ...errors import InputError
from ...geometry.frame import Frame
from ...geometry.shapes import Shapes
from ...log import Finding, Log, list_some
from ...methods.readings import preferred_index
from ...runtime.arguments import checked
from ...samples import Samples
from ...soil.models import INDICES
from ...tables import Table
from ...tables.reading import as_table
from ...values.numerals import percent, rounded
from ...values.provenance import Provenance
from ...water.blocks import as_shapes
from .change import Step, Visit
from .indices import Fit, ranked_fits

#: Chance does not give a change of so many standard deviations.
_FAR = 5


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
        steps.append(step := Step.of(first, visit, field, is_control))
        if (lost := np.isnan(step.change).mean()) > 0.1:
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
    log.note(f"The FIELD is {(field := 'theta' if table.has('theta') else index)}.")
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
