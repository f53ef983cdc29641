"""The plugin as a whole: its public names."""

import importlib

import pytest
from surveys import DATA

import gprsm

ROOTS = DATA / "echoes" / "roots.DT1"

IMPORT = (
    "INPUT PATTERN LINES LINE_FIELD ORIGIN AZIMUTH SPACING ZIGZAG CRS SEPARATION FREQUENCY "
    "SAMPLE_INTERVAL TRACE_STEP MARK_SPACING GNSS_AHEAD GNSS_RIGHT MAX_GAP"
)
AREA = "CELL_SIZE BOUNDARY LEGEND_MIN LEGEND_MAX"
MAP = f"INPUT FIELD EXTENT {AREA} TREND NEIGHBOURS"
REFLECTOR = "DEPTH DEPTH_RASTER DEPTH_SD EXPECTED CALIBRATION"
SOIL = "INPUT FIELD QUANTITY MODEL POROSITY SOLID TEMPERATURE"
HOLDS = (
    "CAPACITY CAPACITY_RASTER WILTING_POINT TEXTURE_CLASS SOIL_MAP STONES CAPACITY_FIELD "
    "WILTING_FIELD TEXTURE_FIELD"
)
JOB = (
    f"{IMPORT} {REFLECTOR} METHOD SOUNDING MEAN_THETA TIME_ZERO AVERAGE FRACTION WINDOW ROOT_DEPTH "
    f"{AREA} SAMPLES SAMPLE_FIELD SAMPLE_UNIT BULK_DENSITY DENSITY_FIELD GUIDES "
    "MAP_DEPTH SAMPLE_DEPTH SAMPLE_PLACE SENSOR_DEPTHS"
)
#: Released names. Add to them; never take one away.
PUBLIC = {
    "fieldcheck": (f"{IMPORT} BOUNDARY", "REPORT TO_WALK PHONE_FILE VERDICT"),
    "linechange": ("INPUTS FIELD CONTROL SAMPLES", "OUTPUT REPORT"),
    "buriedobject": (
        "INPUT DEPTH DISTANCE EXPECTED LOCATION DEPTH_SD SEPARATION CALIBRATION",
        "OUTPUT REPORT",
    ),
    "moisturemap": (
        f"{JOB} SURVEY_LINES",
        "OUTPUT NEW_CALIBRATION UNCERTAINTY PROBE_SD POINTS SURVEY REPORT LAYERS LAYERS_SD",
    ),
    "season": (f"{JOB} NDVI LOAD BLOCKS BLOCK_FIELD", "OUTPUT REPORT MAPS LATEST ZONES"),
    "demosurvey": ("SCENE LOAD", "OUTPUT"),
    "importsurvey": (IMPORT, "OUTPUT"),
    "radargram": ("SURVEY POINTS GAIN BACKGROUND TIME_WINDOW", "REPORT"),
    "groundwave": (
        "SURVEY SOUNDING MEAN_THETA TIME_ZERO AVERAGE CALIBRATION GUIDES",
        "OUTPUT REPORT",
    ),
    "kriging": (
        f"{MAP} COVARIATES MODEL RANGE SILL NUGGET ANISOTROPY AZIMUTH",
        "OUTPUT UNCERTAINTY PROBE_SD CV_RMSE CV_COVERAGE REPORT",
    ),
    "hyperbolas": ("SURVEY CALIBRATION GUIDES", "OUTPUT REPORT"),
    "focusing": ("SURVEY WINDOW CALIBRATION", "OUTPUT REPORT"),
    "reflector": (f"SURVEY {REFLECTOR} GUIDES", "OUTPUT REPORT"),
    "depthlayers": (
        f"INPUT DEPTHS METHOD NEIGHBOURS {AREA}",
        "OUTPUT STORAGE UNCERTAINTY STORAGE_SD POINTS REPORT",
    ),
    "earlytime": ("SURVEY FRACTION AVERAGE CALIBRATION", "OUTPUT REPORT"),
    "sounding": (
        "INPUT FIRST_OFFSET STEP LOCATION PICKS CALIBRATION PLACES DEPTHS",
        "OUTPUT PROFILES REPORT",
    ),
    "samplesites": ("INPUT FIELD COUNT", "OUTPUT PHONE_FILE"),
    "calibrate": (
        f"{SOIL} SAMPLES SAMPLE_FIELD RADIUS SAMPLE_UNIT BULK_DENSITY DENSITY_FIELD DEGREE",
        "OUTPUT RMSE REPORT",
    ),
    "tomoisture": (f"{SOIL} CALIBRATION COEFFICIENTS", "OUTPUT"),
    "difference": (
        "BEFORE AFTER BEFORE_SD AFTER_SD PERCENT DEPTH LEGEND_MAX",
        "OUTPUT SIGNIFICANT MEAN_CHANGE STORED_MM STORED_M3 REPORT",
    ),
    "stability": ("INPUTS COUNT BAND", "OUTPUT SITES REPORT"),
    "compare": (
        "INPUT REFERENCE SAMPLES SAMPLE_FIELD SAME BAND",
        "OUTPUT R SPEARMAN RMSE BIAS P_VALUE LAYERS REPORT",
    ),
    "texture": ("INPUTS SAMPLES SAND_FIELD CLAY_FIELD", "OUTPUT CLAY CV_RMSE REPORT"),
    "waterholding": (
        f"SAND CLAY ORGANIC {HOLDS} BOUNDARY CELL_SIZE",
        "OUTPUT WILTING UNCERTAINTY WILTING_SD REPORT",
    ),
    "zones": ("INPUTS COUNT MIN_AREA", "OUTPUT REPORT"),
    "irrigation": (
        "INPUT TARGET TARGET_RASTER ROOT_DEPTH ZONES EFFICIENCY INPUT_SD WILTING DEPLETION UNIT "
        f"RATE_STEP {HOLDS} CROP REFILL WETTED OVERFILL ZONE_FIELD",
        "OUTPUT PRESCRIPTION MACHINE_FILE REPORT VOLUME_M3 PLAN_M3",
    ),
    "schedule": (
        "INPUT SYSTEM BLOCKS BLOCK_FIELD MAX_PASS MIN_PASS WATER_LIMIT EFFICIENCY UNIT US_NUMBERS "
        "RATE EMITTER_FLOW EMITTER_SPACING ROW_SPACING PLANT_SPACING RATE_FIELD EMITTER_FLOW_FIELD "
        "EMITTER_SPACING_FIELD ROW_SPACING_FIELD PLANT_SPACING_FIELD CENTRE RADIUS FLOW TURN_HOURS "
        "SECTOR BANKS BANK_RADII START_ANGLE END_ANGLE ZERO RUNS_DRY WIDTH AZIMUTH LAYOUT",
        "OUTPUT PAGE MACHINE_FILE ISOXML REPORT VOLUME_M3",
    ),
    "waterbalance": (
        f"WEATHER MAPS SAMPLES WATERINGS BLOCKS BLOCK_FIELD CROP PLANTED DATE ROOT_DEPTH {HOLDS} "
        "WILTING EFFICIENCY WETTED ELEVATION WIND_HEIGHT NDVI DEPLETION COEFFICIENTS STAGES HEIGHT "
        "SAMPLE_DEPTH CELL_SIZE",
        "OUTPUT UNCERTAINTY DEFICIT DAYS_LEFT SERIES REPORT",
    ),
    "idw": (f"{MAP} POWER", "OUTPUT CV_RMSE REPORT"),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_stay(provider, name):
    algorithm, (inputs, outputs) = provider.algorithm(name), PUBLIC[name]
    assert set(inputs.split()) <= {d.name() for d in algorithm.parameterDefinitions()}
    assert set(outputs.split()) <= {d.name() for d in algorithm.outputDefinitions()}
    assert len(algorithm.shortHelpString()) > 100
    assert not algorithm.icon().isNull()


def test_the_package_offers_its_names_and_no_others():
    offered = {name: getattr(gprsm, name) for name in gprsm.__all__}
    assert {"krige", "measure_survey", "moisture_map", "season", "write_report"} <= set(offered)
    assert offered["signal"] is importlib.import_module("gprsm.signal")
    assert not hasattr(gprsm, "anything_else")


def test_every_report_says_which_it_is(provider):
    for algorithm in provider.algorithms():
        reports = (one for one in algorithm.outputDefinitions() if one.type() == "outputHtml")
        assert {one.description() for one in reports} <= {f"Report of {algorithm.displayName()}"}
