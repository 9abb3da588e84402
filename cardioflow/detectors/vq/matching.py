"""Fitting a beat to a template: the linear transform, and the search for its coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.logarithm import log_of
from cardioflow.detectors.vq.design import (
    DIMENSIONS,
    GAIN_SPAN,
    LOWEST_GAIN,
    LOWEST_PHASE,
    PHASE_SPAN,
    TEMPLATE_BITS,
    UNITY,
    Design,
)

Vector = NDArray[np.int64]


def saturate(values: Vector, bits: int) -> Vector:
    """Clip the values to the range of a signed word of `bits` bits."""
    return np.minimum(np.maximum(values, -(1 << bits - 1)), (1 << bits - 1) - 1)


@dataclass(frozen=True)
class Template:
    """A codebook entry: its values, and the power of two that scales them to input codes."""

    values: Vector = field(default_factory=lambda: np.zeros(DIMENSIONS, np.int64))
    exponent: int = 0

    def moved(self, residuals: Vector) -> "Template":
        """Return the template with the quantised residuals added.

        That moves it a quarter of the way, as a decoder can too.
        """
        return Template(saturate(self.values + residuals, TEMPLATE_BITS), self.exponent)


@dataclass(frozen=True)
class Match:
    """The best coefficients; the template's energy and the error after each step, as logarithms."""

    lag: int
    gain: int
    phase: int
    energy: int
    errors: tuple[int, int, int, int]

    @property
    def fit(self) -> int:
        return max(0, self.energy - self.errors[-1])


class ScaledWindow:
    """The samples round a beat, less their mean, in the units of one template."""

    def __init__(self, centred: Vector, exponent: int) -> None:
        scaled = saturate(centred >> exponent, TEMPLATE_BITS + 1)
        self._values, self._slopes = scaled[1:-1], scaled[2:] - scaled[:-2]

    def transformed(self, lag: int = 0, gain: int = UNITY, phase: int = 0) -> Vector:
        """Return the vector shifted by `lag`, as `gain` times its values plus `phase` times its slopes, in 16ths."""
        start = (len(self._values) - DIMENSIONS) // 2 + lag
        part = slice(start, start + DIMENSIONS)
        return (gain * self._values[part] + phase * self._slopes[part] + UNITY // 2) // UNITY


def match(centred: Vector, template: Template, design: Design) -> Match:
    """Fit a beat to a template: first the lag, then the gain, then the phase."""
    window = ScaledWindow(centred, template.exponent)

    def error(lag: int, gain: int = UNITY, phase: int = 0) -> int:
        return _log_energy(window.transformed(lag, gain, phase) - template.values)

    by_lag = {lag: error(lag) for lag in design.lags}
    lag = min(by_lag, key=by_lag.__getitem__)
    gain, after_gain = _bisect(lambda gain: error(lag, gain), LOWEST_GAIN, GAIN_SPAN)
    phase, after_phase = _bisect(lambda phase: error(lag, gain, phase), LOWEST_PHASE, PHASE_SPAN)
    energy = log_of(int(template.values @ template.values))
    return Match(lag, gain, phase, energy, (by_lag[0], by_lag[lag], after_gain, after_phase))


def energies(centred: Vector, exponent: int) -> tuple[int, int]:
    """The logarithms of the beat's own energy, and of its slope's."""
    window = ScaledWindow(centred, exponent)
    return _log_energy(window.transformed()), _log_energy(window.transformed(gain=0, phase=-UNITY // 2))


def _log_energy(values: Vector) -> int:
    sizes = np.minimum(np.abs(values), 127)
    return log_of(int(sizes @ sizes))


def _bisect(error: Callable[[int], int], lowest: int, span: int) -> tuple[int, int]:
    """Find the minimum of a parabola by bisection, replacing the end with the larger error each time."""
    best, least, trial = lowest, error(lowest), lowest + span
    while True:
        if (found := error(trial)) < least:
            best, trial, least = trial, best, found
        if abs(best - trial) == 1:
            return best, least
        trial = (best + trial) // 2


def new_template(centred: Vector) -> Template:
    """The beat itself, at the finest scale at which it fits."""
    exponent = 0
    while np.abs(values := ScaledWindow(centred, exponent).transformed()).max() >> TEMPLATE_BITS - 1:
        exponent += 1
    return Template(values, exponent)
