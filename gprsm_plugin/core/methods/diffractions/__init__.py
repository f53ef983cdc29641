"""Water content from the diffractions of roots, stones and pipes.

``focusing`` finds the velocity at which migration collapses them, and ``hyperbolas`` fits each by
itself. Both give ``detections`` on one travel-time curve, which are checked for consistency
with their neighbours. ``combined`` takes the surer of the two at each place.
"""
