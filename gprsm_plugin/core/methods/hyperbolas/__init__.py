"""Water content above roots, stones and pipes, from the shape of their echoes (Liu et al. 2020).

``scan`` proposes curves, ``fit`` refines them, ``score`` keeps one for each object, ``confirming``
compares neighbours, and ``measure_hyperbolas`` does it all for a survey.
"""

from .confirming import Hyperbolas
from .survey import measure_hyperbolas

__all__ = ["Hyperbolas", "measure_hyperbolas"]
