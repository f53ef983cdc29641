"""Crops as FAO-56 describes them (Allen et al. 1998). The dialogs list them, so no numpy."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..log import list_some
from ..runtime.arguments import Between, checked


@checked(height=Between(0, 30), root_depth=Between(0.05, 10), depletion=Between(0.01, 1))
@dataclass(frozen=True)
class Crop:
    """What a crop uses through its season. Change one of the ``CROPS`` with
    ``dataclasses.replace``.

    Parameters
    ----------
    name
        For messages.
    coefficients
        Its transpiration over the reference evapotranspiration, the basal crop coefficient: at the
        start, in mid-season and at the end (table 17).
    stages
        The days of its start, its development, its mid-season and its end (table 11).
    height, root_depth
        When it is full-grown, m (tables 12 and 22).
    depletion
        The share of the water between field capacity and wilting point that it uses without
        stress (table 22).
    is_perennial
        Whether it keeps its roots, and begins anew each year.
    """

    name: str
    coefficients: tuple[float, float, float]
    stages: tuple[int, int, int, int]
    height: float
    root_depth: float
    depletion: float
    is_perennial: bool = False

    def __post_init__(self) -> None:
        if not all(0 <= one <= 1.5 for one in self.coefficients):
            raise InputError("COEFFICIENTS must be three numbers from 0 to 1.5, as 0.15, 1.1, 0.5.")
        if not all(0 <= one <= 400 for one in self.stages):
            raise InputError("STAGES must be four numbers of days, such as 30, 40, 50, 30.")


#: By name. Where the tables give a range, this is its middle. They have no stages for grass and
#: turf, and only single cuts of alfalfa, so those are ours. Scripts give a crop by its place in the
#: dialog: add at the end.
CROPS = {
    crop.name: crop
    for crop in (
        Crop("Grass or pasture", (0.3, 0.9, 0.8), (10, 20, 305, 30), 0.2, 1.0, 0.6, True),
        Crop("Alfalfa", (0.3, 0.9, 0.85), (10, 30, 170, 30), 0.7, 1.5, 0.55, True),
        Crop("Almonds", (0.2, 0.85, 0.6), (30, 50, 130, 30), 5.0, 1.5, 0.4, True),
        Crop(
            "Apples, cherries and pears", (0.35, 0.9, 0.65), (20, 70, 90, 30), 4.0, 1.5, 0.5, True
        ),
        Crop("Barley and oats", (0.15, 1.1, 0.15), (20, 25, 60, 30), 1.0, 1.25, 0.55),
        Crop("Beans, dry", (0.15, 1.1, 0.25), (20, 30, 40, 20), 0.4, 0.75, 0.45),
        Crop("Beans, green", (0.15, 1.0, 0.8), (20, 30, 30, 10), 0.4, 0.6, 0.45),
        Crop("Cabbage", (0.15, 0.95, 0.85), (40, 60, 50, 15), 0.4, 0.65, 0.45),
        Crop("Carrots", (0.15, 0.95, 0.85), (30, 40, 60, 20), 0.3, 0.75, 0.35),
        Crop("Citrus", (0.65, 0.6, 0.65), (60, 90, 120, 95), 4.0, 1.35, 0.5, True),
        Crop("Cotton", (0.15, 1.12, 0.45), (30, 50, 55, 45), 1.35, 1.35, 0.65),
        Crop("Cucumbers", (0.15, 0.95, 0.7), (20, 30, 40, 15), 0.3, 0.95, 0.5),
        Crop("Grapes, for wine", (0.15, 0.65, 0.4), (30, 60, 40, 80), 1.75, 1.5, 0.45, True),
        Crop("Grapes, for the table", (0.15, 0.8, 0.4), (20, 50, 75, 60), 2.0, 1.5, 0.35, True),
        Crop("Groundnuts", (0.15, 1.1, 0.5), (35, 45, 35, 25), 0.4, 0.75, 0.5),
        Crop("Lettuce", (0.15, 0.9, 0.9), (20, 30, 15, 10), 0.3, 0.4, 0.3),
        Crop("Maize (field corn)", (0.15, 1.15, 0.5), (30, 40, 50, 50), 2.0, 1.35, 0.55),
        Crop("Melons", (0.15, 1.0, 0.7), (25, 35, 40, 20), 0.4, 1.15, 0.4),
        Crop("Olives", (0.55, 0.65, 0.65), (30, 90, 60, 90), 4.0, 1.45, 0.65, True),
        Crop("Onions", (0.15, 0.95, 0.65), (15, 25, 70, 40), 0.4, 0.45, 0.3),
        Crop(
            "Peaches, apricots and plums", (0.35, 0.85, 0.6), (20, 70, 120, 60), 3.0, 1.5, 0.5, True
        ),
        Crop("Peas", (0.15, 1.1, 1.05), (20, 30, 35, 15), 0.5, 0.8, 0.35),
        Crop("Peppers", (0.15, 1.0, 0.8), (30, 35, 40, 20), 0.7, 0.75, 0.3),
        Crop("Pistachios", (0.2, 1.05, 0.4), (20, 60, 30, 40), 4.0, 1.25, 0.4, True),
        Crop("Potatoes", (0.15, 1.1, 0.65), (25, 30, 45, 30), 0.6, 0.5, 0.35),
        Crop("Sorghum", (0.15, 1.0, 0.35), (20, 35, 40, 30), 1.5, 1.5, 0.55),
        Crop("Soybeans", (0.15, 1.1, 0.3), (20, 35, 60, 25), 0.75, 0.95, 0.5),
        Crop("Sugar beet", (0.15, 1.15, 0.5), (50, 40, 50, 40), 0.5, 0.95, 0.55),
        Crop("Sugar cane", (0.15, 1.2, 0.7), (35, 60, 190, 120), 3.0, 1.6, 0.65),
        Crop("Sunflowers", (0.15, 1.1, 0.25), (25, 35, 45, 25), 2.0, 1.15, 0.45),
        Crop("Sweet corn", (0.15, 1.1, 1.0), (30, 30, 30, 10), 1.5, 1.0, 0.5),
        Crop("Tomatoes", (0.15, 1.1, 0.7), (30, 40, 45, 30), 0.6, 1.1, 0.4),
        Crop("Turf", (0.85, 0.9, 0.9), (10, 20, 305, 30), 0.1, 0.75, 0.4, True),
        Crop("Walnuts", (0.4, 1.05, 0.6), (20, 10, 130, 30), 4.5, 2.05, 0.5, True),
        Crop("Watermelons", (0.15, 0.95, 0.7), (20, 30, 30, 30), 0.4, 1.15, 0.4),
        Crop("Wheat, sown in spring", (0.15, 1.1, 0.15), (20, 25, 60, 30), 1.0, 1.25, 0.55),
        Crop("Wheat, sown in autumn", (0.15, 1.1, 0.15), (30, 140, 40, 30), 1.0, 1.65, 0.55),
    )
}


def crop_of(given: Crop | str) -> Crop:
    """Find the one crop whose name has these words in it, or pass on a crop."""
    if isinstance(given, Crop):
        return given
    words = given.lower().replace(",", " ").split()
    found = [crop for name, crop in CROPS.items() if all(word in name.lower() for word in words)]
    found = [crop for crop in found if crop.name.lower() == given.lower()] or found
    if len(found) != 1:
        names = [crop.name for crop in found or CROPS.values()]
        raise InputError(f"'{given}' is not one crop. Choose from: {list_some(names, 50)}.")
    return found[0]
