"""Band-pass, derivative, square and integrator: from samples to the heights that the decision judges."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

from cardioflow.detectors.pan_tompkins.design import OCTAVE, SUM_STEP, SUM_TABLE, Design

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_BLOCK = 1 << 16

# The integrator's output, then in the classic variant the recent filtered height and steepest slope.
Heights = tuple[int, ...]


def features(samples: "NDArray[np.int32]", design: Design) -> Iterator[tuple[Heights, int]]:
    """For each sample, the heights and the age of the recent R peak."""
    slopes = _lowpass_slopes(samples, design)
    return _compact(slopes, design) if design.compact else _classic(slopes, design)


class MovingSum:
    """The sum of the last `length` values, with zeros before the first."""

    def __init__(self, length: int) -> None:
        self.values = deque([0] * length, length)
        self.total = 0

    def add(self, value: int) -> int:
        """Shift a value in, and return the new sum."""
        self.total += value - self.values[0]
        self.values.append(value)
        return self.total


class _RecentMax:
    """The largest value lately, and its age. One that has lasted `reach` samples gives way."""

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self.height = self.age = 0

    def add(self, value: int) -> None:
        if value >= self.height or self.age == self._reach:
            self.height, self.age = value, 0
        else:
            self.age += 1


def _lowpass_slopes(samples: "NDArray[np.int32]", design: Design) -> Iterator[int]:
    """The change, from each sample to the next, of two moving sums in series. It holds no offset."""
    lag, smoother = design.long_sum, MovingSum(design.short_sum)
    yield from [0] * min(lag, len(samples))
    newer, older = samples[lag:], samples[:-lag]
    for start in range(0, len(newer), _BLOCK):
        yield from map(smoother.add, (newer[start : start + _BLOCK] - older[start : start + _BLOCK]).tolist())


def _size(value: int) -> int:
    """The ones' complement magnitude, which needs no adder."""
    return ~value if value < 0 else value


def _log_square(size: int) -> int:
    """OCTAVE * log2(size ** 2), with the three bits after the leading one as the fraction."""
    if not size:
        return 0
    exponent = size.bit_length() - 1
    return 2 * OCTAVE * (8 * exponent + (size << 3 >> exponent) - 8) // 8


def _compact(slopes: Iterable[int], design: Design) -> Iterator[tuple[Heights, int]]:
    r_peak = _RecentMax(design.reach)
    bandpassed = wave = energy = 0
    for slope in slopes:
        # Summing the slope with a leak gives the low-passed signal less its recent mean.
        derivative = slope - (bandpassed >> design.highpass_shift)
        bandpassed += derivative
        # The R peak is sought under a slower leak, which does not make the S wave as deep as R is high.
        wave += slope - (wave >> design.baseline_shift)
        r_peak.add(_size(wave) >> design.gain_shift)

        # energy = energy * (1 - 1 / window) + derivative ** 2, in logarithms.
        kept, square = energy - design.leak, _log_square(_size(derivative))
        step = _size(kept - square) // SUM_STEP
        energy = max(kept, square) + (SUM_TABLE[step] if step < len(SUM_TABLE) else 0)
        yield (energy,), r_peak.age


def _classic(slopes: Iterable[int], design: Design) -> Iterator[tuple[Heights, int]]:
    r_peak, steepest = _RecentMax(design.reach), _RecentMax(design.reach)
    baseline, integrator = MovingSum(1 << design.highpass_shift), MovingSum(design.window)
    middle = 1 << design.highpass_shift - 1
    past = deque([0] * 4, 4)
    for lowpassed in accumulate(slopes):
        delayed = baseline.values[middle]
        filtered = delayed - (baseline.add(lowpassed >> design.gain_shift) >> design.highpass_shift)
        derivative = 2 * filtered + past[3] - past[1] - 2 * past[0]
        past.append(filtered)
        steepness = min(_size(derivative), (1 << design.data_bits) - 1)
        r_peak.add(_size(filtered))
        steepest.add(steepness)
        yield (integrator.add(steepness**2), r_peak.height, steepest.height), r_peak.age
