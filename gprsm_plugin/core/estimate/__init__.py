"""One water content from all of a survey's readings, by regression kriging (Hengl et al. 2007).

The readings of each method and antenna give the level, and the ``drift`` of the early-time indices
gives what lies between them, as far as it predicts them. ``kriging`` weighs it all, for any place
and any range of ``depths``.
"""
