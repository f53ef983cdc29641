"""What the user should know about a calibration from a few samples."""

from __future__ import annotations

import numpy as np

from ...log import Finding, Log, list_some
from ...soil.model_selection import ModelSelection
from ...values.numerals import percent

#: The samples should span this share of the field's range of readings, and be this many.
_COVER = 0.5
_FEW = 6
#: In standard deviations: a sample that is missed by more is named.
_ODD = 3.5


def log_calibration(selection: ModelSelection, names: list[str], log: Log) -> None:
    """Log how well the samples calibrate the map. ``names`` are those of the candidates."""
    water = selection.water
    best = selection.relations[selection.best]
    name = names[selection.best]
    if selection.explains:
        rivals = f" best, of {len(names)} kinds of reading" * (len(names) > 1)
        log.note(f"Method: {name}, because the {len(water)} samples follow it{rivals}.")
    else:
        log.warn(
            Finding(
                "The samples explain nothing of the radar's pattern. They set the map's "
                "level, but "
                f"its wetter and drier places, from the {name}, are unconfirmed. Check that "
                "each value "
                "is in its right row, or sample the driest and the wettest soil: see Sample sites."
            )
        )
    log.note(
        f"Each sample, predicted without it, is missed by {selection.missed:.3f} m³/m³ (RMSE); "
        f"their plain mean would miss by {selection.missed_by_mean:.3f}. {best.about_positions} "
        f"The map carries an error of {selection.rmse:.3f} from the calibration."
    )
    low, high = np.quantile(best.predictor.reading, (0.05, 0.95))
    span = max(np.ptp(best.readings), np.ptp(water) / abs(best.slope) * selection.explains)
    if span < _COVER * (high - low):
        log.warn(
            "The samples cover little of the field's range of wetness: "
            f"{percent(span / (high - low))}. Drier and wetter places are less sure. Sample sites "
            "says where to take more."
        )
    if len(water) < _FEW:
        log.warn(f"With only {len(water)} samples, the calibration's error is itself rough.")
    mean, variance = selection.left_out
    if len(odd := np.flatnonzero((water - mean) ** 2 > _ODD**2 * variance)):
        listed = list_some([f"{water[k]:.3f} where {mean[k]:.3f} was expected" for k in odd], 3)
        log.warn(f"Some samples disagree with the rest, and widen the error: {listed}. Check them.")
