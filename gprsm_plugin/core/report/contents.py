"""Which title and sections the report of each kind of result has."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from ..arguments import checked
from ..decisions.change import Change
from ..decisions.comparison import MapComparison
from ..decisions.irrigation import IrrigationPlan
from ..decisions.schedule import Schedule
from ..decisions.stability import Stability
from ..decisions.texture import Texture
from ..decisions.waterholding import WaterHolding
from ..decisions.zones import Zones
from ..errors import InputError
from ..geostat.layers import Volume
from ..geostat.maps import DepthMaps, InterpolatedMap
from ..log import Log
from ..provenance import Provenance
from ..staging import require_suffix, staged
from ..survey.check import FieldCheck
from ..survey.methods import Measurement
from ..survey.moisture_map import MoistureMap
from ..survey.repeats import LineChange
from ..survey.samples import CalibrationFit
from ..survey.season import Season
from ..survey.soundings import BuriedSeries, Soundings
from ..water.result import RootZone
from .calibration import add_calibration
from .check import add_check
from .html import Page
from .maps import add_depth_maps, add_layers, add_mapped
from .measurement import add_moisture_map, add_readings
from .plans import add_irrigation, add_schedule, add_zones
from .radargram import Radargrams, add_radargrams
from .repeats import add_buried, add_line_change
from .root_zone import add_root_zone
from .season import add_change, add_season, add_stability
from .soil import add_comparison, add_holding, add_texture
from .sounding import add_soundings

#: By the result's class: its title, and the function that fills its page.
_SECTIONS: dict[type, tuple[str, Callable[[Page, Any], None]]] = {
    MoistureMap: ("Moisture map", add_moisture_map),
    Season: ("Season", add_season),
    Measurement: ("Radar readings", add_readings),
    Radargrams: ("Radargrams", add_radargrams),
    Soundings: ("Sounding", add_soundings),
    BuriedSeries: ("Buried object", add_buried),
    LineChange: ("Change along lines", add_line_change),
    FieldCheck: ("Check survey", add_check),
    CalibrationFit: ("Calibration", add_calibration),
    InterpolatedMap: ("Map from points", add_mapped),
    DepthMaps: ("Depth layers", add_depth_maps),
    Volume: ("Depth layers", add_layers),
    Change: ("Change between dates", add_change),
    Stability: ("Stability over dates", add_stability),
    MapComparison: ("Comparison", add_comparison),
    Texture: ("Soil texture", add_texture),
    WaterHolding: ("Water holding", add_holding),
    Zones: ("Management zones", add_zones),
    RootZone: ("Root zone today", add_root_zone),
    IrrigationPlan: ("Irrigation plan", add_irrigation),
    Schedule: ("Irrigation schedule", add_schedule),
}


@checked()
def write_report(
    result: Any, path: Path | str, log: Log | None = None, subject: Provenance | None = None
) -> None:
    """Write the report of a result: one HTML file, with its figures, that opens offline.

    Parameters
    ----------
    result
        What ``moisture_map``, ``season`` or the function of another algorithm returned.
    path
        Its name ends in .html.
    log
        Its notes and warnings go into the report. By default the result's own.
    subject
        The field and the dates for the heading. By default the result's own.
    """
    if type(result) not in _SECTIONS:
        raise InputError(
            f"A {type(result).__name__} has no report. Give what moisture_map, or the function of "
            "another algorithm, returned."
        )
    require_suffix(Path(path), (".html", ".htm"))
    title, fill = _SECTIONS[type(result)]
    provenance = subject or getattr(result, "provenance", Provenance())
    page = Page(title, provenance, log or getattr(result, "log", Log()))
    fill(page, result)
    with staged(path) as draft:
        page.write(draft)
