"""A survey layer to points with indices of wetness."""

from __future__ import annotations

from .support import parameters
from .support.measuring import Measuring
from .support.methods import EARLY_TIME


class EarlyTime(Measuring):
    """Measures how strong the first half cycle of each trace is. Wet soil weakens it. It works
    with any antenna, also on clay where nothing echoes and the direct waves merge.

    The results are indices, not water content: aea_inv and cfa_inv rise with wetness, and amplitude
    falls. They also change with salt, ground cover, battery and gain, so compare them within one
    survey only, and record without automatic gain.

    To get water content, fit an index to samples of the same day with Calibrate.
    """

    TITLE, METHOD = "Early-time indices", EARLY_TIME

    def definitions(self) -> list[parameters.Definition]:
        survey, *rest = super().definitions()
        average = parameters.count("AVERAGE", "Average over (traces)", 0, 10_000, 7)
        return [survey, parameters.explained(average, "A running mean; 1 for none.", True), *rest]
