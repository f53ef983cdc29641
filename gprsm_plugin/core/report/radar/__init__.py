"""Reports on radar lines, their readings and their calibration."""
