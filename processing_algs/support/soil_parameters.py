"""The parameters that Calibrate and Convert to moisture share."""

from __future__ import annotations

from .parameters import Definition, choice, explained, field, number, table_source

#: Scripts give these by their place, so add only at the end.
MODELS = ["Topp", "CRIM", "Linear mixing (Shamir)", "a + b·√ε", "Polynomial"]
QUANTITIES = ["Automatic", "Velocity (m/ns)", "Permittivity", "Early-time index"]


def readings() -> list[Definition]:
    return [
        explained(table_source("INPUT", "Readings"), "Radar points, or any layer or table."),
        explained(
            field("FIELD", "Field with the reading", "INPUT", "epsilon"),
            "For radar points: epsilon, or the index aea_inv.",
        ),
        explained(
            choice("QUANTITY", "What the field holds", QUANTITIES),
            "Automatic goes by its name, and else by its values. The log tells which.",
            advanced=True,
        ),
    ]


def model(default: int) -> Definition:
    return choice("MODEL", "Soil model", MODELS, default)


def mixture() -> list[Definition]:
    options = {
        number("POROSITY", "CRIM and linear mixing: porosity", 0.01, 0.95, 0.45): (
            "As a fraction: 1 less the bulk density over 2.65 g/cm³."
        ),
        number("SOLID", "CRIM and linear mixing: permittivity of the grains", 1, 30, 4.5): (
            "About 4 for quartz sand, and 5 or more for clay."
        ),
        number("TEMPERATURE", "CRIM: soil temperature (°C)", 0, 60, 20): (
            "Warm water has a lower permittivity. No model holds for frozen soil."
        ),
    }
    return [explained(*item, advanced=True) for item in options.items()]
