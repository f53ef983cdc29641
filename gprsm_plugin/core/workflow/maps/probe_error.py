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
    """Standard deviations, beyond the variogram's nugget."""

    small_scale: float = 0.0
    soil_model: float = 0.0

    @classmethod
    def of_radar(cls, model_sd: np.ndarray) -> ProbeError:
        """Points that do not state their soil model's error are taken to be uncalibrated."""
        return cls(SMALL_SCALE, float(np.median(np.nan_to_num(model_sd, nan=GENERAL_ERROR))))

    def added_to(self, sd: Raster) -> Raster:
        return replace(
            sd, values=np.hypot(sd.values, float(np.hypot(self.small_scale, self.soil_model)))
        )
