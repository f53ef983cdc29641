"""Where to take samples."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

POSITION = np.array([(x, y) for x in np.arange(0, 100, 0.25) for y in range(0, 60, 3)], float)


@pytest.mark.parametrize("suffix", ["gpx", "kml"])
def test_files_for_a_phone(run, folder, tmp_path, suffix):
    points = run("moisturemap", INPUT=folder, POINTS="TEMPORARY_OUTPUT").layer("POINTS")
    files = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    sites = run("samplesites", INPUT=points, COUNT=5, PHONE_FILE=files[0]).table()
    assert run("samplesites", INPUT=points, COUNT=5, OUTPUT=files[1]).ok
    for file in files:
        layer = QgsVectorLayer(f"{file}|layername=waypoints" if suffix == "gpx" else str(file))
        rows = [(row["name"], row.geometry().vertexAt(0).x()) for row in layer.getFeatures()]
        assert [name for name, _ in rows] == [f"Site {n}" for n in range(1, 6)]
        np.testing.assert_allclose([x for _, x in rows], sites["longitude"], atol=1e-7)


def test_filled_in_sites_are_samples(run, folder):
    points = run("moisturemap", INPUT=folder, POINTS="TEMPORARY_OUTPUT").layer("POINTS")
    sites = run("samplesites", INPUT=points).layer()
    column = sites.fields().lookupField("water")
    filled = {row.id(): {column: row["value"]} for row in sites.getFeatures()}
    sites.dataProvider().changeAttributeValues(filled)
    assert "Each of the 10 samples" in run("moisturemap", INPUT=folder, SAMPLES=sites).log
