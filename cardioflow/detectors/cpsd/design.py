"""From physical parameters to the counts, shifts and widths of the hardware."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from cardioflow.detectors.cpsd import weights
from cardioflow.detectors.cpsd.weights import BeatWeights, SegmentWeights
from cardioflow.detectors.pan_tompkins.design import OCTAVE
from cardioflow.detectors.pan_tompkins.design import Design as BeatsDesign
from cardioflow.detectors.units import to_codes, to_samples, to_shift
from cardioflow.errors import ConfigError

MAX_RATIO_EIGHTHS = 63
# The recent intervals that a new one is paired with, and as many points in which a P wave is sought.
PAIRS = 8
IRREGULARITY_FRACTION_BITS = 2

_HIGHPASS_MS = 32  # 5 Hz: flattens P and T waves, so that a rhythm with beats rests near zero between them
_PEAK_DECAY_MS = 500
_HELD_PEAK_DECAY_MS = 4000  # a peak that will be frozen must last from beat to beat
_ECHO_MS = 96  # half a cycle of typical VF, so VF has changed sides by then
_P_WAVE_END_MS = 60  # before the R peak
_LARGEST_P_WAVE_MV = 0.5  # after the filter
_LEAST_P_WAVE = 1 / 256  # its mean size after the filter, over the QRS's height
_FAST_INTERVAL_MS = 512
_LONGEST_PAUSE_MS = 4000
_STUCK_MS, _LEAST_RAIL_MV = 100, 1.0  # no ECG stands still for so long, so far from its baseline
_JOLT_MV = 3.0  # after the filter; shocks and electrode artefact pass it, and few beats do


@dataclass(frozen=True)
class Filter:
    """Samples in, points out. A point has the width of a sample."""

    bits: int
    comb: int  # samples in a cycle of 50 Hz
    decimation: int  # samples in a cycle of 60 Hz, and in a point
    leak_shift: int
    stuck: int  # samples
    least_rail: int

    @property
    def fraction_bits(self) -> int:
        return self.leak_shift - 1

    @property
    def gain_shift(self) -> int:
        return (self.comb * self.decimation).bit_length() - 1

    @property
    def hum_shift(self) -> int:
        """Brings the signal before the 60 Hz null to about an eighth of the scale of a point."""
        return self.fraction_bits + self.gain_shift + 4 - self.decimation.bit_length()


@dataclass(frozen=True)
class ScoreSteps:
    """How a tally moves the VF score. At the default `vf_score`, two segments raise an alarm and three end it."""

    shift: int = 3
    # Evidence against VF is not saved up: each step starts from here or higher.
    rest: int = 116
    rise: int = 39
    fall: int = 47
    most: int = 255


@dataclass(frozen=True)
class Design:
    """The CPSD core's constants and register widths. Times are in points, and ratios in eighths."""

    beats: BeatsDesign
    filter: Filter
    min_amplitude: int
    decay_shift: int
    hold_peak: bool
    levels: int
    delay: int
    cell_bits: int
    min_segment: int
    max_segment: int
    start: int
    training: int
    refresh: int
    valid_cells: int
    by_ratio: bool
    af_ratio: int
    vf_ratio: int
    vf_score: int
    af_irregularity: int
    hold_segments: int
    echo_delay: int
    jolt: int
    longest_pause: int
    fast_interval: int  # samples
    # The points that are kept, of which the oldest hold the P wave of a beat that has just been reported.
    p_wave_history: int
    # The width to which a P wave's points are clipped, and what puts the least P wave at a size of 0.
    p_wave_bits: int
    p_wave_offset: int
    vf_weights: SegmentWeights
    noise_weights: SegmentWeights
    af_weights: BeatWeights
    score_steps: ScoreSteps = ScoreSteps()
    # Beats whose heights differ by more than this, 2.4 dB, are taken for beats of different origin.
    height_step: int = 13 * OCTAVE // 16

    @property
    def vf_release_score(self) -> int:
        return 3 * self.vf_score // 4

    @property
    def peak_fraction_bits(self) -> int:
        """With these, M decays to 3 and no further, so the quantiser's step is never 0."""
        return self.decay_shift - 2

    @property
    def cells(self) -> int:
        return (self.levels + 1) ** 2

    @property
    def full_cell(self) -> int:
        return (1 << self.cell_bits) - 1

    @property
    def cv_bits(self) -> int:
        return self.cells.bit_length()

    @property
    def segment_bits(self) -> int:
        return self.max_segment.bit_length()

    @property
    def first_irregularity_quarters(self) -> int:
        """A quarter of the way to AF, since nothing is known at the start."""
        return self.af_irregularity

    @property
    def most_irregularity_quarters(self) -> int:
        return (2 * self.af_irregularity << IRREGULARITY_FRACTION_BITS) - 1

    @property
    def irregularity_bits(self) -> int:
        return self.most_irregularity_quarters.bit_length() - IRREGULARITY_FRACTION_BITS

    @property
    def beat_sum_bits(self) -> int:
        """Holds the irregularity in quarters and any one beat's evidence, with their sign."""
        w = self.af_weights
        largest = sum(map(abs, w)) + (PAIRS - 1) * (abs(w.repeats) + abs(w.near) + abs(w.p_wave) + abs(w.p_size))
        return (self.most_irregularity_quarters + largest).bit_length() + 1

    def tally_bits(self, w: SegmentWeights) -> int:
        """Return the signed width that holds any sum of a segment's features under these weights."""
        a_cell, a_point = abs(w.cv) + abs(w.full_cells), sum(map(abs, (w.turns, w.rises, w.leaps, w.steep, w.echo)))
        largest = abs(w.bias) + self.cells * a_cell + self.max_segment * a_point
        return max(largest, self.score_steps.most << self.score_steps.shift).bit_length() + 1


def derive(parameters: SimpleNamespace, beats: BeatsDesign) -> Design:
    """Compute the design from the parameters and the beat sub-core's design.

    Raises `ConfigError` for bad segment lengths.
    """
    _check(parameters)
    p, rate = parameters, parameters.sample_rate_hz
    half_scale = 1 << p.data_bits - 2
    front = Filter(
        bits=p.data_bits,
        comb=to_samples(1000 / 50, rate),
        decimation=to_samples(1000 / 60, rate),
        leak_shift=to_shift(_HIGHPASS_MS, rate),
        stuck=to_samples(_STUCK_MS, rate),
        least_rail=min(to_codes(_LEAST_RAIL_MV, p.full_scale_mv, p.data_bits), half_scale),
    )
    point_rate = rate / front.decimation
    point_gain = front.comb * front.decimation / (1 << front.gain_shift)
    point_full_scale = p.full_scale_mv / point_gain
    # The logarithm of the sum of the 8 means is, like the height, that of a square. It counts from 8, and they in 8ths.
    least_p_wave = PAIRS * point_gain * _LEAST_P_WAVE
    delay, max_segment = to_samples(p.delay_ms, point_rate), to_samples(p.max_segment_ms, point_rate)
    echo_delay = to_samples(_ECHO_MS, point_rate)
    return Design(
        beats=beats,
        filter=front,
        min_amplitude=to_codes(p.min_amplitude_mv, point_full_scale, p.data_bits, at_least=2),
        decay_shift=to_shift(_HELD_PEAK_DECAY_MS if p.hold_peak else _PEAK_DECAY_MS, point_rate),
        hold_peak=p.hold_peak,
        levels=p.levels,
        delay=delay,
        cell_bits=p.cell_bits,
        min_segment=to_samples(min(p.min_segment_ms, p.max_segment_ms), point_rate),
        max_segment=max_segment,
        start=to_samples(p.start_ms, point_rate, at_least=max(delay, echo_delay)),
        training=to_samples(p.training_ms, point_rate, at_least=0),
        refresh=to_samples(p.refresh_ms, point_rate),
        valid_cells=p.valid_cells,
        by_ratio=p.classifier == "ratio",
        af_ratio=round(8 * p.af_ratio),
        vf_ratio=round(8 * p.vf_ratio),
        vf_score=p.vf_score,
        af_irregularity=p.af_irregularity,
        hold_segments=math.ceil(p.alarm_hold_ms / p.max_segment_ms),
        echo_delay=echo_delay,
        jolt=min(to_codes(_JOLT_MV, point_full_scale, p.data_bits), half_scale),
        longest_pause=to_samples(_LONGEST_PAUSE_MS, point_rate),
        fast_interval=to_samples(_FAST_INTERVAL_MS, rate),
        p_wave_history=to_samples(1000 * beats.min_age / rate + _P_WAVE_END_MS, point_rate) + PAIRS,
        p_wave_bits=min(to_codes(_LARGEST_P_WAVE_MV, point_full_scale, p.data_bits, 4).bit_length() + 1, p.data_bits),
        p_wave_offset=round(OCTAVE * math.log2(beats.unit_energy / least_p_wave**2)),
        vf_weights=weights.VF,
        noise_weights=weights.NOISE,
        af_weights=weights.REPORTED_AF if p.classifier == "ratio" else weights.AF,
    )


def _check(parameters: SimpleNamespace) -> None:
    """The `ratio` classifier takes any values, so that one can be set without knowing its preset's others."""
    low, high = parameters.min_segment_ms, parameters.max_segment_ms
    if low > high and parameters.classifier != "ratio":
        raise ConfigError(
            f"cpsd: min_segment_ms ({low:g}) is above max_segment_ms ({high:g}).",
            "Lower min_segment_ms or raise max_segment_ms.",
        )
