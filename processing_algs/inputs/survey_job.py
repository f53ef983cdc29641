"""The parameters that Moisture map and Season share: all but the folder."""

from __future__ import annotations

from ...gprsm_plugin.core.workflow.settings import MOST_DEPTH, ROOT_DEPTH, Method, Settings
from ..base import Choice, Group, Number, OptionalNumber
from .area import AreaInputs, LegendInputs
from .placement import PlacementInputs
from .radar_methods import (
    GroundWaveInputs,
    Guides,
    ReflectorInputs,
    early_time_fraction,
    focusing_window,
    guides_in,
)
from .samples import SampleInputs
from .soil import calibration

_METHODS = {
    "Automatic": None,
    "Ground wave": Method.GROUND_WAVE,
    "Hyperbolas": Method.HYPERBOLAS,
    "Reflector": Method.REFLECTOR,
    "Early-time signal": Method.EARLY_TIME,
    "Focusing": Method.FOCUSING,
}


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
