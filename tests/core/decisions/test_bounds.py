"""No more water than a soil holds, whatever unit, depths and empty cells a raster has."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from rasters import NORTH, WEST, read, write

import gprsm

LEVEL = np.ones((40, 60))


def need(water="moisture.tif", **given):
    return gprsm.irrigation(water, "need.tif", **{"root_depth": 0.3} | given)


def test_available_water_is_no_target_but_adds_to_the_wilting_point(case):
    case("available-water-as-target")
    with pytest.raises(gprsm.InputError, match="is no level to fill up to"):
        need(target="available_water_capacity.tif")
    gdal.Translate("wilting.tif", "moisture.tif", scaleParams=[[0, 1, 0.12, 0.12]])
    file = gdal.Open("wilting.tif", gdal.GA_Update)
    file.GetRasterBand(1).SetDescription("")
    del file
    plan = need(target="available_water_capacity.tif", wilting="wilting.tif", depletion=0)
    assert 1000 * plan.volume / plan.area == pytest.approx(30, abs=0.5)


def test_each_layer_gets_the_capacity_of_its_own_depths(case):
    case("capacity-layers-by-order")
    assert need("layers.tif", target="capacity.tif").volume == pytest.approx(405, rel=0.001)


def test_tenths_of_a_percent(case):
    case("capacity-per-mille")
    plan = need("moisture_percent.tif", target="wv0033_0-30cm_mean.tif")
    assert plan.volume == pytest.approx(300, rel=0.001)
    assert "tenths of a percent" in plan.log.warnings[0]


def test_zeros_around_a_clipped_raster_are_empty(case):
    case("zeros-for-no-data")
    assert need(target=0.3).volume == pytest.approx(136, abs=0.5)
    gprsm.water_holding("sand.tif", "clay.tif", "capacity.tif")
    assert np.isnan(read("capacity.tif")).sum() == 413
    assert gprsm.compare_map("moisture.tif", "moisture_other.tif").comparison.rmse == 0


def test_zeros_that_values_run_down_to_are_real(tmp_path):
    path = write(tmp_path / "clay.tif", lambda x, y: (x - WEST - 10).clip(0) / 2)
    assert gprsm.Source(path).usual.min() == 0


@pytest.mark.parametrize(
    ("water", "label", "target", "message"),
    [
        (1.14, "Water content (m³/m³)", 30, "no soil holds that much"),
        (0.2, "", 0.8, "more than the pores"),
        (0.2, "", 98, "no soil holds that much"),
        (60, "Water content (mm)", 0.3, "is in mm"),
    ],
)
def test_what_no_soil_holds_is_refused(tmp_path, water, label, target, message):
    path = write(tmp_path / "a.tif", water * LEVEL, label=label)
    with pytest.raises(gprsm.InputError, match=message):
        gprsm.irrigation(path, tmp_path / "need.tif", root_depth=0.3, target=target)


def test_texture_in_layers_and_g_per_kg_gives_a_capacity_for_each(tmp_path):
    for name, parts in ("sand", (880, 400)), ("clay", (50, 200)):
        write(tmp_path / f"{name}.tif", [part * LEVEL for part in parts], layers="0, 0.05, 0.3")
    gprsm.water_holding(tmp_path / "sand.tif", tmp_path / "clay.tif", out := tmp_path / "fc.tif")
    assert read(out)[:, 0, 0] == pytest.approx([0.10, 0.28], abs=0.005)  # Saxton and Rawls, table 3
    assert list(gprsm.Source(out).edges) == [0, 0.05, 0.3]


def test_a_plan_has_one_total_and_states_what_is_not_mapped(case):
    case("machine-file-gap")
    plan = need(target=0.3, root_depth=0.4, rate_step=10, machine_file="rates.SHP")
    assert any(text.startswith("240 m² inside the field") for text in plan.log.warnings)
    gprsm.write_report(plan, "plan.HTML")
    assert set(re.findall(r"[\d.]+ m³(?!/)", Path("plan.HTML").read_text("utf-8"))) == {"91.3 m³"}
    assert len(gprsm.read_shapes("rates.SHP").shapes) == 8
    with pytest.raises(gprsm.InputError, match=r"ends in \.html"):
        gprsm.write_report(plan, "plan.pdf")


@pytest.mark.parametrize("bottom", [0.4, 0.6])
def test_ground_wave_points_are_no_profile(tmp_path, bottom):
    position = np.random.default_rng(0).uniform((WEST, NORTH - 40), (WEST + 60, NORTH), (150, 2))
    theta = 0.2 + 0.08 * np.sin(position[:, 0] / 9)
    columns = {"theta": theta, "depth_m": 0.22 - 0.2 * theta, "ground_ns": 0 * theta}
    table = gprsm.Table("points", list(columns), columns, position, gprsm.Crs.of("EPSG:32610"))
    made = gprsm.depth_maps(table, [bottom], area=gprsm.Area(cell_size=3))
    assert np.nanmean(made.water.raster.values) == pytest.approx(theta.mean(), abs=0.02)
    assert np.nanmin(made.water_sd.raster.values) > 0.03
    assert "tell nothing of how water changes with depth" in "".join(made.log.warnings)


def test_compare_takes_the_samples_of_the_maps_day_and_depth(tmp_path):
    path = write(tmp_path / "a.tif", label="Water content", layers="0, 0.1")
    gdal.Open(path, gdal.GA_Update).SetMetadataItem("date", "2025-05-12")
    rows = [
        f"{WEST + x + 0.5},{NORTH - 10.5},{day},{depth},{0.1905 + 0.002 * x + more:.4f}"
        for x in range(0, 60, 5)
        for day, depth, more in (
            ("2025-05-12", "0-10", 0),
            ("2025-05-12", "10-60", 0.1),
            ("2025-06-01", "0-10", 0.1),
        )
    ]
    (table := tmp_path / "s.csv").write_text("\n".join(["x,y,date,depth_cm,vwc", *rows]))
    found = gprsm.compare_map(path, samples=table, field="vwc").comparison
    assert (len(found.value), found.rmse) == (12, pytest.approx(0, abs=1e-4))
