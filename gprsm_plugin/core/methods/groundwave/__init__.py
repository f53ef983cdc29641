"""Water content from the delay of the ground wave behind the air wave (Grote et al. 2003).

``measure_survey`` gives each antenna a ``Picker``, which times the waves in one of four ways:

- fitted whole, where ideal waves explain the traces: ``antenna``, ``learning``, ``picking``;
- followed, where the waves stand apart: ``aligning``, ``tracker``, ``following``;
- stacked, where clutter or ringing leads the following astray: ``stacking``;
- alone, where there is no air wave: ``lone``.
"""

from .measure import GroundWaves, measure_survey
from .picker import Picker
from .picks import Picks
from .velocity import to_readings

__all__ = ["GroundWaves", "Picker", "Picks", "measure_survey", "to_readings"]
