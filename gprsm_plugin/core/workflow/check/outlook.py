"""What an antenna will give on this soil, told from a few stretches of its lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...formats.radargram import even_rows
from ...log import BufferedLog, Log
from ...methods import flags
from ...methods.diffractions.combined import measure_echoes
from ...methods.groundwave import measure_survey
from ...methods.lines import antenna_name, antenna_of
from ...methods.readings import LineReadings, main_obstacle, quoted_error, valid_values
from ...positioning import Line
from ...survey.sources import Quality, rate_diffractions, rate_traces
from ..radar.methods import METHODS
from ..settings import ROOT_DEPTH, Method

#: The ground wave is tried on so many stretches of so many traces.
_STRETCHES = 3
_TRACES = 100
#: Echoes are sought in this share of the traces, but in no fewer and no more than these.
_SEARCHED = 0.08
_ECHO_TRACES = (1000, 3000)
_TAKE_A_SHOT = (
    " Before you leave, record ten seconds with the antenna held high in the air, with the same "
    "settings, and name that file AIR: with it, the direct wave gives the topsoil's water content."
)


@dataclass(frozen=True)
class Outlook:
    """What one antenna will give."""

    antenna: str
    #: None if it will give nothing.
    method: Method | None
    #: Of the map, m. An index has none.
    depth: float | None
    #: In whole sentences.
    text: str


def outlooks(lines: Sequence[Line], log: Log) -> list[Outlook]:
    """Give one for each antenna."""
    antennas = defaultdict(list)
    for line in lines:
        antennas[antenna_of(line)].append(line)
    return [
        _outlook(own, BufferedLog(log.part(number / len(antennas), (number + 1) / len(antennas))))
        for number, own in enumerate(antennas.values())
    ]


def _outlook(lines: list[Line], log: Log) -> Outlook:
    name = antenna_name(lines[0])
    shot = ""

    def water(method: Method, measured: Sequence[LineReadings], by: str) -> Outlook:
        depth = min(METHODS[method].usual_depth(measured), ROOT_DEPTH)
        theta = np.median(valid_values(measured, "theta"))
        text = (
            f"{name} will give the water content of the top {depth:g} m, from {by}: about "
            f"{theta:.2f} m³/m³ where it was tried, with {quoted_error(measured)}.{shot}"
        )
        return Outlook(name, method, depth, text)

    with suppress(InputError):  # a header lacks what it takes, and importing has said so
        direct = measure_survey(_starts(lines, _STRETCHES, _TRACES), log=log)
        if rate_traces(direct)[0] >= Quality.PATCHY:
            return water(Method.GROUND_WAVE, direct, "its ground wave")
        flag = np.concatenate([one.readings.flag for one in direct])
        if np.mean(flag == flags.OFF_THE_GROUND) > 0.5:
            return Outlook(name, None, None, f"{name} will give no map. {main_obstacle(direct)}")
        shot = _TAKE_A_SHOT if np.mean(flag == flags.INSEPARABLE) > 0.5 else ""
    traces = int(np.clip(_SEARCHED * sum(line.traces for line in lines), *_ECHO_TRACES))
    count = int(np.clip(round(traces / np.median([line.traces for line in lines])), 1, _STRETCHES))
    with suppress(InputError):
        echoes = measure_echoes(_starts(lines, count, traces // count), log=log)
        if rate_diffractions(echoes, ROOT_DEPTH)[0] >= Quality.PATCHY:
            return water(Method.ECHOES, echoes, "the echoes of stones, roots or pipes")
    text = (
        f"{name} will give at least an index of wetness, which needs about ten samples "
        f"from today to become water content.{shot}"
    )
    return Outlook(name, Method.EARLY_TIME, None, text)


def _starts(lines: list[Line], count: int, traces: int) -> list[Line]:
    """Of lines that are spread over the field, away from its edges."""
    rows = even_rows(len(lines), 2 * count + 1)[1::2] if len(lines) > 2 * count else None
    chosen = lines[:count] if rows is None else [lines[row] for row in rows]
    return [line.start(traces) for line in chosen]
