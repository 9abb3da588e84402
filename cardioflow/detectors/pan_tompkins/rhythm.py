"""The average RR interval, which says when a beat is overdue."""

from cardioflow.detectors.pan_tompkins.design import Design
from cardioflow.detectors.pan_tompkins.features import MovingSum

_BEATS = 8


class CompactRhythm:
    """One recursive average. A beat is overdue at 150 % of it."""

    irregular = False

    def __init__(self, design: Design) -> None:
        self._average, self._slow = design.second, design.zone.slow
        self.patience = self._average * 3 // 2

    @property
    def slow(self) -> bool:
        return self._average >= self._slow

    def add(self, rr: int) -> None:
        """Update the average and the search-back limit with an RR interval."""
        self._average += rr - self._average >> 3
        self.patience = self._average * 3 // 2


class ClassicRhythm:
    """The paper's averages of the last eight intervals and of the last eight usual ones. Both start at 1 s."""

    # The paper's T-wave rule is the same at any rate.
    slow = False

    def __init__(self, design: Design) -> None:
        self._second = design.second
        self._recent, self._usual = MovingSum(_BEATS), MovingSum(_BEATS)
        self._usual_run = _BEATS
        self._set_limits()

    def add(self, rr: int) -> None:
        """Update both averages and the search-back limit with an RR interval."""
        is_usual = self._is_near(rr, self._usual)
        self._usual_run = self._usual_run + 1 if is_usual else 0
        # Without the second test, a lasting change of rate would leave the usual average behind for ever.
        if is_usual or self._is_near(rr, self._recent):
            self._usual.add(rr - self._second)
        self._recent.add(rr - self._second)
        self._set_limits()

    def _average(self, intervals: MovingSum) -> int:
        return self._second + intervals.total // _BEATS

    def _is_near(self, rr: int, intervals: MovingSum) -> bool:
        """From 92 % to 116 % of the average."""
        average = self._average(intervals)
        return average * 59 // 64 <= rr <= average * 37 // 32

    def _set_limits(self) -> None:
        self.patience = self._average(self._usual) * 53 // 32  # 166 %
        self.irregular = self._usual_run < _BEATS
