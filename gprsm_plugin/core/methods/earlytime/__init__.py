"""Indices of wetness from the early-time signal (Algeo et al. 2018, Grote et al. 2003).

``halfcycle`` finds the first strong half cycle, whose size gives most of them. ``lag`` times the
zero crossings after it, and ``measure_early_time`` does it all for a survey.
"""
