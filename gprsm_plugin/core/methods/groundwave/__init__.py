"""Water content from the direct waves: the ground wave's delay behind the air wave.

The method is that of Grote et al. (2003). The ``picker`` cuts a window out of each trace, and
a ``network`` marks both waves in it. Where ideal dipoles over level ``soils`` explain the traces,
an ``inversion`` refines those picks. A user's click wins over both.

Throughout, n is the refractive index: c / velocity.
"""
