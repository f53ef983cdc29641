"""The same lines at several times to the change at each place."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, ReportOutput, Text
from .inputs.soil import SampleInputs
from .inputs.vectors import OptionalVector, Vectors
from .outputs import styles
from .outputs.styles import Look


class LineChange(Algorithm):
    """Tells what changed along lines that you walked two or more times, hours or weeks apart (Algeo
    et al. 2018). Each time is compared with the first. Readings are matched by their positions, so
    a line may be walked the other way.

    It gives the change at each place, whether that passes the noise, and a plot of distance against
    time. Leave a stretch dry, and draw it as the control: what changed there is the instrument's
    drift, and is taken out.

    With samples, the report says which early-time index follows the water best. For times of one
    day, give them a column called survey, with 1 for the first layer, 2 for the second and so on.
    """

    TITLE, GROUP, ICON = "Change along lines", "decisions", "decide"

    INPUTS = Vectors("Points of each time", help="Of one method, in the order of time.")
    FIELD = Text(
        "Field to compare",
        optional=True,
        help="By default theta, or else an index such as aea_inv.",
    )
    CONTROL = OptionalVector("Control", "polygons", help="Over ground that did not change.")
    samples = SampleInputs()
    OUTPUT = LayerOutput("Change", "points")
    REPORT = ReportOutput()

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.repeats import fields_to_compare, line_change
        from .outputs.features import write_rows

        field = self.FIELD.strip()
        made = line_change(
            [layer.table(fields_to_compare(field)) for layer in self.INPUTS],
            field,
            control=self.CONTROL.polygons() if self.CONTROL else None,
            samples=self.samples.read(self.samples.SAMPLES),
            log=log,
        )
        table = made.table
        style = styles.changes(table["change"])
        write_rows(self.OUTPUT, table, Look("Change along lines", style, made.provenance))
        self.REPORT.write(made)
