"""Band-limited resampling by any ratio, in blocks.

scipy's resampler takes only small whole ratios, so a measured rate such as 249.87 Hz would drift, and importing it
takes longer than resampling a whole database.
"""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# A Kaiser-windowed sinc: flat up to 0.4 of the lower rate, and 60 dB down from 0.5 of it.
_CUTOFF = 0.45
_HALF_WIDTH = 19
_KAISER_BETA = 5.8
_MAX_PERIOD = 1024
_PHASES = 1024
_BLOCK = 1 << 18


def resampled_length(samples: int, fs: float, rate_hz: float) -> int:
    """Return how many samples `resample` gives for this many input samples."""
    return math.floor((samples - 1) * rate_hz / fs + 1e-6) + 1


def resample(values: Floats, fs: float, rate_hz: float, offset: float = 0.0) -> Iterator[Floats]:
    """Yield `values - offset`, resampled from `fs` to `rate_hz`, in blocks.

    Sample 0 stays at time 0, and the end values are held.
    """
    total = resampled_length(len(values), fs, rate_hz)
    step = fs / rate_hz
    ratio = Fraction(step).limit_denominator(_MAX_PERIOD)
    if abs(ratio - step) > 1e-12 * step or ratio.numerator > _MAX_PERIOD:
        return _interpolate(values, offset, step, total)
    if ratio == 1:
        return (values[start : start + _BLOCK] - np.float32(offset) for start in range(0, total, _BLOCK))
    return _polyphase(values, offset, ratio, total)


def _polyphase(values: Floats, offset: float, ratio: Fraction, total: int) -> Iterator[Floats]:
    """The weights repeat, so one matrix product gives many outputs."""
    weights, reach = _period_weights(ratio), _reach(float(ratio))
    inputs, outputs = len(weights) - 2 * reach, weights.shape[1]
    rows, all_rows = max(1, _BLOCK // max(weights.shape)), math.ceil(total / outputs)
    for row in range(0, all_rows, rows):
        span = _held(values, row * inputs - reach, min(row + rows, all_rows) * inputs + reach, offset)
        windows = np.ascontiguousarray(sliding_window_view(span, len(weights))[::inputs])
        yield (windows @ weights).ravel()[: total - row * outputs]


@functools.lru_cache(maxsize=2)
def _period_weights(ratio: Fraction) -> Floats:
    """One column for each output of a whole number of periods. A database's records share them."""
    repeats = math.ceil(32 / ratio.denominator)
    inputs, outputs, reach = ratio.numerator * repeats, ratio.denominator * repeats, _reach(float(ratio))
    return _weights(np.arange(outputs) * float(ratio), np.arange(-reach, inputs + reach), float(ratio)).T


def _interpolate(values: Floats, offset: float, step: float, total: int) -> Iterator[Floats]:
    reach = _reach(step)
    phases = math.ceil(_PHASES / max(1.0, step))
    weights = _weights(np.arange(phases) / phases, np.arange(-reach, reach + 1), step)
    block = max(1, _BLOCK // weights.shape[1])
    for start in range(0, total, block):
        positions = np.arange(start, min(start + block, total)) * step
        whole, phase = np.divmod(np.rint(positions * phases).astype(np.int64), phases)
        span = _held(values, int(whole[0]) - reach, int(whole[-1]) + reach + 1, offset)
        windows = sliding_window_view(span, weights.shape[1])[whole - whole[0]]
        yield np.einsum("ij,ij->i", windows, weights[phase])


def _reach(step: float) -> int:
    return math.ceil(_HALF_WIDTH * max(1.0, step)) + 1


def _weights(positions: NDArray[np.floating], taps: NDArray[np.integer], step: float) -> Floats:
    """One row for each output position. Each sums to 1, so a flat line stays flat."""
    distance = (taps - positions[:, None]) / max(1.0, step)
    inside = np.abs(distance) < _HALF_WIDTH
    near = distance[inside]
    weights = np.zeros(distance.shape)
    weights[inside] = np.sinc(2 * _CUTOFF * near) * np.i0(_KAISER_BETA * np.sqrt(1 - (near / _HALF_WIDTH) ** 2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _held(values: Floats, start: int, stop: int, offset: float) -> Floats:
    part = values[max(start, 0) : stop] - np.float32(offset)
    margins = (max(0, -start), max(0, stop - len(values)))
    return np.pad(part, margins, mode="edge") if any(margins) else part
