"""Annotated recordings and detections, written out by hand, and small WFDB databases."""

from pathlib import Path

import numpy as np

from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Annotations, Recording
from cardioflow.signals.synthetic import synthesise

FS = 1000.0


def annotations(*marks):
    """Each mark is (seconds, symbol), where a longer text such as "(VF" names a rhythm."""
    marks = sorted(marks, key=lambda mark: mark[0])
    return Annotations(
        np.array([round(time_s * FS) for time_s, _ in marks], dtype=np.int64),
        tuple(text if len(text) == 1 else "+" for _, text in marks),
        tuple("" if len(text) == 1 else text for _, text in marks),
    )


def annotated(duration_s, *marks, waves=None):
    values = np.zeros(round(duration_s * FS), np.float32)
    return Recording("made", values, FS, "mV", "II", annotations(*marks) if marks else None, waves=waves)


def found(time_s, kind="qrs", **columns):
    return Detection(time_s, round(time_s * FS), kind, columns)


def write_record(path, task="beats", seed=0, silenced=()):
    """A synthetic WFDB record. The beats numbered in `silenced` keep their marks but leave the signal."""
    import wfdb

    path, recording = Path(path), synthesise(task, seed=seed)
    marks, values = recording.annotations, recording.values.astype(float)
    beats = marks.samples[np.array(marks.symbols) == "N"]
    for peak in beats[list(silenced)]:
        values[peak - 40 : peak + 40] = np.linspace(values[peak - 40], values[peak + 40], 80)
    path.parent.mkdir(parents=True, exist_ok=True)
    where = {"write_dir": str(path.parent)}
    wfdb.wrsamp(path.name, recording.fs, ["mV"], ["II"], values[:, None], fmt=["16"], **where)
    wfdb.wrann(path.name, "atr", marks.samples, list(marks.symbols), aux_note=list(marks.notes), **where)
    return beats / recording.fs


def synthetic_database():
    write_record("synthetic/a")
    return Path("synthetic")
