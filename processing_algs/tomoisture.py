"""A layer of velocity, permittivity or an index to one of water content."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, LayerOutput, Text
from .inputs.soil import MixtureInputs, ReadingInputs, calibration, soil_model
from .outputs import styles
from .outputs.styles import Look


class ToMoisture(Algorithm):
    """Copies a layer of velocity, permittivity or an early-time index, and adds the water content
    by a soil model or a calibration. Use it to try another model without measuring again.

    Topp's equation suits most mineral soils. The others need to know the soil, and an index needs a
    calibration.

    A reading outside the model's range is flagged and gets no value. theta_sd holds the reading's
    own error, where the layer gives one, and the error of a calibration; that of an uncalibrated
    model is not known.
    """

    TITLE, GROUP, ICON = "Convert to moisture", "soil", "soil"

    readings = ReadingInputs()
    MODEL = soil_model(0, help="Unused if there is a calibration.")
    CALIBRATION = calibration(advanced=False)
    mixture = MixtureInputs(advanced=True)
    COEFFICIENTS = Text(
        "Coefficients",
        advanced=True,
        optional=True,
        help="For a + b·√ε or a polynomial in ε, with the constant first: -0.176, 0.115.",
    )
    OUTPUT = LayerOutput("With water content", "shapes")

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.io.times import table_provenance
        from ..gprsm_plugin.core.survey.samples import moisture_fields
        from .outputs.features import write_copy

        table = self.readings.table()
        choice = self.readings.choice(self.MODEL, self.mixture)
        added = moisture_fields(table, choice, self.COEFFICIENTS, self.CALIBRATION, log)
        rows = self.readings.INPUT.rows(table)
        style = styles.points(added["theta"]) if rows.are_points else styles.plain
        write_copy(
            self.OUTPUT, rows, added, Look("Moisture points", style, table_provenance(table))
        )
