"""From a survey to its readings, by one method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...geometry.frame import Frame
from ...log import Log
from ...methods.readings import LineReadings
from ...positioning.line import provenance_of
from ...values.provenance import Provenance
from ..settings import Method, Settings
from .guides import apply_guides, log_unused_guides
from .importing import Survey
from .methods import METHODS, Task


@dataclass(frozen=True)
class Measurement:
    """The readings of each line, with their positions in the frame's metres."""

    method: Method
    lines: Sequence[LineReadings]
    frame: Frame
    #: Further fields, with the one value that all its points have.
    constants: dict[str, float | str] = field(default_factory=dict)

    @property
    def provenance(self) -> Provenance:
        return provenance_of([one.line for one in self.lines])


def measure(survey: Survey, method: Method, settings: Settings, log: Log) -> Measurement:
    found = run(method, Task(survey, settings, log))
    log_unused_guides(settings.guides, survey.lines, [METHODS[method].guides], log)
    return found


def run(method: Method, task: Task) -> Measurement:
    lines = apply_guides(METHODS[method].measure(task), task.settings.guides, task.log)
    return Measurement(method, lines, task.survey.frame)
