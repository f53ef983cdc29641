"""The packages that the work needs, and what to do if one is missing or broken."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from traceback import walk_tb

#: By the name that is imported: the name that installers use.
_PACKAGES = {name: name for name in ("numpy", "scipy", "shapely", "pyproj", "matplotlib")}
_PACKAGES |= {"osgeo": "gdal", "PIL": "pillow", "charset_normalizer": "charset-normalizer"}
#: Compiled parts, since those are what breaks.
_PARTS = ("numpy", "scipy.spatial", "scipy.ndimage", "shapely.geometry", "osgeo.gdal")
_HOW_TO_INSTALL = {
    "win32": "Run the OSGeo4W installer and add or reinstall python3-{0}",
    "darwin": "Install the newest QGIS from qgis.org, which includes {0}",
}


@contextmanager
def old_objects_set_aside() -> Iterator[None]:
    """Keep Python from searching all of QGIS's objects for garbage, again and again."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def load_packages() -> None:
    """Import the compiled packages, so that a broken one fails before the work."""
    for part in _PARTS:
        import_module(part)


def missing_package(error: Exception) -> str:
    """A message if ``error`` came from importing one of the packages; else ""."""
    frames = (frame for frame, _ in walk_tb(error.__traceback__))
    names = [f.f_globals.get("__name__", "") for f in frames if f.f_code.co_name == "<module>"]
    names += [error.name or ""] if isinstance(error, ImportError) else []
    known = [_PACKAGES[top] for name in names if (top := name.partition(".")[0]) in _PACKAGES]
    if not known:
        return ""
    package = known[-1]
    remedy = _HOW_TO_INSTALL.get(sys.platform, "Install the system package python3-{0}")
    cause = next((line for line in str(error).splitlines() if line.strip()), "")[:150]
    return (
        f"This tool needs {package}, which is missing or broken ({cause}). "
        f"{remedy.format(package)}, remove any copy that pip added, and restart QGIS."
    )
