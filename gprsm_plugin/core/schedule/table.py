"""A schedule's settings as the table that its page, its report and its print layout show."""

from __future__ import annotations

import numpy as np

from .result import Schedule

HOW_TO_READ = "The settings are those of one pass. The depth and the water are of all passes."


def settings_table(made: Schedule) -> tuple[list[str], list[tuple[str, ...]]]:
    """Give the header; and a row for each block, lane or sector, and one for the total."""
    units = made.need.units
    own = made.columns
    names = [str(name) for name in made.parts.names]
    depth = [units.depth.number(one) for one in own["mm"]]
    passes, volume = own["passes"], own["m3"]
    table: dict[str, list[str]] = {}
    if "timer_pct" in own:
        banks = int(own["bank"].max())
        own = {name: values.reshape(-1, banks) for name, values in own.items()}
        names = [str(sector) for sector in own["sector"][:, 0]]
        spans = zip(own["from_deg"][:, 0], own["to_deg"][:, 0])
        table["Degrees"] = [f"{start:g} to {end:g}" for start, end in spans]
        passes, volume = own["passes"].max(axis=1), own["m3"].sum(axis=1)
        timers = zip(own["timer_pct"][:, 0], passes)
        table["Timer (%)"] = [f"{timer:.1f}{', dry' * (not wet)}" for timer, wet in timers]
        if banks > 1:
            table["Duty (%, inner first)"] = [" ".join(map(whole, r)) for r in own["duty_pct"]]
        depth = [units.depth.number(one) for one in 1000 * volume / own["area_m2"].sum(axis=1)]
    else:
        table["Run time (h:min)"] = [_clock(hours) for hours in own["hours"]]
    if "m_per_h" in own:
        table[f"Speed ({units.length.name}/h)"] = list(map(units.length.number, own["m_per_h"]))
    table["Passes"] = [str(number) for number in passes]
    table[f"Depth ({units.depth.name})"] = depth
    table[f"Water ({units.volume.name})"] = list(map(units.volume.number, volume))
    if "l_plant" in own:
        litres = units.small_volume
        table[f"A plant ({litres.name})"] = list(map(litres.number, own["l_plant"]))
    table = {made.parts.noun.capitalize(): names} | {k: v for k, v in table.items() if any(v)}
    total = (units.volume.number(made.volume) * name.startswith("Water") for name in table)
    return list(table), [*zip(*table.values()), ("Total", *list(total)[1:])]


def whole(value: float) -> str:
    """Write a number without decimals, and nothing for NaN."""
    return "" if np.isnan(value) else f"{value:.0f}"


def _clock(hours: float) -> str:
    return "" if np.isnan(hours) else "{}:{:02}".format(*divmod(round(60 * hours), 60))
