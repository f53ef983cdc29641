"""Water content from all that the soil scatters, with no single arch needed.

Collapse the arches of a section, as they would be at one velocity (Stolt's migration).

Times are in periods, and distances in half wavelengths in air. A ``slope`` of 1 is then the
steepest that an echo through the air can have, and one through the soil reaches the soil's
refractive index.

At the right velocity, the left and the right limb of every arch collapse to one spot. Beds, noise
and clods also make bright spots, but at unrelated places in the two images. So the measure is the
product of the two images' contrasts: noise gives it a mean of 0 and a known spread.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter, uniform_filter1d

from ..errors import InputError
from ..log import Log
from ..numerals import rounded
from ..radar.signal import vertex
from ..radar.track import Line
from ..soil.models import LIGHT_SPEED, REFRACTIVE_RANGE, TOPP, SoilModel
from .diffractions import (
    DETECTION_LIMIT,
    SIGNIFICANT,
    Detections,
    DiffractionLine,
    Hyperbolas,
    check_against_neighbours,
    log_detections,
)
from .picking import SAMPLES_PER_PERIOD, Section
from .readings import each_line

#: Images have this many rows to a period, and at most this many columns to a wavelength in air.
ROWS_PER_PERIOD = 3
_MOST_COLUMNS = 8
#: After this many periods, real soil is too uneven for an arch to keep its shape.
_LATEST = 48
#: Beds and the antenna's ringing are flatter than this slope.
_FLAT = 0.6
#: No limb is steeper than this: the refractive index of sodden soil.
_STEEPEST = 7.0
#: Sizes are held to about this many times the usual one, so that no single event rules.
_LIMIT = 2.0
#: Whitening lifts no frequency that has under this share of the strongest one's power.
_WATER_LEVEL = 0.02
#: The spectrum is made this many times finer, so that its nearest sample will do.
_FINER = 4
#: The band that is kept, in multiples of the signal's frequency.
_LOWEST = 0.3
_HIGHEST = 2.5
_SINES = np.linspace(0, 1, 500)

#: From that of air, so that echoes from above the ground can show what they are, to past any soil.
STEP = 0.05
REFRACTIVE_INDICES = np.exp(np.arange(-STEP, np.log(REFRACTIVE_RANGE[1]) + STEP, STEP))
#: Where the windows in depth begin, in periods.
_BANDS = np.array([1, 6, 16, 32])
#: A spot is bright beside what lies within so many rows, and so many wavelengths in air.
_ROWS_AROUND = 4 * ROWS_PER_PERIOD - 1
_AROUND = 1.7
#: That level is worked out for this many columns at once.
_POOLED = 3
#: Noise seldom gives a product above this; what passes it tells where the foci are.
_BRIGHT = 2.0
#: Slopes above 1 cannot have come through the air. They must bring this share of a focus.
_STEEP_SHARE = 0.12
#: What is faint everywhere is more likely noise, so this share of the mean adds to every level.
_FLOOR = 0.4

#: The default length of a window, in wavelengths in air.
_USUAL_WINDOW = 2.0
#: A shorter one than this would share one focus with the next.
_SHORTEST_WINDOW = 0.5
#: What is bright at so many velocities in a row is a bed's end or a burst of noise, and no focus.
_PEDESTAL = 21
#: The error of the refractive index is this share of its peak's width, over the root of its height.
_WIDTH_SHARE = 0.45
#: This relative error is added, for what no peak shows.
_LEAST_NOISE = 0.015
#: In standard deviations: noise peaks at this height in most windows,
_LOWEST_PEAK = 1.5
#: and at this one in one of ten.
_NOISE_REACHES = 2.5
#: A peak gains this share of what its neighbours have to spare, if they agree.
_SUPPORT = 0.7
#: They are those within this many windows.
_NEIGHBOURS = 3
#: The refractive index differs by this share between neighbouring windows.
_DIFFERS = 0.04
#: And by this much more for each window between them.
_DRIFTS = 0.03

#: In wavelengths in air. In a shorter line, the ends alone make a focus.
_SHORTEST = 1.5

NONE_FOUND = (
    "No velocity focuses the lines better than noise would. That takes stones, roots or pipes that "
    "echo. Try a longer WINDOW, and look at the radargrams; if they show a layer of known depth "
    "instead, use Reflector moisture."
)


def separate_diffractions(section: Section) -> Section:
    """Keep what small objects echo: mute, equalise, filter out level beds, and whiten."""
    every = SAMPLES_PER_PERIOD // 4
    kept = np.count_nonzero(section.times < _LATEST * section.period)
    values = section.values[:kept:every]
    times = section.times[:kept:every]
    size = np.abs(values)
    level = uniform_filter1d(np.median(size[:, :: 1 + size.shape[1] // 200], axis=1), 8)
    level = level.clip(1e-6 * size.max() + 1e-20)[:, None]
    after_air = (times - section.separation / LIGHT_SPEED) / section.period
    mute = ((after_air - 0.5) / 0.75).clip(0, 1).astype(np.float32)[:, None]
    rows, columns = values.shape
    shape = fft.next_fast_len(rows + 4), fft.next_fast_len(columns + round(2 * section.wavelength))
    spectrum = fft.fft2(values * (mute / (level + size / _LIMIT)), shape)

    frequency = (np.arange(shape[0], dtype=np.float32)[:, None] + 0.01) * (4 / shape[0])
    slope = np.square(fft.fftfreq(shape[1], 2 / section.wavelength).astype(np.float32) / frequency)
    band = (frequency < _HIGHEST) / (1 + (_LOWEST / frequency) ** 4)
    steep = np.square(np.square(slope.clip(0, 1e4) / _STEEPEST**2))
    spectrum *= band * slope / (slope + _FLAT**2) / (1 + steep)
    power = uniform_filter1d((np.abs(spectrum) ** 2).mean(axis=1), max(3, shape[0] // 20))
    spectrum /= np.sqrt(power + _WATER_LEVEL * power.max() + 1e-30)[:, None]
    values = fft.ifft(fft.ifft(spectrum)[:, :columns], every * shape[0], axis=0)
    return replace(section, values=np.ascontiguousarray(values[:kept]))


class StoltMigration:
    """Migrates separated diffractions at any velocity, as if at zero offset (Stolt 1978)."""

    def __init__(self, section: Section) -> None:
        every = SAMPLES_PER_PERIOD // ROWS_PER_PERIOD
        values = section.values[round(float(section.row(np.zeros(())))) :: every]
        self._rows = fft.next_fast_len(len(values) + ROWS_PER_PERIOD)
        length = fft.next_fast_len(values.shape[1] + round(4 * section.wavelength))
        self._columns = fft.next_fast_len(
            int(length * min(0.5, _MOST_COLUMNS / section.wavelength))
        )
        #: Of the images: metres from column to column, and their size.
        self.step = section.step * length / self._columns
        self.shape = len(values), int((values.shape[1] - 1) * section.step / self.step) + 1

        count = min(self._columns, length // 2)
        spectrum = fft.fft(values, length).T
        halves = np.stack([spectrum[:count], spectrum[-np.arange(count)]], axis=2)
        # About the middle of the record, the spectrum turns most slowly.
        self._middle = len(values) / ROWS_PER_PERIOD / 2
        self._fine = _FINER * self._rows
        cycles = np.arange(self._fine) / self._fine * ROWS_PER_PERIOD * self._middle
        turned = np.exp(2j * np.pi * cycles).astype(np.complex64)[:, None]
        #: A row for each wavenumber and frequency, with the waves that dip to either side.
        self._halves = (fft.fft(halves, self._fine, axis=1) * turned).reshape(-1, 2)
        self._across = np.arange(count, dtype=np.float32) * (section.wavelength / 2 / length)
        down = (np.arange(self._rows, dtype=np.float32) + 1e-3) / self._rows * ROWS_PER_PERIOD
        self._down = down[down < _HIGHEST]

    def limbs(self, n: float, least_slope: float = 0.0) -> np.ndarray:
        """Two images of power: where the left limbs collapse to, and the right ones."""
        across = self._across[self._across < _HIGHEST * n, None] / float(n)
        frequency = np.sqrt(self._down**2 + across**2)
        angle = (across / frequency * (len(_SINES) - 1) + 0.5).astype(np.intp)
        turn = frequency * (-2 * np.pi * self._middle)
        factor = np.empty(turn.shape, np.complex64)
        factor.real, factor.imag = np.cos(turn), np.sin(turn)
        factor *= _by_angle(n, least_slope).take(angle)
        row = (frequency * (self._fine / ROWS_PER_PERIOD) + 0.5).astype(np.intp)
        cells = np.minimum(row, self._fine - 1) + self._fine * np.arange(len(across))[:, None]
        spectra = np.zeros((2, len(across), self._rows), np.complex64)
        taken = self._halves.take(cells, axis=0).transpose(2, 0, 1)
        np.multiply(taken, factor, out=spectra[..., : len(self._down)])
        spectra = fft.ifft(spectra, overwrite_x=True)[..., : self.shape[0]].transpose(0, 2, 1)
        images = np.zeros((2, self.shape[0], self._columns), np.complex64)
        images[0, :, : len(across)] = spectra[0]
        images[1, :, : len(across)] = spectra[1].conj()
        images = fft.ifft(images, overwrite_x=True)[..., : self.shape[1]]
        return np.square(images.real) + np.square(images.imag)


def _by_angle(n: float, least_slope: float) -> np.ndarray:
    """The weight and the phase of waves that come up at each of ``_SINES``."""
    slope = n * _SINES
    cosine = np.sqrt(1 - _SINES**2)
    # As in ``surface_phase``: each antenna advances the phase beyond the critical angle.
    surface = np.arctan2(np.sqrt(np.maximum(slope**2 - 1, 0)), n * cosine)
    weight = np.sqrt(cosine) / (1 + (_SINES / 0.95) ** 8)
    weight *= slope >= least_slope
    return (weight * np.exp(-2j * surface)).astype(np.complex64)


class VelocitySpectrum:
    """The focus of a section at every velocity.

    Sums have an axis for the ``REFRACTIVE_INDICES``, one for the bands of time, and one for the
    columns.
    """

    def __init__(self, section: Section, check: Callable[[], None]) -> None:
        self._migration = StoltMigration(section)
        self._check = check
        self._steep: dict[int, np.ndarray] = {}
        self.period = section.period
        self.separation = section.separation
        #: From column to column, m; and from row to row, ns.
        self.step = self._migration.step
        self.dt = section.period / ROWS_PER_PERIOD
        self.wavelength = LIGHT_SPEED * section.period / self.step
        rows, columns = self._migration.shape
        tops = _BANDS * ROWS_PER_PERIOD
        self._tops = tops[(tops < rows - 2 * ROWS_PER_PERIOD) | (tops == tops[0])]
        #: The rows at which each band begins, and the last one ends.
        self.edges = np.r_[self._tops, rows]
        #: The geometric mean of the two contrasts, in tenths, by refractive index, row and column.
        self.contrast = np.empty((len(REFRACTIVE_INDICES), rows, columns), np.uint8)
        #: The power of both images together, as its fourth root beside that of the strongest.
        self._size = np.empty_like(self.contrast)
        self._most = np.empty(len(REFRACTIVE_INDICES))
        sums = np.empty((4, len(REFRACTIVE_INDICES), len(self._tops), columns), np.float32)
        time = np.arange(rows, dtype=np.float32)[:, None] * self.dt
        for number, n in enumerate(REFRACTIVE_INDICES):
            check()
            power = self._migration.limbs(n)
            size = np.sqrt(np.sqrt(power[0] + power[1]))
            self._most[number] = size.max() + 1e-9
            self._size[number] = size * (255 / self._most[number]) + 0.5
            left, right = contrast = self._contrast(power)
            product = left * right
            if number % 4 == 0:  # it changes slowly
                area = _spot_area(contrast)
            sums[1, number] = self._by_band(left * left + right * right) * area / 2
            bright = np.maximum(product - _BRIGHT, 0) + 1e-6
            sums[[0, 2, 3], number] = [self._by_band(v) for v in (product, bright, bright * time)]
            self.contrast[number] = np.sqrt(np.minimum(np.maximum(product, 0), 650)) * 10
        self.product, self.variance, self.bright, self.bright_time = sums

    def are_steep(self, number: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Whether the foci at ``INDICES[number]`` have limbs too steep for an echo through the air.

        The later rings of such an echo focus as if in soil, but are no steeper for it. A row of
        ``cells`` has the first column, the one past the last, and the same for rows.
        """
        share = np.zeros(len(number))
        for k, (one, (left, right, top, bottom)) in enumerate(zip(number, cells)):
            if one not in self._steep:
                self._check()
                self._steep[one] = self._migration.limbs(REFRACTIVE_INDICES[one], 1).sum(axis=0)
            part = np.s_[top:bottom, left:right]
            weight = self.contrast[one][part].astype(float) ** 4
            whole = (self._size[one][part] * (self._most[one] / 255)) ** 4
            share[k] = np.sum(self._steep[one][part] * weight) / (np.sum(whole * weight) + 1e-30)
        return share > _STEEP_SHARE

    def _contrast(self, power: np.ndarray) -> np.ndarray:
        """Of both images: by what share each cell is brighter than those around it."""
        count = max(power.shape[2] // _POOLED, 1)
        coarse = sum(power[..., k::_POOLED][..., :count] for k in range(min(_POOLED, count)))
        around = 1, _ROWS_AROUND, round(_AROUND * self.wavelength / _POOLED) | 1
        level = uniform_filter(coarse, around) / _POOLED
        level = level.take(np.arange(power.shape[2]) // _POOLED, axis=2, mode="clip")
        power -= level
        level += _FLOOR * level.mean() + 1e-30
        power /= level
        return power

    def _by_band(self, image: np.ndarray) -> np.ndarray:
        return np.array([band.sum(axis=0) for band in np.split(image, self._tops)[1:]])


def _spot_area(contrast: np.ndarray) -> float:
    """How many cells of the product vary together, from the two images' autocorrelations."""
    flat = contrast.reshape(2, -1)
    columns = contrast.shape[2]

    def alike(lag: int) -> float:
        return float(np.einsum("ij,ij->i", flat[:, lag:], flat[:, : -lag or None]).prod())

    whole = alike(0) + 1e-30
    down, along = (sum(map(alike, lags)) for lags in ((columns, 2 * columns), range(1, 6)))
    return max((1 + 2 * down / whole) * (1 + 2 * along / whole), 1.0)


def pick_windows(spectrum: VelocitySpectrum, length: float | None = None) -> Detections:
    """Pick at most one velocity in each window. Windows abut, and are about ``length`` m long."""
    columns = spectrum.product.shape[2]
    width = length / spectrum.step if length else _USUAL_WINDOW * spectrum.wavelength
    width = max(width, _SHORTEST_WINDOW * spectrum.wavelength)
    count = int(np.clip(round(columns / width), 1, columns))
    ends = np.linspace(0, columns, count + 1).astype(int)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, ends[:-1], axis=-1)

    variance = median_filter(summed(spectrum.variance), (_PEDESTAL, 1, 1))
    height = summed(spectrum.product) / np.sqrt(variance + 1e-20)
    height -= median_filter(height, (_PEDESTAL, 1, 1)).clip(0)
    peaks = _peaks(height)
    significance = _tracked(peaks)
    rows = np.flatnonzero(significance > DETECTION_LIMIT)
    number, band, place, n, noise, _ = (column[rows] for column in peaks)

    moments = spectrum.bright, spectrum.bright_time, spectrum.bright * np.arange(columns)
    bright, time, column = (summed(values)[number, band, place] for values in moments)
    curves = Hyperbolas.of_points(column / bright * spectrum.step, time / bright, n)
    cells = np.c_[ends[place], ends[place + 1], spectrum.edges[band], spectrum.edges[band + 1]]
    detections = Detections(
        curves.seen_by(spectrum.separation, spectrum.period),
        noise,
        np.zeros(len(rows)),
        significance[rows],
        (cells - 0.5) * np.repeat([spectrum.step, spectrum.dt], 2),
        spectrum.are_steep(number, cells),
    ).without_repeats(spectrum.period)
    best = np.argsort(-detections.significance, kind="stable")
    return detections[best[np.unique(detections.window[best], axis=0, return_index=True)[1]]]


class _Peaks(NamedTuple):
    #: Its row of the spectrum, and its window: down, and along the line.
    number: np.ndarray
    band: np.ndarray
    place: np.ndarray
    refractive_index: np.ndarray
    noise: np.ndarray
    height: np.ndarray


def _peaks(height: np.ndarray) -> _Peaks:
    middle = height[1:-1]
    is_peak = (middle > np.maximum(height[:-2], height[2:])) & (middle > _LOWEST_PEAK)
    number, band, place = np.argwhere(is_peak).T + np.c_[[1, 0, 0]]
    around = height[(number + np.c_[-4:5]).clip(0, len(height) - 1), band, place].astype(float)
    n = REFRACTIVE_INDICES[number] * np.exp(STEP * vertex(*around[3:6]))
    top = around[4]
    width = STEP * (around / top).clip(0, 1).sum(axis=0)
    # A low peak may be noise that happens to agree with its neighbours, and then knows no more.
    borrowed = np.interp(top, (_LOWEST_PEAK, SIGNIFICANT), (_DIFFERS + _DRIFTS, 0))
    noise = np.sqrt((_WIDTH_SHARE * width) ** 2 / top + _LEAST_NOISE**2 + borrowed**2)
    return _Peaks(number, band, place, n, noise, top)


def _tracked(peaks: _Peaks) -> np.ndarray:
    """Each peak's height, and the support of the windows beside, above and below it."""
    support = np.zeros(len(peaks.height))
    for k in np.flatnonzero(peaks.height > _NOISE_REACHES):
        apart = np.abs(peaks.place - peaks.place[k])
        below = np.abs(peaks.band - peaks.band[k])
        near = np.flatnonzero((apart <= _NEIGHBOURS) & (below <= 1) & (apart + below > 0))
        deviation = np.log(peaks.refractive_index[near] / peaks.refractive_index[k])
        deviation /= _DIFFERS + _DRIFTS * apart[near]
        spare = min(peaks.height[k] - _NOISE_REACHES, _NOISE_REACHES)
        support[near] += _SUPPORT * spare * np.exp(-(deviation**2) / 2)
    # However good its neighbours, what noise often gives does not become sure.
    most = np.where(peaks.height > DETECTION_LIMIT, np.inf, SIGNIFICANT - DETECTION_LIMIT - 0.5)
    return peaks.height + np.minimum(support, most)


def measure_focusing(
    lines: list[Line], window: float | None = None, log: Log | None = None, soil: SoilModel = TOPP
) -> list[DiffractionLine]:
    """Measure water content from the velocity at which migration focuses the diffractions.

    Parameters
    ----------
    lines
        From ``read_survey``, with their tracks in metres.
    window
        The length of line that is focused at once, m. By default two wavelengths in air.
    log
        Takes the notes, the warnings and the progress.
    soil
        From permittivity to water content.

    Returns
    -------
    list of DiffractionLine
        One for each line, with its ``readings`` and their ``position``. A reading is the mean from
        the surface to its depth_m.
    """
    log = log or Log()
    measured = check_against_neighbours(each_line(lines, partial(_measure, window, soil, log), log))
    log_detections(measured, "focused windows", NONE_FOUND, soil, log)
    return measured


def diffraction_section(line: Line) -> Section:
    """Prepare a line without its background. One too short for an arch is refused."""
    section = Section.of(line)
    length = len(section.trace) * section.step
    least = _SHORTEST * section.wavelength * section.step
    if length < least:
        raise InputError(
            f"{line.path.name} is {rounded(length)} m long, and an arch takes {rounded(least)} m. "
            "Survey longer lines."
        )
    return section.without_background()


def _measure(window: float | None, soil: SoilModel, log: Log, line: Line) -> DiffractionLine:
    section = diffraction_section(line)
    detections = pick_windows(VelocitySpectrum(separate_diffractions(section), log.check), window)
    return DiffractionLine.of(line, section, detections, soil)
