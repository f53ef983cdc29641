"""Parameter definitions. Algorithms that share a step share its parameters."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Definition


def explained(definition: Definition, text: str, advanced: bool = False) -> Definition:
    definition.setHelp(text)
    if advanced:
        definition.setFlags(definition.flags() | Definition.Flag.FlagAdvanced)
    return definition


def number(
    name: str, label: str, low: float, high: float, default: float | None = None
) -> Definition:
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, low, high)


def radar_folder() -> Definition:
    behaviour = QgsProcessingParameterFile.Behavior.Folder
    return explained(
        QgsProcessingParameterFile("INPUT", "Folder of radar lines", behaviour),
        "The DT1 files of one survey, each with its HD file and, if there is one, its GPS file.",
    )


def import_options(advanced_grid: bool) -> list[Definition]:
    grid = {
        QgsProcessingParameterPoint("ORIGIN", "Grid: start of the first line", optional=True): (
            "For lines without GNSS. When it is set, every line is placed on the grid, in the "
            "order of the file names."
        ),
        number("AZIMUTH", "Grid: direction of the first line (degrees)", -360, 360, 0): (
            "Clockwise from the map's north: 90 is east."
        ),
        number("SPACING", "Grid: distance between lines (m)", -10_000, 10_000): (
            "Each line lies to the right of the one before, looking along the first. Negative "
            "for the left."
        ),
        QgsProcessingParameterBoolean("ZIGZAG", "Grid: every second line was walked back", False): (
            "A line walked back starts beside the end of the one before."
        ),
    }
    rest = {
        QgsProcessingParameterString("PATTERN", "Only files named like", optional=True): (
            "For example LINE0*. Letter case does not matter."
        ),
        QgsProcessingParameterCrs("CRS", "Output CRS", optional=True): (
            "By default that of the grid's start, or else the local UTM zone."
        ),
        number("SEPARATION", "Antenna separation (m)", 0, 100): (
            "From the centre of the transmitter to that of the receiver. Replaces the header's."
        ),
        number("FREQUENCY", "Antenna frequency (MHz)", 0, 10_000): "Replaces the header's.",
    }
    return [
        *(explained(*item, advanced_grid) for item in grid.items()),
        *(explained(*item, advanced=True) for item in rest.items()),
    ]


def ground_wave_options() -> list[Definition]:
    sounding = QgsProcessingParameterFile(
        "SOUNDING",
        "WARR or CMP sounding",
        optional=True,
        fileFilter="Radar files (*.DT1 *.dt1);;All files (*.*)",
    )
    return [
        explained(
            sounding,
            "A file recorded in the same field while the antennas were moved apart. It tells which "
            "event is the ground wave.",
        ),
        explained(
            number("AVERAGE", "Average over (m)", 0, 10_000, 0),
            "One point for every stretch of this length. 0 gives a point for every trace.",
            advanced=True,
        ),
    ]


def map_options() -> list[Definition]:
    polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
    return [
        explained(
            QgsProcessingParameterFeatureSource(
                "BOUNDARY", "Field boundary", polygons, optional=True
            ),
            "Cells outside it are left empty.",
        ),
        explained(
            number("CELL_SIZE", "Cell size (m)", 0, 100_000),
            "In metres, whatever the CRS. By default about a tenth of the distance between lines.",
            advanced=True,
        ),
    ]


def map_outputs(title: str) -> list[Definition]:
    return [
        QgsProcessingParameterRasterDestination("OUTPUT", title),
        QgsProcessingParameterRasterDestination(
            "UNCERTAINTY", "Uncertainty (standard deviation)", optional=True
        ),
    ]


def report() -> Definition:
    return QgsProcessingParameterFileDestination(
        "REPORT", "Report", "HTML files (*.html)", optional=True
    )
