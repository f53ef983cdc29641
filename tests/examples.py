"""Small inputs for every algorithm, and the names that each has published."""

import shutil

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter
from rasters import NORTH, WEST, slope, write
from running import Run, point_layer
from seasons import day, polygons, weather
from surveys import DATA, SOUNDINGS, write_field, write_survey

POINTS = "line trace date freq_mhz flag"
MOISTURE = f"{POINTS} velocity epsilon theta theta_sd depth_m theta_bias epsilon_sd model_sd guided"
ECHOES = f"{MOISTURE} storage_mm score echo_ns"
SURVEY = "name path channel date freq_mhz offset_m traces samples dt_ns"
SURVEY += " rel_path trace_from trace_to format"
#: Released field names, by algorithm and output. Add to them; never take one away.
FIELDS = {
    "fieldcheck": {"TO_WALK": "name order length_m"},
    "linechange": {"OUTPUT": "line distance step date before after change change_sd signif"},
    "buriedobject": {"OUTPUT": "name date time top_m bottom_m velocity theta theta_sd flag"},
    "depthlayers": {"POINTS": "theta depth_m storage_mm band"},
    "moisturemap": {"POINTS": MOISTURE, "SURVEY": SURVEY},
    "importsurvey": {"OUTPUT": SURVEY},
    "groundwave": {"OUTPUT": f"{MOISTURE} air_ns ground_ns layering"},
    "hyperbolas": {"OUTPUT": f"{ECHOES} window_m radius_m"},
    "focusing": {"OUTPUT": f"{ECHOES} window_m radius_m"},
    "reflector": {"OUTPUT": ECHOES},
    "earlytime": {
        "OUTPUT": f"{POINTS} aea_inv aea_inv_sd cfa_inv cfa_inv_sd amplitude fraction offset_m "
        "gain_db lobe_ns centre_ns tail_ratio lag_ns lag_ns_sd"
    },
    "sounding": {
        "OUTPUT": "name date kind top_m bottom_m velocity epsilon theta theta_sd flag t0_ns v_rms",
        "PROFILES": "place date top_m bottom_m theta theta_sd storage_mm storage_sd total_mm",
    },
    "tomoisture": {"OUTPUT": "epsilon theta theta_sd theta_bias model_sd flag"},
    "samplesites": {"OUTPUT": "site name value value_sd percentile longitude latitude date water"},
    "stability": {"SITES": "rank mrd mrd_sd rmse"},
    "compare": {"OUTPUT": "value reference difference"},
    "zones": {"OUTPUT": "zone area_m2 mean_1 sd_1"},
    "irrigation": {
        "PRESCRIPTION": "zone mm mm_sd volume_m3 area_m2 need_mm rate unit dry_pct wet_pct"
    },
    "schedule": {
        "OUTPUT": "name mm passes pass_mm m3 hours mm_per_h l_plant need_mm area_m2 dry_pct wet_pct"
    },
    "waterbalance": {
        "SERIES": "block date theta theta_sd et0_mm rain_mm water_mm deficit_mm deficit_sd "
        "allowed_mm root_m"
    },
}
#: A name that is markup in HTML and a formula in a figure.
NASTY = "<i>$x^$"


def make_examples(provider, folder):
    """The inputs of each algorithm, as plain text and numbers."""
    radar = write_survey(folder / "radar", lines=2)
    for file in radar.glob("LINE1.*"):
        file.rename(file.with_name(f"{NASTY}{file.suffix}"))
    survey, echoes, samples = (
        str(folder / f"{name}.gpkg") for name in ("survey", "echoes", "samples")
    )
    grid = {"ORIGIN": "5e5,4e6 [EPSG:32610]", "SPACING": 1, "INPUT": DATA / "echoes"}
    assert Run(provider.algorithm("importsurvey"), {"INPUT": radar, "OUTPUT": survey}).ok
    assert Run(provider.algorithm("importsurvey"), grid | {"OUTPUT": echoes}).ok
    for suffix in (".DT1", ".HD"):
        (folder / f"{NASTY}{suffix}").write_bytes(SOUNDINGS[2].with_suffix(suffix).read_bytes())

    random = np.random.default_rng(0)
    places = random.uniform((WEST, NORTH - 40), (WEST + 60, NORTH), (25, 2))
    theta = random.normal(slope(*places.T), 0.005)
    columns = {"theta": theta, "depth_m": random.uniform(0.1, 0.7, 25), "sand": 130 - 300 * theta}
    columns["clay"] = 80 * theta
    layer = point_layer(places, **columns, epsilon=random.normal(55 * theta, 0.2), **{NASTY: theta})
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, samples, QgsCoordinateTransformContext(), options
    )
    maps = [
        write(folder / f"{NASTY}{n}.tif", lambda x, y, n=n: n * slope(x, y), cell=2, label=NASTY)
        for n in (1, 1.2)
    ]
    sand, clay = (
        write(folder / f"{NASTY}{name}.tif", lambda x, y, k=k: k * slope(x, y), cell=2)
        for name, k in (("sand", 200), ("clay", 80))
    )
    (season := folder / f"{NASTY} field").mkdir()
    for date in ("2025-05-12", "2025-06-12"):
        shutil.copytree(radar, season / date)
    need = write(folder / f"{NASTY} need.tif", lambda x, y: 99 * slope(x, y), cell=2)
    blocks = polygons(folder / "blocks.geojson", name=[NASTY, "East"])
    write_field(folder / "field.geojson", 12, 9)
    return {
        "fieldcheck": {"INPUT": str(radar), "BOUNDARY": str(folder / "field.geojson")},
        "linechange": {"INPUTS": [samples, samples]},
        "buriedobject": {"INPUT": [str(DATA / "echoes" / "roots.DT1")], "DEPTH": 0.4},
        "moisturemap": {"INPUT": str(radar)},
        "season": {"INPUT": str(season)},
        "waterholding": {"SAND": sand, "CLAY": clay},
        "demosurvey": {"SCENE": 1},
        "importsurvey": {"INPUT": str(radar)},
        "radargram": {"SURVEY": survey},
        "groundwave": {"SURVEY": survey},
        "hyperbolas": {"SURVEY": echoes},
        "focusing": {"SURVEY": echoes},
        "reflector": {"SURVEY": echoes, "DEPTH": 0.55},
        "earlytime": {"SURVEY": survey},
        "sounding": {"INPUT": [str(folder / f"{NASTY}.DT1"), str(SOUNDINGS[3])]},
        "calibrate": {"INPUT": samples, "FIELD": "epsilon", "SAMPLE_FIELD": NASTY},
        "samplesites": {"INPUT": samples},
        "tomoisture": {"INPUT": samples, "FIELD": "epsilon"},
        "kriging": {"INPUT": samples, "FIELD": NASTY},
        "idw": {"INPUT": samples, "FIELD": NASTY},
        "depthlayers": {"INPUT": samples},
        "difference": dict(zip(("BEFORE", "AFTER"), maps)),
        "stability": {"INPUTS": maps},
        "compare": dict(zip(("INPUT", "REFERENCE"), maps)),
        "texture": {"INPUTS": maps, "SAMPLES": samples, "SAND_FIELD": "sand"},
        "zones": {"INPUTS": maps},
        "irrigation": {"INPUT": maps[0], "TARGET": 0.3, "ROOT_DEPTH": 0.4},
        "schedule": {"INPUT": need, "BLOCKS": blocks, "RATE": 2},
        "waterbalance": {
            "WEATHER": weather(folder / f"{NASTY}.csv", 5),
            "MAPS": [write(folder / f"{NASTY} {day(2)} 0-20cm.tif", cell=4)],
            "BLOCKS": blocks,
            "CAPACITY": 0.35,
        },
    }
