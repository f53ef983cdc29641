"""The user's tables, layers and rasters, and the metres that the core works in."""
