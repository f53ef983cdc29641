"""Parameters, declared once as attributes of a class, whose instances then give their values.

    class Zones(Algorithm):
        COUNT = Count("Number of zones", 2, 20, 3, help="...")

In a run, ``self.COUNT`` is an ``int``. The dialog shows them in the order they are declared.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import Any, Generic, TypeVar

from qgis.core import QgsProcessingAlgorithm
from qgis.core import QgsProcessingParameterDefinition as Definition

from ...gprsm_plugin.translation import tr
from .run import Run

Value = TypeVar("Value")
Same = TypeVar("Same", bound="Group")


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
