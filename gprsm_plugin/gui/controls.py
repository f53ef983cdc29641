"""The buttons and boxes above the radargram."""

from __future__ import annotations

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

from ..core.guides import REFLECTOR
from ..translation import tr
from .picking import TOOLS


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
