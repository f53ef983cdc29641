"""The settings that a raster stores for programs, in words for people."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...values.numerals import percent, rounded

_LABELS = {
    "method": "Method",
    "radar_method": "Radar method",
    "estimator": "The sources are joined by",
    "cell_m": "Cell size (m)",
    "layers_m": "Layers (m)",
    "model": "Variogram model",
    "range_m": "Range: readings are alike up to (m)",
    "sill": "Sill: the variance of the pattern",
    "nugget": "Nugget: the variance from one step to the next",
    "anisotropy": "Anisotropy: the longest range over the shortest",
    "azimuth": "Direction of the longest range (degrees)",
    "structures": "Ranges and sills of the variogram's parts",
    "cv_rmse": "Error of left-out readings (RMSE)",
    "cv_coverage": "Left-out readings within 2 standard deviations",
    "usual_sd": "Standard deviation of a usual cell",
    "model_sd": "Error of the soil model, which is not in that",
    "pattern_sd": "That of a cell beside the rest of the field",
    "root_depth_m": "Root depth (m)",
    "depletion": "Allowed depletion",
    "refill": "Refilled to this share of capacity",
    "wetted": "Share of the ground that is wetted",
    "organic_pct": "Organic matter (%)",
}
_POWER = re.compile(r"(?<![\w.])\d(\.\d+)?e[-+]\d\d(?!\w)")


def readable(settings: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Give each stored setting a label and a value for people."""
    for name, text in settings.items():
        if name == "cv_coverage":
            text = percent(float(text))
        label = _LABELS.get(name, name.replace("_", " ").capitalize())
        yield label, _POWER.sub(lambda found: rounded(float(found[0])), text)
