"""What the algorithms share.

``algorithm``, ``parameters`` and what they import need only QGIS, so the provider loads even where
scipy is missing. Algorithms import the other modules when they run.
"""
