"""Which of the integrator's peaks are beats."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from cardioflow.detectors.analysis import Analysis
from cardioflow.detectors.beat_rules import TWaveZone
from cardioflow.detectors.heart_rate import rate_notes
from cardioflow.detectors.pan_tompkins.design import Design
from cardioflow.detectors.pan_tompkins.features import Heights, features
from cardioflow.detectors.pan_tompkins.rhythm import ClassicRhythm, CompactRhythm
from cardioflow.detectors.pan_tompkins.thresholds import ClassicThresholds, CompactThresholds
from cardioflow.events import Event

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Beat(NamedTuple):
    """A detected beat, with the values of its event."""

    # The R peak, and the sample on which the core offers its event.
    sample: int
    reported: int
    rr: int
    searched_back: bool
    height: int
    noisy: bool


def model(samples: "NDArray[np.int32]", design: Design) -> Iterator[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit."""
    for beat in beats(samples, design):
        fields = {"rr": beat.rr, "searched_back": int(beat.searched_back), "height": beat.height}
        yield Event(beat.sample, "qrs", {**fields, "quality": int(beat.noisy)} if design.compact else fields)


def analyse(events: list[Event], samples: "NDArray[np.int32]", design: Design) -> Analysis:
    """Add a warning if the recording's heart rate is far outside the core's range."""
    return Analysis(
        notes=rate_notes(events, samples, design.second, max(design.refractory, design.hold - design.delay))
    )


def beats(samples: "NDArray[np.int32]", design: Design) -> Iterator[Beat]:
    """Yield the detected beats.

    Every peak comes the same time after its R peak, so the times between peaks are RR intervals.
    """
    thresholds = CompactThresholds(design) if design.compact else ClassicThresholds()
    rhythm = CompactRhythm(design) if design.compact else ClassicRhythm(design)
    zone, max_rr = TWaveZone(design.zone), design.max_rr
    last_beat = -max_rr
    # The highest peak that was turned down since the last beat, and when it came.
    best: tuple[Heights, int] | None = None

    for index, (peak, before) in enumerate(_peaks(samples, design)):
        thresholds.follow_noise(index, before)
        since, learning = index - last_beat, index < design.learning
        chosen, searching = None, False
        if peak and since >= design.refractory:
            t_wave = since < design.t_wave and thresholds.is_weak(peak)
            doubtful = thresholds.is_doubtful(peak, since, zone.least(since))
            eligible = peak[0] > design.floor and not t_wave and not doubtful
            if eligible and thresholds.passes(peak, searching=False, learning=learning, irregular=rhythm.irregular):
                chosen = peak, index
            elif eligible and (not best or peak[0] > best[0][0]):
                best = peak, index
            thresholds.learn_peak(peak, is_beat=bool(chosen), learning=learning)

        if not chosen and (since > rhythm.patience or since >= max_rr):
            searching = True
            if best and thresholds.passes(best[0], searching=True, learning=learning, irregular=rhythm.irregular):
                chosen = best
            elif since >= max_rr:
                thresholds.wait(index)
            best = None

        if chosen:
            heights, time = chosen
            rr = min(time - last_beat, max_rr)
            noisy = thresholds.is_noisy(heights)
            zone.open(rr, slow=rhythm.slow, first=rr == max_rr)
            thresholds.learn_beat(heights, searching=searching, learning=learning)
            if rr < max_rr:
                rhythm.add(rr)
            last_beat, best = time, None
            yield Beat(time - design.min_age, index, rr, searching, heights[0], noisy)


def _peaks(samples: "NDArray[np.int32]", design: Design) -> Iterator[tuple[Heights | None, Heights]]:
    """For each sample, the peak that has just stood unbeaten for the hold time, if any, and the heights before it."""
    highest: Heights | None = None
    before: Heights = (0,)
    age = None  # of the R peak, once the integrator has risen
    for now, r_age in features(samples, design):
        if highest and now[0] > highest[0]:
            highest, age = now, r_age
        elif age is None:
            highest = now
        else:
            age += 1
        if age == design.hold:
            yield highest, before
            highest = age = None
        else:
            yield None, before
        before = now
