"""WARR and CMP files to water content with depth."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, OptionalNumber, ReportOutput, Text
from .inputs.places import Files, Point
from .inputs.soil import calibration
from .inputs.vectors import OptionalReadings, OptionalVector
from .outputs.styles import Look


class Sounding(Algorithm):
    """Turns WARR or CMP files, recorded while the antennas were moved apart, into water content
    with depth: the topsoil from the ground wave, and deeper layers from their reflections. There is
    nothing to pick by hand.

    Give a whole season at once. Each file is placed by its GNSS, or by a point of its name. The
    frequencies of one place and day are joined into one profile, with the water that is stored in
    each range of depth. Those profiles serve as samples for Moisture map and Root zone today.

    The air wave must come out near 0.300 m/ns. If it does not, the file's offsets are wrong: give
    the first offset and the step.

    The layers are taken to be level, and thin or deep ones are unsure. Frozen soil reads as dry.
    Look at the picks in the report, and give your own where they are wrong.
    """

    TITLE, GROUP, ICON = "Sounding (WARR, CMP)", "radar", "wave"

    INPUT = Files(
        "WARR or CMP files", help="One or more radar files, with their headers beside them."
    )
    PLACES = OptionalReadings(
        "Places",
        help="For files without GNSS: points with a field called name, which holds a file's name, "
        "or a word that the files of one place share.",
    )
    DEPTHS = Text(
        "Bottoms of the depth ranges (m)",
        optional=True,
        help="Such as 0.3, 0.6, 1. By default even steps, as deep as the soundings reach.",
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
        help="One place for all the files. Without any position, the outputs are plain tables.",
    )
    PICKS = OptionalVector(
        "Your own picks",
        "table",
        advanced=True,
        help="A table with t0_ns and v_rms, and name if there are several files: an edited output "
        "will do. A row at 0 ns is the ground wave.",
    )
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Layers of each sounding", "table")
    PROFILES = LayerOutput("Profiles of each place and day", "table", optional=True)
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.geostat.maps import layer_bottoms
        from ..gprsm_plugin.core.survey.soundings import PICK_FIELDS, measure_soundings
        from .outputs.features import write_rows

        picks = self.PICKS.table(PICK_FIELDS) if self.PICKS else None
        found = measure_soundings(
            self.INPUT,
            first_offset=self.FIRST_OFFSET,
            step=self.STEP,
            picks=picks,
            calibration=self.CALIBRATION,
            places=self.PLACES.whole([]) if self.PLACES else None,
            location=self.LOCATION.coordinates,
            crs=self.LOCATION.crs,
            depths=layer_bottoms(self.DEPTHS),
            log=log,
        )
        write_rows(self.OUTPUT, found.table, Look("Sounding layers", provenance=found.provenance))
        look = Look("Sounding profiles", provenance=found.provenance)
        write_rows(self.PROFILES, found.profile_table, look)
        self.REPORT.write(found)
