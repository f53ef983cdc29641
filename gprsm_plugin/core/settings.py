"""What a user may set. Each field is the dialog's parameter of that name; None leaves it open.

This file needs nothing but Python, so that the dialogs can be built where scipy is missing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

from .arguments import NOT_NEGATIVE, Between, checked

if TYPE_CHECKING:
    from .io.crs import Crs
    from .io.shapes import Shapes
    from .io.source import Source
    from .radar.guides import Guide

#: Echoes from deeper than this many metres are not mapped, unless the user says otherwise.
ROOT_DEPTH = 1.5
#: No map is deeper, m.
MOST_DEPTH = 10.0
QUANTITIES = ("automatic", "velocity", "permittivity", "index")
SOIL_MODELS = ("Topp", "CRIM", "linear mixing", "root", "polynomial")


class Method(Enum):
    """A way from radar lines to readings. Wherever one is wanted, its value will do."""

    GROUND_WAVE = "ground wave"
    HYPERBOLAS = "hyperbolas"
    REFLECTOR = "reflector"
    EARLY_TIME = "early-time signal"
    FOCUSING = "focusing"
    ECHOES = "focusing and hyperbolas"
    SOUNDING = "sounding"


METHOD_NAMES = tuple(method.value for method in Method)


@checked(**dict.fromkeys(("separation", "frequency", "sample_interval", "max_gap"), NOT_NEGATIVE))
@dataclass(frozen=True)
class Placement:
    """Which radar files are read, and where they lie: by GNSS, along ``lines``, or from ``origin``.

    Parameters
    ----------
    pattern
        A glob for the names of the files.
    lines
        Drawn lines, labelled with the names of the files.
    origin, azimuth, spacing, zigzag
        For a grid: its start in ``crs``, the direction of the first line in degrees from north, the
        metres to the next line on its right, and whether every second one was walked back.
    crs
        Of the outputs, and of ``origin``. By default the local UTM zone.
    separation, frequency, sample_interval
        In m, MHz and ns. They replace the headers' own.
    trace_step, mark_spacing
        Metres from trace to trace, or from mark to mark, in place of an odometer.
    gnss_ahead, gnss_right
        Where the GNSS receiver was mounted, in metres from the antenna's centre.
    max_gap
        The longest gap between fixes that is bridged, m.
    """

    pattern: str = ""
    lines: Shapes | None = None
    origin: tuple[float, float] | None = None
    azimuth: float = 0.0
    spacing: float | None = None
    zigzag: bool = False
    crs: Crs | str | None = None
    separation: float | None = None
    frequency: float | None = None
    sample_interval: float | None = None
    trace_step: float | None = None
    mark_spacing: float | None = None
    gnss_ahead: float | None = None
    gnss_right: float | None = None
    max_gap: float | None = None


@checked(
    mean_theta=Between(0, 1),
    expected=Between(0, 1),
    fraction=Between(0.01, 1),
    **dict.fromkeys(("average", "window", "root_depth", "depth", "depth_sd"), NOT_NEGATIVE),
)
@dataclass(frozen=True)
class Settings:
    """How the lines are measured.

    Parameters
    ----------
    calibration
        A calibration file, in place of Topp's equation.
    sounding
        A WARR or CMP file of the same field, which tells the ground wave from other events.
    mean_theta, time_zero
        For a ground wave with no air wave: the field's mean water content in m³/m³, or when the
        pulse leaves in ns from the start of the trace.
    average
        Ground waves are averaged over this many metres.
    window
        The length of line that is focused at once, m.
    root_depth
        Echoes from deeper than this many metres are not mapped.
    depth, depth_raster, depth_sd
        The depth of a reflector, as one number or as a raster, and its standard deviation, m.
    expected
        A rough water content, which tells the reflector or the ground wave from other events.
    fraction, average_traces
        For early-time indices: the share of the half cycle, and the traces in a running mean.
    guides
        Clicks from the radargram panel.
    map_depth, sample_depth
        The map is the mean down to the first, and samples reach the second, m.
    air_shot
        A radar file of the same antennas held in the air. By default one named AIR in their folder.
    """

    calibration: Path | str | None = None
    sounding: Path | str | None = None
    mean_theta: float | None = None
    time_zero: float | None = None
    average: float = 0.0
    window: float | None = None
    root_depth: float = ROOT_DEPTH
    depth: float | None = None
    depth_raster: Source | None = None
    depth_sd: float = 0.02
    expected: float | None = None
    fraction: float = 1.0
    average_traces: int = 7
    guides: Sequence[Guide] = ()
    map_depth: float | None = None
    sample_depth: float | None = None
    air_shot: Path | str | None = None

    @property
    def deepest(self) -> float:
        """Echoes from below this many metres are not mapped."""
        return max(self.root_depth, self.map_depth or 0)


@checked(cell_size=NOT_NEGATIVE)
@dataclass(frozen=True)
class Area:
    """Where a map is made, and how finely.

    Parameters
    ----------
    cell_size
        In metres, whatever the CRS. By default about a tenth of the distance between lines.
    boundary
        Cells outside these polygons are left empty.
    extent, extent_crs
        West, south, east and north; in that CRS, or else in the map's own.
    """

    cell_size: float | None = None
    boundary: Shapes | None = None
    extent: tuple[float, float, float, float] | None = None
    extent_crs: Crs | str | None = None


@checked(quantity=QUANTITIES, model=SOIL_MODELS, porosity=Between(0.01, 0.95), solid=Between(1, 30))
@dataclass(frozen=True)
class SoilChoice:
    """Which field holds a reading, and which soil model turns it into water content.

    Parameters
    ----------
    field
        Such as epsilon, velocity or aea_inv.
    quantity
        What it holds: "velocity", "permittivity", "index", or "automatic" to go by its name and
        values.
    model
        "Topp", "CRIM", "linear mixing", "root" (a + b·√ε) or "polynomial".
    porosity, solid, temperature
        For CRIM and linear mixing: a fraction, the permittivity of the grains, and °C.
    """

    field: str = "epsilon"
    quantity: str = "automatic"
    model: str = "Topp"
    porosity: float = 0.45
    solid: float = 4.5
    temperature: float = 20.0
