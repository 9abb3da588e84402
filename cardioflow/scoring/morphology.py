"""Beat classification: normal beats kept, ventricular beats flagged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cardioflow.scoring.beats import sample_times
from cardioflow.scoring.matching import match
from cardioflow.scoring.reference import BEAT_SYMBOLS, bracketed_spans, marks, outside
from cardioflow.scoring.tally import Excluded, Metrics, Score, share
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

_NORMAL = frozenset("NLRej")
_PACED = frozenset("/f")
# ANSI/AAMI EC57's ventricular ectopic beats, and the fusion and unclassified beats that it does not judge.
_ECTOPIC, _UNJUDGED = frozenset("VrE"), frozenset("FQ?")


@dataclass(frozen=True)
class MorphologyScore(Score):
    """Counts of classified beats.

    `missed` holds the ventricular beats not flagged, and `false` the normal beats not kept.
    """

    ventricular: int
    normal: int
    # Beats of either class with no detection. They count as wrong.
    undetected: int
    ectopic: int
    ectopic_flagged: int
    # On any other beat that is judged, or on no beat at all.
    false_flags: int

    def metrics(self) -> Metrics:
        return {
            "sensitivity": share(self.ventricular - len(self.missed), self.ventricular),
            "specificity": share(self.normal - len(self.false), self.normal),
            "ppv": share(self.ectopic_flagged, self.ectopic_flagged + self.false_flags),
            "ectopic_sensitivity": share(self.ectopic_flagged, self.ectopic),
            "ventricular_beats": self.ventricular,
            "normal_beats": self.normal,
            "undetected_beats": self.undetected,
        }


def score_morphology(detections: Sequence[Detection], recording: Recording, learning_s: float) -> MorphologyScore | str:
    """Score the classes of the detections from `learning_s` on, outside VF. Returns the score, or why there is none."""
    beats = list(marks(recording, BEAT_SYMBOLS))
    if not beats:
        return "its annotations mark no beats"
    if any(symbol in _PACED for _, symbol, _ in beats):
        return Excluded("its annotations mark paced beats")
    times = np.array([time_s for time_s, _, _ in beats])
    # Beats of every class take part in matching, so that none lends its detection to a neighbour.
    found, fibrillation = sample_times(detections, recording), bracketed_spans(recording)
    partners = match(times, found)
    scored = outside(times, fibrillation) & (times >= learning_s)
    stray = outside(found, fibrillation) & (found >= learning_s)
    stray[partners[partners >= 0]] = False
    false_flags = sum(detections[index].kind != "normal" for index in np.flatnonzero(stray).tolist())

    ventricular, normal, ectopic = [], [], []
    for (time_s, symbol, _), partner, counts in zip(beats, partners.tolist(), scored.tolist(), strict=True):
        verdict = detections[partner].kind if partner >= 0 else None
        flagged = verdict not in ("normal", None)
        if counts and symbol in _ECTOPIC:
            ectopic.append(flagged)
        elif counts and symbol not in _UNJUDGED:
            false_flags += flagged
        if counts and symbol == "V":
            ventricular.append((time_s, verdict))
        elif counts and symbol in _NORMAL:
            normal.append((time_s, verdict))
    return MorphologyScore(
        missed=tuple(time_s for time_s, verdict in ventricular if verdict in ("normal", None)),
        false=tuple(time_s for time_s, verdict in normal if verdict != "normal"),
        ventricular=len(ventricular),
        normal=len(normal),
        undetected=sum(verdict is None for _, verdict in ventricular + normal),
        ectopic=len(ectopic),
        ectopic_flagged=sum(ectopic),
        false_flags=false_flags,
    )
