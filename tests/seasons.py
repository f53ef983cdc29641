"""Tables of weather, waterings and readings for a field at the place of ``rasters``."""

import datetime
import json

from rasters import NORTH, WEST

FIRST = datetime.date(2024, 6, 1)


def day(number):
    return FIRST + datetime.timedelta(number)


def table(path, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows), ""]
    path.write_text("\n".join(lines), "utf-8")
    return str(path)


def weather(path, days=30, et0=5.0, rain=None, without=()):
    """``rain`` has the mm by the number of the day."""
    rows = ((day(k), et0, (rain or {}).get(k, 0)) for k in range(days) if k not in without)
    return table(path, "date,et0 (mm),rain (mm)", rows)


def polygons(path, **fields):
    """Strips of equal width from west to east, over the 60 by 40 m."""
    count = len(next(iter(fields.values())))
    features = []
    for k in range(count):
        left, right = (WEST + 60 * side / count for side in (k, k + 1))
        ring = [(left, NORTH), (right, NORTH), (right, NORTH - 40), (left, NORTH - 40)]
        features.append(
            {
                "type": "Feature",
                "properties": {name: values[k] for name, values in fields.items()},
                "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
            }
        )
    crs = {"type": "name", "properties": {"name": "EPSG:32610"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return str(path)
