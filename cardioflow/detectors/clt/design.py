"""The detector's parameters as samples, steps, heights and widths.

A step is the run of samples by which the window slides. A height is a length's logarithm, in 16ths of an octave.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from cardioflow.detectors.beat_rules import QualityRule, ZoneRule
from cardioflow.detectors.clt.spike import floor_too_high, spike_length
from cardioflow.detectors.clt.tiny import TinyDesign, derive_tiny
from cardioflow.detectors.logarithm import log_of, log_ratio
from cardioflow.detectors.units import to_codes, to_samples, to_shift

# What the core expects after reset, as heights of a narrow complex. Both fade until a beat is found.
_FIRST_BEAT_MV = 4.0
_FIRST_NOISE_MV = 0.1


@dataclass(frozen=True)
class Adaptive:
    """The adaptive threshold: times in steps, the rest in heights."""

    t_wave: int
    late_t_wave: int
    lost: int
    forget: int
    first_interval: int
    floor: int
    top: int
    first_beat: int
    first_noise: int
    # How far below the usual beat a beat may be, and how far above the noise it must be.
    early_drop: int
    early_overdue_drop: int
    drop: int
    overdue_drop: int
    margin: int
    overdue_margin: int
    lost_margin: int
    t_wave_drop: int
    # Bits below the point in the beat level. The noise level has one fewer.
    fraction: int
    zone: ZoneRule
    quality: QualityRule

    @property
    def height_bits(self) -> int:
        highest = max(self.top + 4, self.first_beat, self.first_noise, self.overdue_drop, self.lost_margin)
        return max(highest.bit_length(), self.quality.margin_bits)


@dataclass(frozen=True)
class Design:
    """The CLT core's constants and register widths."""

    rate_hz: float
    smooth: int
    slope: int
    leak: int | None  # each sample, the slope loses 2 ** -leak of itself
    slope_bits: int
    step: int
    window: int  # in steps, as are `hold` and `learn`
    hold: int
    learn: int
    # The mean threshold is the sum of `mean_weight` times each length that it learns, less `mean_shift` bits.
    mean_weight: int | None
    mean_shift: int
    dropped_bits: int
    length_bits: int
    adaptive: Adaptive | None
    either_polarity: bool
    # R is sought in `search` samples. The one before them is `lookback` older than the step that asks for it.
    lookback: int
    search: int
    q_span: int
    s_span: int
    age_bits: int
    value_bits: int
    offset_bits: int
    cycles_per_sample: int

    @property
    def depth(self) -> int:
        """The age of the oldest stored sample."""
        return self.lookback + self.q_span

    @property
    def quality_bits(self) -> int:
        """1 if events have a quality flag, which needs the adaptive threshold's noise level."""
        return int(self.adaptive is not None)


def derive(parameters: SimpleNamespace) -> Design | TinyDesign:
    """Compute the design from the parameters. Raises `ConfigError` if `floor_mv` is too high for the full scale."""
    if parameters.variant == "tiny":
        return derive_tiny(parameters)
    rate = parameters.sample_rate_hz
    smooth, slope, step, q_span, s_span = (
        to_samples(getattr(parameters, f"{name}_ms"), rate) for name in ("smooth", "slope", "step", "q", "s")
    )
    window = to_samples(parameters.window_ms, rate / step)
    leak = to_shift(parameters.highpass_ms, rate) if parameters.highpass_ms else None
    # R lies in the window, which the filter delays, or near it. A length is judged one step late.
    # With a leak, a wide complex is longest at its sharp end, well after R.
    lead = 0 if leak is None else to_samples(20, rate)
    lookback = step + (smooth + slope) // 2 + window * step + lead
    q_span = max(q_span, smooth + slope - lookback)
    search = window * step + lead + to_samples(16, rate)
    hold = max(to_samples(parameters.refractory_ms, rate / step), (search + max(q_span, s_span)) // step + 1, 2)

    spike = spike_length(smooth, slope, leak, rate)
    codes_per_mv = (1 << parameters.data_bits - 1) / parameters.full_scale_mv
    floor = math.ceil(spike * to_codes(parameters.floor_mv, parameters.full_scale_mv, parameters.data_bits, 1))
    swing = (1 << parameters.data_bits) - 1
    steepest = min(smooth, slope) * swing if leak is None else 2 * swing + 1 << leak
    longest = window * step * steepest
    adapts = parameters.threshold == "adaptive"
    if adapts and floor > spike * swing / 2:
        raise floor_too_high(parameters.floor_mv, parameters.full_scale_mv)
    dropped_bits = max(0, floor.bit_length() - 6) if adapts else 0
    length_bits = ((longest >> dropped_bits) + 1).bit_length()
    per_mv = spike * codes_per_mv / (1 << dropped_bits)
    adaptive = _adaptive(parameters, rate / step, floor >> dropped_bits, per_mv, length_bits) if adapts else None
    learn = to_samples(parameters.learn_ms, rate / step)
    mean_shift = learn.bit_length() + 3
    longest_wait = adaptive.forget + 1 if adaptive else hold
    return Design(
        rate_hz=rate,
        smooth=smooth,
        slope=slope,
        leak=leak,
        slope_bits=max(steepest.bit_length(), parameters.data_bits + 1) + 1,
        step=step,
        window=window,
        hold=hold,
        learn=learn,
        mean_weight=round(parameters.mean_ratio * (1 << mean_shift) / learn)
        if parameters.threshold == "mean"
        else None,
        mean_shift=mean_shift,
        dropped_bits=dropped_bits,
        length_bits=length_bits,
        adaptive=adaptive,
        either_polarity=parameters.polarity == "either",
        lookback=lookback,
        search=search,
        q_span=q_span,
        s_span=s_span,
        age_bits=(lookback + longest_wait * step).bit_length(),
        value_bits=parameters.data_bits,
        offset_bits=(max(q_span, s_span) + 1).bit_length(),
        # A step must last as long as the pipeline from a sample to the threshold.
        cycles_per_sample=max(2, math.ceil((8 if adapts else 6) / step)),
    )


def _adaptive(parameters: SimpleNamespace, steps_per_s: float, floor: int, per_mv: float, length_bits: int) -> Adaptive:
    drop = log_ratio(100 / parameters.beat_percent)
    margin = log_ratio(parameters.noise_ratio)
    lost = to_samples(parameters.lost_ms, steps_per_s)
    return Adaptive(
        t_wave=to_samples(parameters.t_wave_ms, steps_per_s),
        late_t_wave=to_samples(parameters.late_t_wave_ms, steps_per_s),
        lost=lost,
        forget=lost // 2,
        first_interval=to_samples(800, steps_per_s),
        floor=log_of(floor),
        top=log_of((1 << length_bits) - 1),
        first_beat=log_of(round(_FIRST_BEAT_MV * per_mv)),
        first_noise=log_of(max(floor, round(_FIRST_NOISE_MV * per_mv))),
        early_drop=drop - log_ratio(parameters.early_factor),
        early_overdue_drop=drop - log_ratio(parameters.early_factor) // 3,
        drop=drop,
        overdue_drop=drop - log_ratio(parameters.overdue_factor),
        margin=margin,
        overdue_margin=max(0, margin + log_ratio(parameters.overdue_noise_factor)),
        lost_margin=margin + log_ratio(parameters.lost_noise_factor),
        t_wave_drop=min(log_ratio(100 / parameters.t_wave_percent), log_of(floor)),
        # The noise level moves by its last bit each step, which makes about two octaves a second.
        fraction=2 + to_shift(16, steps_per_s),
        # A wave's length peaks near its end, which is later for a T wave.
        zone=ZoneRule.derive(parameters.slow_rhythm_ms, steps_per_s, log_ratio(2), lag_ms=32),
        quality=QualityRule.derive(parameters.good_ratio, log_ratio(2)),
    )
