# For editors and mypy. At run time, core/aliases.py leads gprsm.signal there.
from .gprsm_plugin.core.radar.signal import *  # noqa: F403
