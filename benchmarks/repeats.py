"""Real surveys have no truth, but the maps of their odd and their even lines should agree."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from real import is_sounding, mapped, placed

from gprsm.gprsm_plugin.core.errors import InputError
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, has_radar
from gprsm.gprsm_plugin.core.radar.track import Line


def compared(lines: list[Line]) -> str:
    try:
        halves = mapped(lines[::2]), mapped(lines[1::2])
    except InputError:
        return "one half gives no map | | |"
    kinds = [f"to {one.depth:g} m" if one.depth else "an index" for one in halves]
    if halves[0].map.quantity != halves[1].map.quantity:
        return f"{' and '.join(kinds)} | | |"
    place = halves[0].map.raster.centres()
    value, sd = np.array(
        [(m.map.raster.at(place), m.uncertainty.raster.at(place)) for m in halves]
    ).swapaxes(0, 1)
    value, sd = (rows[:, np.isfinite(value).all(axis=0)] for rows in (value, sd))
    if not value.size:
        return f"{kinds[0]} | the halves do not overlap | |"
    alike = f"{np.corrcoef(value)[0, 1]:.2f}" if np.ptp(value, axis=1).all() else "level maps"
    within = np.mean(np.abs(value[0] - value[1]) <= 2 * np.hypot(*sd))
    return f"{kinds[0]} | {alike} | {100 * within:.0f} % |"


def print_repeats(real: Path) -> None:
    print("| Real grid | Lines | Maps | Correlation | Differences within 2 sd |")
    print("|---|---|---|---|---|")
    for folder in sorted(filter(has_radar, real.iterdir())):
        files = [path for path in find_radar_files(folder) if not is_sounding(path)]
        lines = placed(files) if len(files) > 1 else []
        if lines and len({line.frequency for line in lines}) == 1:
            print(f"| {folder.name} | {len(lines)} | {compared(lines)}")
