"""The two peak searches. Each takes one sample at a time and gives the events that it completes."""

from collections.abc import Iterator

from cardioflow.detectors.notch.design import Design
from cardioflow.events import Event

# A dip in the pressure outranks a mere bend, such as a shoulder, with up to this many times its feature.
_VALLEY_WEIGHT = 16


def _mark(kind: str, peak: int, ejection: int, strength: int, design: Design) -> Event:
    """`peak` is where the feature shows the mark."""
    return Event(peak - design.lag - design.delay, kind, {"ejection": ejection, "strength": strength})


class WindowSearch:
    """An upstroke is a steep rise. Its notch is the best bend or valley in a window that follows the heart rate."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._level = self._feature = 0
        # The steepest recent slope, with `memory_shift` bits of fraction.
        self._steepest = 0
        # When the feature last grew, when the level last fell, and the feature's peak at the last foot.
        self._grew = self._fell = 0
        self._foot = design.settle - design.second
        self._interval = design.second
        self._rising = self._open = False
        self._past_systole = True
        # The best candidate so far: its score, time and feature.
        self._best = (0, 0, 0)
        # Whether that is a bend which has not yet ended.
        self._bending = False

    def step(self, index: int, level: int, feature: int) -> Iterator[Event]:
        """Take one sample's level and feature, and yield any upstroke or notch that it completes."""
        design = self._design
        slope, self._level = level - self._level, level
        if feature > self._feature:
            self._grew = index
        self._feature = feature
        if slope < 0:
            self._fell, self._past_systole = index, True
        if index < design.settle:
            return

        since = min(index - self._foot, design.second)
        moderate, sharp = self._judge_slope(slope, overdue=since == design.second)
        # Inside the window, a rise may be the dicrotic wave.
        self._rising |= self._past_systole and since > design.refractory and (sharp if self._open else moderate)

        if self._open and (self._rising or since > design.latest + self._interval // 4):
            self._open = False
            score, peak, strength = self._best
            if score:
                yield _mark("notch", peak, peak - self._foot, strength, design)
        elif self._open and self._past_systole and since >= design.earliest + self._interval // 8:
            # Late in the cycle, a bend that leads to a moderate rise is the next foot.
            may_be_foot = moderate and since > self._interval // 2 + self._interval // 8
            if not may_be_foot:
                self._consider(index, feature)

        if self._rising and self._grew < index:
            self._foot = max(self._grew, index - 2 * design.lag)
            self._interval, self._best, self._bending = since, (0, 0, 0), False
            self._rising, self._open, self._past_systole = False, True, False
            yield _mark("upstroke", self._foot, 0, feature, design)

    def _judge_slope(self, slope: int, *, overdue: bool) -> tuple[bool, bool]:
        """Whether the slope passes 3/8, and 3/4, of the steepest. That fades, and twice as fast without a pulse."""
        shift = self._design.memory_shift
        steepest = self._steepest >> shift
        self._steepest = slope << shift if slope > steepest else self._steepest - (steepest << overdue)
        real = slope > self._design.least_slope
        return real and 8 * slope > 3 * steepest, real and 4 * slope > 3 * steepest

    def _consider(self, index: int, feature: int) -> None:
        lag, marks_end = self._design.lag, self._design.marks_end
        valley = index - self._fell == lag
        score = _VALLEY_WEIGHT * feature if valley else feature if index - self._grew == 1 else 0
        if score > self._best[0]:
            # Smoothing moves a valley away from its steeper side, so meet the sharpest bend half way.
            back = 1 if marks_end or not valley else min(index - self._grew, lag) // 2
            self._best, self._bending = (score, index - back, feature), marks_end and not valley
        elif self._bending:
            # The bend ends where its curvature has halved, and the feature is a square.
            score, _, strength = self._best
            self._bending = 4 * feature > strength
            self._best = score, index - 1, strength


class BlockSearch:
    """The paper's search: one peak from each block of samples that starts at or above a fixed threshold."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._threshold = design.threshold
        self._end: int | None = None
        # The time and feature of this block's peak, and of an upstroke that has no notch yet.
        self._peak = (0, 0)
        self._upstroke: tuple[int, int] | None = None

    def step(self, index: int, level: int, feature: int) -> Iterator[Event]:
        """Take one sample's feature, and yield an upstroke or a notch if it ends a block."""
        design = self._design
        if self._end is None:
            if index >= design.settle and feature >= self._threshold:
                self._end, self._peak = index + design.block - 1, (index, feature)
        elif feature > self._peak[1]:
            self._peak = index, feature
        if index != self._end:
            return

        self._end = None
        time, strength = self._peak
        if self._upstroke and time - self._upstroke[0] <= design.latest and strength < self._upstroke[1]:
            yield _mark("notch", time, time - self._upstroke[0], strength, design)
            self._upstroke = None
        else:
            yield _mark("upstroke", time, 0, strength, design)
            self._upstroke = self._peak
