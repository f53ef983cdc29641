"""Before leaving the field: is the survey ready, and what is left to walk?"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..gprsm_plugin.core.log import Log
from .base import (
    Algorithm,
    LayerOutput,
    OptionalFolder,
    OptionalNumber,
    PhoneOutput,
    ReportOutput,
    TextOutput,
)
from .inputs.placement import PlacementInputs
from .inputs.vectors import OptionalVector


class _Placement(PlacementInputs):
    AZIMUTH: Any = OptionalNumber(
        "Direction of the lines (degrees)",
        -360,
        360,
        may_be_0=True,
        help="Of a grid, and of the lines to walk, clockwise from the map's north. By default "
        "those "
        "follow the lines that were walked, or else the field's longest side.",
    )
    SPACING = OptionalNumber(
        "Distance between lines (m)",
        -10_000,
        10_000,
        help="Of a grid, and of the lines to walk. By default those lie as far apart as the lines "
        "that were walked, or else so that a square field gets about 15.",
    )


class FieldCheck(Algorithm):
    """Run this before you leave the field. In a moment it says whether the survey is ready to map,
    or which lines to walk again and why. It also says what this antenna will give on this soil:
    water content, and to which depth, or an index that needs a shot in the air or samples.

    With a boundary, it gives the unwalked ground as lines to walk, also as a file for your phone.
    With a boundary and no radar files yet, those lines are the plan of the survey, with its length
    and its walking time.

    It tries only a few stretches, so Moisture map may find more than it promises.
    """

    TITLE, GROUP, ICON = "Check survey", "start", "survey"

    INPUT = OptionalFolder("Folder of radar lines", help="Leave it empty to plan a survey.")
    BOUNDARY = OptionalVector("Field boundary", "polygons", help="It tells what is still unwalked.")
    placement = _Placement()
    REPORT = ReportOutput(has_figures=False)
    TO_WALK = LayerOutput("Lines to walk", "lines", optional=True)
    PHONE_FILE = PhoneOutput("File for a phone (GPX or KML)", optional=True)
    VERDICT = TextOutput("Verdict")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.check import check_survey
        from .outputs.features import write_walk

        given = self.placement
        placement = given.read()
        made = check_survey(
            self.INPUT,
            boundary=self.BOUNDARY.polygons() if self.BOUNDARY else None,
            placement=placement if placement.origin else replace(placement, spacing=None),
            spacing=given.SPACING,
            azimuth=given.AZIMUTH,
            log=log,
        )
        if self.PHONE_FILE and not self.BOUNDARY:
            log.warn("Without a BOUNDARY, the PHONE_FILE has no lines.")
        write_walk(self.TO_WALK, made)
        write_walk(self.PHONE_FILE, made)
        self.VERDICT(log.translated(made.verdict))
        self.REPORT.write(made)
