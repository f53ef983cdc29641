"""From raw traces to spectra of the direct waves, gated and aligned on the first arrival."""
