"""Reports on what maps tell: change, soil, zones, irrigation and a season."""
