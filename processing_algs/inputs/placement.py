"""The parameters that say which radar files are read, and where their lines lie."""

from __future__ import annotations

from ...gprsm_plugin.core.radar_formats import KINDS
from ...gprsm_plugin.core.workflow.settings import Placement
from ..base import Folder, Group, Number, OptionalNumber, Text, Tick
from .places import CrsChoice, Point
from .vectors import Field, OptionalVector


def radar_folder() -> Folder:
    return Folder(
        "Folder of radar lines",
        help=f"The files of one survey ({KINDS}), with their headers and any GNSS files beside "
        "them.",
    )


class _Details(Group):
    PATTERN = Text(
        "Only files named like",
        optional=True,
        help="For example LINE0*. Letter case does not matter.",
    )
    CRS = CrsChoice(
        "Output CRS",
        help="By default that of the drawn lines or the grid's start, or else the local UTM zone. "
        "Map coordinates in SEG-Y files are taken to be in this CRS.",
    )
    SEPARATION = OptionalNumber(
        "Antenna separation (m)",
        0,
        100,
        help="From the centre of the transmitter to that of the receiver. Replaces the header's.",
    )
    FREQUENCY = OptionalNumber("Antenna frequency (MHz)", 0, 10_000, help="Replaces the header's.")
    SAMPLE_INTERVAL = OptionalNumber(
        "Sample interval (ns)",
        0,
        1000,
        help="Replaces the header's. It is the time window over the number of samples.",
    )
    TRACE_STEP = OptionalNumber(
        "Distance between traces (m)", 0, 1000, help="Replaces the odometer."
    )
    MARK_SPACING = OptionalNumber(
        "Distance between marks (m)",
        0,
        10_000,
        help="For lines recorded by time, with the marker pressed at even distances. The first "
        "mark is the start of the line.",
    )
    GNSS_AHEAD = OptionalNumber(
        "GNSS receiver: ahead of the antenna (m)",
        -100,
        100,
        help="From the centre of the radar antenna, in the direction of travel. Negative for "
        "behind.",
    )
    GNSS_RIGHT = OptionalNumber(
        "GNSS receiver: right of the antenna (m)", -100, 100, help="Negative for the left."
    )
    MAX_GAP = OptionalNumber(
        "Longest GNSS gap to bridge (m)",
        0,
        100_000,
        help="By default 10 m, or three usual steps between fixes if that is longer.",
    )


class PlacementInputs(Group):
    LINES = OptionalVector(
        "Drawn lines",
        "lines",
        help="For lines without GNSS: a line for each file, drawn from where it began to where it "
        "ended. It may bend.",
    )
    LINE_FIELD = Field(
        "Drawn lines: field with the file's name",
        "LINES",
        optional=True,
        help="With or without the extension. By default the field called name.",
    )
    ORIGIN = Point(
        "Grid: start of the first line",
        within="CRS",
        help="For lines without GNSS. When it is set, every line is placed on the grid, in the "
        "order of the file names.",
    )
    AZIMUTH = Number(
        "Grid: direction of the first line (degrees)",
        -360,
        360,
        0,
        help="Clockwise from the map's north: 90 is east.",
    )
    SPACING = OptionalNumber(
        "Grid: distance between lines (m)",
        -10_000,
        10_000,
        help="Each line lies to the right of the one before, looking along the first. Negative "
        "for the left.",
    )
    ZIGZAG = Tick(
        "Grid: every second line was walked back",
        help="A line walked back starts beside the end of the one before.",
    )
    details = _Details(advanced=True)

    def read(self) -> Placement:
        details = self.details
        return Placement(
            pattern=details.PATTERN,
            lines=self.LINES.lines(self.LINE_FIELD or "name") if self.LINES else None,
            origin=self.ORIGIN.coordinates,
            azimuth=self.AZIMUTH,
            spacing=self.SPACING,
            zigzag=self.ZIGZAG,
            crs=details.CRS or self.ORIGIN.crs,
            separation=details.SEPARATION,
            frequency=details.FREQUENCY,
            sample_interval=details.SAMPLE_INTERVAL,
            trace_step=details.TRACE_STEP,
            mark_spacing=details.MARK_SPACING,
            gnss_ahead=details.GNSS_AHEAD,
            gnss_right=details.GNSS_RIGHT,
            max_gap=details.MAX_GAP,
        )
