"""Seeded recordings with known truth, for a run without an input and for tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.recording import Annotations, Recording

# Centre and half width in seconds from the R peak, and height in mV.
_Wave = tuple[float, float, float]
_Signal = NDArray[np.float64]


@dataclass(frozen=True)
class _Shape:
    symbol: str
    qrs: tuple[_Wave, ...]
    t_wave: _Wave
    p_wave: _Wave | None = None


_NARROW_QRS = ((-0.030, 0.014, -0.12), (0.0, 0.028, 1.25), (0.030, 0.018, -0.30))
_SINUS = _Shape("N", _NARROW_QRS, (0.27, 0.11, 0.28), (-0.16, 0.055, 0.13))
_CONDUCTED = _Shape("N", _NARROW_QRS, (0.24, 0.10, 0.20))
_VENTRICULAR = _Shape("V", ((0.0, 0.060, -1.5), (0.070, 0.035, 0.25)), (0.28, 0.15, 0.55))

_BREATH_HZ = 0.24
_LEARNING_BEATS = 35
_AF_START_S, _VF_START_S, _RHYTHM_END_S = 48.0, 104.0, 136.0


def synthesise(
    task: str,
    *,
    seed: int = 0,
    fs: float = 360.0,
    heart_rate_bpm: float = 72.0,
    noise_mv: float = 0.008,
    hum_mv: float = 0.008,
    hum_hz: float = 60.0,
    wander_mv: float = 0.06,
) -> Recording:
    """Generate the annotated recording that suits a detector's task. The keywords apply to an ECG, not to a pulse."""
    if task == "pulse":
        from cardioflow.signals.synthetic_pulse import synthesise_pulse

        return synthesise_pulse()
    title, duration_s, compose = {
        "beats": ("sinus rhythm", 30.0, _sinus_rhythm),
        "filter": ("sinus rhythm", 30.0, _sinus_rhythm),
        "rate": ("sinus rhythm that speeds up and slows down", 60.0, _changing_rate),
        "morphology": ("sinus rhythm with ventricular beats", 90.0, _ectopy),
        "rhythm": ("sinus rhythm, AF and VF", _RHYTHM_END_S, _arrhythmias),
    }[task]
    ecg = _Ecg(duration_s, fs, seed)
    compose(ecg, 60 / heart_rate_bpm)
    wander = ecg.tone(_BREATH_HZ) + 0.7 * ecg.drift(4.0)
    values = ecg.values + wander_mv * wander + hum_mv * ecg.tone(hum_hz) + ecg.random.normal(0, noise_mv, len(wander))
    return Recording(f"synthetic {title}", values.astype(np.float32), fs, "mV", "ECG", ecg.truth(), synthetic=True)


class _Ecg:
    """A clean ECG and its marks, as they are drawn."""

    def __init__(self, duration_s: float, fs: float, seed: int) -> None:
        self.fs, self.duration_s = fs, duration_s
        self.random = np.random.default_rng(seed)
        self.times = np.arange(round(duration_s * fs)) / fs
        self.values = np.zeros(len(self.times))
        self.marks = [(0.0, "+", "(N")]

    def beat(self, time_s: float, shape: _Shape) -> None:
        size = 1 + 0.04 * np.sin(2 * np.pi * _BREATH_HZ * time_s) + self.random.normal(0, 0.01)
        for centre, half_width, height in filter(None, (*shape.qrs, shape.t_wave, shape.p_wave)):
            start, stop = np.searchsorted(self.times, (time_s + centre - half_width, time_s + centre + half_width))
            phase = (self.times[start:stop] - time_s - centre) / half_width
            self.values[start:stop] += size * height * np.cos(np.pi / 2 * phase) ** 2
        onset, offset = shape.qrs[0][0] - shape.qrs[0][1], shape.qrs[-1][0] + shape.qrs[-1][1]
        self.marks += [(time_s + onset, "(", ""), (time_s, shape.symbol, ""), (time_s + offset, ")", "")]

    def sinus_interval(self, time_s: float, mean_s: float) -> float:
        """The rate follows the breath, and the slower swing of blood pressure."""
        swing = 0.035 * np.sin(2 * np.pi * _BREATH_HZ * time_s) + 0.02 * np.sin(2 * np.pi * 0.1 * time_s)
        return float(mean_s * (1 + swing + self.random.normal(0, 0.008)))

    def tone(self, hz: float | _Signal) -> _Signal:
        cycles = np.cumsum(np.broadcast_to(hz, self.times.shape)) / self.fs
        return np.asarray(np.sin(2 * np.pi * (cycles + self.random.random())))

    def drift(self, period_s: float) -> _Signal:
        """Moves smoothly between -1 and 1, to a new random value in each period."""
        knot, part = np.divmod(self.times / period_s, 1)
        levels = self.random.uniform(-1, 1, int(knot[-1]) + 2)
        return np.asarray(np.interp(knot + np.sin(np.pi / 2 * part) ** 2, np.arange(len(levels)), levels))

    def span(self, start_s: float, stop_s: float) -> _Signal:
        """1 between the two times, with short ramps."""
        return np.asarray(np.clip(np.minimum(self.times - start_s, stop_s - self.times) / 0.1, 0, 1))

    def truth(self) -> Annotations:
        times, symbols, notes = zip(*sorted(self.marks, key=lambda mark: mark[0]), strict=True)
        return Annotations(np.rint(np.array(times) * self.fs).astype(np.int64), symbols, notes)


def _sinus_rhythm(ecg: _Ecg, interval_s: float, stop_s: float | None = None) -> None:
    time_s = 0.6
    while time_s < (stop_s or ecg.duration_s) - 0.4:
        ecg.beat(time_s, _SINUS)
        time_s += ecg.sinus_interval(time_s, interval_s)


def _changing_rate(ecg: _Ecg, interval_s: float) -> None:
    """From a little below the given rate to half as fast again, and back, so that no constant output passes."""
    time_s = 0.6
    while time_s < ecg.duration_s - 0.4:
        ecg.beat(time_s, _SINUS)
        time_s += ecg.sinus_interval(time_s, interval_s / (1.15 - 0.3 * np.cos(2 * np.pi * time_s / ecg.duration_s)))


def _ectopy(ecg: _Ecg, interval_s: float) -> None:
    """A ventricular beat comes early and takes the place of a sinus beat, so a pause follows it."""
    time_s, count, next_ectopic = 0.6, 0, _LEARNING_BEATS + 2
    while time_s < ecg.duration_s - 0.4:
        if count == next_ectopic:
            ecg.beat(time_s - interval_s * ecg.random.uniform(0.28, 0.36), _VENTRICULAR)
            next_ectopic += int(ecg.random.integers(4, 10))
        else:
            ecg.beat(time_s, _SINUS)
        time_s += ecg.sinus_interval(time_s, interval_s)
        count += 1


def _arrhythmias(ecg: _Ecg, interval_s: float) -> None:
    _sinus_rhythm(ecg, interval_s, _AF_START_S)

    time_s = _AF_START_S + 0.2
    while time_s < _VF_START_S - 0.2:
        ecg.beat(time_s, _CONDUCTED)
        # The AV node's refractory time, then a random wait for the next impulse.
        time_s += 0.36 + min(ecg.random.gamma(2.0, 0.18 * interval_s), 0.9)
    f_waves = (0.055 + 0.025 * ecg.drift(0.7)) * ecg.tone(6.5 + 1.2 * ecg.drift(0.4))
    ecg.values += f_waves * ecg.span(_AF_START_S, _VF_START_S)

    hz = 5 + ecg.drift(0.6)
    coarse = ecg.tone(hz) + 0.2 * ecg.tone(2 * hz) + 0.2 * ecg.tone(3 + ecg.drift(0.5))
    ecg.values += (0.55 + 0.25 * ecg.drift(0.9)) * coarse * ecg.span(_VF_START_S, np.inf)
    ecg.marks += [(_AF_START_S, "+", "(AFIB"), (_VF_START_S, "+", "(VF"), (_VF_START_S, "[", "")]
