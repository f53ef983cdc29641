"""Coordinate reference systems, the metres that the core works in, and vector layers."""
