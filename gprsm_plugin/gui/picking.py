"""The tools of the radargram: their buttons, and what clicks and drags do with each."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSlider,
    QToolButton,
    QVBoxLayout,
)

from ..core.errors import InputError
from ..core.radar.guides import ARCH, GROUND_WAVE, REFLECTOR, REJECTED, Guide, guides_on
from ..core.survey.guides import Overlay, Preview
from ..translation import tr
from .guide_store import GuideStore
from .selection import Selection
from .view import Gesture, View

_REMOVE = "Click a guide with the right button to remove it."
#: By the kind of guide that it makes: each tool's label, and how it is used.
TOOLS = {
    REJECTED: (
        "Reject",
        "Drag to reject a stretch, and with the right button to take that back. The wheel zooms.",
    ),
    ARCH: (
        "Arch",
        f"Click the top of an arch to fit it, or drag from there to a limb to draw it. {_REMOVE}",
    ),
    GROUND_WAVE: (
        "Ground wave",
        f"Click the ground wave once, and again wherever the line strays from it. {_REMOVE}",
    ),
    REFLECTOR: (
        "Reflector",
        f"Set the reflector's depth if you know it, and click its band. {_REMOVE}",
    ),
}
#: A right click removes a guide within so many pixels.
_NEAR = 25


class Picker:
    """Of one line. Its methods give a sentence for the user, or raise ``InputError``."""

    def __init__(self, selection: Selection, store: GuideStore, view: View) -> None:
        self._subject = selection
        self._store = store
        self._view = view
        self._preview = Preview(selection.line)

    def show(self, kind: str) -> str:
        """Draw what the guides make of the line, and tell of the last one of a kind."""
        view = self._view
        guides = self._store.guides()
        view.guides = [guide for guide in guides if guide.is_on(self._subject.line)]
        view.overlays = []
        view.draft = None
        view.update()
        waves = (guide.line for guide in guides if guide.kind in (GROUND_WAVE, REFLECTOR))
        view.overlays = self._preview.overlays(guides, self._subject.others(waves))
        return next((one.text for one in view.overlays[::-1] if one.kind == kind), "")

    def draft(self, kind: str, gesture: Gesture) -> str:
        """While the button is held."""
        if kind != ARCH or gesture.is_right or not gesture.is_drag:
            return ""
        self._view.draft = overlay = self._dragged(gesture)[1]
        return overlay.text

    def finish(self, kind: str, gesture: Gesture, depth: float | None) -> str:
        if kind == REJECTED:
            return self._reject(gesture) if gesture.is_drag else ""
        if gesture.is_right:
            return self._remove(gesture)
        guide = self._guide(kind, *gesture.start)
        if kind == ARCH:
            guide = self._dragged(gesture)[0] if gesture.is_drag else guide
            if self._preview.arch(guide) is None:
                raise InputError("No arch stands out there.")
        self._store.change(
            self._subject, [replace(guide, depth_m=depth if kind == REFLECTOR else None)]
        )
        return ""

    def _guide(self, kind: str, trace: float, time: float) -> Guide:
        line = self._subject.line
        return Guide(kind, line.name, line.date, round(trace, 2), time_ns=round(time, 3))

    def _dragged(self, gesture: Gesture) -> tuple[Guide, Overlay]:
        return self._preview.dragged(self._guide(ARCH, *gesture.start), *gesture.end)

    def _remove(self, gesture: Gesture) -> str:
        def pixels(guide: Guide) -> float:
            here = gesture.end
            there = (guide.trace, guide.time_ns or 0)
            return math.dist(self._view.pixels_of(*here), self._view.pixels_of(*there))

        clicks = [one for one in self._view.guides if one.kind != REJECTED and pixels(one) < _NEAR]
        self._store.change(self._subject, removed=sorted(clicks, key=pixels)[:1])
        return "" if clicks else "No guide is near. They are the purple diamonds."

    def _reject(self, gesture: Gesture) -> str:
        selection = self._subject
        low, high = sorted((gesture.start[0], gesture.end[0]))
        first = math.ceil(low)
        last = math.floor(high)
        line = selection.line
        if first > last:
            return ""
        if not gesture.is_right:
            self._store.change(selection, [Guide(REJECTED, line.name, line.date, first, last)])
            return f"Traces {first} to {last} are rejected, and maps leave them out."
        every = guides_on(line, self._store.guides(), REJECTED)
        cut = [one for one in every if one.trace <= last and (one.trace_to or 0) >= first]
        ends = [replace(one, trace_to=first - 1) for one in cut]
        ends += [replace(one, trace=last + 1) for one in cut]
        self._store.change(
            selection, [one for one in ends if one.trace <= (one.trace_to or 0)], cut
        )
        if selection.layer is not None:  # flags can be older than the guides
            selection.flag(first, last, undo=True)
        return f"Traces {first} to {last} are used again."


class Controls(QVBoxLayout):
    """A row for the line and the tools, and one for how the picture looks."""

    def __init__(self) -> None:
        super().__init__()
        self.title = QLabel()
        self.title.setTextFormat(Qt.TextFormat.PlainText)
        self.before = _button("The line before", "mActionArrowLeft")
        self.after = _button("The next line", "mActionArrowRight")
        self.undo = _button("Undo", "mActionUndo")
        self.redo = _button("Redo", "mActionRedo")
        self.tools = {}
        self._group = QButtonGroup(self)
        for kind, (label, how) in TOOLS.items():
            self.tools[kind] = button = _button(how)
            button.setText(tr(label))
            button.setCheckable(True)
            self._group.addButton(button)
        self._group.buttons()[0].setChecked(True)
        self.depth = _box(0, 100, 0.05, 2, " m", "The reflector's depth where you click next.")
        self.depth.setSpecialValueText(tr("Depth unknown"))
        self.depth.setEnabled(False)
        self.tools[REFLECTOR].toggled.connect(self.depth.setEnabled)
        self.measure = QPushButton(tr("Measure…"))
        self.again = QPushButton(tr("Map again"))
        self.measure.setToolTip(tr("Measure all the lines, as your guides say."))
        self.again.setToolTip(tr("Run Moisture map now, as before, and with your guides."))
        self._row(
            *(self.before, self.after, self.title, None, *self.tools.values(), self.depth),
            *(self.undo, self.redo, self.measure, self.again),
        )

        self.gain = QComboBox()
        self.contrast = QSlider(Qt.Orientation.Horizontal)
        self.gain.addItems([tr(text) for text in ("Gain by time", "Even gain", "No gain")])
        self.contrast.setRange(-10, 30)
        self.contrast.setMaximumWidth(120)
        self.flat, self.close_up, self.migrated = (
            QCheckBox(tr(text))
            for text in ("Remove flat bands", "Only down to the picks", "Migrate at")
        )
        self.close_up.setChecked(True)
        how = "Migration gathers each arch into a spot, if the velocity is right."
        self.migrated.setToolTip(tr(how))
        self.velocity = _box(0.03, 0.3, 0.005, 3, " m/ns", how)
        self.velocity.setValue(0.1)
        looks = self.flat, self.close_up, self.migrated, self.velocity
        self._row(self.gain, QLabel(tr("Contrast")), self.contrast, *looks, None)

    @property
    def tool(self) -> str:
        """The kind of guide that it makes."""
        return next(kind for kind, button in self.tools.items() if button.isChecked())

    def _row(self, *widgets: Any) -> None:
        """None takes up the room that is left."""
        row = QHBoxLayout()
        for widget in widgets:
            row.addStretch(1) if widget is None else row.addWidget(widget)
        self.addLayout(row)


def _button(tip: str, icon: str = "") -> QToolButton:
    button = QToolButton()
    button.setToolTip(tr(tip))
    if icon:
        button.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    return button


def _box(
    low: float, high: float, step: float, decimals: int, unit: str, tip: str
) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSingleStep(step)
    box.setSuffix(unit)
    box.setToolTip(tr(tip))
    box.setKeyboardTracking(False)
    return box
