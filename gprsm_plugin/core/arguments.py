"""Check the arguments of the functions and classes that scripts call.

A dialog keeps its values within their kinds and ranges. ``checked`` does the same for a script.
"""

from __future__ import annotations

import inspect
import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import wraps
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple, TypeVar

from .errors import InputError

Checked = TypeVar("Checked")


class Between(NamedTuple):
    """The range of a number, ends included."""

    low: float
    high: float = math.inf


class Axes(NamedTuple):
    """How many axes an array has."""

    number: int


NOT_NEGATIVE = Between(0)
POSITIVE = Between(1e-12)

#: What the names in an annotation admit. Any other name is that of a class.
_KINDS: dict[str, Any] = {
    "Any": object,
    "Callable": Callable,
    "None": type(None),
    "Path": PathLike,
    "dict": Mapping,
}
_COLLECTIONS = ("Iterable", "Sequence", "list", "tuple")
_WORDS = {
    "bool": "True or False",
    "float": "a number",
    "int": "a whole number",
    "np.ndarray": "an array",
    "None": "None",
    "Path": "a path",
    "str": "a text",
}


def checked(**rules: Between | Axes | Collection[Any]) -> Callable[[Checked], Checked]:
    """Make a function or a class raise ``InputError`` for an argument of the wrong kind.

    The kinds are those of its annotations. A rule adds, by the parameter's name, a range, the axes
    of an array, or the choices. A list that stands for an array is turned into one, and None
    stands for the default.
    """

    def decorate(target: Any) -> Any:
        if isinstance(target, type):
            target.__init__ = _checking(target.__init__, target.__name__, rules)  # type: ignore[misc]
            return target
        return _checking(target, target.__qualname__, rules)

    return decorate


def _checking(function: Callable[..., Any], owner: str, rules: dict[str, Any]) -> Any:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        try:
            bound = signature.bind(*args, **keywords)
        except TypeError as error:
            raise InputError(f"{owner}: {error}. See help(gprsm.{owner}).") from None
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            kinds = parameter.annotation
            if not isinstance(kinds, str):  # self
                continue
            if value is None and parameter.default is not parameter.empty:
                bound.arguments[name] = parameter.default
                continue
            value = bound.arguments[name] = _converted(value, _alternatives(kinds))
            wanted = _wanted(value, kinds, rules.get(name))
            if wanted:
                raise InputError(f"In {owner}, {name} is {_shown(value)}. Give {wanted}.")
        return function(*bound.args, **bound.kwargs)

    return call


def _wanted(value: Any, kinds: str, rule: Any) -> str:
    """What the value should be; nothing if it is that."""
    if not _fits(value, kinds):
        return " or ".join(map(_in_words, _alternatives(kinds)))
    if value is None or rule is None:
        return ""
    if isinstance(rule, Axes):
        axes = "rows and columns" if rule.number == 2 else "one axis"
        return f"an array with {axes}" * (value.ndim != rule.number)
    if not isinstance(rule, Between):
        return f"one of {', '.join(map(repr, rule))}" * (getattr(value, "value", value) not in rule)
    if not isinstance(value, Real) or rule.low <= float(value) <= rule.high:
        return ""
    if rule.high < math.inf:
        return f"a number from {rule.low:g} to {rule.high:g}"
    return "a number above 0" if rule is POSITIVE else f"{rule.low:g} or more"


def _fits(value: Any, kinds: str) -> bool:
    return any(_is_of_kind(value, kind) for kind in _alternatives(kinds))


def _is_of_kind(value: Any, kind: str) -> bool:
    name, _, inner = kind.removesuffix("]").partition("[")
    if getattr(value, "shape", None) == ():  # one of numpy's numbers
        value = value.item()
    if name in ("bool", "float", "int"):
        is_number = isinstance(value, Real) and not math.isnan(value)
        return is_number and (name == "float" or value % 1 == 0)
    if name in _COLLECTIONS:
        if isinstance(value, (str, PathLike)) or not isinstance(value, Iterable):
            return False
        items = re.split(r", (?![^[]*\])", inner)
        if not isinstance(value, Collection):  # looking would use it up
            return True
        is_whole = name != "tuple" or len(value) == len(items)
        return is_whole and all(_fits(item, items[0]) for item in value)
    if name == "np.ndarray":
        return getattr(getattr(value, "dtype", None), "kind", "") in tuple("biufcOU")
    if name in _KINDS:
        return isinstance(value, _KINDS[name])
    return name.rpartition(".")[2] in (one.__name__ for one in type(value).__mro__)


def _alternatives(kinds: str) -> list[str]:
    """Split at each | that is not within brackets."""
    found = [""]
    for part in kinds.split(" | "):
        if found[-1].count("[") > found[-1].count("]"):
            found[-1] += f" | {part}"
        else:
            found.append(part)
    return found[1:]


def _converted(value: Any, kinds: list[str]) -> Any:
    """A list as an array, and 3.0 as 3, where those are asked for."""
    if "int" in kinds and isinstance(value, float) and value.is_integer():
        return int(value)
    if "np.ndarray" in kinds and isinstance(value, (list, tuple)):
        import numpy as np  # the dialogs are built without it

        with suppress(ValueError):  # its rows differ in length
            return np.array(value)
    return value


def _in_words(kind: str) -> str:
    name, _, inner = kind.removesuffix("]").partition("[")
    if name in _COLLECTIONS:
        return f"a {'tuple' if name == 'tuple' else 'list'} of ({inner})"
    return _WORDS.get(name) or _with_article(name)


def _shown(value: Any) -> str:
    if getattr(value, "ndim", 0):
        return f"an array of shape {value.shape}"
    is_plain = value is None or isinstance(value, (Real, str, list, tuple))
    return reprlib.repr(value) if is_plain else _with_article(type(value).__name__)


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"
