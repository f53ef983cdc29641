"""The parameters that describe the irrigation equipment."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.numerals import Measure, Measures, parse_numbers
from ..base import Group, OptionalCount, OptionalNumber, Text, Tick
from .places import Point
from .vectors import Field

if TYPE_CHECKING:
    from ...gprsm_plugin.core.decisions.equipment import Equipment


class EquipmentInputs(Group):
    RATE = OptionalNumber("Valves: rate (mm/h)", 0, 1000, help="What the system puts on.")
    EMITTER_FLOW = OptionalNumber(
        "Valves: or the flow of an emitter (l/h)", 0, 1e6, help="Of one dripper or sprinkler."
    )
    EMITTER_SPACING = OptionalNumber("Valves: emitter spacing (m)", 0, 1000, help="Along a line.")
    ROW_SPACING = OptionalNumber("Valves: row spacing (m)", 0, 1000, help="Between the lines.")
    PLANT_SPACING = OptionalNumber(
        "Valves: plant spacing (m)", 0, 1000, help="Along a row. It gives the litres for a plant."
    )
    CENTRE = Point("Pivot: centre", help="Click it on the map.")
    RADIUS = OptionalNumber("Pivot: radius (m)", 0, 10_000, help="As far as it waters.")
    TURN_HOURS = OptionalNumber(
        "Pivot: hours for a turn at 100 %", 0, 1000, help="For a whole circle, at full speed."
    )
    SECTOR = OptionalNumber(
        "Pivot: width of a sector (degrees)", 0, 360, help="Each gets one setting. By default 10."
    )
    BANKS = OptionalCount(
        "Pivot: sprinkler banks", 0, 200, help="For zone control: how many, of equal length."
    )
    FLOW = OptionalNumber(
        "Pivot or lanes: flow (m³/h)", 0, 1e6, help="For lanes, it gives the speed and the hours."
    )
    WIDTH = OptionalNumber("Lanes: width (m)", 0, 10_000, help="Of the ground that one run waters.")
    AZIMUTH = OptionalNumber(
        "Lanes: direction (degrees)",
        -360,
        360,
        may_be_0=True,
        help="Of travel, clockwise from north. By default along the field.",
    )
    (
        RATE_FIELD,
        EMITTER_FLOW_FIELD,
        EMITTER_SPACING_FIELD,
        ROW_SPACING_FIELD,
        PLANT_SPACING_FIELD,
    ) = (
        Field(
            f"Valves: field with the {what}",
            "BLOCKS",
            optional=True,
            advanced=True,
            help="If it differs from block to block.",
        )
        for what in (
            "rate (mm/h)",
            "emitter flow (l/h)",
            "emitter spacing (m)",
            "row spacing (m)",
            "plant spacing (m)",
        )
    )
    START_ANGLE, END_ANGLE = (
        OptionalNumber(
            f"Pivot: {end} of a part circle (degrees)",
            0,
            360,
            advanced=True,
            help="It waters clockwise from the start to the end.",
        )
        for end in ("start", "end")
    )
    ZERO = OptionalNumber(
        "Pivot: bearing of its zero (degrees)",
        -360,
        360,
        advanced=True,
        help="If its panel does not count from true north.",
    )
    BANK_RADII = Text(
        "Pivot: outer radius of each bank (m)",
        optional=True,
        advanced=True,
        help="For banks of unequal length, such as 150, 280, 400.",
    )
    RUNS_DRY = Tick(
        "Pivot: it can cross a sector dry",
        optional=True,
        advanced=True,
        help="Otherwise a sector that needs nothing is run at 100 %.",
    )

    def read(self, system: str, units: Measures) -> Equipment:
        """``units`` are those that the numbers were typed in."""
        from ...gprsm_plugin.core.decisions.equipment import Lanes, Pivot, Valves

        def value(name: str, unit: Measure) -> float:
            return (getattr(self, name) or 0) * unit.size

        needed = {"pivot": ("RADIUS", "FLOW", "TURN_HOURS"), "lanes": ("WIDTH",)}.get(system, ())
        lacking = ["CENTRE"] * (system == "pivot" and not self.CENTRE.coordinates)
        lacking = lacking + [name for name in needed if not getattr(self, name)]
        if lacking:
            raise InputError(f"For this SYSTEM, give {' and '.join(lacking)} too.")
        flow = value("FLOW", units.flow)
        if system == "lanes":
            return Lanes(value("WIDTH", units.length), self.AZIMUTH, flow or None)
        if system == "valves":
            names = "RATE", "EMITTER_FLOW", "EMITTER_SPACING", "ROW_SPACING", "PLANT_SPACING"
            each = zip(names, (units.depth, units.small_volume, *[units.length] * 3))
            return Valves(*(getattr(self, f"{n}_FIELD") or value(n, u) or None for n, u in each))
        radii = parse_numbers(self.BANK_RADII)
        if radii is None:
            raise InputError(f"BANK_RADII is '{self.BANK_RADII}'. Give numbers, as 150, 280, 400.")
        return Pivot(
            self.CENTRE.coordinates,
            value("RADIUS", units.length),
            flow,
            self.TURN_HOURS or 0,
            self.SECTOR or 10,
            self.START_ANGLE or 0,
            self.END_ANGLE or 360,
            self.ZERO or 0,
            [radius * units.length.size for radius in radii] or self.BANKS or 1,
            self.RUNS_DRY,
            self.CENTRE.crs,
        )
