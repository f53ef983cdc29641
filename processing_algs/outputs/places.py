"""Where a layer is kept: a file, a table in a file, or a table of a database server."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProviderRegistry

from ...gprsm_plugin.core.staging import companions
from ...gprsm_plugin.layers.fields import file_of

#: Files that can hold several tables.
DATABASES = (".gpkg", ".sqlite")


@dataclass(frozen=True)
class Place:
    """Without a ``table``, the whole file."""

    file: Path | None
    table: str = ""

    @classmethod
    def of_layer(cls, layer: QgsMapLayer) -> Place:
        file = file_of(layer)
        kind = layer.providerType()
        if file is None or kind == "spatialite":
            return cls._of_uri(file, QgsDataSourceUri(layer.source()))
        if file.suffix.lower() not in DATABASES:
            return cls(file)
        parts = QgsProviderRegistry.instance().decodeUri(kind, layer.source())
        table = parts.get("layerName")
        if not table and kind == "ogr":
            from .databases import table_names

            table = [*table_names(file), ""][parts.get("layerId") or 0]
        return cls(file, table or file.stem)

    @classmethod
    def of_destination(cls, text: str) -> Place | None:
        """None for a layer in memory."""
        provider, colon, rest = text.partition(":")
        if colon and provider == "memory":
            return None
        if colon and provider in (*QgsProviderRegistry.instance().providerList(), "postgis"):
            uri = QgsDataSourceUri(rest)
            if provider in ("ogr", "spatialite"):
                return cls(Path(uri.database() or rest).absolute(), uri.table())
            return cls._of_uri(None, uri)
        file, _, table = text.partition("|layername=")
        return cls(Path(file).absolute(), table)

    @classmethod
    def _of_uri(cls, file: Path | None, uri: QgsDataSourceUri) -> Place:
        if file or not uri.table():
            return cls(file, uri.table())
        return cls(
            None, f"{uri.database() or uri.service()}.{uri.schema() or 'public'}.{uri.table()}"
        )

    def overlaps(self, other: Place) -> bool:
        is_one_table = self.table.casefold() == other.table.casefold()
        if self.file is None or other.file is None:
            return self.file == other.file and is_one_table and bool(self.table)
        pairs = [(self.file, file) for file in (other.file, *companions(other.file))]
        pairs += [(file, other.file) for file in companions(self.file)]
        is_whole = not (self.table and other.table)
        return (is_whole or is_one_table) and any(is_same_file(*pair) for pair in pairs)

    def __str__(self) -> str:
        if self.table:
            return f"The table {self.table}" + f" in {self.file}" * bool(self.file)
        return str(self.file)


def is_same_file(one: Path, other: Path) -> bool:
    """Also through links, and on disks that ignore letter case."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
