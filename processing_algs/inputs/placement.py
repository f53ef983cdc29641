"""The parameters that say which radar files are read, and where their lines lie."""

from __future__ import annotations

from ...gprsm_plugin.core.radar.formats import KINDS
from ...gprsm_plugin.core.settings import Placement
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
    TRACE_STEP = OptionalNumber(
        "Positions: distance between traces (m)", 0, 1000, help="Replaces the odometer."
    )
    MARK_SPACING = OptionalNumber(
        "Positions: distance between marks (m)",
        0,
        10_000,
        help="For lines recorded by time, with the marker pressed at even distances. The first "
        "mark is the start of the line.",
    )
    GNSS_AHEAD = OptionalNumber(
        "Positions: GNSS receiver ahead of the antenna (m)",
        -100,
        100,
        help="From the centre of the radar antenna, in the direction of travel. Negative for "
        "behind.",
    )
    GNSS_RIGHT = OptionalNumber(
        "Positions: GNSS receiver right of the antenna (m)",
        -100,
        100,
        help="Negative for the left.",
    )
    MAX_GAP = OptionalNumber(
        "Positions: longest GNSS gap to bridge (m)",
        0,
        100_000,
        help="By default 10 m, or three usual steps between fixes if that is longer.",
    )
    CRS = CrsChoice(
        "Positions: CRS of the outputs",
        help="By default that of the drawn lines or the grid's start, or else the local UTM zone. "
        "Map coordinates in SEG-Y files are taken to be in this CRS.",
    )
    SEPARATION = OptionalNumber(
        "Antenna: separation (m)",
        0,
        100,
        help="From the centre of the transmitter to that of the receiver. Replaces the header's.",
    )
    FREQUENCY = OptionalNumber("Antenna: frequency (MHz)", 0, 10_000, help="Replaces the header's.")
    SAMPLE_INTERVAL = OptionalNumber(
        "Antenna: sample interval (ns)",
        0,
        1000,
        help="Replaces the header's. It is the time window over the number of samples.",
    )
    PATTERN = Text(
        "Files: only those named like",
        optional=True,
        help="For example LINE0*. Letter case does not matter.",
    )


class PlacementInputs(Group):
    LINES = OptionalVector(
        "Positions: drawn lines",
        "lines",
        help="For lines without GNSS: a line for each file, drawn from where it began to where it "
        "ended. It may bend.",
    )
    LINE_FIELD = Field(
        "Positions: their field with the file's name",
        "LINES",
        optional=True,
        help="With or without the extension. By default the field called name.",
    )
    ORIGIN = Point(
        "Positions: or a grid that starts at",
        within="CRS",
        help="For lines without GNSS. When it is set, every line is placed on the grid, in the "
        "order of the file names.",
    )
    AZIMUTH = Number(
        "Positions: direction of the grid (degrees)",
        -360,
        360,
        0,
        help="Of its first line, clockwise from the map's north: 90 is east.",
    )
    SPACING = OptionalNumber(
        "Positions: line spacing of the grid (m)",
        -10_000,
        10_000,
        help="Each line lies to the right of the one before, looking along the first. Negative "
        "for the left.",
    )
    ZIGZAG = Tick(
        "Positions: every second line of the grid was walked back",
        help="A line walked back starts beside the end of the one before.",
    )
    details = _Details(advanced=True)

    def read(self) -> Placement:
        details = self.details
        return Placement(
            pattern=details.PATTERN,
            lines=self.LINES.lines(self.LINE_FIELD or "name") if self.LINES else None,
            origin=self.ORIGIN.coordinates,
            azimuth=self.AZIMUTH or 0.0,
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
