"""A heart rate or RR interval output, against the rate of the annotated beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.scoring.matching import Times
from cardioflow.scoring.reference import BEAT_SYMBOLS, bracketed_spans, mark_times, outside
from cardioflow.scoring.tally import Metrics, Score, share
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

_Rates = NDArray[np.float64]

AVERAGED_INTERVALS = 8
# The tolerance is the greater of these.
_TOLERANCE_SHARE, _TOLERANCE_BPM = 0.1, 5.0
_STEP_S, _ROUNDING_BPM = 0.25, 1e-6
METHOD = (
    f"The reference is 60 over the mean of the last {AVERAGED_INTERVALS} annotated RR intervals. It is compared with "
    f"the core's latest output every {_STEP_S:g} s, from the first moment that it exists."
)


@dataclass(frozen=True)
class RateScore(Score):
    """A heart rate's summed errors.

    `missed` are the moments at which the rate was too low, and `false` those at which it was too high.
    """

    moments: int
    absolute_error_bpm: float
    error_bpm: float

    def metrics(self) -> Metrics:
        return {
            "rate_within_tolerance": share(self.moments - len(self.missed) - len(self.false), self.moments),
            "rate_error_bpm": share(self.absolute_error_bpm, self.moments),
            "rate_bias_bpm": share(self.error_bpm, self.moments),
        }


def score_rate(detections: Sequence[Detection], recording: Recording, learning_s: float) -> RateScore | str:
    """Compare the core's rate with the annotated one from `learning_s` on. Returns the score, or why there is none."""
    times = np.arange(learning_s, recording.duration_s, _STEP_S)
    reference = reference_rate(recording, times)
    times, reference = times[~np.isnan(reference)], reference[~np.isnan(reference)]
    if not len(times):
        return f"its annotations mark no {AVERAGED_INTERVALS + 1} beats in a row"
    # An error of just the tolerance is within it, however the reference was rounded.
    errors, allowed = reported_rate(detections, times) - reference, tolerance(reference) + _ROUNDING_BPM
    low, high = tuple(times[errors < -allowed].tolist()), tuple(times[errors > allowed].tolist())
    return RateScore(low, high, len(times), float(np.abs(errors).sum()), float(errors.sum()))


def tolerance(reference: _Rates) -> _Rates:
    """Return the allowed error in bpm for each reference rate: 10 % or 5 bpm, whichever is greater."""
    return np.maximum(_TOLERANCE_SHARE * reference, _TOLERANCE_BPM)


def reference_rate(recording: Recording, times: Times) -> _Rates:
    """Return the annotated rate in bpm at each time.

    It is NaN before enough beats, and where the intervals touch VF.
    """
    beats, rates = mark_times(recording, BEAT_SYMBOLS), np.full(len(times), np.nan)
    last = np.searchsorted(beats, times, "right") - 1
    known = (last >= AVERAGED_INTERVALS) & outside(times, spans := bracketed_spans(recording))
    first_s, last_s = beats[last[known] - AVERAGED_INTERVALS], beats[last[known]]
    is_broken = last_s <= first_s
    for span in spans:
        is_broken |= (first_s < span.end_s) & (times[known] > span.start_s)
    rates[known] = 60 * AVERAGED_INTERVALS / np.where(is_broken, np.nan, last_s - first_s)
    return rates


def reported_rate(detections: Sequence[Detection], times: Times) -> _Rates:
    """The latest rate that the core has given, in beats a minute; 0 before the first."""
    rates = np.array([0.0, *map(bpm_of, detections)])
    return rates[np.searchsorted([found.time_s for found in detections], times, "right")]


def bpm_of(found: Detection) -> float:
    """Return a rate event's heart rate in bpm, from its `bpm` or `rr_ms` column; 0 for an interval of 0."""
    if "bpm" in found.columns:
        return float(found.columns["bpm"])
    return 60_000 / interval_ms if (interval_ms := float(found.columns["rr_ms"])) else 0.0
