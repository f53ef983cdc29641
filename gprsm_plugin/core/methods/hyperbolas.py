"""Water content above roots, stones and pipes, from the shape of their echoes (Liu et al. 2020).

Focusing or the user's clicks propose candidates. A fit refines them, and one is kept for each
object. ``measure_hyperbolas`` does it all for a survey.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from typing import Callable, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from ..log import Log
from ..radar.guides import ARCH, Guide, guides_on
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP, SoilModel
from .diffractions import (
    DETECTION_LIMIT,
    MID_LIMB,
    NEAR,
    SIGNIFICANT,
    Detections,
    DiffractionLine,
    Hyperbolas,
    check_against_neighbours,
    log_detections,
)
from .focusing import (
    REFRACTIVE_INDICES,
    STEP,
    VelocitySpectrum,
    diffraction_section,
    pick_windows,
    separate_diffractions,
)
from .picking import SAMPLES_PER_PERIOD, Section
from .readings import each_line

#: Where the limbs are sampled, as a share of their reach.
_ALONG = np.linspace(-1, 1, 40)
#: The waveform that is fitted, in periods from the curve.
_WINDOW = np.arange(-3, 4) / 4
#: The traces of a hyperbola err together, as if there were only this many.
_INDEPENDENT = 6
#: Radii that are tried, in wavelengths in the soil, and how common each is taken to be.
_RADII = (0, 0.25, 0.5, 1, 2)
_RADIUS_CHANCES = np.c_[[0.72, 0.12, 0.09, 0.05, 0.02]]
#: One step changes n by at most this share.
_LONGEST_STEP = 0.1
#: The envelope's centre is underestimated in so short a window, so its step is this many times it.
_OVERSHOOT = 1.3
_TINY = 1e-20

#: The contrast that a spot needs at any velocity,
_BRIGHT = 3.0
#: and at the one that focuses its surroundings.
_BRIGHT_IF_GUIDED = 1.8

#: With limbs that are followed for this many periods of delay, the score is the mean match.
_USUAL_DELAY = 3.0
#: The score is at most this many times the match of the poorer limb.
_ONE_SIDED = 1.4
#: In wavelengths in the soil. Anything shallower is part of the surface.
_SHALLOWEST = 0.25
#: What a hyperbola accounts for: its limbs to twice their reach, and half a period around them.
_OWN_REACH = 2
_OWN_ROWS = np.arange(-SAMPLES_PER_PERIOD // 2, SAMPLES_PER_PERIOD // 2 + 1)

#: Limbs are tried this many times their usual length. Long ones tell the velocity better.
STRETCHES = (1.0, 1.6, 2.4)
#: A curve that scores less after one step is given up.
_HOPEFUL = 0.3
#: The significance that a curve gains by having the focusing velocity, within about this share.
_GUIDED = 2.5
_GUIDE_SD = 0.05
_BATCH = 1000

#: A click may be off its apex by so many wavelengths in air, and off its band by so many periods.
_CLICK_ALONG = np.linspace(-0.4, 0.4, 9)
_DOWN = np.array([-0.4, 0, 0.4])
_REFRACTIVE_INDICES = np.geomspace(1, REFRACTIVE_RANGE[1], 36)
#: The refractive index of an arch that is drawn by eye is good to this share, and snaps within 1.5
#: times that.
_BY_EYE = 0.08
#: So many of the first tries are fitted in full.
_FINALISTS = 30
#: The best must have this coherence.
_LEAST_SCORE = 0.48
#: The user has seen it, so it needs no other significance.
_EVIDENCE = 9.0

NONE_FOUND = (
    "No hyperbolas were found. They come from roots, stones or pipes that the lines cross. Try "
    "Focusing moisture, which needs no single clear arch, and look at the radargrams; if they show "
    "a layer of known depth instead, use Reflector moisture. If you see an arch, click it in "
    "the radargram panel."
)


class MoveoutGather:
    """The samples around each curve, with its travel time and the surface's phase taken out.

    Arrays have a row for each curve and a column for each place along it.
    """

    def __init__(self, section: Section, curves: Hyperbolas) -> None:
        self.section = section
        self.curves = curves
        wanted = curves.distance[:, None] + curves.reach(section.period)[:, None] * _ALONG
        column = (wanted / section.step).round().astype(int)
        self.offset = column * section.step - curves.distance[:, None]
        self.time = curves.time(self.offset)
        rows, columns = section.values.shape
        place = section.row(self.time)
        self.inside = (column >= 0) & (column < columns) & (place < rows - SAMPLES_PER_PERIOD)
        self.row = place.round().astype(int) * self.inside
        self.column = column * self.inside
        turn = 2 * np.pi * (place - self.row) / SAMPLES_PER_PERIOD - curves.phase(self.offset)
        turn = turn.astype(np.float32)
        self._factor = (np.cos(turn) + 1j * np.sin(turn)) * self.inside

        samples = self._samples(_WINDOW)
        size = np.linalg.norm(samples, axis=2) + _TINY
        # A stronger event that crosses a limb must not take the waveform over.
        usual = np.sort(size, axis=1)[:, [int(0.7 * len(_ALONG))]]
        self._share = np.minimum(size / usual, usual / size) * self.inside
        self._waveform = ((self._share / size)[:, None] @ samples)[:, 0]
        self._waveform /= np.linalg.norm(self._waveform, axis=1, keepdims=True) + _TINY
        echo = (samples @ self._waveform.conj()[..., None])[..., 0]
        #: How each trace resembles the waveform, up to 1; its angle is how early the trace is.
        self.match = echo / size
        self.amplitude = np.abs(echo.sum(axis=1)) / np.maximum(self.inside.sum(axis=1), 1)

    def improved(self) -> Hyperbolas:
        """Take one step: bend each curve to the phases, then centre it on the envelope."""
        period = self.section.period
        _, along, bend = self._regression()[0].T
        n = self.curves.refractive_index * np.exp(bend.clip(-_LONGEST_STEP, _LONGEST_STEP))
        bent = self.curves.through(self.curves.apex_time, n)
        bent = replace(bent, distance=bent.distance + along)
        power = np.abs(self._waveform) ** 4
        return bent.delayed(
            _OVERSHOOT * period * (power @ _WINDOW) / (power.sum(1) + _TINY), period
        )

    def relative_noise(self) -> np.ndarray:
        """The relative error of each refractive index, from the scatter about the curve."""
        return self._regression()[1][:, 2]

    def sized(self) -> tuple[Hyperbolas, np.ndarray]:
        """Give each curve its likeliest radius, and say how unsure that leaves its velocity.

        A wide object draws a wider arch, much as drier soil does. Only long, clean limbs tell the
        two apart; else the object is taken to be small, and the doubt goes into the error.
        """
        curves = self.curves
        period = self.section.period
        limb = MID_LIMB * curves.reach(period)
        tries = []
        misfits = []
        for size in _RADII:
            radius = size * LIGHT_SPEED * period / curves.refractive_index
            wide = replace(curves, radius=radius).shaped_like(curves, limb, curves.apex_time)
            turn = (wide.phase(self.offset) - curves.phase(self.offset)) / (2 * np.pi)
            changes, _, scatter = self._regression(
                wide.time(self.offset) - self.time - turn * period
            )
            tries.append(
                wide.through(wide.apex_time, wide.refractive_index * np.exp(changes[:, 2]))
            )
            misfits.append(scatter + _TINY)
        chance = _RADIUS_CHANCES * (np.min(misfits, axis=0) / misfits) ** _INDEPENDENT
        best = chance.argmax(axis=0)
        every = np.arange(len(curves))
        n = np.log([one.refractive_index for one in tries])
        doubt = np.average((n - n[best, every]) ** 2, axis=0, weights=chance)
        return Hyperbolas.joined(tries)[best * len(curves) + every], np.sqrt(doubt)

    def _samples(self, periods: np.ndarray) -> np.ndarray:
        values = self.section.values
        rows = self.row[..., None] + (periods * SAMPLES_PER_PERIOD).round().astype(int)
        cells = np.maximum(rows, 0) * values.shape[1] + self.column[..., None]
        return values.ravel().take(cells) * self._factor[..., None]

    def _regression(self, moved: np.ndarray | float = 0.0) -> tuple[np.ndarray, ...]:
        """The changes of time, distance and log n that fit best, their errors, and the misfit.

        ``moved`` is how much later than these curves the ones to be fitted are.
        """
        curves = self.curves
        step = 1e-3
        along = curves.time(self.offset - step) - self.time
        bend = curves.through(curves.apex_time, curves.refractive_index * (1 + step)).time(
            self.offset
        )
        slopes = np.stack([np.ones_like(along), along / step, (bend - self.time) / step], axis=2)
        angle = np.angle(self.match)
        weight = self._share * (np.abs(self.match) + self.match.real) ** 2
        late = -angle * self.section.period / (2 * np.pi) - moved
        weighted = (slopes * weight[..., None]).transpose(0, 2, 1)
        inverse = np.linalg.inv(weighted @ slopes + 1e-6 * np.eye(3))
        changes = inverse @ (weighted @ late[..., None])
        scatter = (weight * (late - (slopes @ changes)[..., 0]) ** 2).sum(axis=1)
        errors = np.sqrt(scatter[:, None] / _INDEPENDENT * np.abs(inverse.diagonal(0, 1, 2)))
        return changes[..., 0], errors, scatter / (weight.sum(axis=1) + _TINY)


class Candidates(NamedTuple):
    """Bright spots of the migrated section, each as a first guess of a hyperbola."""

    curves: Hyperbolas
    contrast: np.ndarray
    #: The number of its refractive index in the spectrum, and its cell there as ``are_steep`` takes
    #: it.
    number: np.ndarray
    cells: np.ndarray


def candidates(spectrum: VelocitySpectrum, windows: Detections) -> Candidates:
    """Find the spots that are bright at any velocity, or fairly so at that of their window."""
    cube = spectrum.contrast
    row, column = _peaks(cube.max(axis=0), _BRIGHT)
    spots = [(cube[:, row, column].argmax(axis=0), row, column)]
    rows, columns = np.ogrid[: cube.shape[1], : cube.shape[2]]
    guide = guiding_index(windows, columns * spectrum.step, rows * spectrum.dt, spectrum.period)
    if np.isfinite(guide).any():
        middle = np.log(np.fmax(guide, REFRACTIVE_INDICES[0]) / REFRACTIVE_INDICES[0]) / STEP
        numbers = (middle.round().astype(int) + np.c_[-1:2][..., None]).clip(0, len(cube) - 1)
        guided = np.take_along_axis(cube, numbers, 0) * np.isfinite(guide)
        row, column = _peaks(guided.max(axis=0), _BRIGHT_IF_GUIDED)
        spots.append((numbers[guided[:, row, column].argmax(axis=0), row, column], row, column))
    number, row, column = np.unique(np.hstack(spots), axis=1)
    curves = Hyperbolas.of_points(
        column * spectrum.step, row * spectrum.dt, REFRACTIVE_INDICES[number]
    )
    return Candidates(
        curves.seen_by(spectrum.separation, spectrum.period),
        cube[number, row, column] / 10,
        number,
        np.c_[column - 1, column + 2, row - 1, row + 2].clip(0),
    )


def guiding_index(
    windows: Detections, distance: np.ndarray, time: np.ndarray, period: float
) -> np.ndarray:
    """A mean of the sure windows near each place and time; NaN where there are none.

    For a grid, give ``distance`` as a row and ``time`` as a column.
    """
    guides = windows[windows.in_soil & (windows.significance >= SIGNIFICANT)].curves
    apart = (distance[..., None] - guides.distance) / (LIGHT_SPEED * period)
    along = (np.abs(apart) < NEAR) / (1 + apart**2) ** 2
    down = 1 / (0.2 + np.log((time[..., None] + period) / (guides.apex_time + period)) ** 2)
    total, weight = (np.einsum("...g,...g", along, down * v) for v in (guides.refractive_index, 1))
    return total / np.where(weight > 0, weight, np.nan)


def _peaks(contrast: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    is_peak = (contrast == maximum_filter(contrast, (3, 5))) & (contrast >= 10 * least)
    is_peak[:2] = False
    row, column = np.nonzero(is_peak)
    return row, column


def coherence(gather: MoveoutGather) -> np.ndarray:
    """Score each curve from 0 to 1: how alike the traces along it are, and for how long."""
    return _score(gather.match.real, _steps(gather), gather.inside)


def _significance(score: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Traces that are alike and a focus that is bright, on the scale of a window's significance."""
    return 15 * score + 4.5 * np.log(contrast) - 12.25


def suppress_overlaps(
    gather: MoveoutGather, contrast: np.ndarray, support: np.ndarray
) -> np.ndarray:
    """From the best curve down, give the significance of what no better one accounts for.

    ``support`` adds to it, but cannot make a detection sure.
    """
    section = gather.section
    curves = gather.curves

    def supported(score: np.ndarray, rows: int | slice) -> np.ndarray:
        alone = _significance(score, contrast[rows])
        return np.maximum(alone, np.minimum(alone + support[rows], SIGNIFICANT - 0.1))

    reach = curves.reach(section.period)
    steps = _steps(gather)
    is_buried = curves.depth * curves.refractive_index > _SHALLOWEST * LIGHT_SPEED * section.period
    hope = supported(coherence(gather), slice(None)) * is_buried
    taken = np.zeros(section.values.shape, bool)
    significance = np.zeros(len(curves))
    for k in np.argsort(-hope)[: (hope > DETECTION_LIMIT).sum()]:
        free = gather.inside[k] & ~taken[gather.row[k], gather.column[k]]
        if 2 * free.sum() < gather.inside[k].sum():
            continue
        own = supported(_score(gather.match[k].real, steps[k], free), k)
        if own < DETECTION_LIMIT:
            continue
        significance[k] = own
        ends = (curves.distance[k] + _OWN_REACH * reach[k] * np.array([-1, 1])) / section.step
        column = np.arange(*ends.round().astype(int).clip(0, taken.shape[1]))
        row = section.row(curves[[k]].time(column * section.step - curves.distance[k]))
        taken[(row.round().astype(int) + _OWN_ROWS[:, None]).clip(0, len(taken) - 1), column] = True
    return significance


def _steps(gather: MoveoutGather) -> np.ndarray:
    """Periods of delay from each place to the next: each is a fresh chance for clutter to fail."""
    periods = np.abs(np.diff(gather.time)) / gather.section.period
    # A limb that drops a whole period from trace to trace would match a flat layer.
    is_aliased = periods > 0.75 * np.diff(gather.column)
    return np.minimum(periods, 0.5) * ~is_aliased


def _score(match: np.ndarray, steps: np.ndarray, used: np.ndarray) -> np.ndarray:
    delay = (steps * used[..., 1:] * used[..., :-1]).sum(-1) / 2
    mean = (match * used).sum(-1) / np.maximum(used.sum(-1), 1)
    significance = np.arctanh(mean.clip(0, 0.99)) * np.sqrt(delay / _USUAL_DELAY)
    halves = zip(np.split(match * used, 2, -1), np.split(used, 2, -1))
    left, right = (half.sum(-1) / np.maximum(count.sum(-1), 4) for half, count in halves)
    return np.minimum(np.tanh(significance), _ONE_SIDED * np.minimum(left, right))


def detect_hyperbolas(
    section: Section,
    clear: Section,
    spectrum: VelocitySpectrum,
    windows: Detections,
    check: Callable[[], None],
) -> Detections:
    """Find a line's hyperbolas, in their order. ``clear`` has its separated diffractions."""
    spots = candidates(spectrum, windows)
    curves, origin = fit_hyperbolas(section, clear, spots.curves, check)
    guide = guiding_index(windows, curves.distance, curves.apex_time, section.period)
    agreement = np.nan_to_num(
        np.exp(-((np.log(curves.refractive_index / guide) / _GUIDE_SD) ** 2) / 2)
    )
    significance = suppress_overlaps(
        MoveoutGather(clear, curves), spots.contrast[origin], _GUIDED * agreement
    )
    rows = np.flatnonzero(significance)
    rows = rows[np.argsort(curves.distance[rows])]
    gather = MoveoutGather(clear, refine(section, curves[rows]))
    curves, doubt = gather.sized()
    window = np.repeat(np.c_[curves.distance, curves.apex_time], 2, axis=1)
    is_steep = spectrum.are_steep(spots.number[origin[rows]], spots.cells[origin[rows]])
    detections = Detections(
        curves, gather.relative_noise(), doubt, significance[rows], window, is_steep
    )
    return detections.without_repeats(section.period)


def fit_hyperbolas(
    section: Section, clear: Section, spots: Hyperbolas, check: Callable[[], None]
) -> tuple[Hyperbolas, np.ndarray]:
    """Fit limbs of each length to the spots. Give the hopeful fits, and the spot of each."""
    fits = []
    origins = []
    for rows in np.array_split(np.arange(len(spots)), 1 + len(spots) // _BATCH):
        for stretch in STRETCHES:
            check()
            gather = MoveoutGather(clear, replace(spots[rows], stretch=np.full(len(rows), stretch)))
            gather = MoveoutGather(clear, gather.improved())
            is_hopeful = coherence(gather) > _HOPEFUL
            fits.append(refine(section, gather.improved()[is_hopeful]))
            origins.append(rows[is_hopeful])
    return Hyperbolas.joined(fits), np.concatenate(origins)


def refine(section: Section, curves: Hyperbolas) -> Hyperbolas:
    """Fit twice more in the plain section, since equalising and filtering bend a limb a little."""
    return MoveoutGather(section, MoveoutGather(section, curves).improved()).improved()


class GuidedHyperbolas:
    """Fits the arches that are clicked on one line."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.section = diffraction_section(line)

    def drawn(self, guide: Guide) -> Hyperbolas:
        """Give the arch with its apex at the click, and the guide's velocity."""
        distance, time = np.c_[list(self.section.at(guide.trace, guide.time_ns or 0))]
        return self._curves(distance, time, np.array([LIGHT_SPEED / (guide.velocity or 0.1)]))

    def velocity_through(self, guide: Guide, trace: float, time_ns: float) -> float:
        """Give the m/ns of the arch from the guide's apex through another sample."""
        (apex, top), (place, time) = (
            self.section.at(*one) for one in ((guide.trace, guide.time_ns or 0), (trace, time_ns))
        )
        n = np.geomspace(1, REFRACTIVE_RANGE[1], 400)
        curves = self._curves(0 * n + apex, 0 * n + top, n)
        late = np.maximum.accumulate(curves.time(np.array([place - apex]))[:, 0])
        return LIGHT_SPEED / float(np.interp(time, late, n))

    def fitted(self, guide: Guide) -> Detections | None:
        """Fit the arch at a click. None if none stands out there, and none was drawn."""
        clear = self._clear_at(guide)
        doubt = np.zeros(1)
        curve = self._best(clear, guide)
        if curve is not None:
            gather = MoveoutGather(clear, refine(self.section, curve))
            curve, doubt = gather.sized()
            noise = gather.relative_noise()
        elif guide.velocity:
            curve = self.drawn(guide)
            noise = np.full(1, _BY_EYE)
        else:
            return None
        window = np.repeat(np.c_[curve.distance, curve.apex_time], 2, axis=1)
        return Detections(curve, noise, doubt, np.full(1, _EVIDENCE), window, np.ones(1, bool))

    def found(self, guides: Sequence[Guide], soil: SoilModel) -> DiffractionLine | None:
        """Readings for those that can be fitted, and one for two clicks on one arch."""
        each = [detection for detection in map(self.fitted, guides) if detection is not None]
        if not each:
            return None
        detections = reduce(Detections.joined, each)
        detections = detections[
            ~np.triu(detections.coincide(detections, self.section.period / 2), 1).any(axis=1)
        ]
        found = DiffractionLine.of(self.line, self.section, detections, soil)
        return replace(found, readings=found.readings.with_fields(guided=found.readings.guided + 1))

    def _best(self, clear: Section, guide: Guide) -> Hyperbolas | None:
        period = clear.period
        place, time = clear.at(guide.trace, guide.time_ns or 0)
        wavelength = LIGHT_SPEED * period
        own = guide.velocity and LIGHT_SPEED / guide.velocity
        indices = own * np.exp(_BY_EYE * np.linspace(-1, 1, 5)) if own else _REFRACTIVE_INDICES
        offset, delay, n = (
            a.ravel() for a in np.meshgrid(_CLICK_ALONG * wavelength, _DOWN, indices)
        )
        # Each passes through the click.
        top = np.sqrt(((time + delay * period) ** 2 - (2 * offset * n / LIGHT_SPEED) ** 2).clip(0))
        curves = self._curves(place + offset, top, n)

        def merit(curves: Hyperbolas) -> np.ndarray:
            along = (place - curves.distance)[:, None]
            miss = np.hypot(along / wavelength, (curves.time(along) - time) / period / 2)[:, 0]
            is_near = np.abs(np.log(curves.refractive_index / own)) < 1.5 * _BY_EYE if own else True
            return coherence(MoveoutGather(clear, curves)) * np.exp(-((miss / 0.8) ** 2)) * is_near

        curves = MoveoutGather(clear, curves).improved()
        curves = curves[np.argsort(-merit(curves))[:_FINALISTS]]
        curves = Hyperbolas.joined(
            [replace(curves, stretch=0 * curves.refractive_index + s) for s in STRETCHES]
        )
        curves = MoveoutGather(clear, MoveoutGather(clear, curves).improved()).improved()
        merits = merit(curves)
        return curves[[int(merits.argmax())]] if merits.max() >= _LEAST_SCORE else None

    def _curves(self, distance: np.ndarray, time: np.ndarray, n: np.ndarray) -> Hyperbolas:
        time = time.clip(self.section.period / 2)
        curves = replace(
            Hyperbolas.of_points(distance, time, n), separation=self.section.separation
        )
        return curves.through(time, n)

    def _clear_at(self, guide: Guide) -> Section:
        """The scattered section ends earlier than the record."""
        time = self.section.at(guide.trace, guide.time_ns or 0)[1]
        if time < self._scattered.times[-1] - 5 * self.section.period:
            return self._scattered
        return replace(self.section, values=self.section.evened())

    @cached_property
    def _scattered(self) -> Section:
        return separate_diffractions(self.section)


def with_guided(
    found: DiffractionLine, guides: Sequence[Guide], soil: SoilModel, log: Log
) -> DiffractionLine:
    """Add the clicked arches of a line, in place of any detections of the same echoes."""
    own = guides_on(found.line, guides, ARCH)
    if not own:
        return found
    guided = GuidedHyperbolas(found.line).found(own, soil)
    if guided is None or len(guided.detections) < len(own):
        log.warn(
            f"Some clicks on {found.line.name} give no reading: no arch through the soil stands "
            "out there, or two are on one arch. In the panel, drag from the apex to a limb."
        )
    if guided is None:
        return found
    apex = guided.detections.window[:, None, ::2]
    window = found.detections.window
    is_same = ((window[:, ::2] <= apex) & (apex < window[:, 1::2])).all(axis=2)
    is_same |= guided.detections.coincide(found.detections, found.wavelength / LIGHT_SPEED)
    return found.only(~is_same.any(axis=0)).beside(guided)


def measure_hyperbolas(
    lines: list[Line],
    log: Log | None = None,
    soil: SoilModel = TOPP,
    *,
    guides: Sequence[Guide] = (),
) -> list[DiffractionLine]:
    """Measure water content above each buried object, from its hyperbola (Liu et al. 2020).

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.
    guides
        Clicks from the radargram panel.

    Returns
    -------
    list of DiffractionLine
        One for each line, with its ``readings`` and their ``position``. A reading is the mean from
        the surface to its depth_m.
    """
    log = log or Log()
    automatic = hyperbolas_and_windows(lines, None, log, soil)[0]
    measured = [with_guided(one, guides, soil, log) for one in automatic]
    log_detections(measured, "hyperbolas", NONE_FOUND, soil, log)
    return measured


def hyperbolas_and_windows(
    lines: list[Line], window: float | None, log: Log, soil: SoilModel
) -> tuple[list[DiffractionLine], list[DiffractionLine]]:
    """Give each line's hyperbolas, and the focused windows that guided and judged them."""
    both = each_line(lines, partial(_measure, window, soil, log), log)
    hyperbolas, windows = (list(kind) for kind in zip(*both))
    return check_against_neighbours(hyperbolas, windows), check_against_neighbours(
        windows, hyperbolas
    )


def _measure(
    window: float | None, soil: SoilModel, log: Log, line: Line
) -> tuple[DiffractionLine, DiffractionLine]:
    section = diffraction_section(line)
    clear = separate_diffractions(section)
    spectrum = VelocitySpectrum(clear, log.check)
    windows = pick_windows(spectrum, window)
    hyperbolas = detect_hyperbolas(section, clear, spectrum, windows, log.check)
    return DiffractionLine.of(line, section, hyperbolas, soil), DiffractionLine.of(
        line, section, windows, soil
    )
