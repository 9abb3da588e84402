"""The scales at which a design may expect its samples, and the one that its own stimulus file shows."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cardioflow.config.parameters import Value
from cardioflow.errors import CardioflowError
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.quality import typical_swing
from cardioflow.signals.reading import read_recording
from cardioflow.signals.units import COUNTS

RATE_HZ = 250.0
# The MIT-BIH recordings, for which most designs are made, have 200 counts a millivolt in 11 bits of offset binary.
USUAL_MV, USUAL_COUNTS_PER_MV = 5.12, 200
FULL_SCALES_MV = tuple(round(USUAL_MV * 2.0**power, 2) for power in range(-2, 8))
_WIDEST_SAMPLE, _USUAL_SAMPLE = 20, 16
_TYPICAL_SWING_MV, _LEAST_SWING_COUNTS, _LEAST_STIMULUS_S = 1.5, 8, 1
_LARGEST_FILE, _MOST_FILES = 8 << 20, 4


@dataclass(frozen=True)
class Scale:
    """The sample rate, full scale and width of a design's input."""

    sample_rate_hz: float
    full_scale_mv: float
    data_bits: int

    @property
    def counts_per_mv(self) -> float:
        return (1 << self.data_bits - 1) / self.full_scale_mv


@dataclass(frozen=True)
class StimulusFile:
    """The scale and coding inferred from one of the project's own sample files."""

    name: str
    counts_per_mv: float
    # The width in which its baseline is the middle code; 0 if it is signed.
    offset_bits: int

    def scale(self, rate_hz: float, port_bits: int) -> Scale | None:
        """Return the file's scale for a port of `port_bits`, or None if its samples would not fit."""
        bits = self.offset_bits or data_bits_for(port_bits)
        # A file that was scaled to fill the port must not make an ordinary beat clip.
        full_scale_mv = max(float(f"{(1 << bits - 1) / self.counts_per_mv:.5g}"), _TYPICAL_SWING_MV)
        fits = 4 <= bits <= min(port_bits, 24) and self.counts_per_mv < 2 << bits and full_scale_mv <= 1000
        return Scale(rate_hz, full_scale_mv, bits) if fits else None


def data_bits_for(port_bits: int) -> int:
    """Return the sample width for a port. A very wide port, such as an integer, is taken to carry 16 bits."""
    return port_bits if port_bits <= _WIDEST_SAMPLE else _USUAL_SAMPLE


def likely_scales(
    given: Mapping[str, Value], stimulus: StimulusFile | None, port_bits: int, is_offset: bool
) -> list[tuple[float, Scale]]:
    """Return the candidate scales as (cost, scale), likeliest first.

    A given scale comes first, but is not the only one.
    """
    rate_hz, bits = float(given.get("sample_rate_hz", RATE_HZ)), int(given.get("data_bits", data_bits_for(port_bits)))
    found = []
    for mv in FULL_SCALES_MV:
        scale = Scale(rate_hz, mv, bits)
        is_raw = bits > 12 and round(scale.counts_per_mv) == USUAL_COUNTS_PER_MV
        if scale.counts_per_mv >= _LEAST_SWING_COUNTS or mv <= USUAL_MV:
            found.append((0.3 if is_raw else min(0.6 * abs(math.log2(mv / USUAL_MV)), 1.5), scale))
    if is_offset and bits > 12 and "data_bits" not in given:
        # A converter's codes, in a port that is wider than they are.
        found += [(0.5, Scale(rate_hz, USUAL_MV, 11)), (0.7, Scale(rate_hz, USUAL_MV / 2, 12))]
    if (
        stimulus
        and (shown := stimulus.scale(rate_hz, port_bits))
        and given.get("data_bits", shown.data_bits) == shown.data_bits
    ):
        found = [
            (2.0 * (is_offset != bool(stimulus.offset_bits)), shown),
            *((cost + 1, scale) for cost, scale in found),
        ]
    if "full_scale_mv" in given:
        stated = Scale(rate_hz, float(given["full_scale_mv"]), bits)
        found = [(0, stated), *((cost + 1, scale) for cost, scale in found)]
    unique = {scale: cost for cost, scale in sorted(found, key=lambda item: -item[0])}
    return sorted(((cost, scale) for scale, cost in unique.items()), key=lambda item: item[0])


def read_stimulus(paths: Iterable[Path], rate_hz: float) -> StimulusFile | None:
    """Infer the scale from the first file that holds an ECG in ADC counts.

    Files named like an input are tried first.
    """
    named = (
        path for path in dict.fromkeys(paths) if not re.search("out|result|expect|gold|coef|font", path.name, re.I)
    )
    likely = sorted(named, key=lambda path: not re.search("ecg|ekg|mit|record|sample|signal|input", path.name, re.I))
    for path in [path for path in likely if path.stat().st_size <= _LARGEST_FILE][:_MOST_FILES]:
        try:
            recording = read_recording(path, "ecg", ReadOptions(fs=rate_hz))
        except CardioflowError:
            continue
        swing, baseline = typical_swing(recording.values, rate_hz), float(np.nanmedian(recording.values))
        if recording.unit == COUNTS and swing >= _LEAST_SWING_COUNTS and recording.duration_s >= _LEAST_STIMULUS_S:
            counts = swing / _TYPICAL_SWING_MV
            # One patient's beats give the scale only roughly, so near the usual one it is the usual one.
            counts = USUAL_COUNTS_PER_MV if 0.6 < counts / USUAL_COUNTS_PER_MV < 1.6 else float(f"{counts:.2g}")
            is_offset = np.nanmin(recording.values) >= 0 and baseline >= _LEAST_SWING_COUNTS
            return StimulusFile(path.name, counts, round(math.log2(baseline)) + 1 if is_offset else 0)
    return None
