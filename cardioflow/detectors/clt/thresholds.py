"""Which peaks of the curve length are beats. A peak is known by the step in which it was judged."""

from collections.abc import Iterable, Iterator

from cardioflow.detectors.beat_rules import Quality, TWaveZone
from cardioflow.detectors.clt.design import Adaptive, Design
from cardioflow.detectors.logarithm import log_of


def fixed_threshold(lengths: Iterable[int], design: Design) -> Iterator[int]:
    """Yield the step of each beat: the first maximum after the length passes a fixed threshold.

    The threshold is the greatest length in the learning time, or a multiple of its mean.
    """
    threshold = total = previous = 0
    summit = None
    for step, length in enumerate(lengths):
        if step < design.learn:
            total += length
            threshold = (
                total * design.mean_weight >> design.mean_shift if design.mean_weight else max(threshold, length)
            )
        elif summit is None:
            summit = step if length > threshold else None
        elif step == summit + 1 and length > previous:
            summit = step
        elif step == summit + design.hold:
            yield summit
            summit = None
        previous = length


class _Expectation:
    """The running beat level, noise level and RR interval. The two levels are fixed-point heights."""

    def __init__(self, rules: Adaptive) -> None:
        self._rules = rules
        self._beat = rules.first_beat << rules.fraction
        self._noise = rules.first_noise << rules.fraction
        self._unsure_beats = 0
        self._quality = Quality(rules.quality)
        self.interval = rules.first_interval

    def admits(self, height: int, least: int | None, *, early: bool, overdue: bool, lost: bool) -> bool:
        """Whether a peak is tall enough. `least` is what the T-wave zone asks of it, if it lies there."""
        rules = self._rules
        if least is not None:
            drop = -least
        elif early and not lost:
            drop = rules.early_overdue_drop if overdue else rules.early_drop
        else:
            drop = rules.overdue_drop if overdue or lost else rules.drop
        # With no rhythm to go by, only the margin keeps plain noise from passing for a heart.
        margin = rules.overdue_margin if overdue and not self._unsure_beats else rules.margin
        if lost:
            margin = rules.lost_margin
        return (height + drop) << rules.fraction >= self._beat and height - margin >= self._noise >> rules.fraction

    def is_noisy(self, height: int) -> bool:
        fraction = self._rules.fraction
        return self._quality.is_noisy(height - (self._noise >> fraction), (height << fraction) - self._beat >> fraction)

    def follow_noise(self, height: int, lost: bool) -> None:
        """Move the noise level. Equal steps up and down settle on the median."""
        move = 4 if lost else 2
        self._noise += move if height >= self._noise >> self._rules.fraction else -move

    def fade(self) -> None:
        if self._beat >= 4:
            self._beat -= 4

    def learn(self, height: int, interval: int, lost: bool) -> None:
        """Update from a beat.

        The level falls faster than it rises, so that tall ectopic beats do not hide the others.
        """
        gap = (height << self._rules.fraction) - self._beat
        if lost or (self._unsure_beats and gap >= 0):
            self._beat += gap
        else:
            self._beat += gap >> (3 if gap >= 0 else 1)
        # The first peak after a silence may have been a P or T wave.
        self._unsure_beats = 2 if lost else max(0, self._unsure_beats - 1)
        self.interval += 1 if interval > self.interval else -1


def adaptive_threshold(lengths: Iterable[int], hold: int, rules: Adaptive) -> Iterator[tuple[int, bool]]:
    """Keep the tallest peak since the last beat. Accept it when it has stood for `hold` steps and is tall enough.

    The threshold drops when a beat is overdue, so the peak that is kept also serves as the search-back.
    Each beat comes with whether it is noisy.
    """
    expected, zone = _Expectation(rules), TWaveZone(rules.zone)
    last_beat = -rules.lost
    bar = rules.floor  # what a new peak must pass
    peak, interval, early, least = None, 0, False, None
    for step, height in enumerate(map(log_of, lengths)):
        silence = min(step - last_beat, rules.lost)
        lost = silence == rules.lost
        overdue = silence > expected.interval * 3 // 2
        accepted = False
        if height > bar:
            peak, bar, interval, early = step, height, silence, silence < rules.late_t_wave
            least = zone.least(silence)
        elif peak is None:
            if silence >= rules.t_wave:
                bar = rules.floor
        elif step - peak >= hold and expected.admits(bar, least, early=early, overdue=overdue, lost=lost):
            yield peak, expected.is_noisy(bar)
            zone.open(silence - (step - peak), slow=expected.interval >= rules.zone.slow, first=lost)
            expected.learn(bar, interval, lost)
            last_beat, peak, bar, accepted = peak, None, bar - rules.t_wave_drop, True
        elif step - peak > rules.forget or (least is not None and step - peak >= hold):
            peak, bar = None, rules.floor
        expected.follow_noise(height, lost)
        if lost and not accepted:
            expected.fade()
