"""The wfdb package writes these records, and is the reference for what they hold."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import wfdb

from cardioflow.errors import InputError
from cardioflow.signals.formats import wfdb_record
from cardioflow.signals.sources import recording_files
from tests.support.data import shared
from tests.support.recordings import BREATH, FS, MV, UV, assert_is_the_ecg, read, refusal

pytestmark = pytest.mark.filterwarnings("ignore:.*inplace keyword")


def write_record(name="ecg", form="16", gain=1000, values=MV):
    wfdb.wrsamp(
        name, FS, ["NU", "mV", "mV"], ["Resp", "II", "V1"], np.c_[BREATH[: len(values)], values, -values],
        fmt=[form] * 3, adc_gain=[gain] * 3, baseline=[7] * 3,
    )  # fmt: skip


@pytest.mark.parametrize(("form", "gain"), [("16", 1000), ("212", 1000), ("80", 50), ("24", 1e5), ("516", 1000)])
def test_samples_equal_the_packages(form, gain, monkeypatch):
    monkeypatch.setattr(wfdb_record, "_BLOCK_SAMPLES", 100)
    write_record(form=form, gain=gain, values=np.r_[MV[:500], np.nan, MV[501:-1]])
    expected = wfdb.rdrecord("ecg").p_signal
    assert_is_the_ecg(read("ecg"), values=expected[:, 1])
    assert_is_the_ecg(read("ecg", channel="V1"), values=expected[:, 2])


@pytest.mark.parametrize("name", ["ecg", "ecg.hea", "ecg.dat", "ecg.atr"])
def test_a_record_goes_by_any_of_its_names(name):
    write_record()
    wfdb.wrann("ecg", "atr", np.array([216]), ["N"])
    assert recording_files(Path(name)) == [Path("ecg.hea"), Path("ecg.dat"), Path("ecg.atr")]
    assert read(name).name == "ecg"


@pytest.mark.parametrize(("form", "folder"), [("16", "export/"), ("24", "C:\\data\\"), ("516", "a/b/")])
def test_a_folder_in_the_names_is_ignored(form, folder):
    write_record("100", form)
    Path("100.hea").write_text("".join(folder + line for line in Path("100.hea").read_text().splitlines(True)))
    assert_is_the_ecg(read("100"))


def test_annotations_equal_the_packages():
    write_record()
    symbols = list('+NLRaVFJASEj/Q~|sT*D"=pB^tu?![]en@xf()r')
    samples = np.cumsum([5, 3000, 70_000, *range(len(symbols) - 3)])
    notes = ["(AFIB", "(VT ", *[""] * (len(symbols) - 2)]
    wfdb.wrann("ecg", "atr", samples, symbols, aux_note=notes, chan=np.arange(len(symbols)) % 3)
    marks = read("ecg").annotations
    assert (list(marks.samples), list(marks.symbols), list(marks.notes)) == (list(samples), symbols, notes)


def test_wave_bounds_on_their_own_clock_come_at_the_signals_rate():
    write_record()
    wfdb.wrann("ecg", "qrs", np.array([400, 432, 470]), ["(", "N", ")"], fs=2 * FS)
    Path("ecg.qrs").rename("ecg.q1c")
    recording = read("ecg")
    assert recording.annotations is None
    assert (list(recording.waves.samples), recording.waves.symbols) == ([200, 216, 235], ("(", "N", ")"))


def test_segments_are_joined_by_name_across_gaps_and_units():
    Path("all.hea").write_text("all/4 2 360 1440\nlayout 0\none 500\n~ 300\ntwo 640\n")
    Path("layout.hea").write_text("layout 2 360 0\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 1/mV 16 0 0 0 0 II\n")
    write_record("one", values=MV[:500])
    Path("two.hea").write_text("two 1 360 640\ntwo.dat 16 1/\xb5V 16 0 0 0 0 II\n", encoding="utf-8")
    UV[800:].astype("<i2").tofile("two.dat")
    assert_is_the_ecg(read("all"), values=np.r_[MV[:500], [np.nan] * 300, MV[800:]])
    names = "all.hea layout.hea one.hea one.dat two.hea two.dat"
    assert recording_files(Path("all")) == list(map(Path, names.split()))


def test_a_matlab_file_beside_an_unrelated_header_is_read_itself():
    write_record()
    Path("ecg.mat").write_bytes(b"")
    assert recording_files(Path("ecg.mat")) == [Path("ecg.mat")]


def test_a_header_without_a_rate_asks_for_one():
    Path("ecg.hea").write_text("ecg 1\necg.dat 16 1000\n")
    UV.astype("<i2").tofile("ecg.dat")
    assert refusal("ecg") == "ecg.hea states no sample rate. Give it with --fs, in Hz."
    assert_is_the_ecg(read("ecg", fs=FS))


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("ecg.dat", bytes(600), "ecg.dat is cut short: it holds 100 of the 1,440 samples that ecg.hea states. "
         "Get a fresh copy, or change the length in the header's first line to 100."),
        ("ecg.dat", None, "ecg.hea needs ecg.dat, which is missing. Keep all of a record's files in one folder."),
        ("ecg.hea", None, "ecg.dat has no header. Put ecg.hea in the same folder."),
        ("ecg.hea", b"ecg 1 360,5\n", "ecg.hea is not a valid WFDB header: line 1 reads 'ecg 1 360,5'. "
         "Get a fresh copy of the record."),
        ("ecg.hea", b"ecg/1 1 360\necg 9\n", "ecg.hea is not a valid WFDB header: its segment ecg has segments of its "
         "own. Get a fresh copy of the record."),
        ("ecg.hea", b"ecg 1 360 9000000000\necg.dat 516\n", "ecg.hea has 9,000,000,000 samples; the limit is "
         "250,000,000. Cut it into shorter parts."),
        ("ecg.atr", b"\x10\x04\x10", "ecg.atr is cut short, or is not a WFDB annotation file. "
         "Get a fresh copy, or move it away to run without a score."),
    ],
)  # fmt: skip
def test_a_damaged_record_is_refused(file, content, message):
    write_record()
    if content is None:
        Path(file).unlink()
    else:
        Path(file).write_bytes(content)
    assert refusal("ecg") == message


def test_a_misspelt_name_gets_the_nearest():
    write_record("rest01")
    with pytest.raises(InputError) as caught:
        recording_files(Path("rest1"))
    assert (caught.value.message, caught.value.hint) == ("There is no recording rest1.", "Did you mean 'rest01'?")


def test_a_plain_record_needs_no_slow_import():
    write_record(form="212")
    script = (
        "import sys, pathlib, cardioflow.signals.conditioning as c, cardioflow.signals.reading as r;"
        "c.condition(r.read_recording(pathlib.Path('ecg'), 'ecg'), 250, 12, 10.24);"
        "print(sorted({'wfdb', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    "name",
    ["formats/a103l", "formats/mixedsignals", "formats/test01_00s_skewframe", "formats/v102s", "pulse/041s",
     "pulse/03700181", "formats/s25047/s25047-2704-05-04-10-44", "cudb/cu03"],
)  # fmt: skip
def test_every_channel_of_a_hard_record_equals_the_packages(name):
    path = shared(f"data/{name}")
    record = wfdb.rdrecord(path, smooth_frames=False)
    for index, expected in enumerate(record.e_p_signal):
        recording = read(path, channel=index, unit="counts")
        assert recording.fs == pytest.approx(record.fs * record.samps_per_frame[index])
        np.testing.assert_allclose(recording.values, expected, rtol=1e-6)


def test_a_record_of_trends_is_refused():
    assert refusal(shared("data/formats/s25047/s25047-2704-05-04-10-44n")) == (
        "s25047-2704-05-04-10-44n holds no waveform: its channels have at most 0.01667 samples a second. "
        "Use a recording of the waveform itself, at 50 Hz or more. --force-fs fixes a wrong rate."
    )
