"""What to tell the user when a run fails."""

from __future__ import annotations

from qgis.core import QgsProcessingException

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.runtime.packages import missing_package


def explanation(error: Exception) -> str:
    """The cause and the remedy; "" for a fault of ours, which needs its traceback."""
    if isinstance(error, (InputError, QgsProcessingException)):
        return str(error)
    if text := missing_package(error):
        return text
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'} cannot be read or written ({error.strerror or error}). "
            "Close it in other programs, check that the disk has room, or choose another place."
        )
    return ""
