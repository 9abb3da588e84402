"""From samples to beats with their Q, R and S peaks."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.analysis import Analysis
from cardioflow.detectors.clt.design import Design
from cardioflow.detectors.clt.thresholds import adaptive_threshold, fixed_threshold
from cardioflow.detectors.clt.tiny import TinyDesign, tiny_beats
from cardioflow.detectors.heart_rate import rate_notes
from cardioflow.events import Event

_STEPS_PER_BLOCK = 1 << 14


def model(samples: NDArray[np.int32], design: Design | TinyDesign) -> Iterator[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit."""
    if isinstance(design, TinyDesign):
        yield from tiny_beats(samples, design)
        return
    lengths = _curve_lengths(samples, design)
    if design.adaptive:
        for peak, noisy in adaptive_threshold(lengths, design.hold, design.adaptive):
            yield _locate(samples, peak, design, quality=noisy)
    else:
        yield from (_locate(samples, peak, design) for peak in fixed_threshold(lengths, design))


def analyse(events: list[Event], samples: NDArray[np.int32], design: Design | TinyDesign) -> Analysis:
    """Add a warning if the recording's heart rate is far outside the core's range."""
    blind = design.hold if isinstance(design, TinyDesign) else design.hold * design.step
    return Analysis(notes=rate_notes(events, samples, design.rate_hz, blind))


def excerpt(samples: NDArray[np.int32], start: int, stop: int) -> NDArray[np.int64]:
    """Return `samples[start:stop]`, with the first value repeated before index 0, as the core assumes."""
    return samples[np.maximum(np.arange(start, stop), 0)].astype(np.int64)


def _curve_lengths(samples: NDArray[np.int32], design: Design) -> Iterator[int]:
    """For each whole step, the length of the smoothed curve in the window that ended as the step began."""
    kernel = np.convolve([1, *[0] * (design.smooth - 1), -1], [1, *[0] * (design.slope - 1), -1])
    leak, slope = design.leak, 0
    steps = len(samples) // design.step
    travelled = np.zeros(design.window, np.int64)
    for first in range(0, steps, _STEPS_PER_BLOCK):
        start, stop = ((step - 1) * design.step for step in (first, min(first + _STEPS_PER_BLOCK, steps)))
        changes = np.convolve(excerpt(samples, start - len(kernel) + 1, stop), kernel, "valid")
        slopes = slope + changes.cumsum() if leak is None else _leaky_sums(changes, slope, leak)
        slope = int(slopes[-1])
        totals = travelled[-1] + np.abs(slopes).cumsum()[design.step - 1 :: design.step]
        travelled = np.concatenate([travelled[-design.window :], totals])
        coarse = travelled >> design.dropped_bits
        yield from (coarse[design.window :] - coarse[: -design.window]).tolist()


def _leaky_sums(changes: NDArray[np.int64], before: int, leak: int) -> NDArray[np.int64]:
    sums = accumulate(changes.tolist(), lambda total, change: total + (-total >> leak) + change, initial=before)
    return np.fromiter(sums, np.int64, len(changes) + 1)[1:]


def _locate(samples: NDArray[np.int32], peak: int, design: Design, **more: int) -> Event:
    """R is farthest from the signal's level before the complex; Q and S are the opposite extremes around it."""
    start = (peak + 1) * design.step - 1 - design.depth
    signal = excerpt(samples, start, start + design.q_span + 1 + design.search + design.s_span)
    rise = signal[design.q_span + 1 :][: design.search] - signal[0]
    # The hardware negates in ones' complement, which gives one less.
    r = design.q_span + 1 + int(np.argmax(np.maximum(rise, ~rise) if design.either_polarity else rise))
    upright = -signal if design.either_polarity and signal[r] < signal[0] else signal
    q_peak = 1 + int(np.argmin(upright[r - design.q_span : r][::-1]))
    s_peak = 1 + int(np.argmin(upright[r + 1 : r + 1 + design.s_span]))
    values = {"r": signal[r], "q_peak": q_peak, "q": signal[r - q_peak], "s_peak": s_peak, "s": signal[r + s_peak]}
    return Event(start + r, "qrs", {name: int(value) for name, value in (values | more).items()})
