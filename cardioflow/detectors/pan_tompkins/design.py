"""From physical parameters to samples, levels and widths."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from cardioflow.detectors.beat_rules import QualityRule, ZoneRule
from cardioflow.detectors.units import to_codes, to_samples, to_shift
from cardioflow.errors import ConfigError

# The compact variant holds an energy E as OCTAVE * log2(E).
OCTAVE = 16
# What the smaller of two energies adds to the larger, by their distance in steps of SUM_STEP.
SUM_STEP = 4
SUM_TABLE = tuple(
    round(OCTAVE * math.log2(1 + 2 ** (-(distance + 1.5) / OCTAVE))) for distance in range(0, 5 * OCTAVE + 8, SUM_STEP)
)

_QRS_FLANK_MS = 24
_QRS_MS = 112
_BASELINE_MS = 128
_LONGEST_RR_S = 2
_NOISE_STEP_MS = 8
# Once the beats are lost the signal level sinks a step at a time, until it is this near the noise.
_SAG_STEP_MS = 16
_SAG_LIMIT_DB = 19.5


@dataclass(frozen=True)
class Design:
    """The Pan-Tompkins core's constants and register widths.

    Times are in samples, and levels in the integrator's own unit.
    """

    compact: bool
    data_bits: int
    # The low-pass filter's two moving sums.
    long_sum: int
    short_sum: int
    highpass_shift: int
    baseline_shift: int
    # Low bits dropped from the filtered signal, to undo the low-pass filter's gain.
    gain_shift: int
    window: int
    leak: int
    # How far before the integrator's peak its R peak may lie, and the filters' delay on top of that.
    reach: int
    delay: int
    hold: int
    refractory: int
    t_wave: int
    learning: int
    second: int
    floor: int
    # The compact integrator's peak for a QRS that is one code high.
    unit_energy: float
    first_margin: int
    second_margin: int
    t_wave_drop: int
    late_t_wave: int
    late_t_wave_drop: int
    noise_margin: int
    lost_margin: int
    noise_shift: int
    sag_shift: int
    sag_limit: int
    zone: ZoneRule
    quality: QualityRule
    sum_table: tuple[int, ...] = SUM_TABLE

    @property
    def slope_bits(self) -> int:
        """Signed width of the low-passed signal's change from one sample to the next."""
        return self.data_bits + 1 + max(1, (self.short_sum - 1).bit_length())

    @property
    def lowpass_bits(self) -> int:
        """Signed width of the difference between any two low-passed samples."""
        return max(self.data_bits + 1 + (self.long_sum * self.short_sum).bit_length(), self.slope_bits + 1)

    @property
    def filtered_bits(self) -> int:
        return self.lowpass_bits - self.gain_shift - 1

    @property
    def energy_bits(self) -> int:
        if self.compact:
            return (2 * OCTAVE * (self.slope_bits + 1) + SUM_STEP * len(SUM_TABLE)).bit_length()
        return 2 * self.data_bits + self.window.bit_length()

    @property
    def peak_bits(self) -> int:
        """The classic variant also keeps a peak's filtered height and steepest slope."""
        return self.energy_bits + (0 if self.compact else self.filtered_bits + self.data_bits)

    @property
    def rr_bits(self) -> int:
        return (_LONGEST_RR_S * self.second).bit_length()

    @property
    def quality_bits(self) -> int:
        return int(self.compact)

    @property
    def max_rr(self) -> int:
        return (1 << self.rr_bits) - 1

    @property
    def min_age(self) -> int:
        """The age of every beat that needed no search-back."""
        return self.hold + self.delay

    @property
    def max_age(self) -> int:
        return self.min_age + self.max_rr

    @property
    def age_bits(self) -> int:
        return self.max_age.bit_length()


def derive(parameters: SimpleNamespace) -> Design:
    """Compute the design from the parameters. Raises `ConfigError` if `window_ms` or `hold_ms` does not fit."""
    rate = parameters.sample_rate_hz
    compact = parameters.variant == "compact"
    lengths = (to_samples(time, rate) for time in (parameters.lowpass_first_ms, parameters.lowpass_second_ms))
    short_sum, long_sum = sorted(lengths)
    gain = long_sum * short_sum
    gain_shift = max(0, gain.bit_length() - (3 if compact else 1))
    highpass_shift = to_shift(parameters.highpass_ms, rate, at_least=1)
    window = to_samples(parameters.window_ms, rate)
    leak = round(OCTAVE / math.log(2) / window)
    reach = to_samples(_QRS_MS, rate) if compact else window
    hold = to_samples(parameters.hold_ms, rate)
    if compact and not leak:
        raise ConfigError(
            f"window_ms is {window} samples, but the compact integrator remembers at most 46.",
            f"Set window_ms to {46_000 / rate:.0f} or less, or use variant=classic.",
        )
    if hold <= reach:
        raise ConfigError(
            f"hold_ms ({hold} samples) ends before the integrator's window ({reach} samples) has passed a beat.",
            "Raise hold_ms or lower window_ms.",
        )

    # The energy of a triangular complex, from the slope of its flanks after the filters.
    flank = _QRS_FLANK_MS * rate / 1000
    codes = to_codes(parameters.min_qrs_mv, parameters.full_scale_mv, parameters.data_bits)
    slope = codes * gain / flank
    unit_energy = _spike_energy(round(flank), long_sum, short_sum, highpass_shift, window)
    if compact:
        # Even a flat line fills the logarithmic integrator, up to the length of its table.
        floor = max(round(OCTAVE * math.log2(1 + codes**2 * unit_energy)), SUM_STEP * len(SUM_TABLE))
    else:
        floor = round((10 * slope / (1 << gain_shift)) ** 2 * flank / 8)

    return Design(
        compact=compact,
        data_bits=parameters.data_bits,
        long_sum=long_sum,
        short_sum=short_sum,
        highpass_shift=highpass_shift,
        baseline_shift=to_shift(_BASELINE_MS, rate),
        gain_shift=gain_shift,
        window=window,
        leak=leak,
        reach=reach,
        delay=(long_sum + short_sum - 2) // 2 + (0 if compact else 1 << highpass_shift - 1),
        hold=hold,
        refractory=to_samples(parameters.refractory_ms, rate),
        t_wave=to_samples(parameters.t_wave_ms, rate),
        learning=to_samples(parameters.learning_ms, rate),
        second=to_samples(1000, rate),
        floor=floor,
        unit_energy=unit_energy,
        first_margin=_level(parameters.margin_db),
        second_margin=_level(parameters.margin_db - parameters.search_back_db),
        t_wave_drop=_level(parameters.t_wave_db),
        late_t_wave=to_samples(parameters.late_t_wave_ms, rate),
        late_t_wave_drop=_level(parameters.late_t_wave_db),
        noise_margin=_level(parameters.noise_db),
        lost_margin=_level(parameters.lost_noise_db),
        noise_shift=to_shift(_NOISE_STEP_MS, rate, at_least=1),
        sag_shift=to_shift(_SAG_STEP_MS, rate),
        sag_limit=_level(_SAG_LIMIT_DB),
        # An octave of amplitude is two of energy.
        zone=ZoneRule.derive(parameters.slow_rhythm_ms, rate, 2 * OCTAVE),
        quality=QualityRule.derive(parameters.good_ratio, 2 * OCTAVE),
    )


def _spike_energy(flank: int, long_sum: int, short_sum: int, highpass_shift: int, window: int) -> float:
    """The compact integrator's peak for a triangular complex that is one code high."""
    slope = bandpassed = energy = peak = 0.0
    for time in range(4 * flank + long_sum + short_sum):
        x = [max(0, 1 - abs(time - back - flank) / flank) for back in (0, long_sum, short_sum, long_sum + short_sum)]
        slope += x[0] - x[1] - x[2] + x[3]
        derivative = slope - bandpassed / (1 << highpass_shift)
        bandpassed += derivative
        energy += derivative**2 - energy / window
        peak = max(peak, energy)
    return peak


def _level(decibels: float) -> int:
    return round(OCTAVE * math.log2(10 ** (decibels / 10)))
