"""Parameters, declared once as attributes of a class, whose instances then give their values.

    class Zones(Algorithm):
        COUNT = Count("Number of zones", 2, 20, 3, help="...")

In a run, ``self.COUNT`` is an ``int``. The dialog shows them in the order they are declared.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Any, Generic, Optional, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Definition
from qgis.PyQt.QtCore import QDate, QDateTime

from ...gprsm_plugin.layers.fields import to_python
from ...gprsm_plugin.translation import tr
from ..outputs.places import Place
from .run import Run

Value = TypeVar("Value")
Same = TypeVar("Same", bound="Group")

_DATES = (datetime.date, QDate, QDateTime)


class Parameter(Generic[Value]):
    """One that is added to a released algorithm must be ``optional``, or saved models lack it."""

    def __init__(
        self, label: str, *, help: str = "", advanced: bool = False, optional: bool = False
    ) -> None:
        self.label = label
        self.help = help
        self.advanced = advanced
        self.optional = optional

    def definition(self) -> Definition:
        """As QGIS describes it, without the help and the flags."""
        raise NotImplementedError

    def read(self, run: Run) -> Value:
        """From what the user gave. It is called on the main thread, before the work."""
        raise NotImplementedError

    def for_checking(self, given: Any) -> Any:
        """What QGIS gets to check in its place, if it would refuse what can be read."""
        return given

    def add_to(self, algorithm: QgsProcessingAlgorithm) -> None:
        definition = self.definition()
        definition.setDescription(tr(self.label))
        definition.setHelp(tr(self.help))
        if self.advanced:
            definition.setFlags(definition.flags() | Definition.Flag.FlagAdvanced)
        if self.optional:
            definition.setFlags(definition.flags() | Definition.Flag.FlagOptional)
        algorithm.addParameter(definition)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, holder: Any, owner: type) -> Value:
        # Tools that inspect a class get the parameter itself.
        return getattr(holder, "values", {}).get(self.name, self)


class Group:
    """Parameters that several algorithms share. With ``advanced``, all are tucked away."""

    values: dict[str, Any]

    def __init__(self, advanced: bool = False) -> None:
        self.advanced = advanced

    def __get__(self: Same, holder: Any, owner: type) -> Same:
        bound = copy(self)
        bound.values = getattr(holder, "values", {})
        return bound


def declared(holder: type, advanced: bool = False) -> Iterator[Parameter]:
    """The parameters of a class and of its groups, in order. A group may replace its base's."""
    members = vars(holder.__base__) | vars(holder) if issubclass(holder, Group) else vars(holder)
    for member in members.values():
        if isinstance(member, Group):
            yield from declared(type(member), advanced or member.advanced)
        elif isinstance(member, Parameter):
            one = copy(member)
            one.advanced = one.advanced or advanced
            yield one


class _Bounded(Parameter[Value]):
    KIND = QgsProcessingParameterNumber.Type.Double

    def __init__(
        self, label: str, low: float, high: float, default: float | None = None, **how: Any
    ) -> None:
        super().__init__(label, **how)
        self._limits = (low, high)
        self._default = default

    def definition(self) -> Definition:
        return QgsProcessingParameterNumber(
            self.name, self.label, self.KIND, self._default, False, *self._limits
        )


class Number(_Bounded[float]):
    def read(self, run: Run) -> float:
        return run.algorithm.parameterAsDouble(*run.about(self.name))


class Count(_Bounded[int]):
    KIND = QgsProcessingParameterNumber.Type.Integer

    def read(self, run: Run) -> int:
        return run.algorithm.parameterAsInt(*run.about(self.name))


class OptionalNumber(_Bounded[Optional[float]]):
    """Batch rows and models give 0 for one that is not set, so 0 is None unless it ``may_be_0``."""

    def __init__(
        self, label: str, low: float, high: float, may_be_0: bool = False, **how: Any
    ) -> None:
        super().__init__(label, low, high, optional=True, **how)
        self._may_be_0 = may_be_0

    def read(self, run: Run) -> float | None:
        value = run.algorithm.parameterAsDouble(*run.about(self.name))
        return value if run.has(self.name) and (value or self._may_be_0) else None


class OptionalCount(_Bounded[Optional[int]]):
    KIND = QgsProcessingParameterNumber.Type.Integer

    def __init__(self, label: str, low: int, high: int, **how: Any) -> None:
        super().__init__(label, low, high, optional=True, **how)

    def read(self, run: Run) -> int | None:
        return run.algorithm.parameterAsInt(*run.about(self.name)) or None


class Choice(Parameter[Value]):
    """``options`` are labels with their values. Scripts give one by its place: add at the end."""

    def __init__(self, label: str, options: dict[str, Value], default: int = 0, **how: Any) -> None:
        super().__init__(label, **how)
        self._options = options
        self._default = default

    def definition(self) -> Definition:
        labels = [tr(option) for option in self._options]
        return QgsProcessingParameterEnum(self.name, self.label, labels, defaultValue=self._default)

    def read(self, run: Run) -> Value:
        return list(self._options.values())[run.algorithm.parameterAsEnum(*run.about(self.name))]


class Tick(Parameter[bool]):
    def __init__(self, label: str, default: bool = False, **how: Any) -> None:
        super().__init__(label, **how)
        self._default = default

    def definition(self) -> Definition:
        return QgsProcessingParameterBoolean(self.name, self.label, self._default)

    def read(self, run: Run) -> bool:
        return run.algorithm.parameterAsBoolean(*run.about(self.name))


class Text(Parameter[str]):
    def __init__(self, label: str, default: str | None = None, **how: Any) -> None:
        super().__init__(label, **how)
        self._default = default

    def definition(self) -> Definition:
        return QgsProcessingParameterString(self.name, self.label, self._default)

    def read(self, run: Run) -> str:
        return run.algorithm.parameterAsString(*run.about(self.name))


class Date(Text):
    """Written as year-month-day. Models and scripts may give a date instead."""

    def __init__(self, label: str, **how: Any) -> None:
        super().__init__(label, optional=True, **how)

    def read(self, run: Run) -> str:
        return (
            str(to_python(run.parameters.get(self.name)))
            if self._is_date(run)
            else super().read(run)
        )

    def for_checking(self, given: Any) -> Any:
        return str(to_python(given)) if isinstance(given, _DATES) else given

    def _is_date(self, run: Run) -> bool:
        return isinstance(run.parameters.get(self.name), _DATES)


class File(Parameter[Optional[Path]]):
    """``kinds`` is the dialog's filter."""

    def __init__(self, label: str, kinds: str, optional: bool = True, **how: Any) -> None:
        super().__init__(label, optional=optional, **how)
        self._kinds = kinds

    def definition(self) -> Definition:
        kinds = f"{self._kinds};;All files (*.*)"
        return QgsProcessingParameterFile(self.name, self.label, fileFilter=kinds)

    def read(self, run: Run) -> Path | None:
        if not run.has(self.name):
            return None
        path = Path(run.algorithm.parameterAsFile(*run.about(self.name)))
        run.outputs.protect(Place(path))
        return path


class Folder(Parameter[Path]):
    def definition(self) -> Definition:
        behaviour = QgsProcessingParameterFile.Behavior.Folder
        return QgsProcessingParameterFile(self.name, self.label, behaviour)

    def read(self, run: Run) -> Path:
        return Path(run.algorithm.parameterAsFile(*run.about(self.name)))


class OptionalFolder(Parameter[Optional[Path]]):
    def __init__(self, label: str, **how: Any) -> None:
        super().__init__(label, optional=True, **how)

    def definition(self) -> Definition:
        behaviour = QgsProcessingParameterFile.Behavior.Folder
        return QgsProcessingParameterFile(self.name, self.label, behaviour, optional=True)

    def read(self, run: Run) -> Path | None:
        given = run.has(self.name) and run.algorithm.parameterAsFile(*run.about(self.name))
        return Path(given) if given else None
