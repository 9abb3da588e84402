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
        margin = self._design.second_margin if searching else self._design.first_margin
        return peak[0] > self._signal - (self._signal - self._noise >> 2) + margin

    def is_weak(self, peak: Heights) -> bool:
        return peak[0] < self._last_beat - self._design.t_wave_drop

    def is_doubtful(self, peak: Heights, since: int, least: int | None) -> bool:
        """A late T wave, or noise. With no rhythm to go by, only the margin keeps noise from passing for a heart."""
        design = self._design
        margin = design.lost_margin if since >= design.max_rr else design.noise_margin
        late_t_wave = since < design.late_t_wave and peak[0] < self._signal - design.late_t_wave_drop
        refused_by_zone = least is not None and peak[0] - self._signal < least
        return late_t_wave or refused_by_zone or peak[0] <= self._noise + margin

    def is_noisy(self, peak: Heights) -> bool:
        return self._quality.is_noisy(peak[0] - self._noise, peak[0] - self._signal)

    def follow_noise(self, index: int, now: Heights) -> None:
        """Equal moves up and down settle on the integrator's median."""
        if index % (1 << self._design.noise_shift) == 0:
            self._noise += 1 if now[0] >= self._noise else -1

    def learn_peak(self, peak: Heights, *, is_beat: bool, learning: bool) -> None:
        """Peaks do not move the noise level, so missed beats cannot drive it up."""

    def learn_beat(self, peak: Heights, *, searching: bool, learning: bool) -> None:
        error = peak[0] - self._signal
        self._signal += error if learning and error >= 0 else error >> (2 if searching or error < 0 else 3)
        self._last_beat = peak[0]

    def wait(self, index: int) -> None:
        """The beats are lost, and search-back has found none."""
        due = (index + 1) % (1 << self._design.sag_shift) == 0
        if due and self._signal - self._noise > self._design.sag_limit:
            self._signal -= 1


class ClassicThresholds:
    """The paper's SPK and NPK, one pair for the integrator and one for the band-passed signal."""

    def __init__(self) -> None:
        self._signal, self._noise = [0, 0], [0, 0]
        self._last_slope = 0

    def passes(self, peak: Heights, *, searching: bool, learning: bool, irregular: bool) -> bool:
        return not learning and all(
            height > noise + (signal - noise >> 2) >> searching + irregular
            for height, signal, noise in zip(peak[:2], self._signal, self._noise, strict=True)
        )

    def is_weak(self, peak: Heights) -> bool:
        return peak[2] < self._last_slope >> 1

    def is_doubtful(self, peak: Heights, since: int, least: int | None) -> bool:
        return False

    def is_noisy(self, peak: Heights) -> bool:
        return False

    def follow_noise(self, index: int, now: Heights) -> None:
        """The paper's levels change only at peaks."""

    def learn_peak(self, peak: Heights, *, is_beat: bool, learning: bool) -> None:
        if learning:
            self._signal = list(map(max, self._signal, peak))
        elif not is_beat:
            self._noise = _approach(self._noise, peak, 3)

    def learn_beat(self, peak: Heights, *, searching: bool, learning: bool) -> None:
        self._signal = _approach(self._signal, peak, 2 if searching else 3)
        self._last_slope = peak[2]

    def wait(self, index: int) -> None:
        """The paper's levels change only at peaks."""


def _approach(levels: list[int], peak: Heights, shift: int) -> list[int]:
    return [level + (height - level >> shift) for level, height in zip(levels, peak[:2], strict=True)]
