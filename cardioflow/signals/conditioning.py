"""Turn a recording into the codes that a core's converter would give."""

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.limits import check_length
from cardioflow.signals.quality import runs, typical_swing
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.signals.resampling import resample, resampled_length
from cardioflow.signals.units import BASE_UNITS, COUNTS

# Lets a core finish the decision on the last beat.
_TAIL_S = 1.0
# From trough to peak, in mV and mmHg.
_TYPICAL_SWING = {"ecg": 1.5, "pressure": 45.0}
_MEDIAN_SAMPLES = 200_000


def condition(recording: Recording, rate_hz: float, data_bits: int, full_scale: float) -> Stimulus:
    """Convert a recording to a core's samples.

    It holds the last value over gaps, removes the median, resamples, and scales so that `full_scale` gives the largest
    code. Raises `InputError` if the result would be too long.
    """
    length = resampled_length(len(recording.values), recording.fs, rate_hz)
    check_length(length, rate_hz, f"At the core's {rate_hz:g} Hz, {recording.name}")
    notes = {}
    unit, top = BASE_UNITS[recording.signal], 1 << data_bits - 1
    step = full_scale / top
    if recording.unit == COUNTS:
        typical = _TYPICAL_SWING[recording.signal]
        per_unit = typical_swing(recording.values, recording.fs) / typical or 1.0
        step *= per_unit
        notes["gain"] = (
            f"The scale is unknown, so {per_unit:,.5g} counts are taken for 1 {unit}, "
            f"which gives a typical beat {typical:g} {unit}."
        )

    is_as_taken = recording.is_as_taken and recording.fs == rate_hz and recording.unit != COUNTS
    offset = 0.0 if is_as_taken else _median(recording.values)
    samples = np.empty(length + (0 if is_as_taken else round(_TAIL_S * rate_hz)), np.int32)
    start = clipped = 0
    for block in resample(_hold_gaps(recording.values, offset), recording.fs, rate_hz, offset):
        codes = np.rint(block / np.float64(step))
        clipped += int(np.count_nonzero((codes < -top) | (codes >= top)))
        samples[start : start + len(codes)] = codes.clip(-top, top - 1, out=codes)
        start += len(codes)
    samples[length:] = samples[length - 1]
    if clipped:
        notes["full_scale"] = (
            f"{clipped:,} of {length:,} samples lie beyond the core's range of +-{full_scale:g} {unit} and were "
            f"clipped. Check the unit, or raise full_scale_{unit.lower()}."
        )
    return Stimulus(samples, rate_hz, step, offset, notes)


def _median(values: NDArray[np.float32]) -> float:
    """Return the median, ignoring NaN; of an evenly spread subset if there are very many samples."""
    for some in (values[:: len(values) // _MEDIAN_SAMPLES | 1], values):
        if len(known := some[~np.isnan(some)]):
            known.partition(len(known) // 2)
            return float(known[len(known) // 2])
    return 0.0


def _hold_gaps(values: NDArray[np.float32], fallback: float) -> NDArray[np.float32]:
    """Each gap takes the value before it; one at the start takes the value after it."""
    gaps = runs(np.isnan(values))
    if not len(gaps):
        return values
    held = values.copy()
    for start, stop in gaps:
        held[start:stop] = values[start - 1] if start else values[stop] if stop < len(values) else fallback
    return held
