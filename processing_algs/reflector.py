"""A survey layer to water-content points above a layer of known depth."""

from __future__ import annotations

from .support.measuring import Measuring
from .support.methods import REFLECTOR


class Reflector(Measuring):
    """Follows the echo of a layer whose depth you know, such as a clay pan, a buried plate or the
    floor of a lysimeter, and measures the mean water content of the soil above it.

    Give one depth, or a raster of depths. The result is only as good as that: 5 % in depth is 10 %
    in permittivity.

    It follows the strongest lasting echo that fits the depth, and flags the traces where another
    is about as strong. Check in the report that it is the layer you mean.
    """

    TITLE, METHOD = "Reflector moisture", REFLECTOR
