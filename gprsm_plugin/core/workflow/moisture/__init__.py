"""The main job: from a folder of radar lines to a map of water content.

Every method that applies is run (``evidence``) and rated (``quality``). Its readings become the
``datasets`` of one ``estimate``. The map's ``inputs`` are that estimate or one antenna's own
readings; samples give them a ``calibration``, and ``gridding`` fills the cells.
"""

from .job import MoistureMap, moisture_map

__all__ = ["MoistureMap", "moisture_map"]
