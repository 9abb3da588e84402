"""A seeded arterial pressure whose upstrokes and dicrotic notches are known."""

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.recording import Annotations, Recording

_Signal = NDArray[np.float64]

_BREATH_HZ = 0.24
_DIASTOLIC_MMHG = 76.0
# The arteries' resistance times their compliance, in beats.
_RUN_OFF_BEATS = 1.1
# Long enough for the stored pressure to settle before the recording starts.
_LEAD_IN_BEATS = 8
_CATHETER_S = 0.007


def synthesise_pulse(
    *,
    seed: int = 0,
    fs: float = 500.0,
    duration_s: float = 30.0,
    heart_rate_bpm: float = 72.0,
    pulse_mmhg: float = 44.0,
    shoulder: float = 0.12,
    dicrotic_wave: float = 0.1,
    noise_mmhg: float = 0.2,
) -> Recording:
    """Generate an arterial pressure. `N` marks where the aortic valve opens (the foot), `D` where it shuts (the notch).

    `shoulder` and `dicrotic_wave` are the heights of the wave reflected in systole and of the rebound
    after the notch, as shares of the forward wave.
    """
    random = np.random.default_rng(seed)
    times = np.arange(round(duration_s * fs)) / fs
    mean_interval = 60 / heart_rate_bpm
    breath_phase = random.uniform(0, 2 * np.pi)
    # Weissler's regression: ejection shortens by 1.7 ms for each beat a minute.
    mean_ejection = max(0.413 - 0.0017 * heart_rate_bpm, 0.15)

    pressure = np.zeros(len(times))
    marks = []
    foot = 0.4 - _LEAD_IN_BEATS * mean_interval
    # The last beat is whole, and the recording ends in its diastole.
    while foot + mean_ejection + 0.15 < duration_s:
        breath = np.sin(2 * np.pi * _BREATH_HZ * foot + breath_phase)
        ejection = mean_ejection * (1 + 0.02 * breath + random.normal(0, 0.015))
        start, stop = np.searchsorted(times, (foot, foot + _LEAD_IN_BEATS * mean_interval))
        beat = _beat(times[start:stop] - foot, ejection, mean_interval, shoulder, dicrotic_wave)
        pressure[start:stop] += (1 + 0.05 * breath + random.normal(0, 0.01)) * beat
        marks += [(foot, "N"), (foot + ejection, "D")]
        foot += mean_interval * (1 + 0.03 * breath + random.normal(0, 0.01))

    pressure = _damp(pressure, _CATHETER_S * fs)
    low, high = np.percentile(pressure, (3, 99))
    values = _DIASTOLIC_MMHG + pulse_mmhg * (pressure - low) / (high - low)
    values += 1.5 * np.sin(2 * np.pi * _BREATH_HZ * times + breath_phase) + random.normal(0, noise_mmhg, len(times))

    when, symbols = zip(*(mark for mark in marks if mark[0] >= 0), strict=True)
    truth = Annotations(np.rint(np.array(when) * fs).astype(np.int64), symbols, ("",) * len(symbols))
    name = "synthetic arterial pulse"
    return Recording(name, values.astype(np.float32), fs, "mmHg", "ABP", truth, synthetic=True, signal="pressure")


def _beat(times: _Signal, ejection: float, interval: float, shoulder: float, dicrotic_wave: float) -> _Signal:
    """What one beat adds to the pressure, at `times` after its foot."""
    phase = np.minimum(times / ejection, 1)
    # Flow peaks early in ejection, and stops abruptly as the valve shuts.
    forward = (1 - np.exp(-((phase / 0.22) ** 2))) * (0.2 + np.exp(-((phase / 0.5) ** 2))) * (1 - phase**6)
    reflected = shoulder * np.cos(np.pi / 2 * np.clip((phase - 0.72) / 0.26, -1, 1)) ** 2
    stored = 0.6 * np.sin(np.pi / 2 * phase) ** 2 * np.exp(-times / (_RUN_OFF_BEATS * interval))
    since_notch = np.maximum(times - ejection, 0) / (0.2 * ejection)
    return np.asarray(forward + reflected + stored + dicrotic_wave * since_notch * np.exp(1 - since_notch))


def _damp(values: _Signal, width: float) -> _Signal:
    """Round the corners as a catheter does, with no delay."""
    reach = int(3 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(np.pad(values, reach, "edge"), kernel / kernel.sum(), "valid")
