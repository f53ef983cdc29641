"""Draw the figures of docs/methods.md: a sketch of each method, beside simulated traces."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import gprsm
from gprsm.gprsm_plugin.core.demo.forward import simulate_traces
from gprsm.gprsm_plugin.core.radar.signal import migrate
from gprsm.gprsm_plugin.core.soil.models import LIGHT_SPEED, permittivity_of

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
AIR = "#c77f00"
GROUND = "#0072b2"
ECHO = "#00805e"
TIMES = np.arange(0, 24, 0.05)  # ns


def velocity(theta: Any) -> Any:
    return LIGHT_SPEED / np.sqrt(permittivity_of(theta))


def ricker(arrival: Any, period: float = 1.6) -> np.ndarray:
    """A row for each arrival time, ns."""
    square = (np.pi * (TIMES - np.reshape(arrival, (-1, 1))) / period) ** 2
    return (1 - 2 * square) * np.exp(-square)


def panels(count: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 2.9), constrained_layout=True)
    return figure, figure.subplots(1, count)


def sketch(axes: Any, antennas: dict[float, str]) -> None:
    """The soil in section, with antennas on it."""
    axes.axhspan(-1, 0, color="#e6d5bb")
    for place, name in antennas.items():
        axes.plot(place, 0.045, "s", color="#333", markersize=9)
        axes.text(place, 0.14, name, ha="center")
    axes.set(xlim=(-1, 1), ylim=(-1, 0.5))
    axes.axis("off")


def ray(axes: Any, path: list[tuple[float, float]], colour: str) -> None:
    axes.plot(*np.transpose(path[:-1]), color=colour)
    style = {"arrowstyle": "->", "color": colour, "lw": 1.5, "shrinkA": 0}
    axes.annotate("", path[-1], path[-2], arrowprops=style)


def radargram(axes: Any, traces: np.ndarray, span: tuple[float, float], label: str) -> None:
    limit = np.abs(traces).max()
    extent = (*span, TIMES[-1], 0)
    axes.imshow(traces.T, cmap="gray", vmin=-limit, vmax=limit, aspect="auto", extent=extent)
    axes.set(xlabel=label, ylabel="Time (ns)")


def name(axes: Any, x: float, y: float, text: str, colour: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    axes.text(x, y, text, color=colour, ha="center", va="center", bbox=box)


def ground_wave() -> Figure:
    figure, (left, right) = panels(2)
    sketch(left, {-0.65: "Transmitter", 0.65: "Receiver"})
    ray(left, [(-0.58, 0.06), (0.58, 0.06)], AIR)
    ray(left, [(-0.65, 0), (-0.5, -0.14), (0.5, -0.14), (0.64, -0.01)], GROUND)
    left.text(0, 0.11, "air wave", color=AIR, ha="center")
    left.text(0, -0.3, "ground wave", color=GROUND, ha="center")
    theta = 0.22 - 0.12 * np.cos(np.linspace(0, 2 * np.pi, 200))
    radargram(right, simulate_traces(theta, 450, 0.7, TIMES, np.random.default_rng(0)), (0, 20), "")
    right.set_xlabel("Distance (m): the soil is wettest in the middle")
    name(right, 10, 2.5, "air wave", AIR)
    name(right, 10, 20, "ground wave", GROUND)
    return figure


def diffractions() -> Figure:
    figure, (left, middle, right) = panels(3)
    sketch(left, {-0.7: "", 0: "The antenna passes", 0.7: ""})
    left.plot(0, -0.6, "o", color="#6b4a2b", markersize=10)
    left.text(0, -0.8, "root, stone or pipe", ha="center")
    for place in (-0.7, 0, 0.7):
        ray(left, [(0, -0.6), (0, -0.6), (place, 0)], ECHO)
    along = np.linspace(0, 4, 200)
    traces = np.zeros((len(along), len(TIMES)))
    for place, theta in ((1, 0.06), (3, 0.3)):
        time = np.hypot(8, 2 * (along - place) / velocity(theta))
        traces += ricker(time) * (8 / time[:, None])
    radargram(middle, traces, (0, 4), "Distance (m)")
    name(middle, 1, 4.5, "dry soil", ECHO)
    name(middle, 3, 4.5, "wet soil", ECHO)
    focused = migrate(traces, along[1], TIMES[1], velocity(0.3), 0)
    radargram(right, focused, (0, 4), "Migrated at the wet soil's velocity")
    name(right, 1, 4.5, "blurred", ECHO)
    name(right, 3, 4.5, "in focus", ECHO)
    return figure


def reflector() -> Figure:
    figure, (left, right) = panels(2)
    sketch(left, {-0.35: "Transmitter", 0.35: "Receiver"})
    left.axhspan(-1, -0.7, color="#b89b72")
    left.text(0, -0.88, "a layer at a known depth", ha="center")
    ray(left, [(-0.35, 0), (0, -0.7), (0.35, 0)], ECHO)
    theta = 0.2 - 0.1 * np.cos(np.linspace(0, 2 * np.pi, 200))
    traces = ricker(np.full(200, 2)) - 0.6 * ricker(1 + np.hypot(1.2, 0.3) / velocity(theta))
    radargram(right, traces, (0, 20), "Distance (m): the soil is wettest in the middle")
    name(right, 10, 5, "direct waves", AIR)
    name(right, 10, 14, "echo of the layer", ECHO)
    return figure


def sounding() -> Figure:
    figure, (left, right) = panels(2)
    sketch(left, {-0.85: "", -0.55: "", -0.25: "", 0.25: "", 0.55: "", 0.85: ""})
    left.text(0, 0.2, "The antennas move apart, step by step", ha="center")
    left.axhspan(-1, -0.6, color="#b89b72")
    for place in (0.25, 0.55, 0.85):
        ray(left, [(-place, 0), (0, -0.6), (place, 0)], ECHO)
    offset = np.linspace(0.1, 2.2, 200)
    times = offset / LIGHT_SPEED, offset / 0.11, np.hypot(12, offset / 0.105)
    traces = sum(size * ricker(1 + time) for size, time in zip((0.6, 1, -0.7), times))
    radargram(right, np.asarray(traces), (0.1, 2.2), "Distance between the antennas (m)")
    name(right, 1.8, 4, "air wave", AIR)
    name(right, 1.8, 12.5, "ground wave", GROUND)
    name(right, 0.6, 18, "echo of a layer", ECHO)
    return figure


def early_time() -> Figure:
    figure, (left, right) = panels(2)
    sketch(left, {-0.12: "", 0.12: ""})
    left.text(0, 0.2, "Antennas in one housing: the waves merge", ha="center")
    ray(left, [(-0.12, 0), (-0.06, -0.12), (0.06, -0.12), (0.12, 0)], GROUND)
    for end in (-0.7, -0.15, 0.45):
        ray(left, [(-0.12, 0), (-0.12, -0.001), (end, -0.7)], "#888")
    left.text(0, -0.88, "wet soil draws the pulse down", ha="center")
    theta = np.repeat([0.08, 0.32], 20)
    traces = simulate_traces(theta, 450, 0.16, TIMES, np.random.default_rng(0))
    traces = gprsm.signal.bandpass(traces, TIMES[1], 100, 1200)
    for rows, label, colour in ((np.s_[:20], "dry soil", AIR), (np.s_[20:], "wet soil", GROUND)):
        right.plot(TIMES, traces[rows].mean(axis=0) / np.abs(traces).max(), c=colour, label=label)
    right.set(xlim=(0, 12), xlabel="Time (ns)", ylabel="Signal")
    right.legend(frameon=False)
    return figure


def soil_models() -> Figure:
    figure, axes = panels(1)
    epsilon = np.linspace(2, 40, 200)
    models = gprsm.TOPP, gprsm.root_model(), gprsm.crim(0.45, 4.5), gprsm.linear_mixing(0.45, 4.5)
    for model, dashes in zip(models, ("-", "--", "-.", ":")):
        water = np.where(model.holds(epsilon), model.water(epsilon), np.nan)
        axes.plot(epsilon, water, dashes, label=model.name)
    axes.set(xlabel="Permittivity", ylabel="Water content (m³/m³)")
    axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    for draw in (ground_wave, diffractions, reflector, sounding, early_time, soil_models):
        draw().savefig(FOLDER / f"{draw.__name__}.png", dpi=90, metadata={"Software": None})
