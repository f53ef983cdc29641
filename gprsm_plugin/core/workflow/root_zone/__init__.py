"""From weather, maps and readings to the water in the root zone today."""

from .job import RootZone, water_balance

__all__ = ["RootZone", "water_balance"]
