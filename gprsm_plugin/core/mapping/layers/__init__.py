"""Depth layers: the water between two depths, from readings that each reach one depth."""
