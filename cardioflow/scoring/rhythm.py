"""Ventricular and atrial fibrillation, judged on consecutive windows."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cardioflow.scoring.episodes import Episodes, episodes_of
from cardioflow.scoring.reference import BEAT_SYMBOLS, Span, marks, rhythm_spans, spans_between
from cardioflow.scoring.roc import Roc, roc
from cardioflow.scoring.tally import Metrics, Score, TooShort, share
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

WINDOW_S = 8.0
SETTLING_S = 16.0
# The shortest episode that should raise an alarm. By clinical convention, AF counts from 30 s.
_SHORTEST_S = {"vf": WINDOW_S, "af": 30.0}
_EXCLUDES_NOT_VF = frozenset({"vf", "vt", "noise"})
_EXCLUDES_NOT_AF = _EXCLUDES_NOT_VF | {"af", "atrial flutter"}


class Window(NamedTuple):
    """One scoring window, with the rhythms annotated in it and the core's verdict."""

    start_s: float
    rhythms: frozenset[str]
    # The kind and the `score` column of the last decision made by the window's end.
    verdict: str | None
    level: float


@dataclass(frozen=True)
class RhythmScore(Score):
    """Counts of VF and AF windows, episodes and alarms.

    `missed` and `false` hold the middles of the windows with a wrong VF verdict.
    """

    vf_levels: tuple[float, ...] = ()
    not_vf_levels: tuple[float, ...] = ()
    vt_windows: int = 0
    vt_alarmed: int = 0
    af_windows: int = 0
    af_missed: tuple[float, ...] = ()
    not_af_windows: int = 0
    af_false: tuple[float, ...] = ()
    false_alarms: int = 0
    episodes: int = 0
    alarm_delays_s: tuple[float, ...] = ()
    af_episodes: int = 0
    af_delays_s: tuple[float, ...] = ()
    vf_overlap: Episodes = field(default_factory=Episodes)
    af_overlap: Episodes = field(default_factory=Episodes)
    # Records with one label, and the first VF alarm in each that had any.
    labelled: int = 0
    labelled_alarms: tuple[float, ...] = ()

    def roc(self) -> Roc | None:
        """Return the ROC curve of the VF windows against the non-VF ones, or None if it is undefined."""
        return roc(self.vf_levels, self.not_vf_levels)

    def metrics(self) -> Metrics:
        positive, negative = len(self.vf_levels), len(self.not_vf_levels)
        found, delays, curve = positive - len(self.missed), self.alarm_delays_s, self.roc()
        af_found, af_wrong = self.af_windows - len(self.af_missed), len(self.af_missed) + len(self.af_false)
        alarmed = share(len(self.labelled_alarms), self.labelled)
        return {
            "sensitivity": share(found, positive),
            "specificity": share(negative - len(self.false), negative),
            "ppv": share(found, found + len(self.false)),
            "af_sensitivity": share(af_found, self.af_windows),
            "af_specificity": share(self.not_af_windows - len(self.af_false), self.not_af_windows),
            "af_ppv": share(af_found, af_found + len(self.af_false)),
            "af_f1": share(2 * af_found, 2 * af_found + af_wrong),
            "false_alarms_per_hour": share(self.false_alarms, negative * WINDOW_S / 3600),
            "vf_windows": positive,
            "not_vf_windows": negative,
            "af_windows": self.af_windows,
            "not_af_windows": self.not_af_windows,
            "vt_windows": self.vt_windows,
            "vt_alarmed_fraction": share(self.vt_alarmed, self.vt_windows),
            "vf_episodes": self.episodes,
            "vf_episodes_alarmed": len(delays),
            "onset_to_alarm_median_s": statistics.median(delays) if delays else None,
            "onset_to_alarm_max_s": max(delays, default=None),
            "af_episodes": self.af_episodes,
            "af_episodes_alarmed": len(self.af_delays_s),
            "af_onset_to_alarm_median_s": statistics.median(self.af_delays_s) if self.af_delays_s else None,
            "af_onset_to_alarm_max_s": max(self.af_delays_s, default=None),
            "roc_auc": curve.area if curve else None,
            "sensitivity_at_95_specificity": curve.sensitivity_at(0.95) if curve else None,
            **self.vf_overlap.metrics("vf"),
            **self.af_overlap.metrics("af"),
            **({"labelled_records": self.labelled, "labelled_vf_alarm_fraction": alarmed} if self.labelled else {}),
        }


def score_rhythm(detections: Sequence[Detection], recording: Recording, learning_s: float) -> RhythmScore | str:
    """Score VF and AF decisions by window and by episode. Returns the score, or why there is none."""
    if not (recording.marks_all_af or any(marks(recording, {"+", "[", *BEAT_SYMBOLS}))):
        if recording.label:
            return _score_label(detections, recording, learning_s)
        return "its annotations mark no rhythms or beats"
    spans, start_s = rhythm_spans(recording), max(SETTLING_S, learning_s)
    windows = [window for window in _windows(detections, spans, recording.duration_s) if window.start_s >= start_s]
    if not windows:
        needed_s = SETTLING_S + WINDOW_S * (math.ceil((start_s - SETTLING_S) / WINDOW_S) + 1)
        return TooShort(f"it is shorter than the {needed_s:g} s that the first window needs")
    vf, not_vf = _wholly("vf", windows), _free_of(_EXCLUDES_NOT_VF, windows)
    vt, has_af_marks = _wholly("vt", windows), tells_af(recording)
    af, not_af = (_wholly("af", windows), _free_of(_EXCLUDES_NOT_AF, windows)) if has_af_marks else ([], [])
    onsets = [s for s in spans if s.start_s >= start_s and s.end_s - s.start_s >= _SHORTEST_S.get(s.label, math.inf)]
    episodes = [span for span in onsets if span.label == "vf"]
    af_episodes = [span for span in onsets if span.label == "af" and has_af_marks]
    decided = spans_between(((found.sample / recording.fs, found.kind) for found in detections), recording.duration_s)

    def overlap(rhythm: str, excused: str = "") -> Episodes:
        sides = ((rhythm, spans), (rhythm, decided), (excused, spans))
        return Episodes.compare(*(episodes_of(label, side, learning_s) for label, side in sides))

    return RhythmScore(
        missed=_middles(window for window in vf if window.verdict != "vf"),
        false=_middles(window for window in not_vf if window.verdict == "vf"),
        vf_levels=tuple(window.level for window in vf),
        not_vf_levels=tuple(window.level for window in not_vf),
        vt_windows=len(vt),
        vt_alarmed=sum(window.verdict == "vf" for window in vt),
        af_windows=len(af),
        af_missed=_middles(window for window in af if window.verdict != "af"),
        not_af_windows=len(not_af),
        af_false=_middles(window for window in not_af if window.verdict == "af"),
        false_alarms=_alarms_raised_in(not_vf, detections),
        episodes=len(episodes),
        alarm_delays_s=tuple(_alarm_delays(episodes, detections)),
        af_episodes=len(af_episodes),
        af_delays_s=tuple(_alarm_delays(af_episodes, detections)),
        vf_overlap=overlap("vf"),
        af_overlap=overlap("af", excused="atrial flutter") if has_af_marks else Episodes(),
    )


def _score_label(detections: Sequence[Detection], recording: Recording, learning_s: float) -> RhythmScore:
    """The whole record is one window for AF, judged by the decision in force at its end."""
    is_af, says_af = recording.label == "af", bool(detections) and detections[-1].kind == "af"
    wrong = (recording.duration_s,) * (is_af != says_af)
    return RhythmScore(
        missed=(),
        false=(),
        af_windows=int(is_af),
        af_missed=wrong * is_af,
        not_af_windows=int(not is_af),
        af_false=wrong * says_af,
        labelled=1,
        labelled_alarms=tuple(f.time_s for f in detections if f.kind == "vf" and f.time_s >= learning_s)[:1],
    )


def tells_af(recording: Recording) -> bool:
    """Whether no AF label means no AF, as it does where beats are labelled and a rhythm is named from the start."""
    first_named = next((time_s for time_s, _, note in marks(recording, "+") if note.startswith("(")), math.inf)
    return recording.marks_all_af or (first_named <= SETTLING_S and any(marks(recording, BEAT_SYMBOLS)))


def _middles(windows: Iterable[Window]) -> tuple[float, ...]:
    return tuple(window.start_s + WINDOW_S / 2 for window in windows)


def _windows(detections: Sequence[Detection], spans: Sequence[Span], duration_s: float) -> Iterator[Window]:
    times, starts = [found.time_s for found in detections], [span.start_s for span in spans]
    for index in range(int((duration_s - SETTLING_S) // WINDOW_S)):
        start_s = SETTLING_S + index * WINDOW_S
        within = spans[bisect_right(starts, start_s) - 1 : bisect_left(starts, start_s + WINDOW_S)]
        decided = bisect_right(times, start_s + WINDOW_S)
        last = detections[decided - 1] if decided else None
        level = last.columns.get("score") if last else None
        yield Window(
            start_s,
            frozenset(span.label for span in within),
            last.kind if last else None,
            level if isinstance(level, int | float) else -math.inf,
        )


def _wholly(rhythm: str, windows: Iterable[Window]) -> list[Window]:
    return [window for window in windows if window.rhythms == {rhythm}]


def _free_of(rhythms: frozenset[str], windows: Iterable[Window]) -> list[Window]:
    return [window for window in windows if not window.rhythms & rhythms]


def _alarms_raised_in(windows: Iterable[Window], detections: Sequence[Detection]) -> int:
    """Count the alarms raised in these windows. An alarm is a `vf` decision that does not follow another."""
    raised = [
        found.time_s
        for before, found in pairwise([None, *detections])
        if found and found.kind == "vf" and not (before and before.kind == "vf")
    ]
    return sum(bisect_right(raised, w.start_s + WINDOW_S) - bisect_right(raised, w.start_s) for w in windows)


def _alarm_delays(episodes: Iterable[Span], detections: Sequence[Detection]) -> Iterator[float]:
    """Yield the delay from onset to alarm for each episode with an alarm; 0 if one is already active at the onset."""
    times = [found.time_s for found in detections]
    for episode in episodes:
        in_force = max(bisect_right(times, episode.start_s) - 1, 0)
        during = detections[in_force : bisect_right(times, episode.end_s)]
        if alarm := next((found for found in during if found.kind == episode.label), None):
            yield max(alarm.time_s - episode.start_s, 0.0)
