"""Radar lines: one reader for each maker, a position for every trace, and signal steps."""
