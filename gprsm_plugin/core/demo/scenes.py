"""The demo's scenes, by name."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError
from ..log import Log
from ..runtime.arguments import checked
from ..runtime.staging import staged_folder
from .roots import write_root_demo
from .two_antennas import write_two_antenna_demo
from .vineyard import MARKER, write_demo

_WRITERS = {
    "vineyard": write_demo,
    "shrubs": write_root_demo,
    "two antennas": write_two_antenna_demo,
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
    log
        Takes the notes, the warnings and the progress.
    """
    with staged_folder(Path(folder).absolute()) as staging:
        write_scene(scene, staging.folder, Path(folder), log or Log())


def write_scene(scene: str, draft: Path, folder: Path, log: Log) -> None:
    """Fill a ``draft`` that is meant for ``folder``, unless that holds the user's own files."""
    _WRITERS[scene](draft, log)
    taken = [file.name for file in sorted(draft.iterdir()) if (folder / file.name).exists()]
    if taken and MARKER not in taken:
        raise InputError(f"{folder} already holds {taken[0]}. Choose an empty folder.")
