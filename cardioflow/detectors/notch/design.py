"""From physical parameters to samples, thresholds and widths."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from cardioflow.detectors.notch.microcode import Assembler, Program
from cardioflow.detectors.units import to_samples, to_shift
from cardioflow.errors import ConfigError

# The least-squares second derivative p(n), delayed by two samples to make it causal.
CURVATURE_TAPS = (2, -1, -2, -1, 2)

_FRACTION_BITS = 4
_REFRACTORY_MS = 200
_SLOPE_MEMORY_MS = 2000
_RISE_MS = 100


@dataclass(frozen=True)
class Design:
    """The notch core's constants and register widths.

    Times are in samples. The level is the low-passed pressure, and the feature is the smoothed s(n).
    """

    rate_hz: float
    data_bits: int
    # Lengths of the moving sums ahead of p(n).
    lowpass: tuple[int, ...]
    positive_only: bool
    curvature_bits: int
    window: int
    smoothing: int
    blocks: bool
    marks_end: bool
    second: int
    refractory: int
    earliest: int
    latest: int
    memory_shift: int
    block: int
    # Both in input codes: a rise in one sample, and a size of p(n).
    least_rise: float
    least_curvature: float
    report_feature: bool

    @property
    def gain_bits(self) -> int:
        return (math.prod(self.lowpass) - 1).bit_length()

    @property
    def gain_shift(self) -> int:
        """The low-pass filter's gain is taken out, but for a few bits of fraction."""
        return max(0, self.gain_bits - _FRACTION_BITS)

    @property
    def level_gain(self) -> float:
        return math.prod(self.lowpass) / (1 << self.gain_shift)

    @property
    def level_bits(self) -> int:
        return self.data_bits + self.gain_bits - self.gain_shift

    @property
    def size_bits(self) -> int:
        """The width of p(n)'s size, which is at most four times the level's range."""
        return min(self.curvature_bits, self.level_bits + 2)

    @property
    def weights(self) -> tuple[int, ...]:
        return tuple(range(self.window, 0, -1))

    @property
    def sum_bits(self) -> int:
        return 2 * self.size_bits + (sum(self.weights) - 1).bit_length()

    @property
    def feature_bits(self) -> int:
        return self.sum_bits + (self.smoothing - 1).bit_length()

    @property
    def word_bits(self) -> int:
        """The processor's signed word."""
        return max(self.feature_bits + 1, self.data_bits + self.gain_bits, self.level_bits + 4)

    @property
    def delay(self) -> int:
        """The low-pass filter's delay, from the input to the level."""
        return sum(length - 1 for length in self.lowpass) // 2

    @property
    def lag(self) -> int:
        """The delay from a bend in the level to the feature's peak."""
        return len(CURVATURE_TAPS) // 2 + self.window // 4 + (self.smoothing - 1) // 2

    @property
    def settle(self) -> int:
        """The samples to ignore after reset, as the filters start from zero and so first give a step."""
        return sum(self.lowpass) + len(CURVATURE_TAPS) + self.window + self.smoothing + 2 * self.lag

    @property
    def least_slope(self) -> int:
        return round(self.least_rise * self.level_gain)

    @property
    def threshold(self) -> int:
        return math.ceil((self.least_curvature * self.level_gain) ** 2 * sum(self.weights) * self.smoothing)

    @property
    def time_bits(self) -> int:
        return self.second.bit_length()

    @property
    def age_bits(self) -> int:
        return (self.second + self.lag + self.delay).bit_length()

    @property
    def program(self) -> Program:
        """What the microcoded architecture runs on each sample, which it finds in register B."""
        code = Assembler()
        for stage, length in enumerate(self.lowpass):
            code.filter(f"x{stage}", (1,) * length)
        if self.gain_shift:
            code.shift()
        code.show_level()
        code.filter("y", CURVATURE_TAPS)
        code.square()
        code.filter("p2", self.weights)
        if self.smoothing > 1:
            code.filter("s", (1,) * self.smoothing)
        return code.finish()


def derive(parameters: SimpleNamespace) -> Design:
    """Compute the design from the parameters. Raises `ConfigError` for an unreachable threshold or an empty window."""
    rate = parameters.sample_rate_hz
    codes_per_mmhg = (1 << parameters.data_bits - 1) / parameters.full_scale_mmhg
    lengths = (to_samples(time, rate) for time in (parameters.lowpass_ms, parameters.lowpass_ms, parameters.hum_ms))
    design = Design(
        rate_hz=rate,
        data_bits=parameters.data_bits,
        lowpass=tuple(length for length in lengths if length > 1),
        positive_only=parameters.curvature == "positive",
        curvature_bits=parameters.curvature_bits,
        window=to_samples(parameters.window_ms, rate),
        smoothing=to_samples(parameters.smoothing_ms, rate),
        blocks=parameters.search == "blocks",
        marks_end=parameters.mark == "end",
        second=to_samples(1000, rate),
        refractory=to_samples(_REFRACTORY_MS, rate),
        earliest=to_samples(parameters.earliest_ms, rate),
        latest=to_samples(parameters.latest_ms, rate),
        memory_shift=to_shift(_SLOPE_MEMORY_MS, rate),
        block=to_samples(parameters.block_ms, rate),
        least_rise=parameters.min_pulse_mmhg * codes_per_mmhg / to_samples(_RISE_MS, rate),
        least_curvature=parameters.threshold_mmhg * codes_per_mmhg,
        report_feature=parameters.report_feature,
    )
    if design.blocks and design.least_curvature * design.level_gain > (1 << design.size_bits) - 1:
        raise ConfigError(
            f"s(n) can never reach threshold_mmhg ({parameters.threshold_mmhg:g}), "
            f"as p(n) is clipped to {design.size_bits} bits.",
            "Lower threshold_mmhg or raise curvature_bits.",
        )
    if not design.blocks and parameters.earliest_ms >= parameters.latest_ms:
        raise ConfigError(
            f"earliest_ms ({parameters.earliest_ms:g}) is not before latest_ms ({parameters.latest_ms:g}).",
            "Lower earliest_ms or raise latest_ms.",
        )
    return design
