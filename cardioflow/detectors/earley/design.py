"""The parameters as samples, codes and widths.

Slopes are compared as logarithms with 8 steps to an octave, so that a share of a level is a difference.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

from cardioflow.detectors.beat_rules import QualityRule, ZoneRule
from cardioflow.detectors.earley.expressions import Bound, Expressions, build_expressions
from cardioflow.detectors.earley.grammar import Grammar, Symbols, compile_grammar
from cardioflow.detectors.earley.notation import Comparison
from cardioflow.detectors.units import to_samples, to_shift
from cardioflow.errors import ConfigError

OCTAVE = 8
_MAINS_HZ = (50, 60)
_STROKE_MS = 40
_FAST_GAP_MS = 360  # from a peak to the next onset
_TRACKING_MS = 64  # for a level to move by one step
_NOISE_CEILING = 4 * OCTAVE  # below the steepest slope, so that the noise level soon returns after saturation


class Comb(NamedTuple):
    """A difference in the slope filter, with its Verilog names and the width of its input."""

    name: str
    source: str
    bits: int
    tap: int


@dataclass(frozen=True)
class Design:
    """The Earley core's compiled grammar, constants and register widths."""

    rate_hz: float
    data_bits: int
    grammar: Grammar
    bounds: Mapping[Comparison, Bound]
    segments: int

    # The slope is a difference over taps[0] samples, then a moving sum for each further tap.
    taps: tuple[int, ...]
    largest_slope: int
    rise_shift: int

    min_flat: int
    max_segment: int
    max_flat: int
    refractory: int
    p_wave: int
    next_beat: int
    fast_gap: int
    overdue: int
    onset_margin: int

    adaptive: bool
    zone: ZoneRule
    quality: QualityRule
    level_fraction_bits: int
    initial_level: int
    noise_floor: int
    noise_ceiling: int
    # Steps over a level at which a sample moves, or is steep. It must pass the test against both levels.
    moving_over_level: int
    steep_over_level: int
    moving_over_noise: int = 9
    steep_over_noise: int = 18
    # With no beats, the QRS level settles this far over the noise, where Gaussian noise is hardly ever steep.
    resting_over_noise: int = 38
    # The level goes a quarter of the way to a beat's slope, but half the way to one this far over it.
    leap_over_level: int = 2 * OCTAVE

    @property
    def pipeline(self) -> int:
        """Samples that the slope filter's registers add: it has a comb for each tap, and a sum for each further one."""
        return 2 * len(self.taps) - 2

    @property
    def delay(self) -> int:
        """Samples from a corner in the input to the first slope beyond it."""
        return self.pipeline + (sum(self.taps) - len(self.taps) + 3) // 2

    @property
    def warm_up(self) -> int:
        """Samples that only fill the filter. No onset can then lie before the first sample."""
        return max(max(self.taps) + 1, self.delay + self.onset_margin)

    @property
    def slope_bits(self) -> int:
        return self.largest_slope.bit_length() + 1

    @property
    def log_bits(self) -> int:
        return (self.slope_bits - 2).bit_length() + 3

    @property
    def level_bits(self) -> int:
        highest = max(self.noise_ceiling + self.resting_over_noise + 1, self.initial_level)
        return max(self.log_bits, highest.bit_length())

    @property
    def bound_bits(self) -> int:
        """Holds a level plus the steps of any comparison, with a sign."""
        steps = [abs(bound.least) for bound in self.bounds.values() if bound.quantity in ("slope", "ratio")]
        return ((1 << self.level_bits) - 1 + max(steps, default=0)).bit_length() + 1

    @property
    def rise_bits(self) -> int:
        """Holds any sum of slopes, after `rise_shift` and the rounding of every segment in the window."""
        return ((self.largest_slope * self.taps[0] >> self.rise_shift) + self.segments + 1).bit_length() + 1

    @property
    def duration_bits(self) -> int:
        return self.max_segment.bit_length()

    @property
    def span_bits(self) -> int:
        return (self.segments * self.max_segment + self.onset_margin).bit_length()

    @property
    def longest_gap(self) -> int:
        """The gap stops growing once it reaches this power of two, which is beyond every test of it."""
        tested = [bound.least for bound in self.bounds.values() if bound.quantity == "gap"]
        if self.zone.slow:
            tested += [self.zone.slow, 16 * self.zone.latest // 7]
        return 1 << max(
            self.span_bits, max([self.refractory, self.p_wave, self.next_beat, self.fast_gap, *tested]).bit_length()
        )

    @property
    def gap_bits(self) -> int:
        return self.longest_gap.bit_length() + 1

    @property
    def max_age(self) -> int:
        return self.delay + self.onset_margin + self.refractory + (self.segments + 1) * self.max_segment

    @property
    def age_bits(self) -> int:
        return self.max_age.bit_length()

    @property
    def shape_labels(self) -> list[str]:
        return [" ".join(shape) for shape in self.grammar.shapes]

    @property
    def shape_bits(self) -> int:
        return max(1, (len(self.grammar.shapes) - 1).bit_length())

    @property
    def quality_bits(self) -> int:
        """Fixed levels say nothing of the noise."""
        return int(self.adaptive)

    @property
    def combs(self) -> list[Comb]:
        sources = ["sample_i", *(f"comb{number}_q" for number in range(1, len(self.taps)))]
        return [Comb(f"comb{n + 1}", sources[n], self.data_bits + n, tap) for n, tap in enumerate(self.taps)]

    @property
    def expressions(self) -> Expressions:
        return build_expressions(self)

    @property
    def wires(self) -> dict[Symbols, str]:
        """A Verilog name for each bit of a cell."""
        names: dict[Symbols, str] = {}
        for bit in self.grammar.lengths:
            name = "has_" + "_".join(bit).replace("'", "p")[:60]
            while name in names.values():
                name += "x"
            names[bit] = name
        return names


def log_code(magnitude: int) -> int:
    """Return log2 in eighths of an octave: the leading one's position, then the next three bits. 0 and 1 give 0."""
    exponent = max(magnitude.bit_length() - 1, 0)
    return OCTAVE * exponent + (magnitude * OCTAVE >> exponent) % OCTAVE


def derive(parameters: SimpleNamespace) -> Design:
    """Compile the grammar and compute the design. Raises `ConfigError` for a bad grammar or slope thresholds."""
    rate = parameters.sample_rate_hz
    if parameters.flat_percent >= parameters.large_percent:
        raise ConfigError(
            f"earley: flat_percent ({parameters.flat_percent:g}) is not below "
            f"large_percent ({parameters.large_percent:g}).",
            "Small slopes lie between the two, so lower the first or raise the second.",
        )
    grammar = compile_grammar(parameters.grammar, parameters.segments)
    windows_ms = [*(1000 / hertz for hertz in _MAINS_HZ), parameters.smoothing_ms]
    taps = tuple(tap for window in windows_ms if (tap := to_samples(window, rate)) > 1)
    largest_slope = ((1 << parameters.data_bits) - 1) * math.prod(taps[1:])

    def steepness(millivolts: float) -> int:
        # At least one code, so that a flickering last bit is never steep.
        codes = max(1, millivolts / parameters.full_scale_mv * (1 << parameters.data_bits - 1))
        return log_code(min(round(codes * math.prod(taps) / (_STROKE_MS * rate / 1000)), largest_slope))

    noise_floor = steepness(parameters.min_noise_mv)
    return Design(
        rate_hz=rate,
        data_bits=parameters.data_bits,
        grammar=grammar,
        bounds={comparison: _bound(comparison, rate) for comparison in grammar.comparisons},
        segments=parameters.segments,
        taps=taps,
        largest_slope=largest_slope,
        rise_shift=math.prod(taps).bit_length() - 1,
        min_flat=to_samples(parameters.min_flat_ms, rate),
        max_segment=to_samples(parameters.max_segment_ms, rate),
        refractory=to_samples(parameters.refractory_ms, rate),
        max_flat=to_samples(min(parameters.max_flat_ms, parameters.max_segment_ms), rate),
        p_wave=to_samples(parameters.p_wave_ms, rate),
        next_beat=to_samples(parameters.next_beat_ms, rate),
        fast_gap=to_samples(_FAST_GAP_MS, rate),
        overdue=to_samples(parameters.overdue_ms, rate),
        onset_margin=to_samples(parameters.onset_margin_ms, rate, at_least=0),
        adaptive=parameters.adaptive,
        zone=ZoneRule.derive(parameters.slow_rhythm_ms if parameters.adaptive else 0, rate, OCTAVE),
        quality=QualityRule.derive(parameters.good_ratio, OCTAVE),
        level_fraction_bits=to_shift(_TRACKING_MS, rate),
        initial_level=steepness(parameters.initial_qrs_mv),
        noise_floor=noise_floor,
        noise_ceiling=max(noise_floor + 1, log_code(largest_slope) - _NOISE_CEILING),
        moving_over_level=_steps(parameters.flat_percent),
        steep_over_level=_steps(parameters.large_percent),
    )


def _steps(percent: float) -> int:
    return round(OCTAVE * math.log2(percent / 100))


def _bound(comparison: Comparison, rate_hz: float) -> Bound:
    holds_above = comparison.operator in (">", ">=")
    past_value = comparison.operator in (">", "<=")
    if comparison.attribute in ("duration", "gap"):
        samples = comparison.value * rate_hz / 1000
        return Bound(comparison.attribute, math.floor(samples) + 1 if past_value else math.ceil(samples), holds_above)
    if comparison.value == 0:
        return Bound("steepest", int(past_value), holds_above)
    return Bound(comparison.attribute, _steps(comparison.value) + past_value, holds_above)
