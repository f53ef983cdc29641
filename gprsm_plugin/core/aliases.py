"""The name ``gprsm.signal``. A real signal.py would hide Python's own from tools that run there."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_CORE = __name__.rpartition(".")[0]
_SIGNAL = f"{_CORE.rsplit('.', 2)[0]}.signal"


class _Finder:
    """Imports the core's ``signal`` under that name, and only when asked."""

    name = __name__

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == _SIGNAL else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, _: ModuleType) -> None:
        sys.modules[_SIGNAL] = import_module(f"{_CORE}.radar.signal")


def install() -> None:
    """Make it importable. When QGIS reloads the plugin, this replaces the last call."""
    others = [finder for finder in sys.meta_path if getattr(finder, "name", "") != __name__]
    sys.meta_path[:] = [_Finder(), *others]
