"""What the user should know about a survey's ground waves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...log import Finding, Log
from ...soil import LIGHT_SPEED, water_content
from ...values.numerals import percent
from .. import flags
from ..readings import LineReadings, valid_values
from .matching.templates import KINDS
from .matching.tracker import CLOSE_FIT
from .picker import Picker
from .velocity import DirectReadings

#: A layer, or a loss of values, is told if it holds for this share of the readings.
_TOLD = 0.05
_LAYERS = dict(
    zip(
        KINDS[1:],
        (
            "The surface is drier than the soil under it, or the antennas ride above it.",
            "Wet soil lies over drier soil, as after rain or irrigation.",
            "Wetter soil lies below the topsoil, as on a pan or a shallow water table.",
        ),
    )
)


def log_antenna(name: str, picker: Picker, is_confirmed: bool, log: Log) -> None:
    """Log which way an antenna's lines were picked, and warn if nothing confirms the event."""
    if picker.antenna:
        log.note(
            f"{name}: by waveform inversion, an air wave and a ground wave explain "
            f"{percent(1 - picker.antenna.misfit)} of a typical trace's early energy."
        )
    if picker.stack:
        log.note(
            f"{name}: clutter or ringing hides the ground wave in single traces. It is found by "
            "stacking them, in the order of the air wave's strength."
        )
    if picker.stack or not picker.tracker or picker.tracker.is_suspect:
        return
    log.note(
        f"{name}: the ground wave is tracked along the lines by matched filtering, with a pulse "
        f"of {picker.frequency:.0f} MHz that is estimated from them."
    )
    if picker.tracker.misfit > CLOSE_FIT and not is_confirmed:
        log.warn(
            f"{name}: no sounding confirms that the tracked event is the ground wave, and the fit "
            "is not close enough to rule out a shallow reflection. Give a WARR or CMP SOUNDING, or "
            "SAMPLES."
        )


def log_close_click(name: str, log: Log) -> None:
    """Warn that a click under close antennas may be on an echo."""
    log.warn(
        Finding(
            f"{name}: these antennas are so close that the ground wave merges with the air "
            "wave in all "
            "but very wet soil. The event that you clicked may as well be an echo, and then "
            "the soil "
            "is much drier. The uncertainty allows for that; a SOUNDING or SAMPLES would settle it."
        )
    )


def log_time_zero(name: str, zero: str, moves: bool, log: Log) -> None:
    """Log where the time zero of antennas with no air wave came from."""
    if zero and moves:
        log.note(f"{name}: there is no air wave. Time zero is {zero}.")
    elif zero:
        log.warn(
            Finding(
                f"{name}: the first wave is taken for the ground wave, with time zero at "
                f"{zero}. But "
                "it keeps still along the lines, like an air wave. If it is one, these values are "
                "wrong: leave MEAN_THETA and TIME_ZERO empty."
            )
        )


def log_layers(measured: Sequence[LineReadings[DirectReadings]], log: Log) -> None:
    """Log each kind of layered topsoil that many readings show."""
    names = valid_values(measured, "layering")
    for name, count in Counter(names[names != ""]).most_common():
        if count >= _TOLD * len(names):
            log.note(
                f"Layered topsoil, '{name}' in the field layering, at {count:,} of {len(names):,} "
                f"readings. {_LAYERS[name]} Their theta is the mean down to depth_m, across the "
                "layers, and theta_sd is widened."
            )


def log_losses(measured: Sequence[LineReadings[DirectReadings]], log: Log) -> None:
    """Log whether the traces that the soil made unreadable lie in its wet or its dry places."""
    theta = valid_values(measured, "theta")
    beside = []
    for one in measured:
        flag = one.readings.flag
        values = one.readings.theta
        good = np.flatnonzero(flag == "")
        lost = np.flatnonzero(np.isin(flag, flags.SOIL_DEPENDENT))
        if len(good):
            beside.append(np.interp(lost, good, values[good]))
    around = np.concatenate([np.zeros(0), *beside])
    if not len(around):
        return
    rank = np.mean(np.searchsorted(np.sort(theta), around)) / len(theta)
    where = "both wet and dry places, so the values that are left stand for the field"
    if abs(rank - 0.5) > 0.15:
        side, other = ("wet", "dry") if rank > 0.5 else ("dry", "wet")
        where = f"the {side} places, so the values that are left are too {other} for the field"
    tell = log.warn if len(around) > _TOLD * len(theta) and abs(rank - 0.5) > 0.15 else log.note
    tell(f"Going by their neighbours, the {len(around):,} unreadable traces lie in {where}.")


def check_against_sounding(sounding: float, velocity: np.ndarray, log: Log) -> None:
    """Warn if a sounding's velocity, in m/ns, is unlike any along the lines."""
    low, high = np.quantile(water_content(LIGHT_SPEED / velocity), (0.02, 0.98))
    expected = float(water_content(np.array(LIGHT_SPEED / sounding)))
    if not low - 0.05 < expected < high + 0.05:
        log.warn(
            f"The sounding gives {expected:.2f} m³/m³, unlike anything along the lines. If it is "
            "from this field and day, check offset_m before you use these values."
        )
