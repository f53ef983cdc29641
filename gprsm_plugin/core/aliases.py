"""Names that were released, and now lead to where their code has moved. Never take one away."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import attrgetter
from types import ModuleType

#: Old import paths below the core, and the modules that they stand for.
_MOVED = {
    "crs": "geometry.crs",
    "shapes": "geometry.shapes",
    "mapping.drift": "mapping.gridding.drift",
    "mapping.fitting": "mapping.variogram.fitting",
    "mapping.geotiff": "rasters.geotiff",
    "mapping.maps": "mapping.interpolate",
    "mapping.raster": "rasters.grid",
    "mapping.readings": "mapping.from_readings",
    "methods.echoes": "methods.diffractions.combined",
    "methods.focusing": "methods.diffractions.focusing",
    "methods.focusing.measure": "methods.diffractions.focusing.measure",
    "methods.focusing.survey": "methods.diffractions.focusing.measure",
    "methods.groundwave.survey": "methods.groundwave.measure",
    "methods.hyperbolas": "methods.diffractions.hyperbolas",
    "methods.hyperbolas.measure": "methods.diffractions.hyperbolas.measure",
    "methods.hyperbolas.survey": "methods.diffractions.hyperbolas.measure",
}
_CORE = __name__.rpartition(".")[0]
_PLUGIN = _CORE.rsplit(".", 2)[0]
_PATHS = {f"{_CORE}.{old}": f"{_CORE}.{new}" for old, new in _MOVED.items()}
# A real signal.py at the top of the repository would hide Python's own from the tools run there.
_PATHS[f"{_PLUGIN}.signal"] = f"{_CORE}.signal"


class _Finder:
    """Imports each of the ``_PATHS`` as the module that it stands for, and only when asked."""

    name = __name__

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _PATHS else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_PATHS[module.__name__])


def install() -> None:
    """Make the old paths importable. When QGIS reloads the plugin, this replaces the last call."""
    others = [finder for finder in sys.meta_path if getattr(finder, "name", "") != __name__]
    sys.meta_path[:] = [_Finder(), *others]


def renamed(new: str) -> property:
    """A read-only attribute under its released name, which gives the attribute ``new``."""
    return property(attrgetter(new), doc=f"The released name of ``{new}``.")
