"""Columns of any layer or table, with the places of its rows if it has any."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log, list_some
from ...gprsm_plugin.core.mapping.screening import is_wild, name_values
from ...gprsm_plugin.layers.fields import to_number, to_text
from ...gprsm_plugin.layers.frame import Frame
from .job import Job


@dataclass(frozen=True)
class Table:
    source: QgsProcessingFeatureSource
    columns: dict[str, list[Any]]
    #: Rows of (x, y) in the layer's CRS, NaN where there is no geometry.
    position: np.ndarray

    @property
    def name(self) -> str:
        return str(self.source.sourceName())

    def has(self, field: str) -> bool:
        return field in self.columns

    def __getitem__(self, field: str) -> list[Any]:
        """A field that the table lacks is all None."""
        return self.columns.get(field, [None] * len(self.position))

    def numbers(self, field: str) -> np.ndarray:
        return np.array([to_number(value) for value in self[field]], float)

    def screened(self, field: str, log: Log) -> np.ndarray:
        """With NaN for codes such as 9999999."""
        values = self.numbers(field)
        wild = np.flatnonzero(np.isfinite(values))[is_wild(values[np.isfinite(values)])]
        if len(wild):
            log.warn(f"Wild values in '{field}' are left out: {name_values(values[wild])}.")
        values[wild] = np.nan
        return values

    def features(self, log: Log) -> Iterator[QgsFeature]:
        source, total = self.source, self.source.featureCount()
        every = source.getFeatures(QgsFeatureRequest(), source.Flag.FlagSkipGeometryValidityChecks)
        for done, feature in enumerate(every):
            if done % 1000 == 0:
                log.progress(done / max(total, done + 1))
            yield feature

    def metres(self, frame: Frame) -> np.ndarray:
        """The places in a frame."""
        crs, placed = self.source.sourceCrs(), self._placed()
        position = self.position.copy()
        position[placed] = frame.to_metres(position[placed], crs)
        return position

    def frame(self, job: Job) -> Frame:
        placed = self.position[self._placed()]
        return Frame.around(placed, self.source.sourceCrs(), job.context.transformContext())

    def _placed(self) -> np.ndarray:
        placed = np.isfinite(self.position).all(axis=1)
        if not placed.any() or not self.source.sourceCrs().isValid():
            raise InputError(
                f"{self.name} has no positions, or no CRS. Make points of it with Create points "
                "layer from table, or give it a CRS with Assign projection."
            )
        return placed


def require_fields(source: QgsProcessingFeatureSource, needed: Iterable[str]) -> None:
    for field in needed:
        if source.fields().lookupField(field) < 0:
            raise InputError(
                f"{source.sourceName()} has no field '{field}'. Choose another field or layer; "
                f"this one has {list_some(source.fields().names(), 12) or 'none'}."
            )


def read_table(job: Job, name: str, needed: Sequence[str], optional: Sequence[str] = ()) -> Table:
    source = job.source(name, placed=False)
    fields = source.fields()
    require_fields(source, needed)
    places = {f: fields.lookupField(f) for f in (*needed, *optional) if fields.lookupField(f) >= 0}
    columns: dict[str, list[Any]] = {field: [] for field in places}
    position = []
    for feature in Table(source, columns, np.zeros(0)).features(job.log):
        values, shape = feature.attributes(), feature.geometry()
        for field, place in places.items():
            columns[field].append(values[place])
        point = None if shape.isEmpty() else shape.centroid().asPoint()
        position.append((np.nan, np.nan) if point is None else (point.x(), point.y()))
    for field in needed:
        if words := {to_text(v) for v in columns[field] if to_number(v) is None} - {""}:
            job.log.warn(
                f"In '{field}', these are not numbers and are left out: {list_some(sorted(words))}."
            )
    return Table(source, columns, np.reshape(position, (-1, 2)))


def common_places(job: Job, first: Table, second: Table) -> tuple[np.ndarray, np.ndarray]:
    """The places of both, in the first one's metres."""
    frame = first.frame(job)
    return first.metres(frame), second.metres(frame)
