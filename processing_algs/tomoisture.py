"""A layer of velocity, permittivity or an index to one of water content."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from qgis.core import (
    QgsFeature,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ..gprsm_plugin.layers.fields import make_fields, to_attribute, to_text
from .support import parameters, soil_parameters, styles
from .support.algorithm import Algorithm
from .support.job import Job

if TYPE_CHECKING:
    import numpy as np

    from .support.tables import Table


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

    def definitions(self) -> list[parameters.Definition]:
        coefficients = QgsProcessingParameterString("COEFFICIENTS", "Coefficients", optional=True)
        return [
            *soil_parameters.readings(),
            parameters.explained(soil_parameters.model(0), "Unused if there is a calibration."),
            parameters.calibration(advanced=False),
            *soil_parameters.mixture(),
            parameters.explained(
                coefficients,
                "For a + b·√ε or a polynomial in ε, with the constant first: -0.176, 0.115.",
                advanced=True,
            ),
            QgsProcessingParameterFeatureSink("OUTPUT", "With water content"),
        ]

    def process(self, job: Job) -> None:
        import numpy as np

        from ..gprsm_plugin.core.methods import flags
        from .support.soil import model_to_apply, read_readings, reading_errors

        job.log.until(40)
        table, quantity, reading = read_readings(job)
        soil = model_to_apply(job, table, quantity, np.isfinite(reading))
        holds, (noise, bias) = soil.holds(reading), reading_errors(job, table, quantity, reading)
        safe = np.where(holds, reading, np.nan)
        slope, theta = np.abs(soil.slope(safe)), soil.water(safe)
        if soil.rmse:
            noise, bias = np.nan_to_num(noise), np.nan_to_num(bias)
        shared = np.hypot(slope * bias, soil.rmse)
        added = {"theta": theta, "theta_sd": np.hypot(slope * noise, shared), "theta_bias": shared}
        if quantity == "permittivity" and job.get("String", "FIELD").lower() != "epsilon":
            added["epsilon"] = reading
        if table.has("storage_mm") and table.has("depth_m"):
            added["storage_mm"] = 1000 * theta * table.numbers("depth_m")
        reasons = np.where(holds, "", np.where(np.isnan(reading), "no reading", flags.OUT_OF_RANGE))
        added["flag"] = np.array([to_text(old) or new for old, new in zip(table["flag"], reasons)])

        job.log.note(f"{soil}. {holds.sum():,} of {len(holds):,} rows get a water content.")
        if outside := np.sum(reasons == flags.OUT_OF_RANGE):
            job.log.warn(f"Rows flagged '{flags.OUT_OF_RANGE}' of the model: {outside:,}.")
        if holds.any() and np.isnan(added["theta_sd"]).all():
            job.log.warn("theta_sd is empty: no error is known for the readings or for the model.")
        job.log.until(100)
        source = table.source
        fields = source.fields()
        for field in make_fields({name: str if name == "flag" else float for name in added}):
            if (old := fields.lookupField(field.name())) >= 0:
                fields.remove(old)
            fields.append(field)
        is_points = (
            QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
        )
        style = styles.points(theta) if is_points else lambda _: None
        features = _features(job, table, added)
        job.outputs.layer(
            "OUTPUT",
            fields,
            source.wkbType(),
            source.sourceCrs(),
            features,
            "Moisture points",
            style,
        )


def _features(job: Job, table: Table, added: dict[str, np.ndarray]) -> Iterator[QgsFeature]:
    kept = [k for k, name in enumerate(table.source.fields().names()) if name.lower() not in added]
    rows = zip(*(column.tolist() for column in added.values()))
    for feature, values in zip(table.features(job.log), rows):
        old = feature.attributes()
        feature.setAttributes([old[k] for k in kept] + [to_attribute(value) for value in values])
        yield feature
