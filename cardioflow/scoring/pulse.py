"""Dicrotic notches and upstrokes in a pressure signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cardioflow.scoring.matching import Times, match, unmatched
from cardioflow.scoring.reference import mark_times
from cardioflow.scoring.tally import Metrics, Score, share, spread
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

NOTCH_TOLERANCE_S = 0.02


@dataclass(frozen=True)
class PulseScore(Score):
    """Counts and timing errors of dicrotic notches, and counts of upstrokes."""

    # Detected minus marked, for each notch found within the tolerance.
    errors_ms: tuple[float, ...]
    upstrokes: int
    upstrokes_found: int

    def metrics(self) -> Metrics:
        matched = len(self.errors_ms)
        return {
            "sensitivity": share(matched, matched + len(self.missed)),
            "ppv": share(matched, matched + len(self.false)),
            "notches": matched + len(self.missed),
            "missed": len(self.missed),
            "false": len(self.false),
            **spread("notch", self.errors_ms),
            "upstroke_sensitivity": share(self.upstrokes_found, self.upstrokes),
        }


def score_pulse(detections: Sequence[Detection], recording: Recording, learning_s: float) -> PulseScore | str:
    """Match notches and upstrokes to the `D` and `N` marks from `learning_s` on.

    Returns the score, or why there is none.
    """
    notches, upstrokes = mark_times(recording, "D"), mark_times(recording, "N")
    if not len(notches):
        return "its annotations mark no dicrotic notches"
    found, upstrokes = _times(detections, "notch"), upstrokes[upstrokes >= learning_s]
    partners = match(notches, found, NOTCH_TOLERANCE_S)
    paired = (partners >= 0) & (notches >= learning_s)
    errors_ms = tuple((1000 * (found[partners[paired]] - notches[paired])).tolist())
    upstrokes_found = int(np.count_nonzero(match(upstrokes, _times(detections, "upstroke")) >= 0))
    return PulseScore(*unmatched(notches, found, partners, learning_s), errors_ms, len(upstrokes), upstrokes_found)


def _times(detections: Sequence[Detection], kind: str) -> Times:
    return np.array([found.time_s for found in detections if found.kind == kind], dtype=np.float64)
