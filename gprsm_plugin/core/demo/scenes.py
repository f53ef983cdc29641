"""The demo's scenes, by name."""

from __future__ import annotations

from filecmp import cmp
from pathlib import Path

from ..errors import InputError
from ..log import Log, list_some
from ..runtime.arguments import checked
from ..runtime.staging import Staging, staged_folder
from .roots import write_root_demo
from .trials import write_trials
from .two_antennas import write_two_antenna_demo
from .vineyard import MARKER, write_demo

_WRITERS = {
    "vineyard": write_demo,
    "shrubs": write_root_demo,
    "two antennas": write_two_antenna_demo,
    "trials": write_trials,
}


@checked(scene=tuple(_WRITERS))
def demo_survey(folder: Path | str, scene: str = "vineyard", log: Log | None = None) -> None:
    """Write a simulated survey to try the tools on. It is no evidence of their accuracy.

    Parameters
    ----------
    folder
        An empty one, or one that holds an earlier demo.
    scene
        "vineyard" has a folder for each of three dates, samples, NDVI and a boundary. "shrubs" has
        roots, a reflector and soundings. "two antennas" is the vineyard at 450 and 900 MHz.
        "trials" has a season of soundings, a repeated line and a buried plate.
    log
        Takes the notes, the warnings and the progress.
    """
    with staged_folder(Path(folder).absolute()) as staging:
        write_scene(scene, staging, log or Log())


def write_scene(scene: str, staging: Staging, log: Log) -> None:
    """Fill a staging folder, unless its destination holds the user's own files."""
    draft = staging.folder
    folder = staging.destination
    _WRITERS[scene](draft, log)
    taken = [file.name for file in sorted(draft.iterdir()) if (folder / file.name).exists()]
    if taken and MARKER not in taken:
        raise InputError(f"{folder} already holds {taken[0]}. Choose an empty folder.")
    pairs = [(new, folder / new.relative_to(draft)) for new in sorted(draft.rglob("*"))]
    changed = (old for new, old in pairs if old.is_file() and not cmp(new, old, shallow=False))
    if copies := list(map(staging.keep_copy, changed)):
        log.warn(f"Files that differ from the new demo's are kept, as {list_some(copies)}.")
