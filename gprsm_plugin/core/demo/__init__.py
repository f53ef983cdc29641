"""A synthetic vineyard to try the tools on.

Its traces come from the same physics that the ground-wave fit assumes, so it is no evidence of
accuracy.
"""

from .vineyard import DATES, MARKER, water_content_at, write_demo

__all__ = ["DATES", "MARKER", "water_content_at", "write_demo"]
