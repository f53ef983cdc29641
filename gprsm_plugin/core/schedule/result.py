"""What Irrigation schedule gives: a setting for each part, and how well that meets the need."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.adequacy import Covered, tolerance
from ..analysis.machine import write_machine_file
from ..geometry.layer_file import write_layer
from ..log import Log
from ..tables.names import key
from ..values.measures import US
from ..values.numerals import percent
from ..values.provenance import Provenance
from .equipment import Parts, Passes
from .isoxml import write_isoxml
from .need import Need


@dataclass(frozen=True)
class Schedule:
    """The result of ``schedule``. Arrays have an item for each part, with depths in mm."""

    need: Need
    parts: Parts
    passes: Passes
    #: How to set the equipment for one pass, by the name of the field.
    settings: dict[str, np.ndarray]
    #: In square metres; and the mean need, which is NaN where there is no map.
    area: np.ndarray
    mean: np.ndarray
    cells: Covered
    equipment: str
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its date."""
        return self.need.provenance

    @property
    def volume(self) -> float:
        """The water of all passes, m³."""
        return float(self.passes.total @ self.area / 1000)

    @cached_property
    def misses(self) -> np.ndarray:
        """Which of the ``cells`` end too dry, and which too wet."""
        return self.cells.misses(self.passes.total)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The fields of its polygons. One of the user's that has a name of ours gets _old added."""
        total = self.passes.total
        dry, wet = (100 * self.cells.means(is_off) for is_off in self.misses)
        ours = {
            "mm": total,
            "passes": self.passes.number.astype(int),
            "pass_mm": self.passes.depth,
            "m3": total * self.area / 1000,
            **self.settings,
            "need_mm": self.mean,
            "area_m2": self.area,
            "dry_pct": dry,
            "wet_pct": wet,
        }
        if self.need.units == US:
            ours["inches"] = total / US.depth.size
            ours["gallons"] = ours["m3"] / US.volume.size
            ours["acres"] = self.area / US.area.size
        own = {
            f"{name[:6]}_old" if key(name) in ours else name: _as_array(values)
            for name, values in self.parts.columns.items()
        }
        has_name = "name" in map(key, own)
        return ({} if has_name else {"name": _as_array(self.parts.names)}) | own | ours

    @property
    def name_field(self) -> str:
        """The one of its ``columns`` that has the names."""
        return self.parts.name_field or "name"

    @property
    def answer(self) -> str:
        """A sentence on what to put on."""
        units = self.need.units
        total = self.passes.total
        if not total.any():
            return f"No {self.parts.noun} is to be watered now."
        ends = dict.fromkeys(units.depth.number(end(total[total > 0])) for end in (np.min, np.max))
        most = self.passes.number.max()
        passes = f" in up to {most:.0f} passes" * bool(most > 1)
        return (
            f"Put {' to '.join(ends)} {units.depth.name} on "
            f"{units.area(self.area[total > 0].sum())}{passes}, which takes "
            f"{units.volume(self.volume)}."
        )

    @property
    def adequacy(self) -> str:
        """A sentence on the ground that does not get its need."""
        dry, wet = (percent(np.average(one, weights=self.cells.area)) for one in self.misses)
        return f"By the map, {dry} of the area then ends too dry and {wet} too wet."

    @property
    def even_depth(self) -> float:
        """The one depth for all parts that would leave as much need unmet, mm."""
        return self.cells.even_depth(self.passes.total)

    @property
    def verdict(self) -> str:
        """A sentence on what it gains over one even rate."""
        units = self.need.units
        own = self.mean[self.cells.shape]
        usual = np.average(own, weights=self.cells.area)
        low, high = np.quantile(own, (0.02, 0.98))
        # Two places of a map differ by the root of two times its error.
        if high - low <= max(2**0.5 * self.need.sd, tolerance(usual)):
            error = f"the map's error of {units.depth(self.need.sd)}"
            cause = error if self.need.sd else "what any map is off by"
            return (
                f"Varying the rate gains nothing beyond {cause}: one even rate of "
                f"{units.depth(self.volume * 1000 / self.area.sum())} would do as well."
            )
        even = self.even_depth * self.area.sum() / 1000
        same = f"one even rate of {units.depth(self.even_depth)}, which meets as much of the need"
        if even <= 1.005 * self.volume:
            return f"The plan saves no water against {same}."
        saved = even - self.volume
        return f"The plan saves {units.volume(saved)}, or {percent(saved / even)}, against {same}."

    def write(self, path: Path | str) -> None:
        """Write its polygons to a GeoPackage or a shapefile."""
        write_layer(path, self.parts.shapes, self.need.frame, self.columns)

    def write_machine_file(self, path: Path | str) -> None:
        """Write a shapefile in WGS 84, with the depth of one pass in RATE, and the PASSES."""
        depth = self.need.units.depth
        rate = self.passes.depth / depth.size
        more = {"PASSES": self.passes.number.astype(int)}
        about = self.need.frame, self.log, more
        write_machine_file(Path(path), self.parts.shapes, rate, depth.name, *about)

    def write_isoxml(self, folder: Path | str) -> None:
        """Write the folder TASKDATA into a folder, with a task for each pass."""
        write_isoxml(Path(folder), self.parts.shapes, self.passes, self.need, self.log)


def _as_array(values: Any) -> np.ndarray:
    """The user's values keep their types, and their gaps."""
    if isinstance(values, np.ndarray):
        return values
    plain = (str(one) if isinstance(one, (list, dict, bytes)) else one for one in values)
    return np.array(list(plain), object)
