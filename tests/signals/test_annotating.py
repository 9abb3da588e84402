from pathlib import Path

import numpy as np
import pytest
import wfdb

from cardioflow.scoring.score import score
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.sources import recording_files
from tests.support.annotated import found


def write(path, comments=()):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    values = np.sin(np.arange(16_000) / 10).reshape(-1, 2)
    options = {"fmt": ["16"] * 2, "comments": list(comments), "write_dir": str(path.parent)}
    wfdb.wrsamp(path.name, 200, ["mV"] * 2, ["i", "aVF"], values, **options)
    return path


def mark(file, samples, symbols, notes=None):
    wfdb.wrann("marks", "tmp", np.array(samples), list(symbols), aux_note=notes)
    Path("marks.tmp").rename(file)


@pytest.mark.parametrize("prefix", ["r.", "r.atr_"])
def test_each_lead_gets_its_own_wave_bounds(prefix):
    record = write("r")
    mark(f"{prefix}i", [90, 100, 110], "(N)")
    mark(f"{prefix}avf", [85, 100, 120], "(N)")
    first, second = (read_recording(record, "ecg", ReadOptions(channel)) for channel in (None, "avf"))
    assert (first.waves.samples.tolist(), second.waves.samples.tolist()) == ([90, 100, 110], [85, 100, 120])
    assert second.waves_unbroken
    assert Path(f"{prefix}avf") in recording_files(record)


def test_the_newest_table_that_names_a_record_gives_its_label():
    one, two, three = (write(f"db/A00/{name}") for name in ("one", "two", "three"))
    Path("db/A00/REFERENCE.csv").write_text("one,N\ntwo,~\n")
    Path("db/REFERENCE-v3.csv").write_text("A00/one,A\r\n")
    assert [read_recording(path, "ecg").label for path in (one, two, three)] == ["af", "noise", None]
    assert Path("db/REFERENCE-v3.csv").absolute() in recording_files(one)


def test_an_unknown_label_is_named_and_ignored():
    Path("REFERENCE.csv").write_text("Recording,First_label\nr,5\n")
    recording = read_recording(write("r"), "ecg")
    assert recording.label is None
    assert recording.notes["label"].startswith("REFERENCE.csv gives the label '5', which is ignored.")


def af_windows(record):
    metrics = score("rhythm", [found(1, "normal")], read_recording(record, "ecg")).metrics()
    return metrics["af_windows"], metrics["not_af_windows"]


def test_a_header_alone_can_say_that_there_is_no_af():
    assert af_windows(write("r", ["non atrial fibrillation"])) == (0, 3)
    mark("r.atr", [100], "N")
    assert af_windows(Path("r")) == (0, 3)
    assert af_windows(write("r", ["history of atrial fibrillation"])) == (0, 0)


def test_the_time_before_the_first_paroxysm_is_free_of_af():
    record = write("r", ["paroxysmal atrial fibrillation"])
    assert score("rhythm", [], read_recording(record, "ecg")) is None
    mark("r.atr", [100, 6400], "N+", ["", "(AFIB"])
    assert af_windows(record) == (1, 2)


def test_rhythms_count_for_af_where_the_beats_are_in_a_file_of_their_own():
    record = write("r")
    mark("r.atr", [30, 6400], "++", ["(N", "(AFIB"])
    assert af_windows(record) == (0, 0)
    mark("r.qrs", [100], "N")
    assert af_windows(record) == (1, 2)
