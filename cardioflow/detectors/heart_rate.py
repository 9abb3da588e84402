"""A note for a recording whose heart rate is far beyond a core."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.events import Event

_SLOWEST_BPM = 30
# Beats are told apart if they come this long after the core's blind time.
_SPARE_S = 0.03
_LEAST_BEATS = 4
_FAR = 1.2
_WINDOW_S = 24
_MOST_WINDOWS = 16
_ENVELOPE_S = 0.04
_LEAST_CORRELATION = 0.4


def rate_notes(
    beats: Sequence[Event], samples: NDArray[np.int32], rate_hz: float, blind_samples: int
) -> dict[str, str]:
    """Return a warning note if the heart rate is far outside the core's range.

    `blind_samples` is the time after a beat in which the core cannot find another.
    """
    fastest = 60 / (blind_samples / rate_hz + _SPARE_S)
    bpm = repetition_rate_bpm(samples, rate_hz)
    # Slow beats are too uneven to correlate, but a core does find them.
    if bpm is None and len(beats) >= _LEAST_BEATS:
        bpm = 60 * rate_hz / max(1.0, float(np.median(np.diff([beat.sample for beat in beats]))))
    if bpm is None or _SLOWEST_BPM / _FAR <= bpm <= fastest * _FAR:
        return {}
    return {
        "warning_heart_rate": f"The signal repeats about {bpm:,.0f} times a minute, but this core follows "
        f"{_SLOWEST_BPM} to {round(fastest, -1):.0f} beats a minute, so its beats may be wrong. Check the sample rate."
    }


def repetition_rate_bpm(samples: NDArray[np.int32], rate_hz: float) -> float | None:
    """How often the steep parts of the signal come back; None unless they do so in most of it."""
    width = min(len(samples), round(_WINDOW_S * rate_hz))
    if width < rate_hz:
        return None
    starts = np.linspace(0, len(samples) - width, min(_MOST_WINDOWS, len(samples) // width)).astype(int)
    periods = [period for start in starts if (period := _period(samples[start : start + width], rate_hz))]
    return 60 * rate_hz / float(np.median(periods)) if 2 * len(periods) > len(starts) else None


def _period(window: NDArray[np.int32], rate_hz: float) -> int | None:
    """The first strong peak in the autocorrelation of the slope's energy."""
    envelope = np.convolve(np.diff(window.astype(float)) ** 2, np.hanning(round(2 * _ENVELOPE_S * rate_hz)), "valid")
    # Hum repeats too, but its energy is steady.
    if envelope.std() <= envelope.mean() / 4:
        return None
    spectrum = np.fft.rfft(envelope - envelope.mean(), 2 * len(envelope))
    correlation = np.fft.irfft(abs(spectrum) ** 2)[: len(envelope) // 2]
    correlation /= correlation[0]
    correlation[: np.argmax(correlation < 0) or None] = 0
    if correlation.max() < _LEAST_CORRELATION:
        return None
    # An uneven rhythm repeats best after several beats, so a much weaker peak before that counts.
    rise = int(np.argmax(correlation >= correlation.max() / 4))
    return rise + int(np.argmax(np.diff(correlation[rise:], append=0) < 0))
