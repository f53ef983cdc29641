"""For ``qgis --code``: maps made in the real dialogs, with a pause that lets the worker end."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
from qgis import utils
from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtCore import QThreadPool, QTimer

sys.excepthook = lambda *error: (
    traceback.print_exception(*error, file=sys.__stderr__),
    os._exit(1),
)
utils.loadPlugin("gprsm")
utils.startPlugin("gprsm")
steps = [("schedule", "need.tif"), ("moisturemap", "south"), None, ("moisturemap", "south")]
steps += [("surveytomap", "north"), ("season", "field")]
MORE = {"schedule": {"SYSTEM": 2, "WIDTH": 20, "FLOW": 30}}
dialogs = []
QThreadPool.globalInstance().setExpiryTimeout(1000)  # in place of 30 s


def finish():
    layers = QgsProject.instance().mapLayers().values()
    found = [(layer.crs().authid(), layer.extent().center().x()) for layer in layers]
    known = [bool(QgsCoordinateReferenceSystem(code).toWkt()) for code, _ in found]
    known += [bool(layer.crs().toWkt()) for layer in layers]
    canvas = utils.iface.mapCanvas()
    timing = canvas.mapSettings().isTemporal(), canvas.temporalController().frameDuration().days()
    Path("result.json").write_text(json.dumps({"layers": found, "known": known, "timing": timing}))
    os._exit(0)


def step():
    if dialogs:
        dialogs.pop().close()
    if not steps:
        return finish()
    if (job := steps.pop(0)) is None:
        pause = QThreadPool.globalInstance().expiryTimeout() + 3000
        return QTimer.singleShot(pause, step)
    given = {"INPUT": str(Path(job[1]).resolve()), **MORE.get(job[0], {})}
    dialogs.append(processing.createAlgorithmDialog(f"gprsm:{job[0]}", given))
    dialogs[-1].show()
    dialogs[-1].algorithmFinished.connect(lambda *_: QTimer.singleShot(500, step))
    dialogs[-1].runButton().click()


QTimer.singleShot(500, step)
