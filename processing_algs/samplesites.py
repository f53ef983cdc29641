"""A survey's points to the places where samples tell the most."""

from __future__ import annotations

from ..gprsm_plugin.core.log import Log
from .base import Algorithm, Count, LayerOutput, PhoneOutput
from .inputs.vectors import Field, Readings


class SampleSites(Algorithm):
    """Says where to take the samples that turn a survey into water content. The sites lie on the
    radar lines, span the driest to the wettest soil, lie where the readings are steady for a few
    metres, and are spread over the field. They are numbered in walking order.

    Run Moisture map first, and give its points here. Load the file for a phone in any map app.
    Measure at each site on the survey's day, type the values into the field water, and give the
    layer to Moisture map as Samples.
    """

    TITLE, GROUP, ICON = "Sample sites", "soil", "soil"

    INPUT = Readings("Radar points", help="From Moisture map or a radar method, or any points.")
    FIELD = Field(
        "Field that follows wetness",
        "INPUT",
        optional=True,
        help="By default theta, or else the index aea_inv or lag_ns.",
    )
    COUNT = Count("Number of sites", 2, 100, 10, help="Ten are usually enough, and five are few.")
    OUTPUT = LayerOutput("Sample sites", "points")
    PHONE_FILE = PhoneOutput("File for a phone (GPX or KML)", optional=True)

    def process(self, log: Log) -> None:
        from ..gprsm_plugin.core.survey.samples import sample_sites, site_fields
        from .outputs.features import write_sites

        table = self.INPUT.table(site_fields(self.FIELD), every_vertex=True)
        sites = sample_sites(table, self.FIELD, self.COUNT, log)
        write_sites(self.OUTPUT, sites)
        write_sites(self.PHONE_FILE, sites)
