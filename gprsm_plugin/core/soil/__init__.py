"""Soil models, the samples that are taken in the soil, and the calibration of one by the other."""
