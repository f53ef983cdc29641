"""What the headers of a survey lack, or say against the signal. Each is told once."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..formats import Band
from ..log import Log, list_some
from .line import Line

#: Soil lowers an antenna's frequency, and labels are round figures, but not by this factor.
_FREQUENCY_FACTOR = 1.7


def check_headers(lines: list[Line], bands: list[Band | None], log: Log) -> None:
    """Warn of a frequency, separation or date that is missing, or unlike the signal's."""
    doubted: dict[float | None, list[tuple[str, float]]] = defaultdict(list)
    for line, band in zip(lines, bands):
        if not line.frequency or (band and _contradicts(band, line.frequency)):
            doubted[line.frequency].append((line.name, band.centre if band else np.nan))
    for stated, group in doubted.items():
        names = list_some([name for name, _ in group])
        centres = [c for _, c in group if c > 0]
        signal = f" The signal's spectrum centres on {np.median(centres or 0):.0f} MHz."
        if stated:
            log.warn(
                f"The antenna frequency of {names} is given as {stated:g} MHz.{signal} The "
                "frequency or the sample interval may be wrong, and a wrong interval makes every "
                "velocity wrong. Check FREQUENCY and SAMPLE_INTERVAL."
            )
        else:
            log.warn(
                f"No antenna frequency is given for {names}.{signal * bool(centres)} Set "
                "FREQUENCY, or freq_mhz in the survey layer."
            )
    if names := list_some([line.name for line in lines if not line.separation]):
        log.warn(
            f"No antenna separation is given for {names}. Set SEPARATION, or offset_m in the "
            "survey layer."
        )
    if names := list_some([line.name for line in lines if not line.date]):
        log.note(f"No date is given for {names}. You can fill it in, in the survey layer.")


def _contradicts(band: Band, frequency: float) -> bool:
    factor = max(band.centre / frequency, frequency / band.centre)
    return factor > _FREQUENCY_FACTOR and not band.low <= frequency <= band.high
