"""Score detections against a recording's annotations, by the rules of the detector's task."""

import functools
import operator
import statistics
from collections.abc import Callable, Iterable, Sequence

from cardioflow.config.schema import Task
from cardioflow.scoring.beats import score_beats
from cardioflow.scoring.morphology import score_morphology
from cardioflow.scoring.pulse import score_pulse
from cardioflow.scoring.rate import score_rate
from cardioflow.scoring.rhythm import score_rhythm
from cardioflow.scoring.tally import Metrics, Score, TooShort
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

# The event fields that any rule reads.
SCORED_FIELDS = ("onset", "offset", "score", "bpm", "rr", "rr_ms", "quality")
_AVERAGED = ("sensitivity", "ppv", "specificity", "rate_within_tolerance")

_SCORERS: dict[Task, Callable[[Sequence[Detection], Recording, float], Score | str]] = {
    "beats": score_beats,
    "rhythm": score_rhythm,
    "morphology": score_morphology,
    "pulse": score_pulse,
    "rate": score_rate,
    "filter": lambda *_: "a filter is measured, not scored",
}


def score_or_reason(
    task: Task, detections: Sequence[Detection], recording: Recording, learning_s: float = 0.0
) -> Score | str:
    """Return the score from `learning_s` on, or a clause that says why there is none.

    `detections` are in time order.
    """
    if not (recording.annotations or recording.waves or recording.label or recording.marks_all_af):
        return "it has no annotations"
    if recording.duration_s <= learning_s:
        return TooShort(f"it ends within the learning time of {learning_s:g} s")
    return _SCORERS[task](detections, recording, learning_s)


def score(task: Task, detections: Sequence[Detection], recording: Recording) -> Score | None:
    """Score a whole recording. Returns None if its annotations cannot score this task."""
    outcome = score_or_reason(task, detections, recording)
    return outcome if isinstance(outcome, Score) else None


def gross_total(scores: Iterable[Score]) -> Score | None:
    """The score of all the records as one, so that every beat or window weighs the same."""
    scores = list(scores)
    return functools.reduce(operator.add, scores) if scores else None


def averages(scores: Iterable[Score]) -> Metrics:
    """Each share's mean over the records that have it, so that every record weighs the same."""
    values: dict[str, list[float]] = {}
    for scored in scores:
        for name, value in scored.metrics().items():
            if name.endswith(_AVERAGED) and "_at_" not in name and value is not None:
                values.setdefault(name, []).append(value)
    return {f"average_{name}": statistics.fmean(shares) for name, shares in values.items()}
