"""Picks from a point layer, to draw over their lines."""

from __future__ import annotations

from collections import defaultdict

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import list_some
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.core.report.picture import Marks
from ...gprsm_plugin.layers.fields import to_date, to_text
from ...gprsm_plugin.layers.points import read_marks, same_day
from .job import Job


def read_picks(job: Job, name: str, lines: list[Line]) -> dict[Line, Marks]:
    source = job.source(name)
    line_name, trace, date = map(source.fields().lookupField, ("line", "trace", "date"))
    if min(line_name, trace) < 0:
        raise InputError(
            f"{source.sourceName()} has no fields 'line' and 'trace'. Choose points that were made "
            "from this survey, or none."
        )
    rows = defaultdict(list)
    for feature in source.getFeatures():
        job.log.check()
        values = [*feature.attributes(), None]
        rows[to_text(values[line_name])].append((to_date(values[date]), feature))
    marks = {}
    for line in lines:
        job.log.check()
        found = read_marks(
            [f for day, f in rows[line.name] if same_day(day, line.date)], line.traces
        )
        if len(found.trace):
            marks[line] = found
    if bare := [line.name for line in lines if line not in marks]:
        job.log.warn(
            f"{source.sourceName()} has no points with the name and date of {list_some(bare)}, so "
            "no picks are drawn there."
        )
    return marks
