"""The inputs of Moisture map, kept with its survey layer so that the panel can map again."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsMapLayer

FORMAT = 1
_PROPERTY = "gprsm/moisturemap"


def remember(layer: QgsMapLayer, inputs: dict[str, Any]) -> None:
    layer.setCustomProperty(_PROPERTY, json.dumps({"format": FORMAT, "inputs": inputs}))


def recalled(layer: QgsMapLayer) -> dict[str, Any]:
    """None for a layer from Import survey."""
    return json.loads(layer.customProperty(_PROPERTY) or "{}").get("inputs", {})
