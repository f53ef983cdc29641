"""Clicks in a radargram, as the algorithms take them."""

from dataclasses import replace

import numpy as np
import pytest
from surveys import DATA, make_line, on_grid

import gprsm
from gprsm import Guide
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.methods.diffractions import travel_time
from gprsm.gprsm_plugin.core.methods.hyperbolas import (
    GuidedHyperbolas,
    measure_hyperbolas,
)
from gprsm.gprsm_plugin.core.methods.readings import valid_values
from gprsm.gprsm_plugin.core.methods.reflector import measure_reflector
from gprsm.gprsm_plugin.core.radar.placing import Grid
from gprsm.gprsm_plugin.core.radar.signal import migrate
from gprsm.gprsm_plugin.core.soil.models import TOPP


def lines_of(folder, pattern=""):
    return gprsm.read_survey(gprsm.find_radar_files(folder, pattern), Grid(spacing=1))


def click(kind, line, trace, time, **more):
    return Guide(kind, line.name, line.date, trace, time_ns=time, **more)


@pytest.mark.parametrize("scale", [1, 3])
def test_a_click_on_a_later_band_is_followed_on_every_line(tmp_path, scale):
    """The band is an echo of the ground wave, 4 ns behind it. The user knows best."""

    def echoed(traces):
        ground = traces * (np.arange(traces.shape[1]) > 62)
        return traces + 0.7 * np.roll(ground, 20, axis=1)

    soil = np.full(120, 4)
    made = [make_line(soil, 0.72, 0.01, scale, seed=k, change=echoed) for k in range(3)]
    lines = on_grid(tmp_path, *made)
    automatic = gprsm.measure_survey(lines)
    time = np.median(automatic[0].readings.ground_ns[40:50]) + 4 * scale
    guided = gprsm.measure_survey(lines, guides=[click("ground wave", lines[0], 45, time)])
    for before, after in zip(automatic, guided):
        late = (after.readings.ground_ns - before.readings.ground_ns) / scale
        assert np.mean(np.abs(late - 4) < 1.1) > 0.8
        assert np.nanmean(after.readings.guided) > 0.8


def test_a_click_that_agrees_changes_nothing_and_guides_only_its_line(tmp_path):
    lines = on_grid(tmp_path, *(make_line(offset=0.72, seed=seed) for seed in range(2)))
    automatic = gprsm.measure_survey(lines)
    guides = [click("ground wave", lines[0], 30, automatic[0].readings.ground_ns[30] + 0.3)]
    guided = gprsm.measure_survey(lines, guides=guides)
    assert valid_values(guided, "theta") == pytest.approx(valid_values(automatic, "theta"))
    assert guided[0].readings.guided[20:40].all()
    assert not guided[1].readings.guided.any()


@pytest.mark.parametrize("time", [13.66, 16.58])
def test_a_click_wins(case, time):
    """On rough clay loam. The first time is the right band's, and the second the next cycle's."""
    folder = case("click-ignored")
    guides = [replace(gprsm.read_guides(folder / "guides.geojson")[1], time_ns=time)]
    made = gprsm.moisture_map(folder, settings=gprsm.Settings(guides=guides))
    clicked, other = (one.readings for one in made.measurement.lines)
    assert clicked.ground_ns[5] == pytest.approx(time, abs=0.8)
    assert clicked.ground_ns[4:7] == pytest.approx(time, abs=1.5)  # a cycle is 2.9 ns
    assert clicked.guided[4:7].all()
    if time < 14:
        assert not other.guided.any()
        assert abs(clicked.theta[5] - 0.323) < 2 * clicked.theta_sd[5] < 0.12


def test_arches_snap_and_replace_the_automatic_ones():
    lines = lines_of(DATA / "echoes", "roots*")
    automatic = measure_hyperbolas(lines)[0].readings
    off = [
        click("arch", lines[0], automatic.trace[k] + 2, automatic.echo_ns[k] - 0.3) for k in (0, 2)
    ]
    guided = measure_hyperbolas(lines, guides=off)[0].readings
    assert np.flatnonzero(guided.guided).tolist() == [0, 2]
    np.testing.assert_allclose(guided.theta, automatic.theta, atol=0.015)


def test_where_there_is_no_arch_only_a_drawn_one_counts(tmp_path):
    write_dt1(replace(make_line(np.full(200, 2), noise=0.02), path=tmp_path / "L.DT1"))
    (line,) = lines_of(tmp_path)
    arches, guide = GuidedHyperbolas(line), click("arch", line, 100, 17)
    assert arches.fitted(guide) is None
    drawn = arches.found([replace(guide, velocity=0.1)], TOPP).readings
    assert drawn.velocity == pytest.approx(0.1, rel=0.12)
    assert drawn.theta_sd > 0.02


def test_a_clicked_reflector_brings_its_depth():
    lines = lines_of(DATA / "echoes")
    placement = gprsm.Placement(origin=(5e5, 4e6), crs="EPSG:32610", spacing=1)
    line, known = next(
        (one.line, one.readings)
        for one in measure_reflector(lines, 0.55)
        if np.mean(one.readings.flag == "") > 0.5
    )
    row = np.flatnonzero(known.flag == "")[20]
    guides = [click("reflector", line, known.trace[row], known.echo_ns[row] + 0.2, depth_m=0.55)]
    placement = replace(placement, pattern=f"{line.name}*")
    made = gprsm.moisture_map(
        DATA / "echoes", placement=placement, settings=gprsm.Settings(guides=guides)
    )
    assert "Method: reflector, because GUIDES has clicks for it." in made.log.notes
    assert np.nanmedian(np.abs(made.measurement.lines[0].readings.theta - known.theta)) < 0.005


def test_migration_gathers_an_arch_at_its_velocity():
    times = np.arange(300) * 0.1 - 4
    late = times - travel_time(np.arange(-100, 101)[:, None] * 0.02, 0.5, 3.0, 0)
    arch = np.cos(2 * np.pi * late / 2) * np.exp(-((late / 1.2) ** 2))
    slow, right, fast = (np.abs(migrate(arch, 0.02, 0.1, v, 4)) for v in (0.08, 0.1, 0.125))
    assert right.max() > 1.5 * max(slow.max(), fast.max())
    assert np.unravel_index(right.argmax(), right.shape) == pytest.approx((100, 140), abs=4)


def test_three_clicks_on_a_real_line(reference):
    (line,) = lines_of(reference / "real" / "utility")
    guides = [click("arch", line, *place) for place in ((265, 17.5), (572, 21.5), (680, 22.7))]
    found = GuidedHyperbolas(line).found(guides, TOPP)
    np.testing.assert_allclose(found.curves.distance, (2.3, 5.0, 5.9), atol=0.1)
    np.testing.assert_allclose(found.readings.velocity, 0.077, rtol=0.1)  # as by focusing
