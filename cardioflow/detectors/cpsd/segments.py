"""Cuts the signal into segments, and measures each."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from cardioflow.detectors.cpsd.design import PAIRS, Design
from cardioflow.detectors.cpsd.intervals import BeatFeatures, RecentBeats
from cardioflow.detectors.cpsd.phase_space import Matrix, Vector, count_visits, quantise
from cardioflow.detectors.cpsd.points import DecayingPeak, Point, magnitude_of
from cardioflow.detectors.pan_tompkins import Beat


@dataclass(slots=True)
class Segment:
    """The phase-space matrix, counts and quality flags of one segment."""

    last_sample: int = 0
    points_seen: int = 0  # since reset
    matrix: Matrix = field(default_factory=dict)
    beats: list[BeatFeatures] = field(default_factory=list)
    peaks: int = 0
    turns: int = 0
    # Points above M, points above 2 M, and steps of more than M.
    rises: int = 0
    leaps: int = 0
    steep: int = 0
    # Points on the same side of the middle level as half a cycle of VF before, less those on the other side.
    echo: int = 0
    loud: bool = False
    humming: bool = False
    saturated: bool = False
    jolted: bool = False
    beatless: bool = False

    @property
    def has_signal(self) -> bool:
        return self.loud and not self.humming


def segments(
    points: Iterable[Point], beats: Iterable[Beat], design: Design, hold_peak: Callable[[], bool]
) -> Iterator[Segment]:
    """Cut the points into segments, and yield each with its features.

    `hold_peak` is called as each segment begins, since it depends on the decision on the last one.
    """
    unreported, recent = deque(beats), RecentBeats(design)
    peak = DecayingPeak(design.decay_shift, design.peak_fraction_bits)
    levels: deque[int] = deque(maxlen=design.delay + 1)
    sides: deque[int] = deque(maxlen=design.echo_delay + 1)
    slopes = deque([False] * design.p_wave_history, maxlen=design.p_wave_history)
    values = deque([0] * design.p_wave_history, maxlen=design.p_wave_history)
    vectors: list[Vector] = []
    segment, hold = Segment(), False
    previous, was_above, last_beat = 0, False, -1

    def take_beats(until: int) -> bool:
        nonlocal last_beat
        before = last_beat
        while unreported and unreported[0].reported <= until:
            beat = unreported.popleft()
            last_beat = beat.reported
            if features := recent.add(beat, list(slopes)[:PAIRS], list(values)[:PAIRS]):
                segment.beats.append(features)
        return last_beat != before

    for points_seen, (sample, value, hum, stuck) in enumerate(points, 1):
        # A beat reported on a point's last sample comes too late for that point, so it ends the segment at the next.
        after_beat = last_beat == sample - design.filter.decimation
        after_beat |= take_beats(sample - 1)
        was_falling = slopes[-1]
        slopes.append(value < previous)
        values.append(value)
        take_beats(sample)

        magnitude = magnitude_of(value)
        above, far_above = peak.follow(magnitude, hold)
        scale = peak.value
        level = quantise(value, scale, design.levels)
        levels.append(level)
        sides.append((2 * level > design.levels) - (2 * level < design.levels))
        segment.saturated |= stuck
        if points_seen > design.start:
            vectors.append((levels[0], level))
            segment.peaks += above and not was_above
            segment.turns += slopes[-1] != was_falling
            segment.rises += above
            segment.leaps += far_above
            segment.steep += magnitude_of(value - previous) > scale
            segment.echo += sides[0] * sides[-1]
            segment.loud |= magnitude >= design.min_amplitude
            segment.jolted |= magnitude >= design.jolt
            segment.humming |= hum > scale and not above
        previous, was_above = value, above

        if len(vectors) >= (design.min_segment if after_beat else design.max_segment):
            segment.last_sample, segment.points_seen = sample, points_seen
            segment.matrix = count_visits(vectors, design.full_cell)
            segment.beatless = points_seen - (last_beat + 1) // design.filter.decimation >= design.longest_pause
            yield segment
            segment, vectors, hold = Segment(), [], hold_peak()
