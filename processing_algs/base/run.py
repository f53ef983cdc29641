"""One run of an algorithm: what it was given, its log, its outputs, and how it tells a failure.

Messages name a parameter as scripts do. People know it by its label in the dialog.
"""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Finding, Log, ranked
from ...gprsm_plugin.core.packages import missing_package
from ...gprsm_plugin.layers.fields import is_blank
from ...gprsm_plugin.translation import tr
from ..outputs.delivery import Delivery

#: Not within quotes, a path, a file's name or a header's key, which are the user's own text.
_NAME = re.compile(
    r"(?<![^\s(])(?<![A-Z]{3} )(?<!Line )(\()?([A-Z][A-Z_]{2,})(?! [A-Z]{3})"
    r"(?(1)\)|(?=[.,:;]?(?:\s|$)))"
)
#: These are plain words too.
_WORDS = ("CRS", "NDVI", "ISOXML")

#: The shares of the progress bar at which reading the inputs ends, and writing begins.
_READ, _WRITING = 0.1, 0.75


def with_labels(text: str, algorithm: QgsProcessingAlgorithm, keep_names: bool = True) -> str:
    """CELL_SIZE becomes “Cell size” (CELL_SIZE), which serves both; or just the label."""

    def labelled(found: re.Match[str]) -> str:
        name = found[2]
        definition = algorithm.parameterDefinition(name)
        if definition is None or definition.name() != name or name in _WORDS:
            return found[0]
        label = re.sub(r"^Or | \([^()]*\)$", "", definition.description())
        label = re.sub(r"(?<=: )or ", "", label[:1].upper() + label[1:])
        if not keep_names:
            return found[0].replace(name, f"“{label}”")
        return f"(“{label}”, {name})" if found[1] else f"“{label}” ({name})"

    return _NAME.sub(labelled, text)


class Cancelled(Exception):
    """The user pressed Cancel."""


class _FeedbackLog(Log):
    """Shows the progress in QGIS at once, and all else at the end, with what matters most first."""

    def __init__(self, feedback: QgsProcessingFeedback, algorithm: QgsProcessingAlgorithm) -> None:
        super().__init__()
        self.feedback = feedback
        self._algorithm = algorithm
        self._done = 0.0
        self._warned = 0
        self._noted = 0

    def flush(self) -> None:
        """Show what has been said since the last time: the findings, the warnings, the notes."""
        said = [
            *((self.feedback.pushWarning, text) for text in ranked(self.warnings[self._warned :])),
            *((self.feedback.pushInfo, text) for text in self.notes[self._noted :]),
        ]
        self._warned = len(self.warnings)
        self._noted = len(self.notes)
        for push, text in sorted(said, key=lambda pair: not isinstance(pair[1], Finding)):
            push(self.shown(text))

    def progress(self, share: float) -> None:
        self._done = max(self._done, share)
        self.feedback.setProgress(100 * self._done)
        self.check()

    def translated(self, text: str) -> str:
        return self.shown(text, keep_names=False)

    def shown(self, text: str, keep_names: bool = True) -> str:
        return with_labels("\n".join(map(tr, text.split("\n"))), self._algorithm, keep_names)

    def check(self) -> None:
        if self.feedback.isCanceled():
            raise Cancelled


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.log = log = _FeedbackLog(feedback or QgsProcessingFeedback(), algorithm)
        self.reading = log.part(0, _READ)
        self.working = log.part(_READ, _WRITING)
        self.outputs = Delivery(algorithm, parameters, context, log.part(_WRITING, 1))

    def finish(self, context: QgsProcessingContext) -> None:
        """On the main thread, style and load what was delivered."""
        self.outputs.finish(context)
        self.log.flush()

    def has(self, name: str) -> bool:
        return not is_blank(self.parameters.get(name))

    def about(self, name: str) -> tuple[dict[str, Any], str, QgsProcessingContext]:
        """The arguments of QGIS's ``parameterAs...``."""
        return self.parameters, name, self.context


def explanation(error: Exception) -> str:
    """The cause and the remedy; "" for a fault of ours, which needs its traceback."""
    if isinstance(error, (InputError, QgsProcessingException)):
        return str(error)
    text = missing_package(error)
    if text:
        return text
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'} cannot be read or written ({error.strerror or error}). "
            "Close it in other programs, check that the disk has room, or choose another place."
        )
    return ""
