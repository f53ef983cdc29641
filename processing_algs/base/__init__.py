"""The algorithm class, one run of it, and the plain kinds of parameter."""

from .algorithm import Algorithm
from .destinations import (
    CalibrationOutput,
    FolderOutput,
    LayerOutput,
    MachineOutput,
    MadeLayer,
    NumberOutput,
    PageOutput,
    PhoneOutput,
    RasterOutput,
    ReportOutput,
    TextOutput,
)
from .parameter import Group, Parameter
from .values import (
    Choice,
    Count,
    Date,
    File,
    Folder,
    Number,
    OptionalCount,
    OptionalFolder,
    OptionalNumber,
    Text,
    Tick,
)

__all__ = [
    "Algorithm",
    "CalibrationOutput",
    "Choice",
    "Count",
    "Date",
    "File",
    "Folder",
    "FolderOutput",
    "Group",
    "LayerOutput",
    "MachineOutput",
    "MadeLayer",
    "Number",
    "NumberOutput",
    "OptionalCount",
    "OptionalFolder",
    "OptionalNumber",
    "PageOutput",
    "Parameter",
    "PhoneOutput",
    "RasterOutput",
    "ReportOutput",
    "Text",
    "TextOutput",
    "Tick",
]
