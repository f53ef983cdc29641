"""Picks from a point layer, to draw over their lines."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import list_some
from ...gprsm_plugin.core.positioning import Line
from ...gprsm_plugin.core.report.radargram import Marks
from .fields import to_date, to_number, to_text
from .job import Job


def read_picks(job: Job, name: str, lines: list[Line]) -> dict[Line, Marks]:
    """Points belong to the line of their name and date: other days reuse the same names."""
    source = job.source(name)
    fields = ("line", "trace", "date", "flag", "air_ns", "ground_ns", "echo_ns")
    columns = [source.fields().lookupField(field) for field in fields]
    if min(columns[:2]) < 0:
        raise InputError(
            f"{source.sourceName()} has no fields 'line' and 'trace'. Choose points that were made "
            "from this survey, or none."
        )
    rows = defaultdict(list)
    for count, feature in enumerate(source.getFeatures()):
        if count % 1000 == 0:
            job.log.progress(0)
        attributes = [*feature.attributes(), None]
        line_name, trace, date, flag, *times = (attributes[column] for column in columns)
        row = (*map(to_number, (trace, *times)), bool(to_text(flag)))
        rows[to_text(line_name), to_date(date)].append(row)
    marks = {}
    for line in lines:
        found = rows.get((line.name, line.date)) or rows.get((line.name, None), [])
        table = np.array(found, float).reshape(-1, 5)
        table = table[(table[:, 0] >= 0) & (table[:, 0] < line.traces)]
        trace, air, ground, echo, flagged = table.T
        if len(trace):
            marks[line] = Marks(trace.astype(int), air, ground, echo, flagged > 0)
    if bare := [line.name for line in lines if line not in marks]:
        job.log.warn(
            f"{source.sourceName()} has no points with the name and date of {list_some(bare)}, so "
            "no picks are drawn there."
        )
    return marks
