"""The parameters for soil models and calibrations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gprsm_plugin.core.workflow.settings import QUANTITIES, SOIL_MODELS, SoilChoice
from ..base import Choice, File, Group, Number
from .vectors import Field, Readings

if TYPE_CHECKING:
    from ...gprsm_plugin.core.tables import Table

_MODELS = ("Topp", "CRIM", "Linear mixing (Shamir)", "a + b·√ε", "Polynomial")
_QUANTITIES = ("Automatic", "Velocity (m/ns)", "Permittivity", "Early-time index")


def calibration(advanced: bool = True, label: str = "Calibration") -> File:
    return File(
        label,
        "Calibrations (*.json)",
        advanced=advanced,
        help="A file made by Calibrate, or by Moisture map from samples. It replaces Topp's "
        "equation, and its error goes into theta_sd.",
    )


def soil_model(default: int, help: str) -> Choice[str]:
    return Choice("Soil model", dict(zip(_MODELS, SOIL_MODELS)), default, help=help)


class ReadingInputs(Group):
    INPUT = Readings("Readings", help="Radar points, or any layer or table.")
    FIELD = Field(
        "Field with the reading",
        "INPUT",
        "epsilon",
        help="For radar points: epsilon, or an index such as aea_inv.",
    )
    QUANTITY = Choice(
        "What the field holds",
        dict(zip(_QUANTITIES, QUANTITIES)),
        advanced=True,
        help="Automatic goes by its name, and else by its values. The log tells which.",
    )

    def table(self, *more: str) -> Table:
        from ...gprsm_plugin.core.workflow.samples.readings import reading_fields

        return self.INPUT.table([*reading_fields(self.FIELD), *more])

    def choice(self, model: str, mixture: MixtureInputs) -> SoilChoice:
        physics = mixture.POROSITY, mixture.SOLID, mixture.TEMPERATURE
        return SoilChoice(self.FIELD, self.QUANTITY, model, *physics)


class MixtureInputs(Group):
    POROSITY = Number(
        "CRIM and linear mixing: porosity",
        0.01,
        0.95,
        0.45,
        help="As a fraction: 1 less the bulk density over 2.65 g/cm³.",
    )
    SOLID = Number(
        "CRIM and linear mixing: permittivity of the grains",
        1,
        30,
        4.5,
        help="About 4 for quartz sand, and 5 or more for clay.",
    )
    TEMPERATURE = Number(
        "CRIM: soil temperature (°C)",
        0,
        60,
        20,
        help="Warm water has a lower permittivity. No model holds for frozen soil.",
    )
