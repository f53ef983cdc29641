"""From a folder of radar files to placed lines.

What the headers of a survey lack, or say against the signal. Each is told once.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats import Band, Radargram, signal_band
from ..formats.names import walk_of
from ..formats.storage import archive_of, folded
from ..log import Log, list_some, merge_messages
from ..runtime.arguments import checked
from ..runtime.parallel import map_items
from .drawn import Drawn, Grid, crossing_files
from .fixes import Gnss
from .line import Line, Overrides
from .track import Track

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


@checked()
def read_survey(
    files: Iterable[Path | str],
    placing: Gnss | Drawn | Grid | None = None,
    overrides: Overrides | None = None,
    log: Log | None = None,
) -> list[Line]:
    """Read the headers and positions of radar files. A bad file is a warning if others are good.

    Parameters
    ----------
    files
        As ``find_radar_files`` gives them.
    placing
        How the traces get their places. By default ``Gnss()``.
    overrides
        What the headers lack or get wrong.
    log
        Takes the notes, the warnings and the progress.

    Returns
    -------
    list of Line
        One for each file and channel. Tracks are in metres from the origin of a ``Grid``, and
        otherwise in degrees.
    """
    paths = [Path(file) for file in files]
    placing = placing or Gnss()
    overrides = overrides or Overrides()
    log = log or Log()
    names = dict(zip(paths, _distinct_names(paths)))
    said: list[tuple[str, Log]] = []
    # A bad file keeps its row, or the lines after it would shift. Channels share one.
    grids: dict[object, dict[tuple[Path, str, str], int]] = defaultdict(dict)
    whole: dict[tuple[object, int], Track] = {}
    antennas: dict[Path, object] = {}
    crossing = crossing_files(paths, log) if isinstance(placing, Grid) else set()

    def place(path: Path) -> list[tuple[Line, Band | None]]:
        walk = *walk_of(path), path.suffix.lower()
        series = antennas.get(path), path in crossing
        rows = grids[series]
        row = rows.setdefault(walk, len(rows))
        said.append((path.stem, own := Log()))
        channels = overrides.read(path)
        if channels[0].is_sounding:
            del rows[walk]
            raise InputError(
                f"{path.name} is a WARR or CMP sounding, not a line. Give it as SOUNDING."
            )
        if isinstance(placing, Grid):
            grid = placing.crossing if path in crossing else placing
            track = grid.place(channels[0], row, whole.get((series, row - 1)), own)
        else:
            track = placing.place(channels[0], own)
        if not channels[0].is_cut:
            whole[series, row] = track
        for warning in channels[0].warnings:
            own.warn(warning)
        return [(_line(names[path], channel, track), signal_band(channel)) for channel in channels]

    placed, failed = map_items(paths, place, log, in_turn=True)
    if isinstance(placing, Grid) and (antennas := _on_one_grid(paths, placed, log)):
        for first_try in (said, grids, whole):
            first_try.clear()
        placed, failed = map_items(paths, place, log.part(1, 1), in_turn=True)
    lines = [line for f in placed for line, _ in f]
    problems = [(p.stem, why) for p, why in failed]
    for text in merge_messages((stem, text) for stem, own in said for text in own.notes):
        log.note(text)
    for text in merge_messages((stem, text) for stem, own in said for text in own.warnings):
        log.warn(text)
    if not lines:
        (_, first), *others = problems or [("", "There are no radar files to read. Choose some.")]
        raise InputError(first + f" The other {len(others)} cannot be used either." * bool(others))
    if (
        isinstance(placing, Grid)
        and (count := max(map(len, grids.values()))) > 1
        and not placing.spacing
    ):
        raise InputError(
            f"{paths[0].parent} holds {count} lines, and the grid has no spacing. Set SPACING "
            "to the distance between them, or choose one line with PATTERN."
        )
    for problem in merge_messages(problems):
        log.warn(f"Left out: {problem}")
    check_headers(lines, [band for file in placed for _, band in file], log)
    return lines


def _on_one_grid(
    files: list[Path], placed: list[list[tuple[Line, Band | None]]], log: Log
) -> dict[Path, object]:
    """The antenna of each file, if several seem to have walked the same lines."""
    found = {line.path: (line.frequency, line.separation) for (line, _), *_ in placed}
    walks = set(map(walk_of, found))
    # The channels of one walk share a row already.
    if len(counts := Counter(found.values())) < 2 or len(walks) <= len(found) / len(counts):
        return {}
    folders = {((archive_of(path) or path).parent, antenna) for path, antenna in found.items()}
    is_filed = len(folders) == len(counts) == len(dict(folders))
    if not (is_filed or len(set(counts.values())) == 1):
        log.warn(
            "The lines are of several antennas, and each file is given a row of the grid. If the "
            "antennas walked the same rows, put each antenna's files in a subfolder."
        )
        return {}
    log.warn(f"The {len(counts)} antennas are taken to have walked the same rows of the grid.")
    # A bad file is of its folder's antenna, or else of that of the file before it.
    antennas: dict[Path, object] = {}
    last = next(iter(counts))
    filed = dict(folders) if is_filed else {}
    for path in files:
        whole = path.absolute()
        antennas[path] = last = found.get(whole) or filed.get(whole.parent) or last
    return antennas


def _distinct_names(files: list[Path]) -> list[str]:
    """The stem of each file, or as much more of its path as tells it from the others."""
    choices = [[f.stem, *("/".join(f.parts[-count:]) for count in (1, 2, 3))] for f in files]
    uses = Counter(folded(name) for names in choices for name in set(names))
    return [next((n for n in names if uses[folded(n)] == 1), names[-1]) for names in choices]


def _line(name: str, found: Radargram, track: Track) -> Line:
    return Line(
        name=f"{name} ch{found.channel}" if found.channels > 1 and found.channel else name,
        path=found.path.absolute(),
        channel=found.channel,
        date=found.date,
        frequency=found.frequency,
        separation=found.separation,
        traces=found.traces,
        samples=found.samples,
        dt=found.dt,
        track=track,
        time=found.time,
    )
