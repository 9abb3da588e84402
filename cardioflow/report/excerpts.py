"""A few seconds of a recording with all that is drawn on them. It is plain data, which a worker can send back."""

import functools
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.schema import Task
from cardioflow.scoring.reference import BEAT_SYMBOLS, OTHER_RHYTHM, Span, bracketed_spans, marks, rhythm_spans
from cardioflow.scoring.rhythm import WINDOW_S, RhythmScore
from cardioflow.scoring.tally import Score
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

_WIDTH_S: dict[Task, float] = {"beats": 4.0, "morphology": 5.0, "pulse": 3.0, "rhythm": WINDOW_S, "rate": 8.0}
NOISY = "noisy"
# How far a noisy stretch is shaded beyond its first and last beat.
_NOISY_MARGIN_S = 0.2


@dataclass(frozen=True)
class Excerpt:
    """A few seconds of a recording, with its detections, annotations and errors."""

    title: str
    start_s: float
    fs: float
    unit: str
    values: NDArray[np.float32]
    detections: Sequence[Detection]
    # The annotations' beats, as (time, symbol).
    beats: Sequence[tuple[float, str]]
    missed: Sequence[float]
    false: Sequence[float]
    spans: Sequence[Span]

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.fs


@dataclass(frozen=True)
class Scene:
    """A whole recording and what was found in it."""

    task: Task
    recording: Recording
    detections: Sequence[Detection]
    score: Score | None

    @functools.cached_property
    def spans(self) -> list[Span]:
        """The rhythms that matter to the task, and the stretches whose beats the core flagged as noisy."""
        if self.task != "rhythm":
            return [*bracketed_spans(self.recording), *_noisy_spans(self.detections, self.recording.duration_s)]
        return [span for span in rhythm_spans(self.recording) if span.label != OTHER_RHYTHM]

    def excerpt(self, middle_s: float, title: str, width_s: float | None = None) -> Excerpt:
        """Cut out `width_s` seconds around `middle_s`; by default the width that suits the task."""
        recording = self.recording
        count = round((width_s or _WIDTH_S[self.task]) * recording.fs)
        first = max(min(round(middle_s * recording.fs - count / 2), len(recording.values) - count), 0)
        start_s, end_s = first / recording.fs, (first + count) / recording.fs

        def within(times: Iterable[float]) -> list[float]:
            return [time_s for time_s in times if start_s <= time_s <= end_s]

        def when(found: Detection) -> float:
            return found.time_s

        shown = slice(bisect_left(self.detections, start_s, key=when), bisect_right(self.detections, end_s, key=when))
        return Excerpt(
            title,
            start_s,
            recording.fs,
            recording.unit,
            recording.values[first : first + count].copy(),
            self.detections[shown],
            [(time_s, symbol) for time_s, symbol, _ in marks(recording, BEAT_SYMBOLS) if start_s <= time_s <= end_s],
            within(self.score.missed if self.score else ()),
            within(self.score.false if self.score else ()),
            [span for span in self.spans if span.start_s < end_s and span.end_s > start_s],
        )

    def errors(self, count: int) -> list[tuple[float, str]]:
        """Up to `count` moments, with titles, spread over the misses and the false detections."""
        if not self.score:
            return []
        kinds = sorted(error_times(self.task, self.score).items(), key=lambda kind: -len(kind[1]))
        candidates = [
            (times[int(place * len(times))], name)
            for place in (0.5, 0.15, 0.85, 0.0, 0.99, 0.33, 0.67)
            for name, times in kinds
            if times
        ]
        return sorted(self.apart(candidates, count))

    def apart(self, candidates: Iterable[tuple[float, str]], count: int) -> list[tuple[float, str]]:
        """The first `count` candidates whose excerpts do not overlap."""
        chosen: list[tuple[float, str]] = []
        for time_s, title in candidates:
            if len(chosen) < count and all(abs(time_s - other) >= _WIDTH_S[self.task] for other, _ in chosen):
                chosen.append((time_s, title))
        return chosen


def _noisy_spans(detections: Sequence[Detection], duration_s: float) -> list[Span]:
    runs = (list(run) for noisy, run in itertools.groupby(detections, lambda found: found.is_noisy) if noisy)
    return [
        Span(max(run[0].time_s - _NOISY_MARGIN_S, 0), min(run[-1].time_s + _NOISY_MARGIN_S, duration_s), NOISY)
        for run in runs
    ]


def error_times(task: Task, score: Score) -> dict[str, tuple[float, ...]]:
    """When each sort of error was made, by its name."""
    times = dict(zip(error_names(task), (score.missed, score.false), strict=True))
    if isinstance(score, RhythmScore):
        times |= {"missed AF": score.af_missed, "false AF": score.af_false, "false VF alarm": score.labelled_alarms}
    return times


def error_names(task: Task) -> tuple[str, str]:
    """What a score's `missed` and `false` times stand for."""
    return {
        "beats": ("missed beat", "false detection"),
        "morphology": ("ventricular beat not flagged", "normal beat not kept"),
        "pulse": ("missed notch", "false notch"),
        "rate": ("rate too low", "rate too high"),
        "rhythm": ("missed VF window", "false VF window"),
    }[task]
