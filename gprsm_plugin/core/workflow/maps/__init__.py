"""From a table of points to rasters."""
