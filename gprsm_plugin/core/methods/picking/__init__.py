"""Horizon tracking: follow one event along a line, and time it to a fraction of a sample."""
