"""The bit-exact model: slide a window over the segments, parse it, and keep the best of rival matches."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.analysis import Analysis
from cardioflow.detectors.beat_rules import TWaveZone
from cardioflow.detectors.earley.design import Design
from cardioflow.detectors.earley.encoder import Encoder, Segment
from cardioflow.detectors.earley.recogniser import Context, Recogniser
from cardioflow.detectors.heart_rate import rate_notes
from cardioflow.events import Event

_SLOW_VOTES = 8


def model(samples: NDArray[np.int32], design: Design) -> Iterator[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit."""
    return (item for item in segments_and_beats(samples, design) if isinstance(item, Event))


def segments_and_beats(samples: NDArray[np.int32], design: Design) -> Iterator[Segment | Event]:
    """Yield the line segments and the beats in one stream, because the beats feed back into the encoder."""
    encoder, recogniser, rhythm = Encoder(design), Recogniser(design), _Rhythm(design)
    window: deque[Segment] = deque(maxlen=design.segments)
    held: Event | None = None
    last_peak, last_steepest, fast = -design.longest_gap, 0, False
    before = "SP"  # the terminal that last left the window

    for segment in encoder.segments(samples):
        yield segment
        window.append(segment)
        if len(window) < design.segments:
            continue
        onset = window[0].start - design.onset_margin
        match = recogniser.longest_match(list(window), Context(onset - last_peak, encoder.level, last_steepest))
        # A long stroke comes in pieces, and no complex starts in the middle of one.
        if match and not (before[0] == "L" and before[1] == window[0].terminal[1]):
            span = list(window)[: match.length]
            steepest = max(segment.steepest for segment in span)
            rival = _describe(span, onset, match.shape)
            if held is None:
                fast = onset - last_peak < design.fast_gap
                wins = rhythm.admits(onset - last_peak, rival.fields["onset"], steepest - last_steepest)
            else:
                wins = _replaces(rival, held, steepest - last_steepest, fast, before, design)
            if wins:
                held = rival
                last_peak, last_steepest = held.sample, steepest
                encoder.note_complex()
        before = window[0].terminal
        if held and onset + window[0].duration - last_peak >= design.refractory:
            quality = {"quality": int(encoder.is_noisy(last_steepest))} if design.adaptive else {}
            yield Event(held.sample, held.kind, {**held.fields, **quality})
            held = None
            encoder.learn(last_steepest)


class _Rhythm:
    """Keeps T waves out. The rhythm is slow while more of the recent intervals were long than short."""

    def __init__(self, design: Design) -> None:
        self._design, self._zone = design, TWaveZone(design.zone)
        self._votes = _SLOW_VOTES

    def admits(self, gap: int, to_peak: int, steeper_by: int) -> bool:
        """Whether the first match after a beat may be the next one. If so, its own zone opens."""
        first = gap >= self._design.longest_gap
        interval = self._design.longest_gap if first else gap + to_peak
        least = self._zone.least(interval)
        if least is not None and steeper_by < least:
            return False
        self._zone.open(interval, slow=self._votes >= _SLOW_VOTES, first=first)
        self._votes = min(max(self._votes + (1 if interval >= self._design.zone.slow else -1), 0), 2 * _SLOW_VOTES - 1)
        return True


def _replaces(rival: Event, held: Event, steeper_by: int, fast: bool, before: str, design: Design) -> bool:
    """`fast` says that the held complex came soon after a beat. `before` is the terminal before the rival."""
    if rival.sample + rival.fields["offset"] - held.sample >= design.next_beat:
        return steeper_by > 0 and not fast
    # Two matches that are equally steep share a stroke. If a flat stretch separates their starts, the first is on the P
    # wave.
    later_by = (rival.sample - rival.fields["onset"]) - (held.sample - held.fields["onset"])
    return steeper_by > 0 or (steeper_by == 0 and later_by >= design.p_wave and before[0] == "S")


def _describe(span: Sequence[Segment], onset: int, shape: int) -> Event:
    """The peak is the corner farthest from where the complex began; a later one must be 1.5 times as far."""
    peak, height, record = span[0].start, 0, 0
    for segment in span:
        distance = max(height, ~height)
        if distance > record:
            peak, record = segment.start, distance * 3 // 2
        height += segment.rise
    end = span[-1].start + span[-1].duration
    return Event(peak, "qrs", {"onset": peak - onset, "offset": end - peak, "duration": end - onset, "shape": shape})


def analyse(events: list[Event], samples: NDArray[np.int32], design: Design) -> Analysis:
    """Report how often the core found each shape, the line segments that it parsed, and any heart rate warning."""
    counts = Counter(design.shape_labels[event.fields["shape"]] for event in events)
    corners = [item.start for item in segments_and_beats(samples, design) if isinstance(item, Segment)]
    line = np.full(len(samples), np.nan)
    if corners:
        line = np.interp(np.arange(len(samples)), corners, samples[corners], left=np.nan, right=np.nan)
    shapes: list[dict[str, float | str]] = [{"shape": name, "beats": n} for name, n in counts.most_common()]
    # The refractory time ends at an onset, which comes some time before its peak.
    notes = rate_notes(events, samples, design.rate_hz, design.refractory + design.p_wave // 2)
    return Analysis(tables={"shapes": shapes} if shapes else {}, traces={"segments": line}, notes=notes)
