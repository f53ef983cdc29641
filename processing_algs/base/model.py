"""The ready-made models, as algorithms of the provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm

from ...gprsm_plugin.manual import page_url
from ...gprsm_plugin.translation import tr

MODELS = Path(__file__).parents[1] / "models"


class Model(QgsProcessingModelAlgorithm):
    """Its id is its file's name, which a translation or a new title leaves alone."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        for definition in self.parameterDefinitions():
            definition.setHelp(tr(self.helpContent().get(definition.name(), "")))
        for output in self.outputDefinitions():
            if output.type() == "outputHtml":  # as the Results Viewer names it
                output.setDescription(tr(f"Report of {super().name()}"))

    def name(self) -> str:
        return self._path.stem

    def displayName(self) -> str:
        return tr(super().name())

    def group(self) -> str:
        return tr("6 Ready-made models")

    def groupId(self) -> str:
        return "models"

    def shortHelpString(self) -> str:
        return tr(self.helpContent()["ALG_DESC"])

    def helpUrl(self) -> str:
        return page_url("tutorial")

    def createInstance(self) -> Any:
        return Model(self._path)
