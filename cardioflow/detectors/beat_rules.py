"""The quality flag and the T-wave zone that the beat detectors share: the sizes and the model of cores/beat_rules.

Levels are logarithms. Each detector has its own number of steps to an octave of amplitude, and its own unit of time.
"""

import math
from dataclasses import dataclass

from cardioflow.detectors.units import to_samples

# A peak that comes sooner is no T wave, but may be the QRS after a P wave that passed for a beat.
_EARLIEST_MS = 256
# A beat hardly ever comes sooner in a slow rhythm, so until then a peak must be clearly taller than a beat.
_STRICT_MS, _STRICT_RATIO = 400, 2.0
# After that an early ventricular beat is likely enough, and a peak need only be nearly as tall.
_LATEST_MS, _LATE_RATIO = 464, 0.84


@dataclass(frozen=True)
class QualityRule:
    """The widths and the limit of the quality flag."""

    deviation_bits: int
    margin_bits: int
    # Four times the least mean margin of good beats.
    limit: int

    @classmethod
    def derive(cls, good_ratio: float, octave: int) -> "QualityRule":
        """Return the rule for beats that must be `good_ratio` times the noise, with `octave` steps to an octave."""
        limit = round(4 * octave * math.log2(good_ratio))
        # Margins saturate not far above the limit, so that the flag rises soon after noise sets in.
        return cls(octave.bit_length() - 1, (limit // 3).bit_length(), limit)


class Quality:
    """A running mean of how far the beats stand above the noise."""

    def __init__(self, rule: QualityRule) -> None:
        self._rule = rule
        self.total = rule.limit

    def is_noisy(self, over_noise: int, over_beats: int) -> bool:
        """Take in a beat, by its level less the noise level and less the usual beat's, and return its flag."""
        rule = self._rule
        penalty = min(max(over_beats, ~over_beats), (1 << rule.deviation_bits) - 1)
        self.total += min(max(over_noise - penalty, 0), (1 << rule.margin_bits) - 1) - self.total // 4
        return self.total < rule.limit


@dataclass(frozen=True)
class ZoneRule:
    """The times and levels of the T-wave zone, in a detector's own units."""

    # The usual interval from which a rhythm is slow; 0 if none is.
    slow: int
    # When the zone starts, when its strict part ends, and when it ends at the latest.
    earliest: int
    strict: int
    latest: int
    # The level over a beat that a peak needs in the zone's strict part, and in the rest.
    strict_least: int
    least: int

    @classmethod
    def derive(cls, slow_rhythm_ms: float, rate_hz: float, octave: int, lag_ms: float = 0) -> "ZoneRule":
        """Return the rule for times counted at `rate_hz`, and levels with `octave` steps to an octave.

        `lag_ms` is how much later the detector times a T wave than it would a QRS in the same place.
        """
        times_ms = slow_rhythm_ms, _EARLIEST_MS, _STRICT_MS, _LATEST_MS + lag_ms
        levels = (round(octave * math.log2(ratio)) for ratio in (_STRICT_RATIO, _LATE_RATIO))
        return cls(*(to_samples(time_ms, rate_hz, at_least=0) for time_ms in times_ms), *levels)


class TWaveZone:
    """The model of the T-wave zone: in a slow rhythm, the time after a beat in which a peak must be taller.

    It lasts 7/16 of the interval that led up to that beat.
    """

    def __init__(self, rule: ZoneRule) -> None:
        self._rule = rule
        self._end, self._first = 0, False

    def open(self, interval: int, *, slow: bool, first: bool) -> None:
        """Start the zone of a beat that came after `interval`. After the `first`, the rhythm may yet prove fast."""
        self._end = interval // 2 - interval // 16 if slow and self._rule.slow else 0
        self._first = first

    def least(self, since: int) -> int | None:
        """Return the level over a beat that a peak needs `since` after the last one, or None outside the zone."""
        rule = self._rule
        if not rule.earliest <= since < min(self._end, rule.latest):
            return None
        return rule.strict_least if since < rule.strict and not self._first else rule.least
