"""Find each antenna's shot in the air."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...formats import Radargram, find_radar_files, read_radargram
from ...formats.air_shot import STEADY_IF_CHOSEN, air_shots_among, change_of
from ...formats.archive import archive_of
from ...log import Log
from ...positioning import Line
from ...values.numerals import percent
from ..lines import antenna_name


def air_shots(
    groups: Sequence[Sequence[Line]], chosen: Path | str | None, log: Log
) -> list[Radargram | None]:
    """Give each antenna's shot in the air: the ``chosen`` file, or else one in its folder."""
    shots: list[Radargram | None] = [None] * len(groups)
    if chosen:
        data = read_radargram(chosen)
        if not change_of(data) < STEADY_IF_CHOSEN:
            raise InputError(
                f"{data.path.name} is no shot in the air: its traces change by "
                f"{percent(min(1, change_of(data)))}, or are empty. As AIR_SHOT, choose ten "
                "seconds with the antennas held still, high above the ground."
            )
        shots = [_of_antenna(data.path, group[0]) for group in groups]
        if not any(shots):
            raise InputError(
                f"{data.path.name} is of {data.frequency or 0:g} MHz at {data.separation or 0:g} "
                "m, and no line is of that antenna. Choose another AIR_SHOT, or none."
            )
    for number, (line, *_) in enumerate(groups):
        with suppress(InputError):  # the folder is gone, and reading the lines will say so
            files = find_radar_files((archive_of(line.path) or line.path).parent)
            found = (_of_antenna(path, line) for path in air_shots_among(files))
            shots[number] = shots[number] or next(filter(None, found), None)
        if shot := shots[number]:
            log.note(f"{antenna_name(line)}: {shot.path.name} is taken for its shot in the air.")
    return shots


def _of_antenna(path: Path, line: Line) -> Radargram | None:
    """The shot with the line's settings, if their headers name the same antenna."""
    header = read_radargram(line.path, line.channel)
    shot = read_radargram(path)
    shot = read_radargram(path, line.channel) if line.channel < shot.channels else shot
    for own, other in (shot.frequency, header.frequency), (shot.separation, header.separation):
        if own and other and abs(own / other - 1) > 0.05:
            return None
    return replace(shot, dt=shot.dt * line.dt / header.dt)
