"""Crops as FAO-56 describes them (Allen et al. 1998). The dialogs list them, so no numpy."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..arguments import Between, checked
from ..errors import InputError
from ..log import list_some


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
    warmth
        The mean temperature from which it develops as fast as its stages say, °C. Colder days
        delay its mid-season. With 0, none does.
    """

    name: str
    coefficients: tuple[float, float, float]
    stages: tuple[int, int, int, int]
    height: float
    root_depth: float
    depletion: float
    is_perennial: bool = False
    warmth: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 <= one <= 1.5 for one in self.coefficients):
            raise InputError("COEFFICIENTS must be three numbers from 0 to 1.5, as 0.15, 1.1, 0.5.")
        if not all(0 <= one <= 730 for one in self.stages):
            raise InputError("STAGES must be four numbers of days, such as 30, 40, 50, 30.")


def _tabled() -> Iterator[Crop]:
    _, *rows = csv.reader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines())
    for name, *cells in rows:
        start, middle, end, *_, height, roots, depletion, perennial, warmth = map(float, cells)
        stages: Any = tuple(map(int, cells[3:7]))
        basal = start, middle, end
        yield Crop(name, basal, stages, height, roots, depletion, bool(perennial), warmth)


#: By name. Where FAO-56 gives a range, crops.csv has its middle. The stages of grass, turf,
#: alfalfa, chickpeas, faba beans, field peas and the winter crops but wheat are ours, and rye has
#: wheat's values. Scripts give a crop by its place in the dialog: add at the end.
CROPS = {crop.name: crop for crop in _tabled()}


def crop_of(given: Crop | str) -> Crop:
    """Find the one crop whose name has these words in it, or pass on a crop."""
    if isinstance(given, Crop):
        return given
    words = given.lower().replace(",", " ").split()
    found = [crop for name, crop in CROPS.items() if all(word in name.lower() for word in words)]
    found = [crop for crop in found if crop.name.lower().startswith(given.lower())] or found
    if len(found) != 1:
        names = [crop.name for crop in found or CROPS.values()]
        raise InputError(f"'{given}' is not one crop. Choose from: {list_some(names, 50)}.")
    return found[0]
