"""The parameters of the radar methods, and all that Moisture map and Season share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...gprsm_plugin.core.radar.formats import EXTENSIONS
from ...gprsm_plugin.core.radar.guides import Guide
from ...gprsm_plugin.core.settings import MOST_DEPTH, ROOT_DEPTH, Method, Settings
from ...gprsm_plugin.layers.guide_layer import guide_of
from ..base import Choice, File, Group, Number, OptionalNumber
from .area import AreaInputs, LegendInputs
from .placement import PlacementInputs
from .soil import SampleInputs, calibration
from .vectors import OptionalRaster, OptionalVector, Vector, keep_all

if TYPE_CHECKING:
    from .layer import Layer

_RADAR_FILES = f"Radar files ({' '.join(f'*{kind} *{kind.upper()}' for kind in EXTENSIONS)})"

_METHODS = {
    "Automatic": None,
    "Ground wave": Method.GROUND_WAVE,
    "Hyperbolas": Method.HYPERBOLAS,
    "Reflector": Method.REFLECTOR,
    "Early-time signal": Method.EARLY_TIME,
    "Focusing": Method.FOCUSING,
}


def survey_layer() -> Vector:
    return Vector("Survey lines", "lines", help="A layer made by Import survey.")


class Guides(OptionalVector):
    def __init__(self) -> None:
        super().__init__(
            "Guides",
            "points",
            help="The layer that the radargram panel saves your clicks in: arches, the ground "
            "wave, a reflector, and stretches to reject.",
        )


def guides_in(layer: Layer | None) -> list[Guide]:
    return [guide_of(feature, layer.name) for feature in layer.features()] if layer else []


def focusing_window() -> OptionalNumber:
    return OptionalNumber(
        "Echoes: length of a focused window (m)",
        0,
        10_000,
        advanced=True,
        help="The length of line behind each point. A longer one finds fainter echoes, and shows "
        "less detail. By default it is two wavelengths in air, which is 1.2 m at 500 MHz, and it "
        "is never under a quarter of that.",
    )


def early_time_fraction() -> Number:
    return Number(
        "Early time: share of the half cycle",
        0.1,
        1,
        1,
        advanced=True,
        help="A shorter window is noisier, but shuts out echoes from a shallow wetting front.",
    )


class GroundWaveInputs(Group):
    AIR_SHOT = File(
        "Shot in the air",
        _RADAR_FILES,
        help="A file of ten seconds, with the same antennas and settings, held high above the "
        "ground. With it, an antenna in one housing gives a water content; that is proven in "
        "simulation only. A file named AIR in the lines' folder is found without this.",
    )
    SOUNDING = File(
        "WARR or CMP sounding",
        _RADAR_FILES,
        help="A file recorded in the same field while the antennas were moved apart. It tells "
        "which event is the ground wave.",
    )
    MEAN_THETA = OptionalNumber(
        "Ground wave: mean water content, if there is no air wave (m³/m³)",
        0,
        0.6,
        advanced=True,
        help="Shielded antennas may give no air wave to time the ground wave from. Then give the "
        "mean of a few samples along the lines, or a sounding. Else leave it empty.",
    )
    TIME_ZERO = OptionalNumber(
        "Ground wave: or time zero (ns)",
        -10_000,
        10_000,
        advanced=True,
        help="When the centre of the pulse leaves, counted from the start of the trace.",
    )
    AVERAGE = Number(
        "Ground wave: average over (m)",
        0,
        10_000,
        0,
        advanced=True,
        help="One point for every stretch of this length. 0 gives a point for every trace.",
    )

    def added_to(self, settings: Settings) -> Settings:
        return replace(
            settings,
            air_shot=self.AIR_SHOT,
            sounding=self.SOUNDING,
            mean_theta=self.MEAN_THETA,
            time_zero=self.TIME_ZERO,
            average=self.AVERAGE,
        )


class ReflectorInputs(Group):
    DEPTH = OptionalNumber("Reflector: depth (m)", 0, 1000, help="Below the surface.")
    DEPTH_RASTER = OptionalRaster(
        "Reflector: or a raster of depths (m)", help="Metres below the surface, not elevation."
    )
    KEEP_ALL = keep_all("Reflector: keep depths that look like codes")
    DEPTH_SD = Number(
        "Reflector: standard deviation of the depth (m)",
        0,
        100,
        0.02,
        advanced=True,
        help="How well the depth is known. It goes into theta_sd.",
    )
    EXPECTED = OptionalNumber(
        "Reflector: rough water content (m³/m³)",
        0,
        0.6,
        advanced=True,
        help="Good to about 0.05. It tells which event is the reflector or the ground wave, "
        "and sets no value.",
    )

    def added_to(self, settings: Settings) -> Settings:
        return replace(
            settings,
            depth=self.DEPTH,
            depth_raster=self.DEPTH_RASTER,
            depth_sd=self.DEPTH_SD,
            expected=self.EXPECTED,
        )


class SurveyJobInputs(Group):
    placement = PlacementInputs(advanced=True)
    samples = SampleInputs()
    METHOD = Choice(
        "Method",
        _METHODS,
        help="Automatic makes one estimate from every method that can read the lines. Any other "
        "choice uses that method alone.",
    )
    MAP_DEPTH = OptionalNumber(
        "Map depth (m)",
        0,
        MOST_DEPTH,
        help="The map is the mean from the surface to this depth. By default it is the depth that "
        "the antennas sense, or that of the samples.",
    )
    SAMPLE_DEPTH = OptionalNumber(
        "Samples: depth that they reach (m)",
        0,
        MOST_DEPTH,
        advanced=True,
        help="Each is the mean from the surface to this depth. By default it is 0.1 m, as for a "
        "hand probe; or the map's own depth, if you ask for echoes or a reflector.",
    )
    CALIBRATION = calibration(label="Samples: or a calibration from earlier ones")
    ground_wave = GroundWaveInputs()
    reflector = ReflectorInputs(advanced=True)
    FRACTION = early_time_fraction()
    WINDOW = focusing_window()
    ROOT_DEPTH = Number(
        "Echoes: depth of the root zone (m)",
        0,
        1000,
        ROOT_DEPTH,
        advanced=True,
        optional=True,
        help="Echoes from deeper than this, or than the map if that is deeper, are not used.",
    )
    GUIDES = Guides()
    area = AreaInputs()
    legend = LegendInputs(advanced=True)

    def settings(self) -> Settings:
        settings = Settings(
            self.CALIBRATION,
            window=self.WINDOW,
            root_depth=self.ROOT_DEPTH or ROOT_DEPTH,
            fraction=self.FRACTION,
            guides=guides_in(self.GUIDES),
            map_depth=self.MAP_DEPTH,
            sample_depth=self.SAMPLE_DEPTH,
        )
        return self.reflector.added_to(self.ground_wave.added_to(settings))
