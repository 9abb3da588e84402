"""Beat detection, after ANSI/AAMI EC57, and the timing of QRS onsets and offsets."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cardioflow.scoring.matching import BEAT_TOLERANCE_S, Times, match, unmatched
from cardioflow.scoring.reference import BEAT_SYMBOLS, bracketed_spans, mark_times, outside, qrs_bounds
from cardioflow.scoring.tally import Metrics, Score, share, spread
from cardioflow.signals.detections import Detection, has_quality
from cardioflow.signals.recording import Recording


@dataclass(frozen=True)
class BeatScore(Score):
    """Counts of matched, missed and false beats, with QRS onset and offset errors."""

    matched: int
    # Detected minus marked.
    onset_errors_ms: tuple[float, ...]
    offset_errors_ms: tuple[float, ...]
    # Detections that have a quality flag, the good ones among them, and the good ones that are matched.
    flagged: int = 0
    good: int = 0
    good_matched: int = 0

    def metrics(self) -> Metrics:
        beats = self.matched + len(self.missed)
        of_good = {
            "good_fraction": share(self.good, self.flagged),
            "good_sensitivity": share(self.good_matched, beats),
            "good_ppv": share(self.good_matched, self.good),
        }
        return {
            "sensitivity": share(self.matched, beats),
            "ppv": share(self.matched, self.matched + len(self.false)),
            "beats": beats,
            "missed": len(self.missed),
            "false": len(self.false),
            **(of_good if self.flagged else {}),
            **spread("onset", self.onset_errors_ms),
            **spread("offset", self.offset_errors_ms),
        }


def score_beats(detections: Sequence[Detection], recording: Recording, learning_s: float) -> BeatScore | str:
    """Match detections to the annotated beats from `learning_s` on, outside VF.

    Returns the score, or why there is none.
    """
    # A detector that also reports other waves is judged on its `qrs` events.
    detections = [found for found in detections if found.kind == "qrs"] or detections
    found = sample_times(detections, recording)
    onsets, offsets = _bound_errors(detections, found, recording, learning_s)
    reference = mark_times(recording, BEAT_SYMBOLS)
    scored = np.ones(len(found), bool)
    if not len(reference) and recording.waves_unbroken:
        reference = mark_times(dataclasses.replace(recording, annotations=recording.waves), BEAT_SYMBOLS)
        first_s, last_s = reference.min(initial=np.inf), reference.max(initial=0)
        scored = (found >= first_s - BEAT_TOLERANCE_S) & (found <= last_s + BEAT_TOLERANCE_S)
    if not len(reference):
        return BeatScore((), (), 0, onsets, offsets) if onsets or offsets else "its annotations mark no beats"
    fibrillation = bracketed_spans(recording)
    scored &= outside(found, fibrillation)
    reference, found = reference[outside(reference, fibrillation)], found[scored]
    partners = match(reference, found)
    missed, false = unmatched(reference, found, partners, learning_s)
    matched = partners[(partners >= 0) & (reference >= learning_s)]
    score = BeatScore(missed, false, len(matched), onsets, offsets)
    if not has_quality(detections):
        return score
    good = np.array([not detection.is_noisy for detection in detections])[scored]
    stray = found >= learning_s
    stray[partners[partners >= 0]] = False
    good_matched, good_false = int(good[matched].sum()), int(good[stray].sum())
    return dataclasses.replace(
        score, flagged=len(matched) + len(false), good=good_matched + good_false, good_matched=good_matched
    )


def sample_times(detections: Sequence[Detection], recording: Recording) -> Times:
    """Times on the recording's own samples, so that another scorer finds the same from the annotation file."""
    return np.array([found.sample for found in detections], dtype=np.float64) / recording.fs


def _bound_errors(
    detections: Sequence[Detection], found: Times, recording: Recording, learning_s: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    bounds = [beat for beat in qrs_bounds(recording) if beat[0] >= learning_s]
    peaks = np.array([peak_s for peak_s, _, _ in bounds], dtype=np.float64)
    errors: dict[str, list[float]] = {"onset_time_s": [], "offset_time_s": []}
    for (_, *marked), partner in zip(bounds, match(peaks, found).tolist(), strict=True):
        given = detections[partner].columns if partner >= 0 else {}
        for column, marked_s in zip(errors, marked, strict=True):
            if marked_s is not None and column in given:
                errors[column].append(1000 * (float(given[column]) - marked_s))
    return tuple(errors["onset_time_s"]), tuple(errors["offset_time_s"])
