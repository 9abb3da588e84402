"""Rhythms that beat detectors get wrong: very slow, very fast, with a tall or late T wave, and none at all."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.recording import Annotations, Recording

_FS = 500.0
_SECONDS = 20
# Each wave of a QRS complex: its centre and standard deviation in ms, and its height in mV.
_COMPLEXES = {
    "R": ((-24, 6, -0.08), (0, 9, 1.35)),
    "qRs": ((-26, 7, -0.12), (0, 11, 1.2), (28, 9, -0.35)),
    "rS": ((-30, 9, 0.25), (0, 12, -1.3)),
    "wide": ((0, 20, 1.2), (45, 16, -0.4)),
    # Small, with a notch, and followed by a raised ST segment.
    "notched": ((0, 10, 0.5), (32, 10, 0.33), (190, 85, 0.12)),
}
_NARROW = ("R", "qRs", "rS")


def rhythm(
    bpm: int, shape: str = "R", t_mv: float = 0.3, t_ms: float | None = None, t_width_ms: float = 40, seed: int = 0
) -> Recording:
    """Generate a steady rhythm with respiratory variation. Without `t_ms`, the T wave comes sooner at a higher rate."""
    random, interval_s = np.random.default_rng([seed, bpm]), 60 / bpm
    times = np.arange(round(_SECONDS * _FS)) / _FS
    peaks = np.arange(0.4, _SECONDS - 0.5, interval_s)
    peaks += 0.03 * interval_s * np.sin(1.5 * peaks)
    haste = min(1.0, interval_s) ** 0.5
    waves = [*_COMPLEXES[shape], (-160 * haste, 22 * haste, 0.2), (t_ms or 290 * haste, t_width_ms, t_mv)]
    values = random.normal(0, 0.01, len(times)) + 0.05 * np.sin(1.5 * times + seed)
    for peak, (centre_ms, width_ms, height_mv) in itertools.product(peaks, waves):
        away = (1000 * (times - peak) - centre_ms) / width_ms
        near = abs(away) < 5
        values[near] += height_mv * (1 + 0.05 * np.sin(1.5 * peak)) * np.exp(-(away[near] ** 2) / 2)
    return _recording(f"{shape} at {bpm} with T of {t_mv} mV at {t_ms or 'the usual'} ms", values, _FS, peaks)


def hiss(noise_mv: float, fs: float = 360.0, seed: int = 0) -> Recording:
    """Half a minute of white noise, with no heartbeat."""
    values = np.random.default_rng(seed).normal(0, noise_mv, round(30 * fs))
    return _recording(f"{noise_mv} mV of noise at {fs:g} Hz", values, fs, np.empty(0))


def rates(seed: int = 0) -> Iterator[Recording]:
    """Yield steady rhythms from 30 to 250 bpm, in several QRS shapes."""
    for bpm, shape in itertools.product([30, 35, 42, 60, 100, 150, 180, 200, 220, 240, 250], (*_NARROW, "wide")):
        if shape in _NARROW or bpm <= 180:
            yield rhythm(bpm, shape, t_width_ms=40 if bpm < 160 else 25, seed=seed)


def tall_t_waves(seed: int = 0) -> Iterator[Recording]:
    """Yield rhythms whose T wave is tall, upright or inverted."""
    for (bpm, t_mv), shape in zip(
        itertools.product([30, 45, 60, 90, 120], [0.8, 1.2, 1.6, -1.6]), itertools.cycle(_NARROW)
    ):
        yield rhythm(bpm, shape, t_mv, t_width_ms=35, seed=seed)
    for bpm in (45, 60, 75):
        yield rhythm(bpm, "R", 1.7, t_width_ms=31, seed=seed)


def late_t_waves(seed: int = 0) -> Iterator[Recording]:
    """Yield rhythms with a tall T wave 360 to 450 ms after the QRS."""
    for (bpm, t_ms, t_mv), shape in zip(
        itertools.product([30, 50, 70], [360, 400, 450], [1.2, 1.6]), itertools.cycle([*_NARROW, "R", "R"])
    ):
        yield rhythm(bpm, shape, t_mv, t_ms, seed=seed)
    for bpm, t_mv in ((40, 1.4), (50, 1.7)):
        yield rhythm(bpm, "R", t_mv, 420, t_width_ms=50, seed=seed)


def slow_t_waves(seed: int = 0) -> Iterator[Recording]:
    """Slow rhythms whose T wave is narrow, and about as tall as the QRS or taller."""
    timings = itertools.cycle([(340, 25), (320, 30), (360, 22), (340, 35), (380, 28)])
    for (bpm, t_mv), (t_ms, width_ms) in zip(itertools.product([35, 45, 50], [0.3, 0.5, 0.7]), timings, strict=False):
        yield rhythm(bpm, "notched", t_mv, t_ms, width_ms, seed)
    kinds = itertools.cycle([(420, 30, "R"), (390, 35, "qRs"), (440, 35, "rS"), (420, 40, "R")])
    for (bpm, t_mv), (t_ms, width_ms, shape) in zip(
        itertools.product([36, 48, 54], [1.0, 1.4, -1.4]), kinds, strict=False
    ):
        yield rhythm(bpm, shape, t_mv, t_ms, width_ms, seed)


def silences(seed: int = 0) -> Iterator[Recording]:
    """Yield recordings of low noise with no heartbeat, at several sample rates."""
    for number, (noise_mv, fs) in enumerate(itertools.product([0.005, 0.01, 0.02], [250.0, 360.0, 500.0])):
        yield hiss(noise_mv, fs, 100 * seed + number)


def every_kind(seed: int = 0) -> Iterator[Recording]:
    """Yield the recordings that a detector's thresholds must get right. `slow_t_waves` is left to the T-wave zone."""
    for kind in (rates, tall_t_waves, late_t_waves, silences):
        yield from kind(seed)


def _recording(name: str, values: NDArray[np.float64], fs: float, peaks: NDArray[np.float64]) -> Recording:
    marks = Annotations(np.rint(peaks * fs).astype(np.int64), ("N",) * len(peaks), ("",) * len(peaks))
    return Recording(name, values.astype(np.float32), fs, "mV", "ECG", marks, synthetic=True)
