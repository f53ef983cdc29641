"""Radar files over a plate or a pipe to a series of water contents."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, Number, OptionalNumber, ReportOutput
from .inputs.places import Files, Point
from .inputs.soil import calibration
from .outputs.styles import Look


class BuriedObject(Algorithm):
    """Measures the mean water content above a metal plate or a pipe whose depth you know (Shamir et
    al. 2018). Each file gives one reading, and files of several days give a series.

    Stand the antenna over the object, or walk a line across it. The files need no positions.

    The result is only as good as the depth: 5 % in that is about 0.02 m³/m³ in moist soil. The
    changes from day to day are surer. For a layer that runs under a whole field, use Reflector
    moisture.
    """

    TITLE, GROUP, ICON = "Buried object", "radar", "wave"

    INPUT = Files("Radar files", help="One for each time, with their headers beside them.")
    DEPTH = Number("Depth of the object (m)", 0.01, 100, help="From the surface to its top.")
    DISTANCE = OptionalNumber(
        "Distance along the line (m)",
        0,
        100_000,
        help="Where the object lies, if other things echo too. By default the strongest counts.",
    )
    EXPECTED = OptionalNumber(
        "Rough water content (m³/m³)",
        0,
        0.6,
        help="Good to about 0.05. It tells which echo is the object's, and sets no value.",
    )
    LOCATION = Point("Location", help="Puts the readings on the map, if the files have no GNSS.")
    DEPTH_SD = Number(
        "Standard deviation of the depth (m)",
        0,
        100,
        0.01,
        advanced=True,
        help="It goes into theta_sd.",
    )
    SEPARATION = OptionalNumber(
        "Antenna separation (m)", 0, 100, advanced=True, help="Replaces the header's."
    )
    CALIBRATION = calibration()
    OUTPUT = LayerOutput("Readings", "table")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.soundings import buried_object
        from .outputs.features import write_rows

        found = buried_object(
            self.INPUT,
            self.DEPTH,
            depth_sd=self.DEPTH_SD,
            expected=self.EXPECTED,
            distance=self.DISTANCE,
            separation=self.SEPARATION,
            location=self.LOCATION.coordinates,
            crs=self.LOCATION.crs,
            calibration=self.CALIBRATION,
            log=log,
        )
        write_rows(self.OUTPUT, found.table, Look("Above the object", provenance=found.provenance))
        self.REPORT.write(found)
