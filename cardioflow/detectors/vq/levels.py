"""Signs from three levels of a beat: before its QRS, within it, and on its T wave.

A ventricular beat has a large QRS area and a T wave that points the other way, whatever its width.
"""

from typing import NamedTuple

from cardioflow.detectors.logarithm import log_of

_USUAL_FRACTION = 3
_NOISE_FRACTION = 4


class Levels(NamedTuple):
    """In input codes: the window's first sample, the mean of the window, and the mean of as long a stretch of T."""

    before: int
    qrs: int
    t_wave: int


class LevelSigns:
    """Compares each beat's levels with their running means over the typical beats."""

    def __init__(self, first_noise: int) -> None:
        self._usual = [0, 0]
        self._noise = first_noise << _NOISE_FRACTION
        self._changes, self._t_change = [0, 0], 0

    def measure(self, levels: Levels, height: int, *, restart: bool) -> tuple[int, int, int]:
        """Return a beat's discordance, its change from the usual, and the usual change of the T wave.

        `height` is the logarithm of the dominant template's norm. With `restart`, the beat becomes the usual one.
        """
        steps = levels.qrs - levels.t_wave, levels.t_wave - levels.before
        if restart:
            self._usual = [step << _USUAL_FRACTION for step in steps]
        self._changes = [step - (usual >> _USUAL_FRACTION) for step, usual in zip(steps, self._usual, strict=True)]
        of_discordance, of_t_wave = self._changes
        self._t_change = _relative(of_t_wave, height)
        change = _relative(2 * of_discordance + of_t_wave, height)
        return _relative(steps[0], height), change, self._noise >> _NOISE_FRACTION

    def follow(self) -> None:
        """Move the running means towards the beat that was measured last."""
        self._usual = [usual + change for usual, change in zip(self._usual, self._changes, strict=True)]
        self._noise += self._t_change - (self._noise >> _NOISE_FRACTION)


def _relative(value: int, height: int) -> int:
    """The size of `value` over the height, in eighths of an octave from 0 to 63."""
    return min(max(log_of(2 * max(value, ~value) + 1 << 4) - height + 64 >> 1, 0), 63)
