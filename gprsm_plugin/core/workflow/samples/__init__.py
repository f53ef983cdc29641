"""Soil samples: where to take them, and the calibration that they give."""
