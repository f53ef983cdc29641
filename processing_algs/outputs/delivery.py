"""The outputs of one run: checked before the work, staged, and put in place all or none."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log, list_some
from ...gprsm_plugin.core.runtime.staging import Staging
from .arranging import Arrangement
from .places import Place


class Delivery:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        log: Log,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        #: What the algorithm returns, and what is left for the main thread to do.
        self.results: dict[str, Any] = {}
        self.finishing: list[Callable[[QgsProcessingContext], None]] = []
        #: Drafts of tables, each with its place and the name of its geometry.
        self.tables: list[tuple[Path, Place, str]] = []
        #: What cannot be staged is written when all else is in place, with no chance to cancel.
        self.last: list[Callable[[ExitStack], None]] = []
        self._inputs: list[Place] = []
        self._outputs: list[Place] = []
        self._staged: list[Staging] = []
        self._scratch: list[Staging] = []
        self._meanwhile = ThreadPoolExecutor(1)
        self._begun: list[Future[None]] = []
        #: The layers whose style the user has changed, and which keep it.
        self.restyled: list[Path] = []
        self.arrangement = Arrangement()
        self.log = log
        self._steps = 0

    @property
    def paths(self) -> set[Path]:
        """The files that the outputs will be."""
        return {place.file for place in self._outputs if place.file}

    def protect(self, place: Place) -> None:
        """Keep every output from replacing an input."""
        self._inputs.append(place)

    def require_free(self, name: str, place: Place) -> None:
        is_folder = place.file is not None and place.file.is_dir()
        if is_folder or any(map(place.overlaps, self._inputs + self._outputs)):
            raise InputError(
                f"{place} is an input, another output or a folder. Give {name} another name."
            )

    def claim(self, name: str, place: Place) -> None:
        self.require_free(name, place)
        self._outputs.append(place)
        if place.file:
            Staging(place.file.resolve().parent).discard()  # or says why nothing can be written

    def release(self, file: Path) -> None:
        """Give up the claim to a file that a folder output holds."""
        self._outputs = [place for place in self._outputs if not place.overlaps(Place(file))]

    def stage(self, folder: Path) -> Staging:
        """Where to write the files that are meant for ``folder``."""
        self._staged.append(Staging(folder))
        return self._staged[-1]

    def scratch(self, near: Path) -> Path:
        """A folder that is gone after the run."""
        self._scratch.append(Staging(near))
        return self._scratch[-1].folder

    def meanwhile(self, work: Callable[[], None]) -> None:
        """Finish a draft on another core, while the next outputs are written."""
        self._begun.append(self._meanwhile.submit(work))

    def step(self) -> Log:
        """The log for writing the next output."""
        count = len(self.algorithm.destinationParameterDefinitions())
        self._steps = min(self._steps + 1, count)
        log = self.log.part((self._steps - 1) / count, self._steps / count)
        log.progress(0)
        return log

    def number(self, name: str, value: float | None) -> None:
        self.results[name] = None if value is None or math.isnan(value) else float(value)

    @contextmanager
    def opened(self, context: QgsProcessingContext) -> Iterator[None]:
        """Write inside it. ``context`` is that of the thread that writes."""
        self.context = context
        try:
            yield
            for work in self._begun:
                work.result()
            self.log.progress(1)  # the last chance to cancel
            with ExitStack() as undo:
                self._deliver(undo)
                undo.pop_all()
        finally:
            self._meanwhile.shutdown()
            self.last.clear()
            for staging in self._staged + self._scratch:
                staging.discard()

    def finish(self, context: QgsProcessingContext) -> None:
        """On the main thread, style and load what was delivered."""
        for step in self.finishing:
            step(context)
        if names := [path.name for path in self.restyled]:
            self.log.warn(
                f"Your own style is kept for {list_some(names)}, and its colours may not span the "
                "new values. To get the plugin's, delete that style and run this again."
            )

    def _deliver(self, undo: ExitStack) -> None:
        """The steps that are easiest to take back come first."""
        from .databases import Transaction

        for staging in self._staged:
            staging.move_in(undo)
        for write in self.last:
            write(undo)
        transactions: dict[Path, Transaction] = {}
        for draft, place, geometry in self.tables:
            file = Path(place.file or "").resolve()
            if file not in transactions:
                transactions[file] = Transaction(file, undo)
            transactions[file].put(draft, place.table, geometry)
        for transaction in transactions.values():
            transaction.commit()
