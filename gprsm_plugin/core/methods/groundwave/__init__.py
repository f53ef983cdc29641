"""Water content from the delay of the ground wave behind the air wave (Grote et al. 2003).

``measure_survey`` gives each antenna a ``Reader``, which times the waves in one of four ways:

- fitted whole, where ideal waves explain the traces: ``antenna``, ``learning``, ``picking``;
- followed, where the waves stand apart: ``aligning``, ``follower``, ``following``;
- stacked, where clutter or ringing leads the following astray: ``stacking``;
- alone, where there is no air wave: ``lone``.
"""

from ...aliases import keep_paths
from .measure import GroundWaves, measure_survey
from .picks import Picks
from .reader import Reader
from .velocity import to_readings

__all__ = ["GroundWaves", "Picks", "Reader", "measure_survey", "to_readings"]

keep_paths(__name__, survey=measure_survey)
