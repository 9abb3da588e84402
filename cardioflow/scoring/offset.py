"""Notice detections that keep a steady distance from the annotated beats, as a core's latency makes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.detector import Detector
from cardioflow.config.schema import Task
from cardioflow.scoring.reference import BEAT_SYMBOLS, mark_times
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Recording

_EARLIEST_MS, _LATEST_MS = -500, 1500
# Detections within _STEADY_MS of one offset are steady. One under _NOTABLE_MS is still inside the QRS complex.
_STEADY_MS, _NOTABLE_MS = 40, 50
_STEADY_SHARE, _LEAST_BEATS = 0.6, 5


@dataclass(frozen=True)
class Offsets:
    """A histogram of detection times relative to the beats, in 1 ms bins. Those of several records add up."""

    counts: NDArray[np.int64]
    # The most pairs that one offset could explain.
    pairs: int

    @classmethod
    def between(cls, beats: NDArray[np.float64], found: NDArray[np.float64]) -> "Offsets":
        """Build the histogram from sorted beat and detection times in seconds."""
        first, end = (np.searchsorted(beats, found - limit / 1000) for limit in (_LATEST_MS, _EARLIEST_MS))
        counts = np.zeros(_LATEST_MS - _EARLIEST_MS + 1, np.int64)
        for step in range(int((end - first).max(initial=0))):
            near = first + step < end
            distances = np.rint(1000 * (found[near] - beats[first[near] + step])).astype(int)
            counts += np.bincount((distances - _EARLIEST_MS).clip(0, len(counts) - 1), minlength=len(counts))
        return cls(counts, min(len(beats), len(found)))

    @classmethod
    def of(cls, task: Task, detections: Sequence[Detection], recording: Recording) -> "Offsets":
        """Build the histogram for a recording.

        It is empty unless the task marks beats and the recording is annotated.
        """
        marks_beats = task in ("beats", "morphology", "pulse") and recording.annotations
        beats = mark_times(recording, BEAT_SYMBOLS) if marks_beats else np.empty(0)
        return cls.between(beats, np.array([found.time_s for found in detections if found.kind != "notch"]))

    def __add__(self, other: "Offsets") -> "Offsets":
        return Offsets(self.counts + other.counts, self.pairs + other.pairs)

    def commonest(self) -> tuple[int, int]:
        """Return the most common offset in ms, and how many detections lie near it."""
        offsets = np.arange(_EARLIEST_MS, _LATEST_MS + 1)
        tent = _STEADY_MS + 1 - np.abs(np.arange(-_STEADY_MS, _STEADY_MS + 1))
        # In a regular rhythm the next and the last beat fit almost as well. A core is late, and not by much.
        plausible = np.where(offsets < -2 * _NOTABLE_MS, 0.9, 1 - np.abs(offsets) / _LATEST_MS / 10)
        best = offsets[np.argmax(np.convolve(self.counts, tent, "same") * plausible)]
        near = np.where(np.abs(offsets - best) <= _STEADY_MS, self.counts, 0)
        return int(offsets[np.searchsorted(near.cumsum(), near.sum() / 2)]), int(near.sum())

    def notable_ms(self) -> int:
        """The offset if it is steady and more than slight, and else 0."""
        offset_ms, count = self.commonest()
        is_steady = count >= max(_LEAST_BEATS, _STEADY_SHARE * self.pairs)
        return offset_ms if is_steady and abs(offset_ms) >= _NOTABLE_MS else 0

    def advice(self, detector: Detector) -> str:
        """Return the `latency_ms` setting that takes a steady offset out, as a note, or "" if there is none."""
        # A built-in core dates its own events, so an offset only shows where in the complex the annotations lie.
        if detector.built_in or not (offset_ms := self.notable_ms()):
            return ""
        latency_ms = round(detector.latency_ms + offset_ms)
        return (
            f"Detections sit at a steady offset, {abs(offset_ms)} ms {'after' if offset_ms > 0 else 'before'} the "
            f"annotated beats. To take it out, add `latency_ms: {latency_ms}` to {detector.name} in the config."
        )
