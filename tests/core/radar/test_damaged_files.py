"""However a file is cut or corrupted, the outcome is a line or our own error."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from writers import TRACES, VARIANTS, nmea

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.radar.folder import read_radargram
from gprsm.gprsm_plugin.core.radar.gnss import Gnss
from gprsm.gprsm_plugin.core.radar.placing import Drawn, Grid, read_survey

EXAMPLES = int(os.environ.get("GPRSM_EXAMPLES", "40"))
NASTY = [b"\xff\xff\xff\x7f", b"\x7f\x80\0\0", b"\0\0\x80\x7f", b"\0\0\0\0", b"\xff\xff", b"\x01"]
NASTY += [b"1e308", b"-", b"nan", b"999999999", b"\n", b"1e-308", "²٣".encode()]
#: Where the first 240 bytes of a header can begin, so that most damage lands in one.
HEADERS = [0, 0, 0, 520, 780, 3200, 3480, 3600, 6800, -240]
PLACE = st.builds(int.__add__, st.sampled_from(HEADERS), st.integers(0, 240)) | st.integers(0, 9999)
EDITS = st.lists(st.tuples(PLACE, st.sampled_from(NASTY) | st.binary(max_size=4)), max_size=4)
SIDECARS = {
    ".dt1": (".GPS", lambda n: f"Trace #{n + 1}\n{nmea(10, 50 + n * 1e-5)}\n"),
    ".dzt": (".DZG", lambda n: f"$GSSIS,{n},-1\n{nmea(10, 50 + n * 1e-5)}\n"),
    ".rd3": (".cor", lambda n: f"{n + 1}\t2025-05-13\t9:00:00\t{50 + n * 1e-5}\tN\t10.0\tE\n"),
}


@pytest.mark.parametrize("name", VARIANTS)
@settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
@given(victim=st.integers(0, 2), edits=EDITS, length=st.none() | PLACE)
def test_damage_gives_a_line_or_our_error(name, victim, edits, length):
    with tempfile.TemporaryDirectory() as folder:
        path = VARIANTS[name](Path(folder) / name)
        if path.suffix.lower() in SIDECARS:
            extension, row = SIDECARS[path.suffix.lower()]
            path.with_suffix(extension).write_text("".join(map(row, range(TRACES))))
        files = sorted(Path(folder).iterdir())
        file = files[victim % len(files)]
        contents = bytearray(file.read_bytes())
        for at, new in edits:
            at %= len(contents)
            contents[at : at + len(new)] = new
        file.write_bytes(contents[:length])
        drawn = Drawn([(path.stem, np.array([(10, 50), (10, 50.0001), (10.0001, 50.0001)]))])
        for placing in (Grid(spacing=1), Gnss(ahead=1), drawn):
            try:
                line = read_survey([path], placing)[0]
                data = read_radargram(path).data
            except InputError as error:
                assert path.stem in str(error) or "line1" in str(error)
            else:
                assert data.shape == (line.traces, line.samples)
                assert line.dt > 0
                for part in line.track.parts:
                    assert np.isfinite(part).all()
                    assert (np.diff(part[:, 2]) > 0).all()
