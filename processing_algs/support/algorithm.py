"""The base of every algorithm: identity, help, and turning errors into messages."""

from __future__ import annotations

import inspect
import sys
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...gprsm_plugin.core.errors import InputError
from ...gprsm_plugin.translation import tr
from .job import Cancelled, Job

ICONS = Path(__file__).parents[2] / "icons"

_GROUPS = {
    "start": "1 Start here",
    "radar": "2 Radar to points",
    "soil": "3 Soil and calibration",
    "maps": "4 Points to maps",
    "decisions": "5 Maps to decisions",
}
_PACKAGES = ("numpy", "scipy", "shapely", "pyproj", "matplotlib")
_HOW_TO_INSTALL = {
    "win32": "Run the OSGeo4W installer and add python3-{0}",
    "darwin": "Install the newest QGIS from qgis.org, which includes {0}",
}


def paragraphs(docstring: str | None) -> list[str]:
    return [" ".join(part.split()) for part in inspect.cleandoc(docstring or "").split("\n\n")]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's name in lower case is its id, and its docstring is its help."""

    TITLE: str
    GROUP: str
    ICON: str
    #: The names and labels of outputs that are numbers.
    NUMBERS: tuple[tuple[str, str], ...] = ()

    def definitions(self) -> list[QgsProcessingParameterDefinition]:
        """The parameters, in the dialog's order."""
        raise NotImplementedError

    def process(self, job: Job) -> None:
        """Do the work, and hand the results to ``job.outputs``."""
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

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.definitions():
            definition.setDescription(tr(definition.description()))
            definition.setHelp(tr(definition.help()))
            if definition.type() == "enum":
                definition.setOptions([tr(option) for option in definition.options()])
            self.addParameter(definition)
        for name, label in self.NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        try:
            job = Job(self, parameters, context, feedback or QgsProcessingFeedback())
            with job.outputs:
                self.process(job)
                job.log.until(100).progress(1)  # the last chance to cancel
            return job.outputs.results
        except Cancelled:
            return {}
        except InputError as error:
            message = str(error)
        except OSError as error:
            message = (
                f"{error.filename or 'A file'} cannot be read or written "
                f"({error.strerror or error}). Close it in other programs, check that the disk "
                "has room, or choose another place."
            )
        except ImportError as error:
            package = (error.name or "").partition(".")[0]
            if package not in _PACKAGES:
                raise
            remedy = _HOW_TO_INSTALL.get(sys.platform, "Install the system package python3-{0}")
            message = f"This tool needs {package}. {remedy.format(package)}, and restart QGIS."
        # Raised out here, so that no traceback is attached to the message.
        raise QgsProcessingException(tr(message))
