"""What a user may set. Each field is the dialog's parameter of that name; None leaves it open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..geometry.crs import Crs
    from ..geometry.shapes import Shapes
    from ..guides import Guide
    from ..rasters.source import Source

#: Echoes from deeper than this many metres are not mapped, unless the user says otherwise.
ROOT_DEPTH = 1.5
#: Samples are taken to be of the top so many metres, as a hand probe's are.
PROBE_DEPTH = 0.1
#: No map is deeper, m.
MOST_DEPTH = 10.0


class Method(Enum):
    GROUND_WAVE = "ground wave"
    HYPERBOLAS = "hyperbolas"
    REFLECTOR = "reflector"
    EARLY_TIME = "early-time signal"
    FOCUSING = "focusing"
    ECHOES = "focusing and hyperbolas"
    SOUNDING = "sounding"


@dataclass(frozen=True)
class Placement:
    """Which files are read, and where they lie: by GNSS, along ``lines``, or from ``origin``."""

    pattern: str = ""
    #: Labelled with the names of the files.
    lines: Shapes | None = None
    #: The start of a grid, in ``crs``.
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


@dataclass(frozen=True)
class Settings:
    """How the lines are measured."""

    calibration: Path | str | None = None
    # The ground wave
    sounding: Path | str | None = None
    mean_theta: float | None = None
    time_zero: float | None = None
    average: float = 0.0
    # Focusing and hyperbolas
    window: float | None = None
    root_depth: float = ROOT_DEPTH
    # The reflector
    depth: float | None = None
    depth_raster: Source | None = None
    depth_sd: float = 0.02
    expected: float | None = None
    # The early-time signal
    fraction: float = 1.0
    average_traces: int = 7
    # Any method
    guides: Sequence[Guide] = ()
    map_depth: float | None = None
    sample_depth: float | None = None

    @property
    def deepest(self) -> float:
        """Echoes from below this many metres are not mapped."""
        return max(self.root_depth, self.map_depth or 0)


@dataclass(frozen=True)
class Area:
    """Where a map is made, and how finely."""

    cell_size: float | None = None
    boundary: Shapes | None = None
    #: West, south, east and north, in ``extent_crs`` or else in the map's own.
    extent: tuple[float, float, float, float] | None = None
    extent_crs: Crs | str | None = None


@dataclass(frozen=True)
class SoilChoice:
    """Which field holds the reading, and which soil model turns it into water content."""

    field: str = "epsilon"
    #: One of ``QUANTITIES``, and one of ``SOIL_MODELS``.
    quantity: str = "automatic"
    model: str = "Topp"
    porosity: float = 0.45
    solid: float = 4.5
    temperature: float = 20.0


QUANTITIES = ("automatic", "velocity", "permittivity", "index")
SOIL_MODELS = ("Topp", "CRIM", "linear mixing", "root", "polynomial")
