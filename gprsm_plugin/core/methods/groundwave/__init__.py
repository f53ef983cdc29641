"""Water content from the delay of the ground wave behind the air wave (Grote et al. 2003).

``measure_survey`` gives each antenna a ``Picker``. That gates and aligns the ``traces``, and times
the waves against those of a ``forward`` model, in one of four ways:

- by waveform ``inversion``, where one wavelet over a half-space explains the traces;
- by ``matching`` with templates of uniform and layered soils, where the waves stand apart;
- by ``stacking``, where clutter or ringing leads the matching astray;
- from a given ``time_zero``, where there is no air wave.

Throughout, n is the refractive index: c / velocity.
"""

from .measure import GroundWaves, measure_survey
from .picker import Picker
from .picks import Picks
from .velocity import to_readings

__all__ = ["GroundWaves", "Picker", "Picks", "measure_survey", "to_readings"]
