"""The one list of radar formats. A new one needs its reader beside this file, and a line here.

This file needs nothing but Python, so that the dialogs can be built where numpy is missing.
"""

from __future__ import annotations

from typing import NamedTuple


class RadarFormat(NamedTuple):
    """A kind of radar file, and the files that lie beside it."""

    #: As people write it.
    name: str
    #: The module beside this one and its function, from a path and a channel to a ``Radargram``.
    #: That gives a ``dt`` of 0 if the file has none.
    reader: str
    #: The extension of a file that holds only its header.
    header: str = ""
    #: The extensions of its GNSS files, each with its dialect in ``gnss``.
    gnss: tuple[tuple[str, str], ...] = ()
    #: How the instrument names the files of one run's channels. What is not the channel is the run.
    channels: str = ""
    #: The extension of a finer copy of the same line, which is read instead.
    finer: str = ""


_MALA = RadarFormat(
    "rd3",
    "mala.read_mala",
    ".rad",
    ((".cor", "MALA"),),
    r"(?P<run>.*_\d{3,4})_A(?P<channel>\d{1,3})",
)
#: By extension, in lower case.
FORMATS = {
    ".dt1": RadarFormat("DT1", "dt1.read_dt1", ".hd", ((".GPS", "GPS"), (".gp2", "gp2"))),
    ".dzt": RadarFormat("DZT", "gssi.read_dzt", ".dzx", ((".DZG", "DZG"),)),
    ".rd3": _MALA._replace(finer=".rd7"),
    ".rd7": _MALA._replace(name="rd7"),
    ".iprb": RadarFormat(
        "iprb",
        "mala.read_impulseradar",
        ".iprh",
        ((".cor", "ImpulseRadar"),),
        r"(?P<run>.*_\d{3,4}|.*(?=_A\d\d$))_A?(?P<channel>\d\d?)",
    ),
    ".dt": RadarFormat(
        "dt",
        "ids.read_ids",
        channels=r"(?P<run>(?:.*[-_ ])?[LT][A-Z]{1,2})(?P<channel>\d\d?)(?P<counter>\d{4})",
    ),
    ".sgy": RadarFormat("SEG-Y", "segy.read_segy"),
    ".segy": RadarFormat("SEG-Y", "segy.read_segy"),
    ".su": RadarFormat("SU", "segy.read_su"),
}
#: With GPZ, which is an archive of such files.
EXTENSIONS = (*FORMATS, ".gpz")
KINDS = ", ".join(extension[1:].upper() for extension in EXTENSIONS)


def format_of(suffix: str) -> RadarFormat:
    """Look up an extension in any letter case. One that is not known has no reader."""
    return FORMATS.get(suffix.lower(), RadarFormat("", ""))
