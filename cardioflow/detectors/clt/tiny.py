"""The tiny variant: beats only, from a leaking length and two levels. Times are in samples, and levels in codes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.clt.spike import floor_too_high, spike_length
from cardioflow.detectors.units import to_codes, to_samples, to_shift
from cardioflow.events import Event

_FADE_MS = 80
_BLOCK = 1 << 16


@dataclass(frozen=True)
class TinyDesign:
    """The tiny variant's constants and register widths."""

    rate_hz: float
    smooth: int
    slope: int
    # A bend is clipped to this many bits, which keeps an artefact or a tall ectopic beat from hiding the next beat.
    bend_bits: int
    window_shift: int
    bar_shift: int
    # The shifts of the beat level that add up to the threshold.
    share_shifts: tuple[int, ...]
    floor: int
    hold: int
    lost: int
    fade: int
    # Every event is this old.
    age: int
    # With no Q, R and S, the event has no fields.
    value_bits: int = 0
    offset_bits: int = 0
    quality_bits: int = 0

    @property
    def warm_up(self) -> int:
        return self.smooth + self.slope

    @property
    def length_bits(self) -> int:
        return self.bend_bits + self.window_shift

    @property
    def first_level(self) -> int:
        return 1 << self.length_bits - 2

    @property
    def age_bits(self) -> int:
        return self.age.bit_length()


def derive_tiny(parameters: SimpleNamespace) -> TinyDesign:
    """Compute the tiny variant's design. Raises `ConfigError` if `floor_mv` is too high for the full scale."""
    rate = parameters.sample_rate_hz
    smooth, slope, hold = (to_samples(getattr(parameters, f"{n}_ms"), rate) for n in ("smooth", "slope", "refractory"))
    window_shift, bend_bits = to_shift(parameters.window_ms, rate), parameters.data_bits - 2
    # The leak lets about half of a narrow complex's length go before its end.
    codes = to_codes(parameters.floor_mv, parameters.full_scale_mv, parameters.data_bits, 1)
    floor = math.ceil(spike_length(smooth, slope, 0, rate) * codes / 2)
    if floor >> bend_bits + window_shift - 1:
        raise floor_too_high(parameters.floor_mv, parameters.full_scale_mv)
    eighths = round(parameters.beat_percent * 8 / 100)
    return TinyDesign(
        rate_hz=rate,
        smooth=smooth,
        slope=slope,
        bend_bits=bend_bits,
        window_shift=window_shift,
        bar_shift=min(to_shift(parameters.t_wave_ms, rate), bend_bits + window_shift - 1),
        share_shifts=tuple(shift for shift in (1, 2, 3) if eighths & 8 >> shift),
        floor=floor,
        hold=hold,
        lost=to_samples(parameters.lost_ms, rate),
        fade=to_samples(_FADE_MS, rate),
        # The length peaks as the complex leaves the filter.
        age=hold + smooth + slope,
    )


def tiny_beats(samples: NDArray[np.int32], design: TinyDesign) -> Iterator[Event]:
    """Yield the tiny variant's beats, bit for bit as its RTL does.

    A peak must pass a share of the usual beat level and a threshold that decays from the last beat, and must then stay
    the highest for `hold` samples.
    """
    length, level, bar, timer, kept = 0, design.first_level, design.floor, design.warm_up, False
    threshold = sum(level >> shift for shift in design.share_shifts)
    for index, bend in enumerate(_bends(samples, design), design.warm_up):
        if length > bar and length > threshold:
            bar, timer, kept = length, 1, True
        else:
            beat, lost = kept and timer == design.hold, timer == design.lost
            if beat or lost:
                level += bar - level >> 2
                threshold = sum(level >> shift for shift in design.share_shifts)
            if not kept and bar > design.floor:
                bar += ~(bar >> design.bar_shift)
            timer += 1 - design.fade * lost
            if beat:
                kept = False
                yield Event(index - design.age, "qrs")
        length += bend - (length >> design.window_shift)


def _bends(samples: NDArray[np.int32], design: TinyDesign) -> Iterator[int]:
    """Yield the clipped magnitude of the second difference. As in the hardware, negation is in ones' complement."""
    for start in range(0, len(samples) - design.warm_up, _BLOCK):
        block = samples[start : start + design.warm_up + _BLOCK]
        slopes = block[design.slope :] - block[: -design.slope]
        bends = slopes[design.smooth :] - slopes[: -design.smooth]
        yield from np.minimum(np.maximum(bends, ~bends), (1 << design.bend_bits) - 1).tolist()
