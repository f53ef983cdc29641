"""The radargram panel, with real mouse events on a real map canvas."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from surveys import START

import gprsm
from gprsm.gprsm_plugin.core.methods.diffractions import travel_time
from gprsm.gprsm_plugin.gui.panel import Panel

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class Window(QObject):
    """What the panel is given: a canvas, and word of the active layer."""

    currentLayerChanged = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        canvas = QgsMapCanvas()
        canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:32755"))
        canvas.setExtent(QgsRectangle(*(START - 1), *(START + 13)))
        self.mapCanvas, self.mainWindow, self.activeLayer = (
            lambda: canvas,
            lambda: None,
            lambda: None,
        )


@pytest.fixture
def scene(run, folder, tmp_path):
    paths = {"POINTS": tmp_path / "points.gpkg", "SURVEY": tmp_path / "survey.gpkg"}
    assert run("moisturemap", INPUT=folder, MAP_DEPTH=0.12, **paths).ok
    points, survey = QgsProject.instance().addMapLayers(
        [QgsVectorLayer(str(p), p.stem) for p in paths.values()]
    )
    window, dialogs = Window(), []
    panel = Panel(window, lambda *asked: dialogs.append(asked))
    panel.resize(900, 400)
    panel.show()
    yield window, panel, points, survey, dialogs
    QgsProject.instance().removeAllMapLayers()
    assert panel.selection is None
    panel.let_go()


def select(window, layer, expression):
    window.currentLayerChanged.emit(layer)
    layer.selectByExpression(expression)


def mouse(view, kind, distance, button=Qt.MouseButton.NoButton):
    place = QPointF(view.pixel_of(distance), 60)
    event = QMouseEvent(kind, place, place, button, button, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(view, event)


def drag(view, start, end, button):
    mouse(view, QEvent.Type.MouseButtonPress, start, button)
    mouse(view, QEvent.Type.MouseButtonRelease, end, button)


def test_selection_and_linked_cursor(scene):
    window, panel, points, survey, _ = scene
    select(window, survey, "name = 'LINE1'")
    assert (panel.controls.title.text(), len(panel.view.marks.trace)) == ("LINE1, 2025-05-12", 120)
    picture = panel.view.grab().toImage()
    assert "#56b4e9" in {picture.pixelColor(300, y).name() for y in range(picture.height())}
    mouse(panel.view, QEvent.Type.MouseMove, 4.0)
    assert panel.pointer.marker.isVisible()
    assert list(panel.pointer.marker.center()) == pytest.approx(START + np.array([4, 2]), abs=0.06)
    window.mapCanvas().xyCoordinates.emit(QgsPointXY(*(START + np.array([7, 2.1]))))
    assert panel.view.cursor_at == pytest.approx(7, abs=0.06)

    select(window, points, "line = 'LINE2' AND trace = 30")
    assert (panel.selection.line.name, panel.view.cursor_at) == (
        "LINE2",
        pytest.approx(3, abs=0.06),
    )
    QgsProject.instance().removeMapLayer(survey.id())
    select(window, points, "line = 'LINE0' AND trace = 30")
    assert "No survey layer in the project has the line LINE0" in panel.status.text()


def test_flagged_stretch_is_left_out_of_the_next_map(run, scene):
    window, panel, points, survey, dialogs = scene

    def flagged():
        saved = QgsVectorLayer(points.source()).getFeatures("flag = 'manual'")
        return [(row["line"], row["trace"]) for row in saved]

    select(window, survey, "name = 'LINE1'")
    drag(panel.view, 5.95, 3.95, LEFT)
    assert flagged() == [("LINE1", trace) for trace in range(40, 60)]
    panel.controls.again.click()
    name, given, runs = dialogs[0]
    assert (name, runs, given["MAP_DEPTH"]) == ("moisturemap", True, 0.12)
    assert "20 readings lie in stretches" in run(name, **given).log
    drag(panel.view, 4.95, 9, RIGHT)
    assert flagged() == [("LINE1", trace) for trace in range(40, 50)]

    points.startEditing()
    drag(panel.view, 0, 1.05, LEFT)
    assert (panel.view.marks.flagged.sum(), len(flagged())) == (21, 10)
    points.undoStack().undo()
    points.rollBack()
    assert panel.view.marks.flagged.sum() == 10


def test_rejections_reach_moisture_map_and_can_be_undone(run, scene, folder, tmp_path):
    window, panel, _, survey, _ = scene
    select(window, survey, "name = 'LINE1'")
    drag(panel.view, 3.95, 5.95, LEFT)
    drag(panel.view, 4.45, 4.95, RIGHT)
    saved = tmp_path / "survey_guides.gpkg"
    assert [(g.trace, g.trace_to) for g in gprsm.read_guides(saved)] == [(40, 44), (50, 59)]
    assert "15 readings lie in stretches" in run("moisturemap", INPUT=folder, GUIDES=saved).log
    for button, left in (
        (panel.controls.undo, 20),
        (panel.controls.undo, 0),
        (panel.controls.redo, 20),
    ):
        button.click()
        assert panel.view.marks.flagged.sum() == left


def test_a_click_that_confirms_the_ground_wave_is_shown_on_its_own_line(run, scene):
    window, panel, _, survey, dialogs = scene
    select(window, survey, "name = 'LINE1'")
    panel.controls.tools["ground wave"].click()
    place = QPoint(*map(round, panel.view.pixels_of(30, panel.view.marks.ground_ns[30])))
    QTest.mouseClick(panel.view, LEFT, pos=place)
    (overlay,) = panel.view.overlays
    assert np.nanmedian(np.abs(overlay.time - panel.view.marks.ground_ns)) < 0.5
    panel.controls.measure.click()
    panel.controls.after.click()
    assert (panel.selection.line.name, panel.view.overlays) == ("LINE2", [])
    assert "follow clicks in GUIDES" in run(dialogs[0][0], **dialogs[0][1]).log
    panel.controls.before.click()
    QTest.mouseClick(panel.view, RIGHT, pos=place)
    assert (panel.store.guides(), panel.view.overlays) == ([], [])


def test_dragging_an_arch_shows_its_velocity(scene):
    window, panel, _, survey, _ = scene
    select(window, survey, "name = 'LINE1'")
    panel.controls.tools["arch"].click()
    panel.controls.close_up.click()
    view, zero = panel.view, panel.view.marks.air_ns[60] - 1.6
    apex, limb = (
        QPointF(*view.pixels_of(60 + n, zero + travel_time(n / 10, 0.4, 3.0, 0.48))) for n in (0, 5)
    )
    for kind, place in ((QEvent.Type.MouseButtonPress, apex), (QEvent.Type.MouseMove, limb)):
        event = QMouseEvent(kind, place, place, LEFT, LEFT, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(view, event)
    assert float(view.draft.label.split()[0]) == pytest.approx(0.1, rel=0.05)
    assert "water content 0.1" in panel.status.text()
    panel.controls.migrated.click()
    assert view.picture.is_migrated
