"""From a survey to its readings, by one method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..frame import Frame
from ..log import Log
from ..methods.readings import Measured
from ..positioning.line import subject_of
from ..subject import Subject
from .guiding import honoured, tell_unused
from .importing import Survey
from .radar_methods import METHODS, Task
from .settings import Method, Settings


@dataclass(frozen=True)
class Measurement:
    """The readings of each line, with their positions in the frame's metres."""

    method: Method
    lines: Sequence[Measured]
    frame: Frame
    #: Further fields, with the one value that all its points have.
    constants: dict[str, float | str] = field(default_factory=dict)

    @property
    def subject(self) -> Subject:
        return subject_of([one.line for one in self.lines])


def measure(survey: Survey, method: Method, settings: Settings, log: Log) -> Measurement:
    found = run(method, Task(survey, settings, log))
    tell_unused(settings.guides, survey.lines, [METHODS[method].guides], log)
    return found


def run(method: Method, task: Task) -> Measurement:
    lines = honoured(METHODS[method].measure(task), task.settings.guides, task.log)
    return Measurement(method, lines, task.survey.frame)
