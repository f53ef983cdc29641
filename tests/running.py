"""Run an algorithm in real QGIS and look at what it made."""

import re
import shutil

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from gprsm.gprsm_plugin.layers.fields import is_null


def qgis_program(name):
    """Debian 12's wrapper script is broken, so the program beside it is preferred."""
    found = shutil.which(name)
    return shutil.which(f"{found}.bin") or found


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings, self.errors = [], [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def without_labels(text):
    """With parameters named as scripts name them, which stays when a label is reworded."""
    return re.sub(r"“[^”]*” \(([A-Z_]+)\)|“[^”]*”, (?=[A-Z_]+\))", r"\1", text)


class Run:
    def __init__(self, algorithm, parameters, feedback=None):
        self.context, feedback = QgsProcessingContext(), feedback or Feedback()
        self.context.setProject(QgsProject.instance())
        values = {k: str(v) if hasattr(v, "is_dir") else v for k, v in parameters.items()}
        values.setdefault(algorithm.destinationParameterDefinitions()[0].name(), "TEMPORARY_OUTPUT")
        valid, message = algorithm.checkParameterValues(values, self.context)
        assert valid, message
        self.results, self.ok = algorithm.run(values, self.context, feedback)
        said = feedback.lines, feedback.warnings, feedback.errors
        self.shown = "\n".join([*feedback.lines, *feedback.errors])
        self.log, self.warnings, self.error = (without_labels("\n".join(lines)) for lines in said)
        assert "Traceback" not in self.error, self.error

    def layer(self, name="OUTPUT"):
        assert self.ok, self.error
        layer = QgsProcessingUtils.mapLayerFromString(self.results[name], self.context)
        return self.context.takeResultLayer(layer.id())

    def table(self, name="OUTPUT"):
        """Columns of a point layer, with x and y. NULL is NaN, or "" in text."""
        layer = self.layer(name)
        features = list(layer.getFeatures())
        table = {}
        for field in layer.fields().names():
            empty = "" if field in ("flag", "layering") else np.nan
            table[field] = np.array([empty if is_null(f[field]) else f[field] for f in features])
        places = [f.geometry().vertexAt(0) for f in features]
        return table | {
            "x": np.array([p.x() for p in places]),
            "y": np.array([p.y() for p in places]),
        }

    def sample(self, x, y, name="OUTPUT", band=1):
        """Values of a raster at places; NaN in empty cells and outside it."""
        assert self.ok, self.error
        file = gdal.Open(self.results[name])
        west, cell, _, north, _, _ = file.GetGeoTransform()
        values = np.pad(file.GetRasterBand(band).ReadAsArray(), 1, constant_values=-9999)
        row = np.floor((north - np.asarray(y)) / cell + 1).astype(int).clip(0, len(values) - 1)
        column = np.floor((np.asarray(x) - west) / cell + 1).astype(int).clip(0, len(values.T) - 1)
        return np.where(values[row, column] == -9999, np.nan, values[row, column])


def point_layer(places, epsg=32610, **columns):
    """A layer in memory. Columns of text are text, and the rest numbers."""
    kinds = {k: "string" if isinstance(v[0], str) else "double" for k, v in columns.items()}
    fields = "".join(f"&field={name}:{kind}" for name, kind in kinds.items())
    layer = QgsVectorLayer(f"Point?crs=EPSG:{epsg}{fields}", "points", "memory")
    features = [QgsFeature() for _ in places]
    for feature, place, *values in zip(features, places, *columns.values()):
        feature.setGeometry(QgsGeometry(QgsPoint(*map(float, place))))
        feature.setAttributes([v.item() if isinstance(v, np.generic) else v for v in values])
    layer.dataProvider().addFeatures(features)
    return layer
