"""Drip lines or fixed sprinklers: a run time for each block's valve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.blocks import Blocks
from ..errors import InputError
from ..log import Log, list_some
from ..runtime.arguments import POSITIVE, checked
from ..tables.names import key
from ..values.numerals import parse_cell
from .equipment import Equipment, Parts, Passes, require_few
from .need import Need

#: Real systems put on from so many mm/h to so many.
_USUAL_RATES = (0.2, 60)
#: One pass should take no more hours.
_LONGEST = 48


@checked(
    rate=POSITIVE,
    emitter_flow=POSITIVE,
    emitter_spacing=POSITIVE,
    row_spacing=POSITIVE,
    plant_spacing=POSITIVE,
)
@dataclass(frozen=True)
class Valves(Equipment):
    """Drip lines or fixed sprinklers. Each value is a number, or the name of a field of the blocks.

    Parameters
    ----------
    rate
        What the system puts on, mm/h. Without it, that is worked out from the next three.
    emitter_flow
        Of one dripper or sprinkler, l/h.
    emitter_spacing, row_spacing
        Between the emitters along a line, and between the lines, m.
    plant_spacing
        Along a row, m. With the row spacing it gives the litres for a plant.
    """

    rate: float | str | None = None
    emitter_flow: float | str | None = None
    emitter_spacing: float | str | None = None
    row_spacing: float | str | None = None
    plant_spacing: float | str | None = None

    def parts(self, need: Need, blocks: Blocks | None, log: Log) -> Parts:
        """Take the user's blocks, or else the whole map as one."""
        if not blocks:
            log.note("No BLOCKS are given, so one valve is taken to water all that is mapped.")
            return Parts("block", ["all"], [need.outline])
        require_few(len(blocks.names), "blocks", "Select those of this field.")
        return Parts("block", blocks.names, blocks.shapes, blocks.columns, blocks.field)

    def settings(self, parts: Parts, passes: Passes, need: Need, log: Log) -> dict[str, np.ndarray]:
        """Give the hours of a pass, the rate in mm/h, and a plant's litres in all passes."""
        rate, flow, along, rows, plants = (
            _for_each(given, name.upper(), parts) for name, given in vars(self).items()
        )
        rate = np.where(np.isnan(rate), flow / (along * rows), rate)
        if np.isnan(rate).all():
            raise InputError(
                "The run times need the system's rate. Give RATE, or all of EMITTER_FLOW, "
                "EMITTER_SPACING and ROW_SPACING."
            )
        hours = passes.depth / rate
        depth = need.units.depth

        def named(chosen: np.ndarray) -> str:
            return list_some([str(name) for name, one in zip(parts.names, chosen) if one])

        if np.isnan(rate).any():
            log.warn(f"These blocks have no rate, and so no run time: {named(np.isnan(rate))}.")
        if (odd := (rate < _USUAL_RATES[0]) | (rate > _USUAL_RATES[1])).any():
            log.warn(
                f"A rate of {depth(rate[odd][0])} an hour, as in {named(odd)}, is unlike any drip "
                "or sprinkler system. Check the units of the flow and the spacings."
            )
        if (long := hours > _LONGEST).any():
            log.warn(
                f"One pass takes over {_LONGEST} hours in {named(long)}. To keep within that, set "
                f"MAX_PASS to {depth(_LONGEST * rate[long].min())}."
            )
        return {"hours": hours, "mm_per_h": rate, "l_plant": passes.total * rows * plants}

    def described(self, need: Need) -> str:
        """Say what it is."""
        return "Valves"


def _for_each(given: float | str | None, name: str, parts: Parts) -> np.ndarray:
    """A number for each block, or NaN."""
    if not isinstance(given, str):
        return np.full(len(parts.names), given or np.nan)
    field = next((own for own in parts.columns if key(own) == key(given)), None)
    if field is None:
        raise InputError(
            f"The BLOCKS have no field '{given}'. Choose the {name}_FIELD from "
            f"{list_some(list(parts.columns), 12) or 'a layer that has fields'}."
        )
    values = np.array([parse_cell(str(value)) for value in parts.columns[field]], float)
    return np.where(values > 0, values, np.nan)
