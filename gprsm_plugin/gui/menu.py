"""The plugin's entries in the Plugins menu and on its toolbar."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..core.runtime.packages import missing_package
from ..translation import tr

_ICONS = Path(__file__).parents[2] / "icons"
_TITLE = "GPR Soil Moisture"


class Menu:
    def __init__(self, iface: Any, provider: Any) -> None:
        self._iface = iface
        self._provider = provider
        self.panel: Any = None
        self.actions = [
            self._action("gprsm", "Moisture map…", lambda: self.open_dialog("moisturemap")),
            self._action("wave", "Radargram panel", self.show_panel),
            self._action("survey", "Demo survey…", lambda: self.open_dialog("demosurvey")),
            self._action("map", "Copy the models to edit them", self.copy_models),
        ]
        for action in self.actions[:2]:
            iface.addToolBarIcon(action)

    def remove(self) -> None:
        for action in self.actions:
            self._iface.removePluginMenu(_TITLE, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        if self.panel is not None:
            self.panel.let_go()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()

    def open_dialog(self, name: str, given: dict[str, Any] | None = None) -> None:
        if QgsApplication.processingRegistry().providerById("model") is None:
            return self._tell("Tick Processing in Plugins > Manage and Install Plugins first.")
        import processing

        processing.execAlgorithmDialog(f"{self._provider.id()}:{name}", given or {})

    def show_panel(self) -> None:
        if self.panel is None:
            try:
                from .panel import Panel
            except Exception as error:
                if not (text := missing_package(error)):
                    raise
                return self._tell(text)
            self.panel = Panel(self._iface, self.open_dialog)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.panel)
        self.panel.setUserVisible(True)

    def copy_models(self) -> None:
        """Only a user's own models can be edited. Earlier copies are kept."""
        folder = Path(QgsApplication.qgisSettingsDirPath()) / "processing" / "models"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for path in self._provider.models:
                if not (folder / f"gprsm-{path.name}").exists():
                    shutil.copyfile(path, folder / f"gprsm-{path.name}")
        except OSError as error:
            return self._tell(
                f"{folder} cannot be written ({error.strerror}). Check its permissions."
            )
        if models := QgsApplication.processingRegistry().providerById("model"):
            models.refreshAlgorithms()
        self._tell("They are in the toolbox under Models. Right-click one, and choose Edit Model.")

    def _action(self, icon: str, text: str, work: Callable[[], None]) -> QAction:
        action = QAction(QIcon(str(_ICONS / f"{icon}.svg")), tr(text), self._iface.mainWindow())
        action.triggered.connect(lambda: work())
        self._iface.addPluginToMenu(_TITLE, action)
        return action

    def _tell(self, text: str) -> None:
        self._iface.messageBar().pushInfo(_TITLE, tr(text))
