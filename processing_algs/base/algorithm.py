"""The base of every algorithm and of the ready-made models: identity, help, and a run."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
)
from qgis.PyQt.QtGui import QIcon

from ...gprsm_plugin.core.log import Log
from ...gprsm_plugin.core.packages import load_packages, old_objects_set_aside
from ...gprsm_plugin.manual import page_url
from ...gprsm_plugin.translation import tr
from .parameter import declared
from .run import Cancelled, Run, explanation

ICONS = Path(__file__).parents[2] / "icons"

_GROUPS = {
    "start": "1 Start here",
    "radar": "2 Radar to points",
    "soil": "3 Soil and calibration",
    "maps": "4 Points to maps",
    "decisions": "5 Maps to decisions",
}

MODELS = Path(__file__).parents[1] / "models"


def paragraphs(docstring: str | None) -> list[str]:
    return [" ".join(part.split()) for part in inspect.cleandoc(docstring or "").split("\n\n")]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's name in lower case is its id, and its docstring is its help.

    Its parameters are attributes: see ``parameter``.
    """

    TITLE: str
    GROUP: str
    ICON: str

    _run: Run | None = None
    _failure: Exception | None = None
    _finish: Callable[[QgsProcessingContext], None] | None = None

    def process(self, log: Log) -> None:
        """Call the core and write the outputs. In the desktop, this is on a worker thread."""
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(_GROUPS[self.GROUP])

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.ICON}.svg")

    def shortHelpString(self) -> str:
        return "\n".join(map(tr, paragraphs(type(self).__doc__)))

    def helpUrl(self) -> str:
        return page_url(self.name())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in declared(type(self)):
            parameter.add_to(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        own = (one for one in declared(type(self)) if one.name in parameters)
        shown = parameters | {one.name: one.for_checking(parameters[one.name]) for one in own}
        return super().checkParameterValues(shown, context)

    @old_objects_set_aside()
    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """On the main thread, read every parameter."""
        self._run = Run(self, parameters, context, feedback)
        self._failure = None
        try:
            load_packages()
            self.values = {one.name: one.read(self._run) for one in declared(type(self))}
        except Exception as error:  # raised from here, its text would not reach a script
            self._failure = error
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        if self._run is None:  # a script has called this step alone
            self.prepareAlgorithm(parameters, context, feedback)
        run: Any = self._run
        self._run = None
        try:
            return self._results(run, context)
        except Cancelled:
            return {}
        except Exception as error:
            message = explanation(error)
            if not message:
                raise
        finally:
            run.log.flush()
            self.values = {}
            self._failure = None  # lets go of the input files
        # Raised out here, so that no traceback is attached to the message.
        raise QgsProcessingException(run.log.shown(message))

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        """On the main thread again, style and load what was delivered."""
        finish = self._finish
        self._finish = None
        if finish:
            finish(context)
        return {}

    @old_objects_set_aside()
    def _results(self, run: Run, context: QgsProcessingContext) -> dict[str, Any]:
        if self._failure:
            raise self._failure
        with run.outputs.opened(context):
            self.process(run.working)
        self._finish = run.finish
        return dict(run.outputs.results)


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
