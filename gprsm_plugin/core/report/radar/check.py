"""The report of Check survey: the verdict, a sketch of the field, and the lines to repeat."""

from __future__ import annotations

import numpy as np

from ...positioning.track import walked
from ...values.numerals import rounded
from ...workflow.check.job import FieldCheck
from ...workflow.check.walking import PACE
from ..page.html import Page
from ..page.sketch import Stroke, sketch

_MOST_NAMES = 40


def add_check(page: Page, made: FieldCheck) -> None:
    """Fill the page of Check survey."""
    walk = made.walk
    ends = list(walk.lines) if walk else []
    gives = " ".join(one.text for one in made.outlooks)
    step = "Run Moisture map on this folder."
    if ends or made.faults:
        step = "Walk those lines, and then check again."
    page.lead(made.verdict, gives or "Nothing tells yet what the antenna will give.", step)
    polygons = getattr(made.field, "geoms", [made.field]) if made.field else []
    strokes = [
        Stroke(np.array(ring.coords), "#000000", 1)
        for one in polygons
        for ring in (one.exterior, *one.interiors)
    ]
    for one in made.lines:
        for number, part in enumerate(one.line.track.parts):
            is_named = not number and (one.faults or len(made.lines) <= _MOST_NAMES)
            colour = "#d55e00" if one.faults else "#888888"
            strokes.append(Stroke(part[:, :2], colour, 2, one.line.name if is_named else ""))
    for number, line in enumerate(ends, 1):
        strokes.append(Stroke(line, "#0072b2", 2, str(number) * (len(ends) <= _MOST_NAMES), True))
    if strokes:
        page.heading("The field")
        page.image(
            sketch(strokes).encode(),
            "svg+xml",
            "Grey lines are good, orange ones are to be repeated, and dashed blue ones are still "
            "to be walked. Each is named at its start. North is up.",
        )
    if made.faults:
        page.heading("Lines to repeat")
        page.table(("Line", "Why"), made.faults.items())
    if walk and ends:
        page.heading("Lines to walk")
        page.paragraph(
            f"They run at {walk.azimuth:.0f} degrees from north, {rounded(walk.spacing)} m apart. "
            f"The time is for {PACE / 1000:g} km an hour, with the way from line to line."
        )
    length = sum(walked(path)[-1] for path in made.paths)
    page.settings({"lines": f"{len(made.lines):,}", "usable length (m)": f"{length:,.0f}"})
