"""One water content from all of a survey's readings, by regression kriging (Hengl et al. 2007).

``sources`` are what each method and antenna measured. Their readings give the level, and the
``pattern`` of the early-time indices gives what lies between them, as far as it predicts them.
``kriging`` weighs it all, for any place and any range of ``depths``.
"""

from .kriging import Comparison, RegressionKriging
from .pattern import Index, Pattern
from .sources import Source

__all__ = ["Comparison", "Index", "Pattern", "RegressionKriging", "Source"]
