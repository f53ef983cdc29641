"""A folder of date folders to a season: maps on one grid, and what they show together."""
