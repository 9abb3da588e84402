"""A filter's frequency response, measured by replaying test signals, and its overflows on a recording."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.events import Event
from cardioflow.scoring.tally import Metrics

_Values = NDArray[np.float64]
# Gives the output's code for each input code.
Filter = Callable[[NDArray[np.int32]], _Values]

# The test signal repeats after this long, which sets the step in frequency. A first period lets the filter settle.
_PERIOD_S, _MOST_PERIOD_SAMPLES = 20, 1 << 15
# Its RMS is this share of the full scale, and is lowered for as long as the filter overflows.
_LOUDEST, _QUIETER, _QUIETEST_CODES = 0.125, 4, 2
# How far two measurements may differ, as a share of their size.
_CLEAN, LINEAR = 0.005, 0.3
# An error within this factor of the least at any level is rounding. A smaller tone than this is lost in it.
_ROUNDING_SPREAD, _LEAST_TONE_CODES = 4, 0.1
_MAINS_HZ = (50, 60)


@dataclass(frozen=True)
class Response:
    """A measured frequency response: complex gains, output codes per input code, from 0 Hz to Nyquist."""

    rate_hz: float
    gains: NDArray[np.complex128]
    # The test signal's RMS in codes.
    level: float
    distortion: float
    # The size of the gain for a pure tone of each mains frequency that the rate can carry.
    at_mains: dict[int, float]

    @property
    def frequencies_hz(self) -> _Values:
        return np.linspace(0, self.rate_hz / 2, len(self.gains))

    @property
    def error_codes(self) -> float:
        """The RMS of the output's distortion."""
        return self.distortion * self.level * float(np.sqrt(np.mean(np.abs(self.gains) ** 2)))

    @property
    def sizes(self) -> _Values:
        """The gains' magnitudes after a median filter, which removes rounding noise and keeps slopes."""
        padded = np.pad(np.abs(self.gains), 2, "edge")
        return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1))

    def metrics(self) -> Metrics:
        """Return the gain, band edges, mains rejection, delay and distortion.

        A band edge is the outermost frequency within 3 dB of the peak; None where the band has no such edge.
        """
        sizes, step_hz = self.sizes, self.rate_hz / 2 / (len(self.gains) - 1)
        if not (peak := float(sizes.max())):
            return {"gain_db": None}
        edge = peak / np.sqrt(2)
        first, last = np.flatnonzero(sizes >= edge)[[0, -1]]
        low = first - (sizes[first] - edge) / (sizes[first] - sizes[first - 1]) if first else None
        high = last + (sizes[last] - edge) / (sizes[last] - sizes[last + 1]) if last < len(sizes) - 1 else None
        # The phase turns by the delay, from each frequency to the next.
        turn = np.angle(np.sum(self.gains[2:] * self.gains[1:-1].conj() * (sizes[2:] >= edge)))
        return {
            "gain_db": _decibels(peak),
            "low_edge_hz": low and float(low * step_hz),
            "high_edge_hz": high and float(high * step_hz),
            **{f"rejection_{hz}hz_db": _decibels(peak / size) for hz, size in self.at_mains.items()},
            "delay_ms": float(-turn / (2 * np.pi * step_hz) * 1000),
            "distortion_fraction": self.distortion,
        }

    def applied_to(self, samples: NDArray[np.int32]) -> _Values:
        """What a filter with this response and no limits would give."""
        from scipy.signal import oaconvolve

        return np.asarray(oaconvolve(samples.astype(float), np.fft.irfft(self.gains))[: len(samples)])


def _decibels(ratio: float) -> float:
    return float(20 * np.log10(ratio))


def output_of(events: Sequence[Event], count: int) -> _Values:
    """The filter's latest output at each of `count` input samples."""
    values = np.array([0.0, *(event.fields["value"] for event in events)])
    return values[np.searchsorted([event.sample for event in events], np.arange(count), "right")]


def measure_response(run: Filter, rate_hz: float, data_bits: int) -> Response:
    """Measure a filter's response at the highest input level that does not overflow it.

    It is measured with two flat-spectrum noise signals, and their difference is the error. Rounding gives the same
    error at every level, and an overflow a far greater one.
    """
    period, top = min(2 * round(_PERIOD_S * rate_hz / 2), _MOST_PERIOD_SAMPLES), 1 << data_bits - 1
    level, tried = _LOUDEST * top, list[Response]()
    while not tried or (level >= _QUIETEST_CODES and tried[-1].distortion > _CLEAN):
        first, second = (_gains(run, _noise(period, level, top, seed)) for seed in (1, 2))
        size = float(np.linalg.norm(first + second))
        distortion = float(np.linalg.norm(first - second)) / size if size else 0.0
        tried.append(Response(rate_hz, (first + second) / 2, level, distortion, {}))
        level /= _QUIETER
        if len(tried) > 1 and tried[-2].distortion <= min(LINEAR, distortion * 2 / _QUIETER):
            break  # what is left is rounding, which only grows from here
    heard = [each for each in tried if each.gains.any() and each.distortion <= LINEAR]
    if not heard:
        return min((each for each in tried if each.gains.any()), key=lambda each: each.distortion, default=tried[0])
    rounding = _ROUNDING_SPREAD * max(min(each.error_codes for each in heard), 0.5)
    best = next(each for each in heard if each.error_codes <= rounding or each.distortion <= _CLEAN)
    mains = (hz for hz in _MAINS_HZ if hz < rate_hz / 2)
    return dataclasses.replace(best, at_mains={hz: _tone_gain(run, hz / rate_hz, best, rounding) for hz in mains})


def _noise(period: int, level: float, top: int, seed: int) -> NDArray[np.int32]:
    spectrum = np.exp(2j * np.pi * np.random.default_rng(seed).random(period // 2 + 1))
    spectrum[0], spectrum[-1] = 0, 1
    wave = np.fft.irfft(spectrum)
    return np.asarray(np.rint(wave * level / wave.std()).clip(-top, top - 1), np.int32)


def _gains(run: Filter, period: NDArray[np.int32]) -> NDArray[np.complex128]:
    given, got = np.fft.rfft(period), np.fft.rfft(run(np.tile(period, 2))[len(period) :])
    gains = got[1:] / np.where(given[1:] == 0, np.inf, given[1:])
    # An offset in the output hides the gain at 0 Hz, so the lowest frequency stands for it.
    return np.concatenate([[gains[0].real], gains])


def _tone_gain(run: Filter, cycles_a_sample: float, response: Response, rounding: float) -> float:
    """Measure the gain for a pure tone.

    A tone can overflow a resonant stage that noise of its level does not, so it too is lowered if need be.
    """
    phases = 2 * np.pi * cycles_a_sample * np.arange(len(response.gains))
    late = slice(len(phases) // 2, None)
    basis = np.column_stack([np.sin(phases), np.cos(phases), np.ones(len(phases))])[late]
    level = response.level
    while True:
        tone = np.rint(level * np.sqrt(2) * np.sin(phases)).astype(np.int32)
        output = run(tone)[late]
        given, got = (np.linalg.lstsq(basis, wave)[0] for wave in (tone[late].astype(float), output))
        level /= _QUIETER
        if (output - basis @ got).std() <= 2 * rounding or level < _QUIETEST_CODES:
            return float(max(np.hypot(*got[:2]), _LEAST_TONE_CODES) / max(np.hypot(*given[:2]), _LEAST_TONE_CODES))


def overflows(response: Response, samples: NDArray[np.int32], output: _Values, output_bits: int) -> NDArray[np.bool_]:
    """The samples at which the output is at the end of its range, or far from what the response predicts."""
    top = 1 << output_bits - 1
    at_limit = (output <= -top) | (output >= top - 1)
    predicted = response.applied_to(samples)
    residue = np.abs(output - predicted - np.median(output - predicted))
    # Rounding moves an output by a few codes, and an overflow by more than the signal's own size.
    far = residue > max(np.ptp(predicted) / 2, 8 * max(1.0, float(response.sizes.max())))
    return np.asarray(far | at_limit if np.ptp(output) else far)
