from pathlib import Path

import pytest
import wfdb

from cardioflow.datasets.annotation_file import encode_annotations
from cardioflow.signals.detections import Detection


def through_wfdb(task, *events):
    Path("r.det").write_bytes(encode_annotations(task, [Detection(0, *event) for event in events], 360.5))
    read = wfdb.rdann("r", "det")
    assert read.fs == 360.5
    return list(zip(read.sample.tolist(), read.symbol, read.aux_note, strict=True))


def test_steps_of_every_size_keep_their_samples():
    samples = [0, 1023, 2047, 2047, 70_000, 40_000_000]
    assert through_wfdb("beats", *((sample, "qrs") for sample in samples)) == [(sample, "N", "") for sample in samples]


@pytest.mark.parametrize(
    ("task", "kinds", "marks"),
    [
        ("morphology", ["normal", "abnormal"], [(1, "N", ""), (2, "V", "")]),
        ("pulse", ["upstroke", "notch"], [(1, "N", ""), (2, "D", "")]),
        (
            "rhythm",
            ["normal", "normal", "af", "vf"],
            [(1, "+", "(N"), (3, "+", "(AFIB"), (4, "[", ""), (4, "+", "(VF")],
        ),
        ("rhythm", ["vf", "vf", "normal"], [(1, "[", ""), (1, "+", "(VF"), (3, "]", ""), (3, "+", "(N")]),
        ("beats", ["qrs", "t_wave"], [(1, "N", ""), (2, '"', "t_wave")]),
        ("beats", ["beat"], [(1, "N", "")]),
    ],
)
def test_kinds_become_wfdb_symbols(task, kinds, marks):
    assert through_wfdb(task, *enumerate(kinds, start=1)) == marks
