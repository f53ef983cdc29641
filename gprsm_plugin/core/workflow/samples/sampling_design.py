"""From a survey's points to a list of places to sample."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...decisions.sites import STEADY_WITHIN, choose_sites
from ...errors import InputError
from ...geometry.crs import degrees, transform
from ...geometry.frame import Frame
from ...geometry.layer_file import write_points
from ...log import Finding, Log
from ...methods.readings import preferred_index
from ...rasters.quantities import screening_for
from ...runtime.arguments import Between, checked
from ...tables import Table
from ...tables.reading import as_table
from ...values.numerals import rounded
from ...values.provenance import Provenance
from ...values.screening import is_wild
from ..maps.interpolation import fields_to_map, points_of

#: Without a field, one of these is taken. All rise with wetness.
_USUAL = ("theta", "aea_inv", "lag_ns")


@dataclass(frozen=True)
class SampleSites:
    """Places to sample, with the fields of their layer."""

    #: In the frame's metres.
    position: np.ndarray
    frame: Frame
    columns: dict[str, np.ndarray]
    provenance: Provenance
    log: Log

    def write(self, path: Path | str) -> None:
        """Write the sites to a GeoPackage or a shapefile."""
        write_points(path, self.position, self.frame, self.columns)


def site_fields(field: str) -> list[str]:
    """List the fields that the choice of sites uses, if the table has them."""
    return [*fields_to_map(field), *_USUAL]


@checked(count=Between(2, 100))
def sample_sites(
    points: Table | Path | str, field: str = "", count: int = 10, log: Log | None = None
) -> SampleSites:
    """Choose where to take the samples that calibrate a survey.

    The sites span the readings from dry to wet, where those are steady, and lie apart.

    Parameters
    ----------
    points
        Radar points, or any others.
    field
        The field that follows wetness. By default theta, or else an early-time index.
    count
        The number of sites.
    log
        Takes the notes, the warnings and the progress. By default a new one, kept in the result.

    Returns
    -------
    SampleSites
        Numbered along a short walk. ``write`` stores them, with an empty field for the water
        content.
    """
    log = log or Log()
    table = as_table(points, site_fields(field), log)
    field = field or _usual_field(table, log)
    found = points_of(table, field, log)
    kept = found.points[~is_wild(found.points.value, screening_for(field))]
    sites = choose_sites(kept.position, kept.value, count)
    position = kept.position[sites.rows]
    number = np.arange(1, count + 1)
    longitude, latitude = transform(found.frame.to_crs(position), found.frame.crs, degrees()).T
    share = np.mean(kept.value < kept.value[sites.rows, None], axis=1)
    log.note(
        Finding(
            f"{count} sites, numbered along a walk of {sites.walked[-1]:,.0f} m. Their "
            f"{field} runs "
            f"from {rounded(sites.value.min(), 3)} to {rounded(sites.value.max(), 3)}. "
            "Sample them on "
            "the survey's day, fill in the field water, and give the layer to Moisture map as "
            "Samples."
        )
    )
    if np.median(sites.value_sd) > 0.5 * kept.value.std():
        log.warn(
            f"The readings change much within {STEADY_WITHIN:g} m, so a phone's position is barely "
            "good enough. Sample right on the survey's tracks, and take more samples."
        )
    provenance = Provenance.of("", found.dates)
    columns = {
        "site": number,
        "name": np.array([f"Site {n}" for n in number]),
        "value": kept.value[sites.rows],
        "value_sd": sites.value_sd,
        "percentile": (100 * share).round().astype(int),
        "longitude": longitude.round(7),
        "latitude": latitude.round(7),
        "date": np.full(count, str(provenance.dates[0]) if len(provenance.dates) == 1 else ""),
        "water": np.full(count, np.nan),
    }
    return SampleSites(position, found.frame, columns, provenance, log)


def _usual_field(table: Table, log: Log) -> str:
    index = preferred_index(table.numbers("aea_inv"), table.numbers("lag_ns"))
    for field in (k for k in ("theta", index) if np.isfinite(table.numbers(k)).any()):
        log.note(f"The sites are chosen by the field {field}.")
        return field
    raise InputError(
        f"{table.name} has no values in {', '.join(_USUAL)}. Choose the FIELD that follows wetness."
    )
