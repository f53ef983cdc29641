"""The plugin's life cycle and its QGIS-free core."""
