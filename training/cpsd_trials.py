"""The tuning recordings that cpsd is fitted on, each cut into segments by the bit-exact model, with their truth."""

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import cardioflow
from cardioflow.datasets.split import patient_of, records_in
from cardioflow.detectors.cpsd.points import band_pass
from cardioflow.detectors.cpsd.segments import Segment, segments
from cardioflow.detectors.pan_tompkins import beats
from cardioflow.scoring.reference import BEAT_SYMBOLS, marks, rhythm_spans
from cardioflow.scoring.rhythm import SETTLING_S, WINDOW_S, tells_af
from cardioflow.signals.conditioning import condition
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording
from cardioflow.signals.synthetic import synthesise

# How many of each database's channels are used.
CHANNELS = {"cudb": 1, "vfdb": 2, "mitdb": 1, "svdb": 1, "cpsc2021": 2, "cinc2017": 1}
UNKNOWN = -1
PATTERNED = "patterned"
_NOISE_S, _MIXED_S = 600, 60

Truth = NDArray[np.int64]


@dataclasses.dataclass(frozen=True)
class Trial:
    group: str
    patient: str
    first_channel: bool
    segments: list[Segment]
    # For each segment: 1, 0 or UNKNOWN.
    vf: Truth
    af: Truth
    noise: Truth
    # The truth of the VF window, if any, that each segment gives its verdict to.
    vf_windows: Truth


def load_trials(folder: Path) -> list[Trial]:
    core = cardioflow.load_core("cpsd")
    return [_trial(core, *source) for source in _sources(folder)]


def vf_truth(recording: Recording, ends_s: NDArray[np.float64], length_s: float) -> Truth:
    return _truth(recording, ends_s, length_s, "vf", {"vt", "noise"})


def _sources(folder: Path) -> Iterator[tuple[str, str, bool, Recording]]:
    noises = {name: _read_noise(folder, name) for name in ("bw", "em", "ma")}
    random = np.random.default_rng(0)
    for database, channels in CHANNELS.items():
        for path in records_in(folder / database, "tuning"):
            patient = patient_of(database, path.name)
            for channel in range(channels):
                recording = read_recording(path, "ecg", cardioflow.ReadOptions(str(channel)))
                yield database, patient, channel == 0, recording
            if database == "mitdb":
                noise, length = noises[random.choice(["em", "ma"])].values, round(_MIXED_S * recording.fs)
                added = random.uniform(0.5, 2) * noise[random.integers(len(noise) - length) :][:length]
                yield "mixed", patient, True, dataclasses.replace(recording, values=recording.values[:length] + added)
    for name, recording in noises.items():
        yield "noise", name, True, _made(recording.values[: round(_NOISE_S * recording.fs)], recording.fs)
    for millivolts in (0.015, 0.05, 0.5):
        yield "noise", f"white {millivolts}", True, _made(random.normal(0, millivolts, 15_000), 250)
    for hertz in (0.15, 0.3, 0.6):
        wander = np.sin(2 * np.pi * hertz * np.arange(15_000) / 250) + random.normal(0, 0.005, 15_000)
        yield "noise", f"wander {hertz}", True, _made(wander, 250)
    # Flutter is rare in the databases.
    for hertz in np.arange(3.5, 8, 0.25):
        wave = 0.75 * np.sin(2 * np.pi * hertz * np.arange(2500) / 250) + random.normal(0, 0.01, 2500)
        yield "synthetic VF", f"flutter {hertz}", True, _made(wave, 250)
    for seed in range(100, 104):
        yield "synthetic VF", f"seed {seed}", True, _made(synthesise("rhythm", seed=seed).values[105 * 360 :], 360)
    yield from _patterned()


def _patterned() -> Iterator[tuple[str, str, bool, Recording]]:
    """What is not AF but rare in the databases: patterns with no P wave to see, and marked sinus arrhythmia."""
    random = np.random.default_rng(1)

    def beats_at(intervals_s: NDArray[np.float64], p_wave_mv: float = 0) -> Recording:
        peaks = np.bincount(np.cumsum(250 * intervals_s).astype(int))
        values = np.convolve(peaks, np.hanning(15), "same")
        values += p_wave_mv * np.roll(np.convolve(peaks, np.hanning(24), "same"), -random.integers(34, 44))
        return _made(values + random.normal(0, 0.003, len(values)), 250)

    for usual_s in (0.35, 0.45, 0.6, 0.9):
        yield PATTERNED, f"steady {usual_s}", True, beats_at(usual_s * random.normal(1, 0.015, 150))
    for usual_s, period in itertools.product((0.75, 0.85, 1.0, 1.2), (2, 3, 6, 8)):
        # An atrial beat resets the sinus node, so its pause is short.
        early, pause = (
            random.uniform((0.58, 1.35), (0.65, 1.42)) if period < 6 else random.uniform((0.6, 1.1), (0.75, 1.3))
        )
        pattern = np.resize([1] * (period - 2) + [early, pause], 150) + random.normal(0, 0.015, 150)
        yield PATTERNED, f"{period} beats of {usual_s}", True, beats_at(usual_s * pattern)
    for usual_s, breath in itertools.product((0.75, 0.9, 1.1), (4.4, 5.6, 6.5)):
        swing = 0.2 * np.sin(2 * np.pi * np.arange(150) / breath) + random.normal(1, 0.06, 150)
        yield PATTERNED, f"breath {breath} of {usual_s}", True, beats_at(usual_s * swing, 0.14)


def _read_noise(folder: Path, name: str) -> Recording:
    """nstdb's pure noise, as its own records or as MATLAB files."""
    path = folder / "nstdb" / f"{name}.hea"
    path = path if path.exists() else folder / "noise" / f"{name.upper()}.mat"
    return read_recording(path, "ecg", cardioflow.ReadOptions("0", 360, "mV"))


def _made(values: NDArray[np.floating], fs: float) -> Recording:
    return Recording("made", values.astype(np.float32), fs, "mV", "ECG")


def _trial(core: cardioflow.Core, group: str, patient: str, first_channel: bool, recording: Recording) -> Trial:
    design, rate = core.design, core.sample_rate_hz
    samples = condition(recording, rate, core.data_bits, core.full_scale).samples[: int(recording.duration_s * rate)]
    cut = list(segments(band_pass(samples, design.filter), beats(samples, design.beats), design, lambda: False))
    ends_s = np.array([segment.last_sample for segment in cut]) / rate
    vf, af, noise, vf_windows = np.full((4, len(cut)), UNKNOWN)
    if recording.annotations:
        vf = vf_truth(recording, ends_s, core.parameters["max_segment_ms"] / 1000)
        if group != "mixed":
            af, noise = _af_truth(recording, ends_s), np.where(vf == 0, 0, UNKNOWN)
            window_ends_s = np.arange(SETTLING_S + WINDOW_S, recording.duration_s, WINDOW_S)
            vf_windows[np.searchsorted(ends_s, window_ends_s, "right") - 1] = vf_truth(
                recording, window_ends_s, WINDOW_S
            )
    elif group == "synthetic VF":
        vf[:] = 1
    elif group == PATTERNED:
        af[:] = 0
    else:
        vf[:], noise[:] = 0, recording.label in (None, "noise")
        af[-1] = recording.label == "af"
    return Trial(group, patient, first_channel, cut, vf, af, noise, vf_windows)


def _truth(
    recording: Recording, ends_s: NDArray[np.float64], length_s: float, rhythm: str, excluded: set[str]
) -> Truth:
    truth = np.zeros(len(ends_s), np.int64)
    for start_s, end_s, label in rhythm_spans(recording):
        if label in (rhythm, *excluded):
            truth[(ends_s > start_s) & (ends_s - length_s < end_s)] = UNKNOWN
        if label == rhythm:
            truth[(ends_s - length_s >= start_s) & (ends_s <= end_s)] = 1
    return truth


def _af_truth(recording: Recording, ends_s: NDArray[np.float64]) -> Truth:
    """Where AF may go unmarked, only ectopic beats amid steady normal ones count as not AF."""
    truth = _truth(recording, ends_s, WINDOW_S, "af", {"vf", "vt", "noise", "atrial flutter"})
    truth[ends_s < SETTLING_S + WINDOW_S] = UNKNOWN
    if not tells_af(recording):
        marked = list(marks(recording, BEAT_SYMBOLS))
        times, normal = np.array([mark[0] for mark in marked]), np.array([mark[1] == "N" for mark in marked], bool)
        for index in np.flatnonzero(truth == 0):
            near = slice(*np.searchsorted(times, (ends_s[index] - WINDOW_S, ends_s[index])))
            steady = np.diff(times[near])[normal[near][1:] & normal[near][:-1]]
            if normal[near].all() or len(steady) < 2 or steady.max() > 1.15 * steady.min():
                truth[index] = UNKNOWN
    return truth
