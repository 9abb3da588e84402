"""The running signal and noise levels, and the two thresholds between them."""

from cardioflow.detectors.beat_rules import Quality
from cardioflow.detectors.pan_tompkins.design import Design
from cardioflow.detectors.pan_tompkins.features import Heights


class CompactThresholds:
    """Levels are logarithms, so an artefact or a tall ectopic beat pulls them little."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._signal = self._last_beat = 0
        self._noise = design.floor
        self._quality = Quality(design.quality)

    def passes(self, peak: Heights, *, searching: bool, learning: bool, irregular: bool) -> bool:
        """Whether the peak passes the first threshold, or the second if `searching` back."""
        margin = self._design.second_margin if searching else self._design.first_margin
        return peak[0] > self._signal - (self._signal - self._noise >> 2) + margin

    def is_weak(self, peak: Heights) -> bool:
        """Whether the peak is so far below the last beat that it may be its T wave."""
        return peak[0] < self._last_beat - self._design.t_wave_drop

    def is_doubtful(self, peak: Heights, since: int, least: int | None) -> bool:
        """Whether the peak is a late T wave or noise. With no rhythm to go by, only the margin rejects noise."""
        design = self._design
        margin = design.lost_margin if since >= design.max_rr else design.noise_margin
        late_t_wave = since < design.late_t_wave and peak[0] < self._signal - design.late_t_wave_drop
        refused_by_zone = least is not None and peak[0] - self._signal < least
        return late_t_wave or refused_by_zone or peak[0] <= self._noise + margin

    def is_noisy(self, peak: Heights) -> bool:
        """Update the quality estimate with a beat, and return its flag."""
        return self._quality.is_noisy(peak[0] - self._noise, peak[0] - self._signal)

    def follow_noise(self, index: int, now: Heights) -> None:
        """Move the noise level. Equal steps up and down settle on the integrator's median."""
        if index % (1 << self._design.noise_shift) == 0:
            self._noise += 1 if now[0] >= self._noise else -1

    def learn_peak(self, peak: Heights, *, is_beat: bool, learning: bool) -> None:
        """Do nothing: peaks do not move the noise level, so that missed beats cannot drive it up."""

    def learn_beat(self, peak: Heights, *, searching: bool, learning: bool) -> None:
        """Move the signal level towards a beat."""
        error = peak[0] - self._signal
        self._signal += error if learning and error >= 0 else error >> (2 if searching or error < 0 else 3)
        self._last_beat = peak[0]

    def wait(self, index: int) -> None:
        """Lower the signal level while the beats are lost and search-back finds none."""
        due = (index + 1) % (1 << self._design.sag_shift) == 0
        if due and self._signal - self._noise > self._design.sag_limit:
            self._signal -= 1


class ClassicThresholds:
    """The paper's SPK and NPK, one pair for the integrator and one for the band-passed signal."""

    def __init__(self) -> None:
        self._signal, self._noise = [0, 0], [0, 0]
        self._last_slope = 0

    def passes(self, peak: Heights, *, searching: bool, learning: bool, irregular: bool) -> bool:
        """Whether both signals pass their thresholds, which search-back and an irregular rhythm each halve."""
        return not learning and all(
            height > noise + (signal - noise >> 2) >> searching + irregular
            for height, signal, noise in zip(peak[:2], self._signal, self._noise, strict=True)
        )

    def is_weak(self, peak: Heights) -> bool:
        """Whether the peak's slope is under half the last beat's: the paper's T-wave test."""
        return peak[2] < self._last_slope >> 1

    def is_doubtful(self, peak: Heights, since: int, least: int | None) -> bool:
        """Always false: the paper has no such test."""
        return False

    def is_noisy(self, peak: Heights) -> bool:
        """Always false: the paper has no quality flag."""
        return False

    def follow_noise(self, index: int, now: Heights) -> None:
        """Do nothing: the paper's levels change only at peaks."""

    def learn_peak(self, peak: Heights, *, is_beat: bool, learning: bool) -> None:
        """Raise SPK to the peak while learning; otherwise update NPK if it is not a beat."""
        if learning:
            self._signal = list(map(max, self._signal, peak))
        elif not is_beat:
            self._noise = _approach(self._noise, peak, 3)

    def learn_beat(self, peak: Heights, *, searching: bool, learning: bool) -> None:
        """Update SPK from a beat, twice as fast if search-back found it."""
        self._signal = _approach(self._signal, peak, 2 if searching else 3)
        self._last_slope = peak[2]

    def wait(self, index: int) -> None:
        """Do nothing: the paper's levels change only at peaks."""


def _approach(levels: list[int], peak: Heights, shift: int) -> list[int]:
    return [level + (height - level >> shift) for level, height in zip(levels, peak[:2], strict=True)]
