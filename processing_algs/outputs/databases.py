"""Tables in a GeoPackage or SQLite file, which holds the user's other data too."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...gprsm_plugin.core.errors import InputError


def table_names(file: Path) -> list[str]:
    data = _opened(file)
    count = data.GetLayerCount() if data else 0
    return [data.GetLayerByIndex(number).GetName() for number in range(count)]


def holds_other_data(file: Path) -> bool:
    """A raster, a project, or a layer that is not named after the file."""
    data = _opened(file)
    if data is None:
        return _opened(file, gdal.OF_RASTER) is not None
    rows = data.ExecuteSQL("SELECT name FROM sqlite_master WHERE type = 'table'")
    inner = {row.GetField(0) for row in rows or ()}
    data.ReleaseResultSet(rows)
    has_raster = "gpkg_tile_matrix" in inner and _opened(file, gdal.OF_RASTER) is not None
    layers = set(table_names(file)) - {"layer_styles", file.stem, file.stem.lower()}
    return bool(layers) or has_raster or "qgis_projects" in inner


def require_writable(file: Path) -> None:
    data = _opened(file, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE)
    if data is None or data.GetDriver().ShortName not in ("GPKG", "SQLite"):
        raise InputError(
            f"{file} is not a GeoPackage, or cannot be changed. Close it in other programs, or "
            "choose another file."
        )


def row_count(file: Path) -> int:
    """In all its layers; 0 if it cannot be read."""
    data = _opened(file)
    count = data.GetLayerCount() if data else 0
    return sum(data.GetLayerByIndex(number).GetFeatureCount() for number in range(count))


class Transaction:
    """Tables that are put into a file all at once, when it is committed."""

    def __init__(self, file: Path, undo: ExitStack) -> None:
        self._file = file
        with self._reported():
            if not file.exists():
                is_sqlite = file.suffix.lower() == ".sqlite"
                driver = gdal.GetDriverByName("SQLite" if is_sqlite else "GPKG")
                for folder in (one for one in reversed(file.parents) if not one.exists()):
                    folder.mkdir()
                    undo.callback(folder.rmdir)
                undo.callback(file.unlink, missing_ok=True)
                self._data = driver.Create(str(file), 0, 0, 0, gdal.GDT_Unknown)
            else:
                self._data = _opened(file, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE)
            self._require(self._data.StartTransaction() == 0)
        undo.callback(self._roll_back)

    def put(self, draft: Path, table: str, geometry: str) -> None:
        """The one layer of the GeoPackage ``draft``, in place of any table of that name."""
        with self._reported():
            source = _opened(draft)
            layer = source.GetLayerByIndex(0)
            options = ["OVERWRITE=YES", f"GEOMETRY_NAME={geometry}"]
            copy = self._data.CreateLayer(
                table, layer.GetSpatialRef(), layer.GetGeomType(), options
            )
            self._require(copy.CreateFields(layer.schema) in (0, None))
            self._require(all(self._copied(row, copy) for row in layer))
            self._require(copy.SyncToDisk() == 0)

    def commit(self) -> None:
        with self._reported():
            self._require(self._data.CommitTransaction() == 0)
        self._data = None

    @staticmethod
    def _copied(row: Any, layer: Any) -> bool:
        copy = ogr.Feature(layer.GetLayerDefn())
        copy.SetFrom(row)
        copy.SetFID(row.GetFID())
        return bool(layer.CreateFeature(copy) == 0)

    def _roll_back(self) -> None:
        if self._data is not None:
            with suppress(RuntimeError):
                self._data.RollbackTransaction()
        self._data = None

    @staticmethod
    def _require(is_done: bool) -> None:
        if not is_done:
            raise RuntimeError

    @contextmanager
    def _reported(self) -> Iterator[None]:
        # Whether GDAL raises or returns None is a setting shared with every other plugin.
        try:
            yield
        except (RuntimeError, AttributeError) as error:
            raise OSError(0, gdal.GetLastErrorMsg() or str(error), str(self._file)) from error


def undo_appends(file: Path, table: str, undo: ExitStack) -> None:
    """Should the delivery fail, take off the rows that are added from now on."""

    def rows(data: Any) -> tuple[Any, set[int]]:
        layer = data.GetLayerByName(table) if table else data.GetLayerByIndex(0)
        return layer, {row.GetFID() for row in layer}

    def take_off() -> None:
        data = _opened(file, gdal.OF_VECTOR | gdal.OF_UPDATE)
        layer, now = rows(data)
        for number in now - before:
            layer.DeleteFeature(number)
        data.FlushCache()

    data = _opened(file)
    if data is not None:
        before = rows(data)[1]
        undo.callback(take_off)


def _opened(file: Path, how: int = gdal.OF_VECTOR) -> Any:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.OpenEx(str(file), how)
    except RuntimeError:
        return None
    finally:
        gdal.PopErrorHandler()


def add_spatial_index(path: Path) -> None:
    """To the only table of a GeoPackage. Without it the layer is as whole, but slower."""
    with suppress(RuntimeError, AttributeError):
        file = ogr.Open(str(path), 1)
        names = file.GetLayer().GetName(), file.GetLayer().GetGeometryColumn()
        table, column = (name.replace("'", "''") for name in names)
        file.ReleaseResultSet(file.ExecuteSQL(f"SELECT CreateSpatialIndex('{table}', '{column}')"))
