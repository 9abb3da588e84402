"""The signal from which phase space is built, and its scale M."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.cpsd.design import Filter

_BLOCK = 1 << 14


class Point(NamedTuple):
    """One filtered and decimated value of the signal."""

    sample: int  # the last of the input samples that it covers
    value: int
    hum: int  # an eighth of the signal as it was before the 60 Hz null
    stuck: bool  # the input stood still, far from 0, for long enough to be at a rail


def magnitude_of(value: int) -> int:
    """Return the magnitude in ones' complement, which needs no adder."""
    return value if value >= 0 else ~value


def band_pass(samples: NDArray[np.int32], design: Filter) -> Iterator[Point]:
    """Filter and decimate the samples to points.

    A comb and a leaky integrator remove DC and 50 Hz; summing each group of samples removes 60 Hz.
    """
    comb, leak, fraction, limit = design.comb, design.leak_shift, design.fraction_bits, 1 << design.bits - 1
    level = total = still = 0
    stuck = False
    for first in range(0, len(samples), _BLOCK):
        index = np.arange(first, min(first + _BLOCK, len(samples)))
        changes = samples[index] - samples[np.where(index < comb, index, index - comb)]
        railed = (changes == 0) & (np.maximum(samples[index], ~samples[index]) >= design.least_rail)
        for sample, change, at_rail in zip(index.tolist(), changes.tolist(), railed.tolist(), strict=True):
            still = still + 1 if at_rail else 0
            stuck = stuck or still >= design.stuck
            level += (change << fraction) - (level >> leak)
            total += level >> fraction
            if (sample + 1) % design.decimation == 0:
                value = min(max(total >> design.gain_shift, -limit), limit - 1)
                yield Point(sample, value, level >> design.hum_shift, stuck)
                total, stuck = 0, False


class DecayingPeak:
    """M: rises to the signal's magnitude, but at most doubles at a point, and falls exponentially."""

    def __init__(self, decay_shift: int, fraction_bits: int) -> None:
        self._decay_shift, self._fraction_bits = decay_shift, fraction_bits
        self._level = (1 << decay_shift) - 1

    @property
    def value(self) -> int:
        return self._level >> self._fraction_bits

    def follow(self, magnitude: int, hold: bool) -> tuple[bool, bool]:
        """Whether `magnitude` is above the peak, and whether it is above twice the peak."""
        if not hold:
            self._level -= self._level >> self._decay_shift
        value = self._level >> self._fraction_bits
        if magnitude > value and not hold:
            self._level = min(magnitude, 2 * value) << self._fraction_bits
        return magnitude > value, magnitude > 2 * value
