"""What a recording's annotations say: its beats, wave bounds and rhythms, in seconds."""

import dataclasses
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioflow.scoring.matching import Times
from cardioflow.signals.recording import Recording

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_OTHER_WAVES = frozenset("ptu")
_RHYTHMS = {
    "(VF": "vf",
    "(VFIB": "vf",
    "(VFL": "vf",
    "(VT": "vt",
    "(AF": "af",
    "(AFIB": "af",
    "(AFL": "atrial flutter",
    "(NOISE": "noise",
}
OTHER_RHYTHM = "other"


class Span(NamedTuple):
    """A labelled stretch of time."""

    start_s: float
    end_s: float
    label: str


def marks(recording: Recording, symbols: Collection[str]) -> Iterator[tuple[float, str, str]]:
    """The time, symbol and note of each mark of these kinds that lies within the recording."""
    if annotations := recording.annotations:
        length = len(recording.values)
        for sample, symbol, note in zip(
            annotations.samples.tolist(), annotations.symbols, annotations.notes, strict=True
        ):
            if symbol in symbols and 0 <= sample < length:
                yield sample / recording.fs, symbol, note


def mark_times(recording: Recording, symbols: Collection[str]) -> Times:
    """Return the times in seconds of the marks with these symbols."""
    return np.array([time_s for time_s, _, _ in marks(recording, symbols)], dtype=np.float64)


def qrs_bounds(recording: Recording) -> list[tuple[float, float | None, float | None]]:
    """The peak, onset and offset of each beat that has a `(` just before it or a `)` just after it."""
    bounded = dataclasses.replace(recording, annotations=recording.waves or recording.annotations)
    waves = [(0.0, "", ""), *marks(bounded, {"(", ")", *_OTHER_WAVES, *BEAT_SYMBOLS}), (0.0, "", "")]
    return [
        (peak_s, before_s if before == "(" else None, after_s if after == ")" else None)
        for (before_s, before, _), (peak_s, symbol, _), (after_s, after, _) in zip(
            waves, waves[1:], waves[2:], strict=False
        )
        if symbol in BEAT_SYMBOLS and (before == "(" or after == ")")
    ]


def bracketed_spans(recording: Recording) -> list[Span]:
    """Return the spans of fibrillation as EC57 marks them: from each `[` to its `]`, or to the end."""
    changes = ((time_s, "vf" if symbol == "[" else OTHER_RHYTHM) for time_s, symbol, _ in marks(recording, "[]"))
    return [span for span in spans_between(changes, recording.duration_s) if span.label == "vf"]


def rhythm_spans(recording: Recording) -> list[Span]:
    """The whole recording, cut where its rhythm changes between those that scoring tells apart."""
    if recording.label in ("af", "noise") and not recording.annotations:
        return [Span(0.0, recording.duration_s, recording.label)]
    changes, named, bracketed = [], OTHER_RHYTHM, False
    for time_s, symbol, note in marks(recording, "+[]"):
        if symbol != "+":
            bracketed = symbol == "["
            # A `]` ends fibrillation even where no new rhythm is named.
            named = OTHER_RHYTHM if symbol == "]" and named == "vf" else named
        elif note.startswith("("):
            named = _RHYTHMS.get(note.strip("\0 ").upper(), OTHER_RHYTHM)
        changes.append((time_s, "vf" if bracketed else named))
    return spans_between(changes, recording.duration_s)


def outside(times: Times, spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Which of the sorted times lie in none of the spans."""
    kept = np.ones(len(times), dtype=bool)
    for span in spans:
        kept[np.searchsorted(times, span.start_s, "left") : np.searchsorted(times, span.end_s, "right")] = False
    return kept


def spans_between(changes: Iterable[tuple[float, str]], duration_s: float) -> list[Span]:
    """Turn (time, label) changes into spans that cover the recording, joining neighbours with the same label."""
    spans: list[Span] = []
    start_s, label = 0.0, OTHER_RHYTHM
    for time_s, following in [*changes, (duration_s, "")]:
        if time_s > start_s:
            if spans and spans[-1].label == label:
                start_s = spans.pop().start_s
            spans.append(Span(start_s, time_s, label))
        start_s, label = time_s, following
    return spans
