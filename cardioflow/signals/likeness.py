"""Whether a channel, at the rate taken for it, could be the signal that a detector needs: a last guard on a misread."""

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

_WINDOW_S, _MOST_WINDOWS = 8, 12
# Wander lies below the first frequency. Most of the power above it lies under an edge between the other two.
_BANDS_HZ = {"ecg": (1.0, 3.6, 42.0), "pressure": (0.5, 1.0, 7.0)}
_EDGE_SHARE = 0.8
# A signal with less of its power above the wander has no beats.
_LEAST_BEAT_SHARE = 0.003
_MAINS_HZ = (50, 60, 100, 120, 150, 180)
# Beats a minute. Fibrillation is faster still, but smooth: its edge lies under the last figure.
_SLOWEST, _FASTEST, _SMOOTH_HZ = 26, 260, 20


def why_unlike(values: NDArray[np.float32], fs: float, signal: str) -> str:
    """Return why the values do not look like `signal`, or "" if they do.

    Fibrillation passes, as does a recording of which a quarter is usable.
    """
    if not len(windows := _windows(values, fs)):
        return ""
    wander, lowest, highest = _BANDS_HZ[signal]
    edges, shares = _edges(windows, fs, wander)
    is_slow, is_fast = (edges < lowest) | (shares < _LEAST_BEAT_SHARE), edges > min(highest, 0.33 * fs)
    if signal == "ecg":
        rates = _steep_waves_a_minute(windows, fs)
        is_slow |= (rates < _SLOWEST) & (edges < 2 * lowest)
        is_fast |= (rates > _FASTEST) & (edges > _SMOOTH_HZ)
    if (is_slow | is_fast).mean() <= 0.75:
        return ""
    return "it changes too slowly" if is_slow.mean() >= 0.5 else "it changes too fast, or is mostly noise"


def _windows(values: NDArray[np.float32], fs: float) -> _Array:
    """Sample windows from all over the recording, without gaps, flat stretches and pacing spikes."""
    width = min(len(values), round(_WINDOW_S * fs))
    whole = values[: len(values) // width * width].reshape(-1, width)
    windows = whole[:: -(len(whole) // -_MOST_WINDOWS)].astype(float)
    ordered, cut = np.sort(windows), width // 150
    windows = windows.clip(ordered[:, [cut]], ordered[:, [-1 - cut]])[np.isfinite(windows).all(axis=1)]
    moving: _Array = windows[np.ptp(windows, axis=1) > 0]
    return moving


def _edges(windows: _Array, fs: float, wander_hz: float) -> tuple[_Array, _Array]:
    """Each window's edge, and the share of its power that lies above the wander."""
    width = windows.shape[1]
    power = np.abs(np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * np.hanning(width))) ** 2
    frequencies = np.fft.rfftfreq(width, 1 / fs).astype(float)
    power[:, (np.abs(np.subtract.outer(frequencies, _MAINS_HZ)) < 1.5).any(axis=1)] = 0
    beats = (power * (frequencies >= wander_hz)).cumsum(axis=1)
    return frequencies[(beats >= _EDGE_SHARE * beats[:, -1:]).argmax(axis=1)], beats[:, -1] / power.sum(axis=1)


def _steep_waves_a_minute(windows: _Array, fs: float) -> _Array:
    """Count steep waves per minute in each window.

    Slopes are taken over 20 ms, which hum does not pass, and summed over 100 ms.
    """
    lag, span = max(1, round(0.02 * fs)), round(0.1 * fs)
    total = np.abs(windows[:, lag:] - windows[:, :-lag]).cumsum(axis=1)
    steepness = total[:, span:] - total[:, :-span]
    level = steepness - np.median(steepness, axis=1, keepdims=True)
    is_steep = level > 0.4 * level.max(axis=1, keepdims=True)
    rates: _Array = (is_steep[:, 1:] > is_steep[:, :-1]).sum(axis=1) * 60 * fs / windows.shape[1]
    return rates
