"""Reading QGIS layers: what the algorithms and the panel share."""
