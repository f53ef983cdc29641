"""Calibration files: small JSON files with a format version."""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ..arguments import checked
from ..errors import InputError
from ..io.files import read_lines
from ..log import Log, list_some
from ..staging import staged
from .models import INDICES, PERMITTIVITY, TOPP, SoilModel

FORMAT = 5
#: An index drifts with the battery, the ground cover and the salt by this much water, m³/m³.
_DRIFT = 0.05
#: Antennas are the same if their frequencies and separations are within this share.
_ALIKE = 0.05
_KIND = "gprsm calibration"


@dataclass(frozen=True)
class Calibration:
    """A soil ``model``, and the settings of the readings that it was fitted to.

    ``Calibration.read(path)`` opens a calibration file, and ``write(path)`` stores one.
    """

    model: SoilModel
    samples: int
    frequencies: tuple[float, ...] = ()
    dates: tuple[str, ...] = ()
    fractions: tuple[float, ...] = ()
    #: Whether a recording gain had been taken out of the indices. In format 1 it never was.
    gain_removed: bool = False
    #: Only in formats 3 and 4, what the samples settled of a ground wave: its time zero in ns, if
    #: there was no air wave; and the water content that told it from other events.
    time_zero: float | None = None
    expected: float | None = None
    #: From format 4: how deep the samples reached, m.
    depth: float | None = None
    #: From format 5: those of the antennas, m, if they were known.
    separations: tuple[float, ...] = ()

    def write(self, path: Path | str) -> None:
        """Write it as JSON, whole or not at all."""
        model = self.model
        contents = {
            "kind": _KIND,
            "format": FORMAT,
            "model": model.name,
            "quantity": model.quantity,
            "power": model.power,
            "coefficients": model.coefficients,
            "range": model.valid,
            "rmse": model.rmse,
            "samples": self.samples,
            "freq_mhz": self.frequencies,
            "dates": self.dates,
            "fractions": self.fractions,
            "gain_removed": self.gain_removed,
            "surest": model.surest,
            "slope_error": model.slope_error,
            "time_zero_ns": self.time_zero,
            "expected": self.expected,
            "depth_m": self.depth,
            "offset_m": self.separations,
        }
        with staged(path) as draft:
            draft.write_text(json.dumps(contents, indent=2) + "\n", "utf-8")

    @classmethod
    @checked()
    def read(cls, path: Path | str) -> Calibration:
        """Open a calibration file of this format version, or of any earlier one."""
        path = Path(path)
        try:
            found = json.loads("".join(read_lines(path)))
            if found["kind"] != _KIND:
                raise ValueError(f"it is a {found['kind']}")
            if found["format"] > FORMAT:
                raise InputError(
                    f"{path.name} is from a newer version of GPR Soil Moisture. Update the plugin."
                )
            low, high, power, rmse = _numbers([*found["range"], found["power"], found["rmse"]])
            terms = _numbers(found["coefficients"])
            quantity = found["quantity"]
            if not (terms and 0 < low < high and 0 < power <= 1 and rmse >= 0):
                raise ValueError("its numbers are impossible")
            if quantity not in (PERMITTIVITY, *INDICES):
                raise ValueError(f"there is no quantity {quantity}")
            line = _numbers([found.get(key, 0) for key in ("surest", "slope_error")])
            model = SoilModel(str(found["model"]), terms, power, (low, high), rmse, quantity, *line)
            frequencies = _numbers(found["freq_mhz"])
            fractions = _numbers(found["fractions"])
            dates = tuple(map(str, found["dates"]))
            gain_removed = found["format"] > 1 and bool(found["gain_removed"])
            zero, expected, depth = (
                None if found.get(key) is None else _numbers([found[key]])[0]
                for key in ("time_zero_ns", "expected", "depth_m")
            )
            if depth is not None and not 0 < depth < 100:
                raise ValueError("its depth is impossible")
            about = int(found["samples"]), frequencies, dates, fractions, gain_removed
            return cls(model, *about, zero, expected, depth, _numbers(found.get("offset_m", [])))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path.name} is not a calibration file ({cause}). Make one with Calibrate."
            ) from error

    def model_for(
        self,
        name: str,
        antennas: Iterable[tuple[float | None, float | None]],
        dates: Iterable[datetime.date | None],
        fractions: Iterable[float | None],
        log: Log,
    ) -> SoilModel:
        """Give its model for readings of those frequencies and separations, days and windows.

        That of an index is refused for another antenna, and is less sure on another day. ``name``
        is its file's.
        """
        model = self.model
        if model.quantity == PERMITTIVITY:
            return model
        for antenna in set(antennas):
            for own, made, unit in zip(antenna, (self.frequencies, self.separations), ("MHz", "m")):
                if own and made and min(abs(own / one - 1) for one in made) > _ALIKE:
                    raise InputError(
                        f"{name} calibrates the index {model.quantity} of an antenna at "
                        f"{made[0]:g} {unit}, and this one is at {own:g} {unit}. An index does "
                        "not carry over to another antenna. Give this one its own SAMPLES."
                    )
        for what, fitted, used in (
            ("date", self.dates, {date and str(date) for date in dates}),
            ("FRACTION", self.fractions, set(fractions)),
        ):
            other = sorted(f"{value or 'unknown'}" for value in used - set(fitted))
            if other:
                model = replace(model, rmse=math.hypot(self.model.rmse, _DRIFT))
                log.warn(
                    f"The calibration of {model.quantity} was made with {what} "
                    f"{list_some(list(map(str, fitted))) or 'unknown'}, and is used with "
                    f"{list_some(other)}. An index does not carry over well, so {_DRIFT} m³/m³ is "
                    "added to its error. To be surer, calibrate again."
                )
        return model


def soil_model(path: Path | str | None, quantity: str = PERMITTIVITY) -> SoilModel:
    """Read the model of a calibration file, for readings of ``quantity``; or give Topp's."""
    model = Calibration.read(path).model if path else TOPP
    if model.quantity != quantity:
        raise InputError(
            f"{path} is a calibration of {model.quantity}, and these readings are {quantity}. "
            "Choose another calibration, or none."
        )
    return model


def _numbers(values: list) -> tuple[float, ...]:
    if not all(math.isfinite(value) for value in values):
        raise ValueError("a number is not finite")
    return tuple(map(float, values))
