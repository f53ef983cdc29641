"""What a probe would see that a map's uncertainty leaves out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...rasters.grid import Raster
from ...soil.models import GENERAL_ERROR

#: How a probe's few centimetres differ from the half metre that a radar averages, with the probe's
#: own error, m3/m3. No radar survey shows this, so it is assumed.
SMALL_SCALE = 0.015


@dataclass(frozen=True)
class ProbeError:
    """What a probe differs from a map by, beyond the nugget: standard deviations in m³/m³."""

    small_scale: float = 0.0
    soil_model: float = 0.0

    @classmethod
    def of_radar(cls, model_sd: np.ndarray) -> ProbeError:
        """Give that of radar points. Those with no ``model_sd`` are taken to be uncalibrated."""
        return cls(SMALL_SCALE, float(np.median(np.nan_to_num(model_sd, nan=GENERAL_ERROR))))

    def added_to(self, sd: Raster) -> Raster:
        """Add it to a raster of standard deviations."""
        return replace(
            sd, values=np.hypot(sd.values, float(np.hypot(self.small_scale, self.soil_model)))
        )
