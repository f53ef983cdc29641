"""One water content from all of a survey's readings, by regression kriging (Hengl et al. 2007).

``datasets`` are what each method and antenna measured. Their readings give the level, and the
``drift`` of the early-time indices gives what lies between them, as far as it predicts them.
``kriging`` weighs it all, for any place and any range of ``depths``.
"""

from .datasets import Dataset
from .drift import Index, IndexDrift
from .kriging import DatasetCheck, RegressionKriging

__all__ = ["Dataset", "DatasetCheck", "Index", "IndexDrift", "RegressionKriging"]
