"""Points to a map and its uncertainty."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
)

from .support import parameters
from .support.interpolation import Interpolation, trend
from .support.job import Job

if TYPE_CHECKING:
    from ..gprsm_plugin.core.mapping import Surface
    from ..gprsm_plugin.layers.frame import Frame

#: Scripts give these by their place, so add only at the end.
_MODELS = ("automatic", "exponential", "spherical", "Gaussian", "Matern 3/2", "Matern 5/2")


class Kriging(Interpolation):
    """Makes a map from points, and a map of its standard deviation. The variogram and the cell size
    are chosen from the data; set any part of them to fix it.

    It is made for points that lie close together along lines far apart, and works on any point
    layer. Rasters such as NDVI or elevation can guide the map between the points.

    Cells far from every point are left empty, as are those around runs of radar traces that could
    not be read. The log and the report give the error when whole lines or squares are left out and
    predicted from the rest.
    """

    TITLE, HAS_UNCERTAINTY = "Kriging", True

    def settings(self) -> list[parameters.Definition]:
        number, rasters = parameters.number, QgsProcessing.SourceType.TypeRaster
        settings = {
            QgsProcessingParameterMultipleLayers(
                "COVARIATES", "Rasters that the values follow", rasters, optional=True
            ): "Such as NDVI, elevation or conductivity. The first band of each is used.",
            QgsProcessingParameterEnum("MODEL", "Variogram model", list(_MODELS), defaultValue=0): (
                "Exponential is the roughest and Gaussian the smoothest."
            ),
            number("RANGE", "Variogram range (m)", 0, 1e7): (
                "Where the correlation has fallen to 0.05, or for the spherical model to 0."
            ),
            number("SILL", "Variogram sill, without the nugget", 0, 1e30): (
                "The variance of the field, in the square of its unit."
            ),
            number("NUGGET", "Variogram nugget", 0, 1e30): (
                "The variance of one reading's noise, beyond any standard deviation that it states."
            ),
            number("ANISOTROPY", "Variogram anisotropy", 1, 100): (
                "The longest range over the shortest. 1 is the same in every direction."
            ),
            number("AZIMUTH", "Direction of the longest range (degrees)", -360, 360): (
                "Clockwise from the map's north."
            ),
            parameters.count("NEIGHBOURS", "Neighbours", 10, 5000): (
                "By default 120, or all of up to 500 points. Give at least the number of points to "
                "use them all, without averaging."
            ),
        }
        return [trend(0), *(parameters.explained(*s, advanced=True) for s in settings.items())]

    def method(self, job: Job, frame: Frame) -> Callable[..., Surface]:
        from ..gprsm_plugin.core.mapping import Given, krige
        from .support.rasters import covariates

        model = job.get("Enum", "MODEL")
        nugget, azimuth = (
            job.get("Double", name) if job.given(name) else None for name in ("NUGGET", "AZIMUTH")
        )
        given = Given(
            model=_MODELS[model] if model else None,
            range=job.number("RANGE"),
            sill=job.number("SILL"),
            nugget=nugget,
            anisotropy=job.number("ANISOTROPY"),
            azimuth=azimuth,
        )
        return partial(
            krige,
            trend=job.get("Enum", "TREND"),
            covariates=covariates(job, "COVARIATES", frame),
            variogram=given,
            neighbours=int(job.number("NEIGHBOURS") or 0) or None,
        )
