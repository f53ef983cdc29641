"""The plugin's life cycle in QGIS."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingProvider

from .translation import use_language


class Plugin:
    """Registers the Processing provider and, in the desktop, the menu. ``iface`` may be None."""

    def __init__(self, iface: Any, make_provider: Callable[[], QgsProcessingProvider]) -> None:
        self._iface = iface
        self._make_provider = make_provider
        self._provider: QgsProcessingProvider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            use_language(QgsApplication.locale())
            self._provider = self._make_provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # now the models can find their steps

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None and self.menu is None:
            from .gui.menu import Menu

            self.menu = Menu(self._iface, self._provider)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self.menu = None
