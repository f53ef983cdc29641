"""A map against another map, or against samples."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Choice, Count, LayerOutput, NumberOutput, ReportOutput
from .inputs.vectors import Field, OptionalRaster, OptionalReadings, Raster, keep_all
from .outputs import styles
from .outputs.styles import Look


class Compare(Algorithm):
    """Tells how well a map agrees with another raster, such as NDVI or a map from another antenna,
    or with samples. The rasters may have any grid and CRS.

    Neighbouring cells are alike, so thousands of them may be worth a dozen independent samples. The
    P value allows for that: above 0.05, the correlation could well be chance.

    RMSE and bias, which is the map less the reference, are given only if both are the same
    quantity. A correlation is no proof that one causes the other.

    Depth layers are checked against cores by depth, with the error of each layer.
    """

    TITLE, GROUP, ICON = "Compare", "decisions", "decide"

    INPUT = Raster("Map", help="Such as water content.")
    REFERENCE = OptionalRaster("Other raster", help="Such as NDVI.")
    SAMPLES = OptionalReadings("Or samples", help="Points, or a table with longitude and latitude.")
    SAMPLE_FIELD = Field(
        "Field of the samples",
        "SAMPLES",
        optional=True,
        help="In the map's unit, for RMSE and bias.",
    )
    SAME = Choice(
        "Both are the same quantity",
        {"Automatic": None, "Yes": True, "No": False},
        advanced=True,
        help="Automatic goes by names and values. The log tells which.",
    )
    BAND = Count(
        "Band",
        1,
        1000,
        1,
        advanced=True,
        help="Of the map, and of another raster that has several.",
    )
    KEEP_ALL = keep_all()
    OUTPUT = LayerOutput("Pairs", "points")
    LAYERS = LayerOutput("Error of each depth layer", "table", optional=True)
    REPORT = ReportOutput()
    R = NumberOutput("Pearson's R")
    SPEARMAN = NumberOutput("Spearman's R")
    P_VALUE = NumberOutput("P value")
    RMSE = NumberOutput("RMSE")
    BIAS = NumberOutput("Bias")

    def process(self, log: Log) -> None:
        import numpy as np

        from ..gprsm_plugin.core.decisions.comparison import LayerError, compare_map
        from .outputs.features import write_points, write_table

        paired = compare_map(
            self.INPUT,
            self.REFERENCE,
            samples=self.SAMPLES.whole([self.SAMPLE_FIELD]) if self.SAMPLES else None,
            field=self.SAMPLE_FIELD,
            same=self.SAME,
            band=self.BAND,
            keep_all=self.KEEP_ALL,
            log=log,
        )
        found = paired.comparison
        position, columns = paired.some(log)
        self.R(found.pearson)
        self.SPEARMAN(found.spearman)
        self.P_VALUE(found.p_value)
        self.RMSE(found.rmse)
        self.BIAS(found.bias)
        look = Look("Pairs", styles.dots, paired.provenance)
        write_points(self.OUTPUT, position, paired.frame, columns, look)
        if paired.layers:
            errors = dict(
                zip(LayerError._fields[:-1], map(np.array, zip(*(e[:-1] for e in paired.layers))))
            )
            write_table(self.LAYERS, errors, Look("Error by layer", provenance=paired.provenance))
        self.REPORT.write(paired)
