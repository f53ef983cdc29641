"""The plugin's entries in the Plugins menu and on its toolbar."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction

from ..core.packages import missing_package
from ..manual import page_url
from ..translation import tr

_ICONS = Path(__file__).parents[2] / "icons"
_TITLE = "GPR Soil Moisture"
#: The algorithms of the job, in its order.
_JOB = ("fieldcheck", "moisturemap", "season", "waterbalance", "irrigation", "schedule")


class Menu:
    def __init__(self, iface: Any, provider: Any) -> None:
        self._iface = iface
        self._provider = provider
        self.panel: Any = None
        self._dialog: Any = None
        self.actions = [self._opener(name) for name in _JOB]
        panel = self._action(_icon("wave"), "Radargram panel", self.show_panel)
        self.actions += [
            panel,
            self._opener("demosurvey"),
            self._action(_icon("map"), "Copy the models to edit them", self.copy_models),
            self._action(
                QgsApplication.getThemeIcon("/mActionHelpContents.svg"), "Tutorial", _open_tutorial
            ),
        ]
        for action in (*self.actions[:2], panel):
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

    def open_dialog(
        self, name: str, given: dict[str, Any] | None = None, runs: bool = False
    ) -> None:
        """If it ``runs``, its Run button is pressed too."""
        if QgsApplication.processingRegistry().providerById("model") is None:
            return self._tell("Tick Processing in Plugins > Manage and Install Plugins first.")
        import processing

        algorithm = f"{self._provider.id()}:{name}"
        if not runs:
            processing.execAlgorithmDialog(algorithm, given or {})
            return
        self._dialog = processing.createAlgorithmDialog(algorithm, given or {})
        self._dialog.show()
        self._dialog.runButton().click()

    def show_panel(self) -> None:
        if self.panel is None:
            try:
                from .panel import Panel
            except Exception as error:
                text = missing_package(error)
                if not text:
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
        models = QgsApplication.processingRegistry().providerById("model")
        if models:
            models.refreshAlgorithms()
        self._tell("They are in the toolbox under Models. Right-click one, and choose Edit Model.")

    def _opener(self, name: str) -> QAction:
        algorithm = self._provider.algorithm(name)
        return self._action(
            algorithm.icon(), f"{algorithm.displayName()}…", lambda: self.open_dialog(name)
        )

    def _action(self, icon: QIcon, text: str, work: Callable[[], None]) -> QAction:
        action = QAction(icon, tr(text), self._iface.mainWindow())
        action.triggered.connect(lambda: work())
        self._iface.addPluginToMenu(_TITLE, action)
        return action

    def _tell(self, text: str) -> None:
        self._iface.messageBar().pushInfo(_TITLE, tr(text))


def _icon(name: str) -> QIcon:
    return QIcon(str(_ICONS / f"{name}.svg"))


def _open_tutorial() -> None:
    QDesktopServices.openUrl(QUrl(page_url("tutorial")))
