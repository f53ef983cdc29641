"""Measure the core, with default settings, against the reference surveys' known answers."""

from __future__ import annotations

import csv
import os
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
from real import print_real_sets
from repeats import print_repeats
from root_zone import print_root_zones
from rough import print_rough_fields
from sampled import print_sampled_fields
from scipy.stats import spearmanr
from trials import print_trials

import gprsm
from gprsm import import_survey
from gprsm.gprsm_plugin.core.demo.forward import write_dt1
from gprsm.gprsm_plugin.core.demo.scenes import TWO_DATES, mean_water, write_two_antenna_demo
from gprsm.gprsm_plugin.core.demo.vineyard import DATES, water_content_at, write_demo
from gprsm.gprsm_plugin.core.geostat.interpolate import inverse_distance, krige
from gprsm.gprsm_plugin.core.geostat.layers import depth_layers
from gprsm.gprsm_plugin.core.geostat.points import Points, readings_to_map
from gprsm.gprsm_plugin.core.methods.combined import measure_echoes
from gprsm.gprsm_plugin.core.methods.earlytime import measure_early_time
from gprsm.gprsm_plugin.core.methods.focusing import measure_focusing
from gprsm.gprsm_plugin.core.methods.groundwave.measure import measure_survey
from gprsm.gprsm_plugin.core.methods.hyperbolas import measure_hyperbolas
from gprsm.gprsm_plugin.core.methods.readings import LineReadings, valid_values
from gprsm.gprsm_plugin.core.methods.sounding import Row, measure_sounding
from gprsm.gprsm_plugin.core.radar.folder import find_radar_files, read_radargram
from gprsm.gprsm_plugin.core.radar.placing import Grid, read_survey
from gprsm.gprsm_plugin.core.radar.radargram import Radargram
from gprsm.gprsm_plugin.core.radar.track import Line
from gprsm.gprsm_plugin.core.soil.calibration import Agreement, Pairing, fit_model
from gprsm.gprsm_plugin.core.soil.models import (
    LIGHT_SPEED,
    TOPP,
    crim,
    linear_mixing,
    polynomial,
    root_model,
)

DATA = Path(os.environ.get("GPRSM_REFERENCE_DATA", "../shared/data"))


def by_gnss(folder: Path) -> list[Line]:
    return import_survey(folder).lines


def on_grid(folder: Path, pattern: str = "", spacing: float = 0.2) -> list[Line]:
    return read_survey(find_radar_files(folder, pattern), Grid(azimuth=90, spacing=spacing))


def column(measured: list[LineReadings], name: str) -> np.ndarray:
    return np.concatenate([getattr(one.readings, name) for one in measured])


def errors(error: np.ndarray, sd: np.ndarray) -> str:
    return f"RMSE {np.sqrt(np.mean(error**2)):.4f}, {np.mean(abs(error) <= 2 * sd):.1%} within 2 sd"


def flags(measured: list[LineReadings]) -> str:
    counts = Counter(column(measured, "flag")).most_common()
    return ", ".join(f"{count:,} {flag or 'valued'}" for flag, count in counts)


def simulated_ground_wave(name: str) -> None:
    folder = DATA / "simulated" / "groundwave" / name
    measured = measure_survey(by_gnss(folder / "radar"))
    with (folder / "truth.csv").open() as file:
        truth = {(row["line"], int(row["trace"])): row for row in csv.DictReader(file)}
    rows = [truth[one.line.name, trace] for one in measured for trace in one.readings.trace]
    theta, dead = (np.array([float(row[key]) for row in rows]) for key in ("theta", "dead"))
    valued = column(measured, "flag") == ""
    error, sd = column(measured, "theta") - theta, column(measured, "theta_sd")
    print(
        f"Simulated ground wave, {name}: {errors(error[valued], sd[valued])}; "
        f"{valued[dead == 0].mean():.1%} of live and {valued[dead == 1].sum()} dead traces valued"
    )


def hardships() -> None:
    for name in (
        "plain",
        "bumpy",
        "ringing",
        "clipped",
        "clay",
        "drying",
        "wetted",
        "pan",
        "bowties",
    ):
        folder = DATA / "simulated" / "fields" / name
        truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=range(4, 8))
        known = truth.mean() if name == "bowties" else None
        measured = measure_survey(by_gnss(folder / "radar"), mean_theta=known)
        theta, sd, depth = (column(measured, key) for key in ("theta", "theta_sd", "depth_m"))
        true = [np.interp(z, (0.05, 0.1, 0.2, 0.4), row) for z, row in zip(depth, truth)]
        good, (layering, count) = (
            np.isfinite(theta),
            Counter(column(measured, "layering")).most_common(1)[0],
        )
        print(
            f"Simulated {name}{', given its mean' * bool(known)}: {good.mean():.0%} valued; "
            f"{errors((theta - true)[good], sd[good])}; median sd {np.median(sd[good]):.3f}; "
            f"{count / len(good):.0%} {layering or 'not layered'}"
        )


def real_details() -> None:
    real = DATA / "real"
    mound = real / "mound"
    for name, sounding in (
        ("line1", None),
        ("line2", None),
        *((n, mound / "line3.dt1") for n in ("line1", "line2")),
    ):
        (one,) = measure_survey(on_grid(mound, name), sounding and read_radargram(sounding))
        near = one.readings[(np.abs(one.position[:, 0] - 23.5) <= 2.5) & (one.readings.flag == "")]
        print(f"Real mound, {name}{' with its sounding' * bool(sounding)}: {flags([one])}")
        if len(near.trace):
            velocity, theta, sd = np.median([near.velocity, near.theta, near.theta_sd], axis=1)
            print(f"  at 21 to 26 m {velocity:.4f} m/ns, {theta:.3f} with an sd of {sd:.3f}")
    theta = measure_survey(on_grid(mound, "line1"))[0].readings.theta
    lag = measure_early_time(on_grid(mound, "line2"))[0].readings.lag_ns
    rank = spearmanr(lag, theta[: len(lag)], nan_policy="omit")[0]
    print(f"Real mound, lag_ns of line2 against theta of line1: Spearman {rank:.2f}")
    for name in ("trench", "utility", "wall"):
        for measure in (measure_hyperbolas, measure_focusing):
            velocity = valid_values(measure(on_grid(real / name)), "velocity")
            low, middle, high = np.quantile(velocity, (0, 0.5, 1))
            print(
                f"Real {name}, {measure.__name__}: {len(velocity)} readings from {low:.3f} to "
                f"{high:.3f} m/ns, median {middle:.4f}"
            )


def soundings_as_lines() -> None:
    """Each trace of a real sounding is a line of its own, at a known velocity."""
    known = {
        "mound/line3.dt1": 0.068,
        "warr/XLINE00.DT1": 0.102,
        "noisy_warr/XLINE00.DT1": 0.085,
        "cornino/cmp.DT1": 0.11,
    }
    for name, velocity in known.items():
        data = read_radargram(DATA / "real" / name)
        offset, found = measure_sounding(data).gather.offset, []
        traces = data.data[: len(offset) * (data.traces // len(offset))]
        traces = traces.reshape(len(offset), -1, data.samples)
        with tempfile.TemporaryDirectory() as folder:
            for row in np.flatnonzero((offset >= 1) & (offset <= 6)):
                own = np.tile(traces[row], (2, 1)).astype(np.int16)
                about = data.dt, data.frequency, round(offset[row], 2), 0.1 * np.arange(len(own))
                write_dt1(Radargram(Path(folder, "a.DT1"), own, *about))
                with suppress(gprsm.InputError):
                    one = measure_survey(on_grid(Path(folder)))[0].readings
                    found.append((np.median(one.theta), np.median(one.theta_sd)))
        theta, sd = np.array(found)[np.isfinite(found).all(axis=1)].T
        error = theta - TOPP.water(np.array(LIGHT_SPEED / velocity) ** 2)
        print(
            f"Real {name} as lines 1 to 6 m apart: {len(theta)} valued; {errors(error, sd)}; "
            f"median sd {np.median(sd):.3f}"
        )


def stones() -> None:
    fields = DATA / "simulated" / "fields"
    table = np.loadtxt(fields / "stony/truth.csv", delimiter=",", skiprows=1, usecols=range(1, 7))
    truth = np.split(table - (512_000, 0, 0, 0, 0, 0), 4)
    for measure in (measure_focusing, measure_hyperbolas, measure_echoes):
        measured, true, near = measure(on_grid(fields / "stony" / "radar", spacing=1.5)), [], []
        for one, rows in zip(measured, truth):
            x, depth = one.position[:, 0], one.readings.depth_m
            profiles = np.transpose([np.interp(x, rows[:, 0], theta) for theta in rows.T[2:]])
            true += [np.interp(z, (0.2, 0.4, 0.6, 0.8), row) for z, row in zip(depth, profiles)]
            near.append(np.abs(np.linspace(0, 10, 200)[:, None] - x).min(axis=1) <= 0.75)
        error = errors(column(measured, "theta") - true, column(measured, "theta_sd"))
        clods = len(
            valid_values(measure(on_grid(fields / "cloddy" / "radar", spacing=1.5)), "theta")
        )
        print(
            f"Simulated stony, {measure.__name__}: {len(true)} readings, within 0.75 m of "
            f"{np.mean(near):.0%} of the line; {error}. Cloddy: {clods} readings"
        )


def roots() -> None:
    folder = DATA / "simulated" / "roots"
    lines = read_survey(find_radar_files(folder / "radar"), Grid(azimuth=90, spacing=-0.5))
    measured, corner = measure_hyperbolas(lines), (436_000, 4_863_000)
    place = np.vstack([one.position for one in measured]) + corner
    theta, sd, bias, depth = (
        column(measured, name) for name in ("theta", "theta_sd", "theta_bias", "depth_m")
    )
    truth = np.loadtxt(folder / "truth_roots.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 6))
    is_near = np.abs(np.c_[place, depth][:, None] - truth[:, :3]) <= (0.08, 0.01, 0.1)
    detection, root = np.nonzero(is_near.all(axis=2))
    print(
        f"Simulated roots: {len(set(root))} of {len(truth)} found, in {len(place)} finds; "
        f"{errors(theta[detection] - truth[root, 3], sd[detection])}"
    )
    truth = np.loadtxt(folder / "truth_layers.csv", delimiter=",", skiprows=1)
    for name, neighbours in (("kriged", None), ("by Liu's method", 12)):
        points = Points.of(place, theta, sd, bias)
        for layer in depth_layers(points, depth, (0.2, 0.4, 0.6), liu_neighbours=neighbours).layers:
            rows = truth[truth[:, 2] == layer.top]
            error = layer.theta.at(rows[:, :2]) - rows[:, 4]
            print(f"  {layer.name}, {name}: {errors(error, layer.theta_sd.at(rows[:, :2]))}")
    print(f"  Without roots: {len(column(measure_echoes(on_grid(folder / 'no_roots')), 'flag'))}")


def soundings() -> None:
    def rows(folder: str) -> list[Row]:
        files = find_radar_files(DATA / folder)
        return [row for file in files for row in measure_sounding(read_radargram(file)).rows]

    folder = "simulated/groundwave/soundings"
    truth = np.loadtxt(DATA / folder / "truth.csv", delimiter=",", skiprows=1, usecols=2)
    error = np.array([row.velocity for row in rows(folder) if row.kind == "ground"]) / truth - 1
    print(f"Simulated soundings: ground waves within {np.abs(error).max():.1%}")
    truth = np.loadtxt(DATA / "simulated/layered/truth.csv", delimiter=",", skiprows=1, usecols=5)
    layers = [(row.theta, row.theta_sd) for row in rows("simulated/layered") if row.kind == "layer"]
    theta, sd = np.transpose(layers)
    print(f"Simulated layers: {len(theta)} of {len(truth)}; {errors(theta - truth, sd)}")


def early_time() -> None:
    folder = DATA / "simulated" / "groundwave" / "narrow"
    measured = measure_early_time(on_grid(folder / "radar"))
    theta = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=5)
    for name in ("aea_inv", "cfa_inv", "amplitude", "lag_ns"):
        rank = spearmanr(column(measured, name), theta, nan_policy="omit")[0]
        print(f"Simulated narrow, {name}: Spearman {rank:.2f}")


def soil_models() -> None:
    table = np.genfromtxt(DATA / "real/soil_permittivity/Field_data.csv", delimiter=",", names=True)
    epsilon, water = table["field_realperm"], table["field_water"] / 100
    usual = TOPP, crim(0.45, 4.5), linear_mixing(0.45, 4.5)
    for model, free in (*((m, 1) for m in usual), (root_model(), 2), (polynomial([0] * 3), 3)):
        plain = Agreement.of(model.water(epsilon), water) if free < 3 else "none"
        fitted = fit_model(model, free, epsilon, Pairing.exact(len(water)), water).agreement
        print(f"{len(water)} real samples, {model.name}: {plain}; calibrated {fitted}")


def simulated_maps() -> None:
    points, truth = (
        np.loadtxt(DATA / "simulated" / "transects" / name, delimiter=",", skiprows=1)
        for name in ("points.csv", "truth.csv")
    )
    readings, place = Points.of(points[:, :2], points[:, 2]), truth[:, :2]
    kriged, weighted = krige(readings), inverse_distance(readings)
    error, sd = kriged.estimate.at(place) - truth[:, 2], kriged.uncertainty.at(place)
    print(f"Simulated transects, kriged: {errors(error, sd)}")
    error = weighted.estimate.at(place) - truth[:, 2]
    print(f"Simulated transects, IDW: RMSE {np.sqrt(np.mean(error**2)):.4f}")


def lines_far_apart() -> None:
    """The demo's radar shares the methods' models, but its soil is no variogram's."""
    with tempfile.TemporaryDirectory() as folder:
        write_demo(Path(folder))
        days = {d: readings_to_map(measure_survey(by_gnss(Path(folder, str(d)))))[0] for d in DATES}
    for step in (2, 4):
        for date, points in days.items():
            shares = []
            for first in range(step):
                kept = points.line % step == first
                made, place = krige(points[kept]), points.position[~kept]
                error = np.abs(made.estimate.at(place) - water_content_at(place, date))
                shares.append((error <= 2 * made.uncertainty.at(place))[np.isfinite(error)].mean())
            listed = ", ".join(f"{share:.1%}" for share in shares)
            print(f"Simulated demo, {date}, one line in {step} from each first row: {listed}")


def two_frequencies() -> None:
    """As Grote et al. (2003) compared them."""
    with tempfile.TemporaryDirectory() as folder:
        write_two_antenna_demo(Path(folder))
        for date in TWO_DATES:
            day = Path(folder, str(date))
            low, high = (gprsm.moisture_map(day / name) for name in ("450MHz", "900MHz"))
            both, place = gprsm.moisture_map(day), low.points.position
            pair = np.array([one.map.raster.at(place) for one in (low, high)])
            print(
                f"Simulated demo, {date}: 450 MHz reads {np.mean(pair[0] - pair[1]):+.3f} beside "
                f"900 MHz, correlation {np.corrcoef(pair)[0, 1]:.2f}"
            )
            edges = [float(edge) for edge in both.layers.settings["layers_m"].split(",")]
            for name, top, bottom in zip(both.layers.bands, edges, edges[1:]):
                error = both.layers.bands[name].at(place) - mean_water(place, date, top, bottom)
                print(f"  {name}: {errors(error, both.layers_sd.bands[name].at(place))}")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"There is no reference data in {DATA}. Set GPRSM_REFERENCE_DATA.")
    print_trials(DATA / "simulated" / "trials")
    simulated_ground_wave("wide")
    simulated_ground_wave("narrow")
    hardships()
    print_rough_fields(DATA / "simulated" / "rough")
    print_sampled_fields(DATA / "simulated" / "fields")
    roots()
    stones()
    soundings()
    early_time()
    soil_models()
    simulated_maps()
    lines_far_apart()
    two_frequencies()
    real_details()
    soundings_as_lines()
    print_repeats(DATA / "real")
    print_real_sets(DATA / "real")
    print_root_zones(DATA / "real")
