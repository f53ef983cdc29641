"""Radar processing and mapping in metres, ns and MHz. Never imports QGIS or Qt."""
