"""Which title and sections the report of each kind of result has."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..log import Log
from ..runtime.arguments import checked
from ..runtime.blas import one_thread
from ..runtime.staging import require_suffix, staged
from ..values.provenance import Provenance
from .page.html import Page

#: By the result's class: its title, and the module and function that fill its page. Importing
#: them all would take as long as a small job.
_SECTIONS = {
    "MoistureMap": ("Moisture map", "radar.measurement", "add_moisture_map"),
    "Season": ("Season", "decisions.season", "add_season"),
    "Measurement": ("Radar readings", "radar.measurement", "add_readings"),
    "Radargrams": ("Radargrams", "radar.radargram", "add_radargrams"),
    "Soundings": ("Sounding", "radar.sounding", "add_soundings"),
    "BuriedSeries": ("Buried object", "radar.repeats", "add_buried"),
    "LineChange": ("Change along lines", "radar.repeats", "add_line_change"),
    "FieldCheck": ("Check survey", "radar.check", "add_check"),
    "CalibrationFit": ("Calibration", "radar.calibration", "add_calibration"),
    "InterpolatedMap": ("Map from points", "maps", "add_mapped"),
    "DepthMaps": ("Depth layers", "maps", "add_depth_maps"),
    "Volume": ("Depth layers", "maps", "add_layers"),
    "Change": ("Change between dates", "decisions.season", "add_change"),
    "Stability": ("Stability over dates", "decisions.season", "add_stability"),
    "MapComparison": ("Comparison", "decisions.soil", "add_comparison"),
    "Texture": ("Soil texture", "decisions.soil", "add_texture"),
    "WaterHolding": ("Water holding", "decisions.soil", "add_holding"),
    "Zones": ("Management zones", "decisions.plans", "add_zones"),
    "RootZone": ("Root zone today", "decisions.root_zone", "add_root_zone"),
    "IrrigationPlan": ("Irrigation plan", "decisions.plans", "add_irrigation"),
    "Schedule": ("Irrigation schedule", "decisions.plans", "add_schedule"),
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
    if type(result).__name__ not in _SECTIONS:
        raise InputError(
            f"A {type(result).__name__} has no report. Give what moisture_map, or the function of "
            "another algorithm, returned."
        )
    require_suffix(Path(path), (".html", ".htm"))
    title, module, function = _SECTIONS[type(result).__name__]
    provenance = subject or getattr(result, "provenance", Provenance())
    page = Page(title, provenance, log or getattr(result, "log", Log()))
    with one_thread():
        getattr(import_module(f".{module}", __package__), function)(page, result)
    with staged(path) as draft:
        page.write(draft)
