"""Blind classification: which beats are normal, and which become templates."""

from collections.abc import Mapping
from dataclasses import dataclass

from cardioflow.detectors.logarithm import antilog
from cardioflow.detectors.vq.design import Design, Tracking
from cardioflow.detectors.vq.levels import Levels, LevelSigns
from cardioflow.detectors.vq.matching import Match
from cardioflow.detectors.vq.suspicion import Signs, score

_MOST_CREDIT = 31
_AGEING_BEATS = 16
_INTERVAL_FRACTION = 6
_WIDTH_FRACTION = 3


@dataclass(frozen=True)
class Verdict:
    """A classifier's decision on one beat."""

    normal: bool
    replace: int | None = None  # the template that this beat overwrites
    signs: Signs | None = None  # where they decided


@dataclass(frozen=True)
class Shape:
    """What is measured of a beat itself, on the scale of the dominant template, which has this `exponent`."""

    exponent: int
    # The logarithm of its energy over that of its slope.
    width: int
    levels: Levels


class SingleTemplate:
    """The single-template classifier.

    The first beat is the template. Twice the mean error of the next few is the threshold.
    """

    dominant = 0

    def __init__(self, design: Design) -> None:
        self._wanted = design.learning_beats
        self._errors: list[int] | None = None

    def judge(self, sample: int, matches: Mapping[int, Match], nearest: int, shape: Shape) -> Verdict:
        """Classify a beat by its error against the template. Beats in the learning phase are normal."""
        error = antilog(matches[nearest].errors[-1])
        if self._errors is None:
            self._errors = []
            return Verdict(True, replace=0)
        if len(self._errors) < self._wanted:
            self._errors.append(error)
            return Verdict(True)
        return Verdict(error * self._wanted <= 2 * sum(self._errors))


class _Rhythm:
    """The usual interval before a normal beat."""

    def __init__(self, rules: Tracking) -> None:
        self._longest = (1 << rules.interval_bits) - 1
        self._usual = rules.first_interval << _INTERVAL_FRACTION
        self._last: int | None = None

    def _interval(self, sample: int) -> int:
        return self._longest if self._last is None else min(sample - self._last, self._longest)

    def is_early(self, sample: int) -> bool:
        """Sooner than 29/32 of the usual interval."""
        usual = self._usual >> _INTERVAL_FRACTION
        shortfall = (self._usual - 1 >> _INTERVAL_FRACTION) - self._interval(sample)
        return shortfall > usual // 16 + usual // 32

    def earliness(self, sample: int) -> int:
        """In 32nds of the usual interval, from 0 to 8."""
        gap, step = (self._interval(sample) << _INTERVAL_FRACTION) - self._usual, self._usual >> 8
        return 0 if gap >= 0 else min(~gap // 8 // step, 8) if step else 8

    def follow(self, sample: int, typical: bool) -> None:
        """Other beats count for little, so that a ventricular run stays early for a long time."""
        self._usual += (self._interval(sample) << _INTERVAL_FRACTION) - self._usual >> (4 if typical else 6)
        self._last = sample


class TrackedTemplates:
    """A template earns credit from beats on time and loses it to early ones. With enough, it is trusted.

    A beat on time that matches a trusted template is normal. For any other, its signs decide.
    """

    def __init__(self, design: Design, rules: Tracking) -> None:
        self._rules = rules
        self._close_fit = design.close_fit
        self._rhythm = _Rhythm(rules)
        self._credits = [0] * design.templates
        self._usual_fit = (rules.sure_fit + rules.slack) << rules.fit_shift
        self._beats = self._usual_width = 0
        self._levels = LevelSigns(rules.first_t_noise)
        self.dominant = 0

    def judge(self, sample: int, matches: Mapping[int, Match], nearest: int, shape: Shape) -> Verdict:
        """Classify a beat from its `matches` with each template, and update the credits and the running means."""
        rules, fit = self._rules, matches[nearest].fit
        early = self._rhythm.is_early(sample)
        surplus = fit - (self._usual_fit >> rules.fit_shift)
        as_usual = fit > rules.least_fit and surplus >= -rules.slack
        matched = as_usual or fit > min(rules.sure_fit, self._close_fit)
        trusted = nearest == self.dominant or self._credits[nearest] >= rules.trust
        familiar = self._beats == 0 or (trusted and (matched or (not early and fit > rules.on_time_fit)))
        # The first beat is measured on the scale of an empty template, so the second sets what is usual again.
        restart = self._beats < 2
        if restart:
            self._usual_width = shape.width << _WIDTH_FRACTION
        widening = shape.width - (self._usual_width >> _WIDTH_FRACTION)
        height = matches[self.dominant].energy // 2 + 16 * shape.exponent
        discordance, level_change, t_noise = self._levels.measure(shape.levels, height, restart=restart)
        signs = Signs(
            earliness=self._rhythm.earliness(sample),
            width=min(max(widening, -16), 15),
            usual_fit=min(self._usual_fit >> rules.fit_shift, 95),
            discordance=discordance,
            level_change=level_change,
            t_noise=t_noise,
            is_familiar=familiar,
        )
        is_sure = self._beats == 0 or (trusted and matched and not early)
        if trusted and not early:
            self._usual_fit += surplus

        index = nearest if matched else min((k for k in matches if k != self.dominant), key=self._credits.__getitem__)
        typical = familiar and index == self.dominant
        self._rhythm.follow(sample, typical)
        if typical and not restart:
            self._usual_width += widening
            self._levels.follow()
        self._give_credit(index, self._credits[index] if matched else 0, early)
        return Verdict(
            is_sure or score(signs) <= rules.most_suspicion, None if matched else index, None if is_sure else signs
        )

    def _give_credit(self, index: int, credit: int, early: bool) -> None:
        """The dominant template loses nothing to early beats: a faster or irregular rhythm leaves it normal."""
        change = 1 if not early else 0 if index == self.dominant else -3
        credit = min(max(credit + change, 0), _MOST_CREDIT)
        if credit > self._credits[self.dominant]:
            self.dominant = index
        if self._beats % _AGEING_BEATS == 0:
            self._credits = [max(0, other - 1) for other in self._credits]
        self._credits[index] = credit
        self._beats += 1
