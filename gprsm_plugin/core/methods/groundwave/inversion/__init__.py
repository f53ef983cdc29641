"""Full-waveform inversion of both direct waves, where one wavelet over a half-space fits."""
