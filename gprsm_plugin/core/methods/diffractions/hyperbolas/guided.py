"""Fit the arches that the user has clicked, or drawn by eye."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from ....guides import ARCH, Guide, guides_on
from ....log import Log
from ....positioning import Line
from ....soil import LIGHT_SPEED, REFRACTIVE_RANGE, SoilModel
from ...picking.section import Section
from ..detections import Detections, DiffractionLine
from ..focusing import diffraction_section, separate_diffractions
from ..traveltime import Hyperbolas
from .detection import STRETCHES, coherence, refine
from .fit import MoveoutGather

#: A click may be off its apex by so many wavelengths in air, and off its band by so many periods.
_ALONG = np.linspace(-0.4, 0.4, 9)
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
        offset, delay, n = (a.ravel() for a in np.meshgrid(_ALONG * wavelength, _DOWN, indices))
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
    if not (own := guides_on(found.line, guides, ARCH)):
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
