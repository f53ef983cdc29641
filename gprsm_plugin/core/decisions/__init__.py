"""From maps to decisions. Rasters of any grid and CRS are read onto one grid, block by block."""
