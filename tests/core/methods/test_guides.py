"""Clicks in a radargram, as the algorithms take them."""

from dataclasses import replace

import numpy as np
import pytest
from surveys import DATA, THETA, make_line

import gprsm
from gprsm import Guide
from gprsm.gprsm_plugin.core.demo.files import write_dt1
from gprsm.gprsm_plugin.core.methods.diffractions.hyperbolas.guided import GuidedHyperbolas
from gprsm.gprsm_plugin.core.methods.diffractions.traveltime import travel_time
from gprsm.gprsm_plugin.core.methods.groundwave.guided import direct_section, guided_picks
from gprsm.gprsm_plugin.core.methods.picking.horizon import guided_horizons
from gprsm.gprsm_plugin.core.methods.readings import valid_values
from gprsm.gprsm_plugin.core.positioning import Grid
from gprsm.gprsm_plugin.core.signal.migration import migrate
from gprsm.gprsm_plugin.core.soil import TOPP


def lines_of(folder, pattern=""):
    return gprsm.read_survey(gprsm.find_radar_files(folder, pattern), Grid(spacing=1))


def click(kind, line, trace, time, **more):
    return Guide(kind, line.name, line.date, trace, time_ns=time, **more)


@pytest.mark.parametrize(("scale", "noise"), [(1, 0.01), (3, 0.03)])
def test_one_click_guides_every_line(tmp_path, scale, noise):
    soils = [np.repeat(order, 30) for order in ([3, 4, 5, 4], [2, 3, 3, 4], [5, 4, 3, 2])]
    for number, soil in enumerate(soils):
        made = make_line(soil, 0.72, noise, scale, seed=number)
        write_dt1(replace(made, path=tmp_path / f"L{number}.DT1"))
    lines = lines_of(tmp_path)
    time = np.nanmedian(gprsm.measure_survey(lines[:1])[0].readings.ground_ns[40:50])
    guides = [click("ground wave", lines[0], 45, time + 0.3 * scale)]
    trails = guided_horizons("ground wave", guides, lines, direct_section)
    for line, soil in zip(lines, soils):
        index = guided_picks(line, direct_section(line), trails[line]).refractive_index
        assert np.mean(np.abs(TOPP.water(index**2) - THETA[soil]) < 0.04) > 0.85
    measured = gprsm.measure_survey(lines, guides=guides)
    assert valid_values(measured, "guided").all()
    assert np.nanmedian(np.abs(measured[2].readings.theta - THETA[soils[2]])) < 0.01


def test_arches_snap_and_replace_the_automatic_ones():
    lines = lines_of(DATA / "echoes", "roots*")
    automatic = gprsm.measure_hyperbolas(lines)[0].readings
    off = [
        click("arch", lines[0], automatic.trace[k] + 2, automatic.echo_ns[k] - 0.3) for k in (0, 2)
    ]
    guided = gprsm.measure_hyperbolas(lines, guides=off)[0].readings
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
        for one in gprsm.measure_reflector(lines, 0.55)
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
