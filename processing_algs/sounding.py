"""WARR and CMP files to water content with depth."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, OptionalNumber, ReportOutput
from .inputs.files import Files
from .inputs.places import Point
from .inputs.soil import calibration
from .inputs.vectors import OptionalVector


class Sounding(Algorithm):
    """Turns WARR or CMP files, recorded while the antennas were moved apart, into water content
    with depth: the topsoil from the ground wave, and deeper layers from their reflections. There is
    nothing to pick by hand. Several files give a plot of depth against date.

    The air wave must come out near 0.300 m/ns. If it does not, the file's offsets are wrong: give
    the first offset and the step.

    The layers are taken to be level, and thin or deep ones are unsure. Frozen soil reads as dry.
    Look at the picks in the report, and give your own where they are wrong.
    """

    TITLE, GROUP, ICON = "Sounding (WARR, CMP)", "radar", "wave"

    INPUT = Files(
        "WARR or CMP files", help="One or more radar files, with their headers beside them."
    )
    FIRST_OFFSET = OptionalNumber(
        "First offset (m)",
        0,
        1000,
        advanced=True,
        help="From transmitter to receiver at the first trace. Replaces the file's.",
    )
    STEP = OptionalNumber(
        "Offset step (m)",
        -100,
        100,
        advanced=True,
        help="How much the offset grows from trace to trace: in a CMP, twice what each antenna "
        "moves. Replaces the file's.",
    )
    LOCATION = Point(
        "Location",
        advanced=True,
        help="Puts the rows on the map. Without it they are a plain table.",
    )
    PICKS = OptionalVector(
        "Your own picks",
        "table",
        advanced=True,
        help="A table with t0_ns and v_rms, and name if there are several files: an edited output "
        "will do. A row at 0 ns is the ground wave.",
    )
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Profile", "table")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.workflow.radar.soundings import PICK_FIELDS, measure_soundings
        from .outputs.profiles import write_profiles

        picks = self.PICKS.table(PICK_FIELDS) if self.PICKS else None
        found = measure_soundings(
            self.INPUT,
            first_offset=self.FIRST_OFFSET,
            step=self.STEP,
            picks=picks,
            calibration=self.CALIBRATION,
            log=log,
        )
        write_profiles(self.OUTPUT, found, *self.LOCATION)
        self.REPORT.write(found)
