"""From a survey to its readings, by one method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...geometry.frame import Frame
from ...log import Log
from ...methods.readings import LineReadings
from ...positioning.line import provenance_of
from ...runtime.arguments import checked
from ...soil import TOPP, SoilModel
from ...soil.calibration_file import soil_model
from ...tables.table import Table
from ...values.provenance import Provenance
from ..settings import METHOD_NAMES, Method, Settings
from .guides import apply_guides, log_unused_guides
from .importing import Survey
from .methods import METHODS, Task


@dataclass(frozen=True)
class Measurement:
    """The readings of each line, with their positions in the frame's metres."""

    method: Method
    lines: Sequence[LineReadings]
    frame: Frame
    log: Log

    @property
    def provenance(self) -> Provenance:
        """Its field and its dates."""
        return provenance_of([one.line for one in self.lines])

    @property
    def table(self) -> Table:
        """All the readings, flagged ones too, with the fields of the point layer."""
        each = [self._columns(one) for one in self.lines]
        columns = {name: np.concatenate([one[name] for one in each]) for name in each[0]}
        position = self.frame.to_crs(np.vstack([one.position for one in self.lines]))
        return Table(self.provenance.field, list(columns), columns, position, self.frame.crs)

    def write(self, path: Path | str) -> None:
        """Write the readings as points, to a GeoPackage or a shapefile."""
        self.table.write(path)

    def _columns(self, one: LineReadings) -> dict[str, np.ndarray]:
        line = one.line
        readings = one.readings
        count = len(readings.flag)
        columns = {
            "line": np.full(count, line.name),
            "trace": readings.trace.astype(int),
            "date": np.full(count, str(line.date or "")),
            "freq_mhz": np.full(count, line.frequency or np.nan, float),
            "flag": readings.flag,
        }
        return columns | readings.columns


@checked(method=METHOD_NAMES)
def measure(
    survey: Survey, method: Method | str, settings: Settings | None = None, log: Log | None = None
) -> Measurement:
    """Turn the lines of a survey into readings, by one method.

    Parameters
    ----------
    survey
        From ``import_survey``.
    method
        A ``Method`` or its name, such as "ground wave", "hyperbolas" or "early-time signal".
    settings
        The calibration, the guides, and what that method needs, such as a reflector's depth.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    Measurement
        Its ``table`` has the fields of the point layer, and goes to ``kriged_map`` and the like.
    """
    method = Method(method)
    settings = settings or Settings()
    log = log or Log()
    found = run(method, Task(survey, settings, log, _soil_of(method, settings)))
    log_unused_guides(settings.guides, survey.lines, [METHODS[method].guides], log)
    return found


def _soil_of(method: Method, settings: Settings) -> SoilModel:
    """The early-time signal reads a calibration of its indices for itself."""
    return TOPP if method is Method.EARLY_TIME else soil_model(settings.calibration)


def run(method: Method, task: Task) -> Measurement:
    """Run one method, and apply the guides to its readings."""
    lines = apply_guides(METHODS[method].measure(task), task.settings.guides, task.log)
    return Measurement(method, lines, task.survey.frame, task.log)
