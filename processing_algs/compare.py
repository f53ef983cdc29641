"""A map against another map, or against samples."""

from __future__ import annotations

from qgis.core import QgsWkbTypes

from ..gprsm_plugin.core.errors import InputError
from ..gprsm_plugin.layers.fields import make_fields
from .support import parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job

#: Of larger rasters, an even selection of this many cells is compared, and of the second written.
_MOST_CELLS, _MOST_POINTS = 2_000_000, 100_000


class Compare(Algorithm):
    """Tells how well a map agrees with another raster, such as NDVI or a map from another antenna,
    or with samples. The rasters may have any grid and CRS.

    Neighbouring cells are alike, so thousands of them may be worth a dozen independent samples. The
    P value allows for that: above 0.05, the correlation could well be chance.

    RMSE and bias, which is the map less the reference, are given only if both are the same
    quantity. A correlation is no proof that one causes the other.
    """

    TITLE, GROUP, ICON = "Compare", "decisions", "decide"
    NUMBERS = (
        ("R", "Pearson's R"),
        ("SPEARMAN", "Spearman's R"),
        ("P_VALUE", "P value"),
        ("RMSE", "RMSE"),
        ("BIAS", "Bias"),
    )

    def definitions(self) -> list[parameters.Definition]:
        explained = parameters.explained
        same = parameters.choice("SAME", "Both are the same quantity", ["Automatic", "Yes", "No"])
        return [
            explained(parameters.raster("INPUT", "Map"), "Such as water content."),
            explained(parameters.raster("REFERENCE", "Other raster", True), "Such as NDVI."),
            explained(
                parameters.point_source("SAMPLES", "Or samples", True),
                "Each is paired with its cell.",
            ),
            explained(
                parameters.field("SAMPLE_FIELD", "Field of the samples", "SAMPLES", optional=True),
                "In the map's unit, for RMSE and bias.",
            ),
            explained(same, "Automatic goes by names and values. The log tells which.", True),
            explained(
                parameters.count("BAND", "Band", 1, 1000, 1),
                "Of the map, and of another raster that has several.",
                True,
            ),
            parameters.points("OUTPUT", "Pairs"),
            parameters.report(),
        ]

    def process(self, job: Job) -> None:
        import numpy as np

        from ..gprsm_plugin.core.analysis.comparison import compare, is_same_quantity
        from ..gprsm_plugin.core.analysis.source import quantity_of
        from .support.rasters import read_stack
        from .support.shapes import point_feature
        from .support.tables import read_table

        field, band = job.get("String", "SAMPLE_FIELD"), job.get("Int", "BAND") - 1
        if job.given("REFERENCE") == job.given("SAMPLES") or (job.given("SAMPLES") and not field):
            raise InputError("Give either a REFERENCE raster, or SAMPLES and their SAMPLE_FIELD.")
        job.log.until(50)
        stack, frame = read_stack(job, ["INPUT", "REFERENCE"])
        first, last = stack.sources[0], stack.sources[-1]
        if band >= len(first.labels) or len(last.labels) not in (1, len(first.labels)):
            raise InputError(
                f"The band counts do not fit: {first.name} has {len(first.labels)}, {last.name} "
                f"{len(last.labels)}, and BAND is {band + 1}. Pick one with Rearrange bands."
            )
        if len(first.labels) > 1:
            job.log.note(f"Band {band + 1} of {first.name} is compared.")
        if job.given("SAMPLES"):
            table = read_table(job, "SAMPLES", [field])
            position, reference = table.metres(frame), table.screened(field, job.log)
            value, name, kind = stack.at(position)[:, band], field, quantity_of(field)
            if missed := np.isnan(value + reference).sum():
                job.log.warn(f"Samples left out as off the map, or without a value: {missed:,}.")
        else:
            grid, (values, references) = stack.thinned(_MOST_CELLS)
            position, value = grid.centres(), values[band].ravel()
            reference, name, kind = (
                references[band % len(references)].ravel(),
                last.name,
                last.quantity,
            )
            if grid.cell > stack.grid.cell:
                job.log.note(f"One cell every {grid.cell:.3g} m is compared.")
        known = np.isfinite(value + reference)
        names, pairs = (first.name, name), (value[known], reference[known])
        said = (None, True, False)[job.get("Enum", "SAME")]
        same = is_same_quantity(names, (first.quantity, kind), pairs, said, job.log)
        found = compare(position[known], *pairs, same, job.log)
        numbers = found.pearson, found.spearman, found.p_value, found.rmse, found.bias
        for (key, _), number in zip(self.NUMBERS, numbers):
            job.outputs.results[key] = None if number is None or np.isnan(number) else float(number)

        job.log.until(100)
        columns = {"value": found.value, "reference": found.reference}
        columns["difference"] = (found.value - found.reference) * (1 if same else np.nan)
        step = 1 + len(found.value) // (_MOST_POINTS + 1)
        if step > 1:
            job.log.note(f"One pair in {step} is written.")
        job.log.check()
        rows = np.column_stack([found.position, *columns.values()])[::step].tolist()
        features = (point_feature(row[:2], frame, row[2:]) for row in rows)
        fields, kind = make_fields(dict.fromkeys(columns, float)), QgsWkbTypes.Type.Point
        job.outputs.layer("OUTPUT", fields, kind, frame.crs, features, "Pairs", styles.dots)
        with job.report() as page:
            if page:
                from ..gprsm_plugin.core.report.analysis import add_comparison

                add_comparison(page, found, names)
