"""The piecewise-linear encoder: samples to LP, SP, LN and SN segments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.beat_rules import Quality
from cardioflow.detectors.earley.design import OCTAVE, Design
from cardioflow.detectors.earley.notation import TERMINALS

_BLOCK_SAMPLES = 1 << 16


class Segment(NamedTuple):
    """One line segment of the encoded signal, which is a terminal of the grammar."""

    terminal: str
    start: int  # the input sample at which it begins
    duration: int
    steepest: int  # a logarithm; 0 for a flat segment
    rise: int


class Encoder:
    """Cuts the signal where it turns, starts to move or comes to rest, judged against two running levels."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._level = design.initial_level << design.level_fraction_bits
        self._noise = design.noise_floor << design.level_fraction_bits
        self._quality = Quality(design.quality)
        self._now = 0
        self._overdue_at = 0

    @property
    def level(self) -> int:
        """The typical steepest slope of a QRS complex, as a logarithm."""
        return self._level >> self._design.level_fraction_bits

    def note_complex(self) -> None:
        """Note that a complex matched now, which restarts the overdue timer."""
        self._overdue_at = self._now + 1 + self._design.overdue

    def is_noisy(self, steepest: int) -> bool:
        """Update the quality estimate with a beat of this slope, and return its flag."""
        noise = self._noise >> self._design.level_fraction_bits
        return self._quality.is_noisy(steepest - noise, steepest - self.level)

    def learn(self, steepest: int) -> None:
        """Move the level towards a beat."""
        design, excess = self._design, steepest - self.level
        if design.adaptive:
            self._level += (excess << design.level_fraction_bits) // (2 if excess >= design.leap_over_level else 4)

    def segments(self, samples: NDArray[np.int32]) -> Iterator[Segment]:
        """Yield the signal's line segments. The caller may update the levels between them."""
        design = self._design
        fraction = design.level_fraction_bits
        direction = duration = pause = steepest = rise = 0
        large = False
        start = design.warm_up - design.delay

        for self._now, (slope, size) in enumerate(_slopes(samples, design)):
            noise = self._noise >> fraction
            over_level, over_noise = size - (self._level >> fraction), size - noise
            moving = over_level >= design.moving_over_level and over_noise >= design.moving_over_noise
            heading = (-1 if slope < 0 else 1) if moving else 0

            if design.adaptive:
                # Equal steps up and down settle at the median.
                if over_noise > 0:
                    self._noise += noise != design.noise_ceiling
                else:
                    self._noise -= noise != design.noise_floor
                if self._now >= self._overdue_at:
                    self._level += -1 if over_noise - over_level > design.resting_over_noise else 1

            rests = heading != direction and not moving and pause + 1 == design.min_flat
            full = duration == (design.max_segment if direction else design.max_flat)
            if (moving and heading != direction) or rests or full:
                carried = pause if rests else 0
                negative = (direction or rise) < 0
                terminal = TERMINALS[2 * large + negative]
                yield Segment(terminal, start, duration - carried, steepest, rise >> design.rise_shift)
                start += duration - carried
                direction, duration, steepest, rise, large = heading, carried, 0, 0, False

            duration += 1
            rise += slope
            pause = 0 if heading == direction else pause + 1
            if moving:
                steepest = max(steepest, size)
                large |= over_level >= design.steep_over_level and over_noise >= design.steep_over_noise


def _slopes(samples: NDArray[np.int32], design: Design) -> Iterator[tuple[int, int]]:
    """The slope and the logarithm of its size, for each sample after the warm-up."""
    span, *windows = design.taps
    count = len(samples) - design.warm_up
    if count <= 0:
        return
    slopes = samples[design.warm_up :].astype(np.int32) - samples[design.warm_up - span : -span]
    for window in windows:
        slopes = np.convolve(slopes, np.ones(window, np.int32))[:count]
    slopes = np.concatenate([np.zeros(design.pipeline, np.int32), slopes])[:count]
    for first in range(0, count, _BLOCK_SAMPLES):
        block = slopes[first : first + _BLOCK_SAMPLES]
        mantissa, exponent = np.frexp(np.maximum(np.abs(block), 1))
        sizes = OCTAVE * (exponent - 2) + (2 * OCTAVE * mantissa).astype(np.int32)
        yield from zip(block.tolist(), sizes.tolist(), strict=True)
