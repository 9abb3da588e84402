"""A monitor's events as lines of text, each with the heart rate so far."""

from collections import deque
from collections.abc import Iterable, Iterator

from cardioflow.events import Event
from cardioflow.rtl.core import Core
from cardioflow.scoring.rate import AVERAGED_INTERVALS

# A longer interval is a loss of the signal, not a heartbeat.
_LONGEST_INTERVAL_S = 3.0
_QUIET_S = 5


class Readout:
    """Formats live events. The heart rate comes from the core's beats or its rate output, if it has either."""

    def __init__(self, core: Core) -> None:
        self.rate_bpm: float | None = None
        self._core, self._task = core, str(core.detector.task)
        self._beats_s: deque[float] = deque(maxlen=AVERAGED_INTERVALS + 1)
        self._shown_s = 0.0
        kinds = core.events.kinds
        marks = {"beats": "qrs", "pulse": "upstroke"}.get(self._task)
        self._beat_kinds = (marks,) if marks in kinds else kinds if marks or self._task == "morphology" else ()

    def lines(self, events: Iterable[Event], samples: int) -> Iterator[str]:
        """Yield the lines for the events since the last call. `samples` is the number received so far."""
        core, now_s = self._core, samples / self._core.sample_rate_hz
        for event in events:
            # A filter has an event for every sample, of which one a second will do.
            if event.kind in core.events.kinds and (self._task != "filter" or now_s >= self._shown_s + 1):
                self._shown_s = now_s
                yield self._line(event)
        if now_s >= self._shown_s + _QUIET_S:
            self._shown_s = now_s
            # A core that reports a rate says nothing while the rate stays.
            self.rate_bpm = self.rate_bpm if self._task == "rate" else None
            yield self._joined(now_s, f"no event for {_QUIET_S} s")

    def _line(self, event: Event) -> str:
        layout, rate_hz = self._core.events, self._core.sample_rate_hz
        time_s, fields = event.sample / rate_hz - layout.latency_s, event.fields
        if event.kind in self._beat_kinds:
            self._count_beat(time_s)
        elif self._task == "rate":
            interval_s = fields.get("rr", 0) / rate_hz or fields.get("rr_ms", 0) / 1000
            self.rate_bpm = fields.get("bpm") or (60 / interval_s if interval_s else None)
        shown = [
            f"{part.name}={part.labels[value] if 0 <= value < len(part.labels) else value}"
            for part, value in zip(layout.fields, fields.values(), strict=True)
            if part.labels or self._task == "filter"
        ]
        return self._joined(time_s, event.kind, *shown)

    def _count_beat(self, time_s: float) -> None:
        beats = self._beats_s
        if beats and time_s - beats[-1] > _LONGEST_INTERVAL_S:
            beats.clear()
        beats.append(time_s)
        span_s = max(beats) - min(beats)
        self.rate_bpm = 60 * (len(beats) - 1) / span_s if span_s else None

    def _joined(self, time_s: float, *words: str) -> str:
        has_rate = self._beat_kinds or self._task == "rate"
        rate = [f"{self.rate_bpm:3.0f} bpm" if self.rate_bpm else " -- bpm"] if has_rate else []
        return "  ".join([f"{time_s:8.2f} s", *rate, *words])
