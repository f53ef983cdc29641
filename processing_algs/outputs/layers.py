"""Outputs that are vector layers: files, tables of a database, or layers in memory."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.numerals import parse_number
from .files import Destination, LoadedDestination
from .places import DATABASES, Place
from .styles import Look

#: The text that would become a formula. An xlsx file marks its text as such, and needs no guard.
_FORMULAS = {
    **dict.fromkeys((".csv", ".tsv", ".psv"), re.compile(r"\s*[=+\-@]")),
    ".ods": re.compile("of:="),
}

if TYPE_CHECKING:
    from .radar_points import Block

#: More points than this are written in bulk, and indexed while the report is drawn.
_LARGE = 20_000


def without_formulas(
    file: Path, fields: QgsFields, features: Iterable[QgsFeature]
) -> tuple[QgsFields, Iterable[QgsFeature]]:
    """With an apostrophe before such text, in names and in values. Numbers stay as they are."""
    formula = _FORMULAS.get(file.suffix.lower())
    if formula is None:
        return fields, features

    def guarded(value: Any) -> Any:
        is_formula = isinstance(value, str) and formula.match(value) and parse_number(value) is None
        return f"'{value}" if is_formula else value

    def guard(feature: QgsFeature) -> QgsFeature:
        feature.setAttributes([guarded(value) for value in feature.attributes()])
        return feature

    names = QgsFields()
    for field in fields.toList():
        field.setName(guarded(field.name()))
        names.append(field)
    return names, map(guard, features)


@dataclass(frozen=True)
class Rows:
    fields: QgsFields
    geometry: Any
    crs: QgsCoordinateReferenceSystem
    features: Iterable[QgsFeature]
    count: int
    #: The same points as plain values, if they can be very many. Only one of the two is read.
    blocks: Iterable[Block] | None = None

    @property
    def are_points(self) -> bool:
        kind = QgsWkbTypes.geometryType(self.geometry)
        return bool(kind == QgsWkbTypes.GeometryType.PointGeometry)


class LayerDestination(LoadedDestination):
    #: None for a layer in memory.
    place: Place | None = None

    @property
    def file(self) -> Path | None:
        """The file that it will be in."""
        return self.place.file if self.place else None

    @property
    def path(self) -> Path:
        return self.file or super().path

    def write(self, rows: Rows, look: Look) -> None:
        from ...gprsm_plugin.layers.crs import prepare_for_memory

        if not self:
            return
        delivery = self.delivery
        place = self.place
        if self.file:
            fields, features = without_formulas(self.file, rows.fields, rows.features)
            rows = replace(rows, fields=fields, features=features)
            if self.file.suffix.lower() in DATABASES and not self._appends:
                rows = _without_false_key(rows, delivery.log)
        rows = _watched(rows, delivery.step())
        if place is None:
            prepare_for_memory(rows.crs)
            delivery.results[self.name] = self._fill(self.target, rows)
        elif place.file is None or self._appends:
            delivery.last.append(partial(self._send, replace(rows, features=list(rows.features))))
        elif place.table:
            draft = delivery.scratch(place.file.parent) / "table.gpkg"
            self._fill_file(draft, rows)
            column = QgsDataSourceUri(self.target.partition(":")[2]).geometryColumn()
            delivery.tables.append((draft, place, column or "geom"))
            delivery.results[self.name] = f"{place.file}|layername={place.table}"
        else:
            self._fill_file(self.draft(), rows)
        self.show(look)

    @property
    def _appends(self) -> bool:
        return bool(self.definition and self.definition.useRemapping())

    def _resolved(self, value: dict) -> str:
        given = value[self.name]
        # QGIS would take the table's name for an odd extension, and add its own.
        target = given if "|layername=" in str(given) else super()._resolved(value)
        place = Place.of_destination(target)
        is_bare = place and place.file and not (place.table or place.file.suffix or self._appends)
        return f"{target}.gpkg" if target and is_bare else target

    def _check(self) -> None:
        from .databases import holds_other_data, require_writable, table_names

        if self._appends:
            layer = QgsProcessingUtils.mapLayerFromString(self.target, self.delivery.context)
            self.place = Place.of_layer(layer) if layer else Place(None)
            return self.delivery.claim(self.name, self.place)
        self.place = place = Place.of_destination(self.target)
        if place is None:
            return None
        if place.file is None:
            return self.delivery.claim(self.name, place)
        is_database = place.file.suffix.lower() in DATABASES
        if not QgsVectorFileWriter.driverForExtension(place.file.suffix) or (
            place.table and not is_database
        ):
            raise InputError(
                f"{place} is no kind of layer that QGIS can write. Give {self.name} a name that "
                "ends in .gpkg."
            )
        is_workbook = place.file.suffix.lower() in (".xlsx", ".ods")
        if is_workbook and set(table_names(place.file)) - {place.file.stem}:
            raise InputError(
                f"{place.file} has sheets of your own, which would be lost. Give {self.name} "
                "another name."
            )
        if not place.table and is_database and holds_other_data(place.file):
            self.delivery.require_free(self.name, place)
            self.place = place = Place(place.file, place.file.stem)
            self.delivery.log.warn(
                f"{place.file} holds other data, which is kept. {self.name} is its table "
                f"{place.table}."
            )
        if not place.table:
            return super()._check()
        self.delivery.claim(self.name, place)
        return require_writable(self.path) if self.path.exists() else None

    def _fill_file(self, draft: Path, rows: Rows) -> None:
        """A writer can report success and then fail on closing, so the rows are counted."""
        from .databases import add_spatial_index, row_count
        from .radar_points import insert_points

        is_large = draft.suffix == ".gpkg" and rows.count > _LARGE and rows.are_points
        blocks = rows.blocks if is_large else None
        try:
            first = replace(rows, features=()) if blocks else rows
            # GDAL gives a shapefile its suffix in lower case, whatever is asked for.
            lower = draft.with_suffix(draft.suffix.lower())
            self._fill(
                str(lower),
                first,
                ["SPATIAL_INDEX=NO"] * (is_large and not blocks),
            )
        except QgsProcessingException as error:
            cause = str(error).rpartition(draft.name)[2].strip(": ")
            raise InputError(
                f"{self.target} cannot hold this layer ({cause}). Choose a name that ends in .gpkg."
            ) from error
        if not draft.exists():  # or QGIS has added its own extension for the format
            for other in (f for f in draft.parent.iterdir() if lower.name in (f.stem, f.name)):
                other.replace(draft)
        if blocks:
            insert_points(draft, blocks, self.delivery.log.check)
        is_readable = draft.suffix.lower() != ".sql"
        if is_readable and (found := row_count(draft)) < rows.count:
            raise OSError(0, f"only {found:,} of its {rows.count:,} rows were stored", self.target)
        if is_large and not blocks:
            self.delivery.meanwhile(partial(add_spatial_index, draft))

    def _send(self, rows: Rows, undo: ExitStack) -> None:
        from .databases import undo_appends

        if self.place and self.place.file:
            undo_appends(self.place.file, self.place.table, undo)
        self.delivery.results[self.name] = self._fill(self.target, rows)

    def _fill(self, target: str, rows: Rows, layer_options: Sequence[str] = ()) -> str:
        """Returns QGIS's name for the layer."""
        delivery = self.delivery
        where = QgsProcessingOutputLayerDefinition(target)
        options = dict(self.definition.createOptions) if self.definition else {}
        if options.get("fileEncoding", "System") == "System":
            options["fileEncoding"] = "UTF-8"
        where.createOptions = options
        if self.definition and self._appends:
            where.setRemappingDefinition(self.definition.remappingDefinition())
        about = (
            {self.name: where},
            self.name,
            delivery.context,
            rows.fields,
            rows.geometry,
            rows.crs,
        )
        more = {"layerOptions": list(layer_options)} if layer_options else {}
        sink, key = delivery.algorithm.parameterAsSink(*about, **more)
        add = sink.addFeature
        fast = QgsFeatureSink.Flag.FastInsert
        try:
            is_whole = all(map(add, rows.features, repeat(fast))) and sink.flushBuffer()
            cause = sink.lastError()
        finally:
            del sink, add  # closes the file
        if not is_whole:
            raise OSError(0, cause, self.target)
        return str(key)

    def _store(self, look: Look, context: QgsProcessingContext) -> None:
        if self.place is None:
            layer = context.temporaryLayerStore().mapLayer(self.delivery.results[self.name])
            if layer is not None:
                look.style(layer)
        elif self.place.file and not (self.place.table or self._appends):
            layer = QgsVectorLayer(str(self.path), look.title, "ogr")
            look.save(layer, self.path, self.delivery.paths, self.delivery.restyled)


class LayerFileDestination(LayerDestination):
    """A file for another program, which is asked for by its name and is not loaded."""

    def show(self, look: Look) -> None:
        """Such a file has no style."""

    def _resolved(self, value: dict) -> str:
        return Destination._resolved(self, value)


def _without_false_key(rows: Rows, log: Log) -> Rows:
    """A GeoPackage takes a field named fid for the rows' key, as merged layers' fid cannot be."""
    names = [name.lower() for name in rows.fields.names()]
    if "fid" not in names:
        return rows
    column = names.index("fid")
    features = list(rows.features)
    keys = [feature.attributes()[column] for feature in features]
    if all(isinstance(key, int) and key >= 0 for key in keys) and len(set(keys)) == len(keys):
        return replace(rows, features=features)
    name = next(one for one in (f"fid_old{n or ''}" for n in count()) if one not in names)
    fields = QgsFields()
    for place, field in enumerate(rows.fields.toList()):
        field.setName(name if place == column else field.name())
        fields.append(field)
    log.warn(f"The field fid does not number the rows, as a GeoPackage needs. It is now {name}.")
    return replace(rows, fields=fields, features=features)


def _watched(rows: Rows, log: Log) -> Rows:
    """Reading them shows progress, and lets Cancel through."""

    def features() -> Iterator[QgsFeature]:
        for done, feature in enumerate(rows.features):
            if done % 500 == 0:
                log.progress(done / rows.count)
            yield feature

    def blocks(every: Iterable[Block]) -> Iterator[Block]:
        done = 0
        for block in every:
            log.progress(done / rows.count)
            done += len(block[0])
            yield block

    return replace(rows, features=features(), blocks=rows.blocks and blocks(rows.blocks))
