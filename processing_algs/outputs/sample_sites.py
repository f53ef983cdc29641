"""Places to sample, as a layer or as a file for a phone."""

from __future__ import annotations

import numpy as np

from ...gprsm_plugin.core.geometry.crs import degrees
from ...gprsm_plugin.core.geometry.frame import Frame
from ...gprsm_plugin.core.workflow.samples.sampling_design import SampleSites
from . import styles
from .features import is_for_a_phone, write_points
from .layers import LayerDestination
from .look import Look


def write_sites(destination: LayerDestination, sites: SampleSites) -> None:
    look = Look("Sample sites", styles.sites("site"), sites.provenance)
    columns = sites.columns
    if is_for_a_phone(destination):
        position = np.c_[columns["longitude"], columns["latitude"]]
        look = Look(look.title, styles.sites("name"))
        write_points(destination, position, Frame(degrees()), {"name": columns["name"]}, look)
    else:
        write_points(destination, sites.position, sites.frame, columns, look)
