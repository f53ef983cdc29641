"""Moisture map, in five steps: import, measure, combine, calibrate and grid.

``moisture_map`` runs them. Each method and antenna is measured as one of the ``sources``, and those
are combined into one ``estimate``. Its ``calibration`` is from a file or from samples.
From the second step on, each takes and gives ``Readings``.
"""
