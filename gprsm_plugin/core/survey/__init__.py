"""Jobs on radar surveys, from their import to a season of maps.

``moisture_map`` has five steps: import, measure, combine, calibrate and grid. Each method and
antenna is measured as one source, and those are combined into one ``estimate``. Its ``calibration``
is from a file or from samples. From the second step on, each takes and gives ``Readings``.
"""
