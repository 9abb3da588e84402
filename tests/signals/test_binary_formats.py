import datetime
import gzip
import pickle
from pathlib import Path

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from cardioflow.signals.formats import edf, matlab, xlsx
from cardioflow.signals.formats.identify import SUPPORTED
from tests.support.recordings import BREATH, FS, MV, TIMES, UV, assert_is_the_ecg, read, refusal

EDF_KINDS = {"ecg.edf": (edfio.Edf, edfio.EdfSignal), "ecg.bdf": (edfio.Bdf, edfio.BdfSignal)}


def write_edf(name):
    file, signal = EDF_KINDS[name]
    signals = [
        signal(BREATH[::2], FS / 2, label="EEG Fpz-Cz", physical_dimension="uV"),
        signal(UV.astype(float), FS, label="EKG", physical_dimension="uV"),
    ]
    file(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).write(name)
    return Path(name).read_bytes()


@pytest.mark.parametrize("name", EDF_KINDS)
def test_edf_and_bdf(name, monkeypatch):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", 4000)
    Path(name).write_bytes(write_edf(name).replace(b"uV      uV", b"uV      \xb5V"))
    assert_is_the_ecg(read(name), atol=1e-4)


@pytest.mark.parametrize("name", EDF_KINDS)
def test_an_interrupted_edf_keeps_its_times(name):
    Path(name).write_bytes(write_edf(name).replace(b"DF+C", b"DF+D").replace(b"+3\x14\x14", b"+5\x14\x14"))
    assert_is_the_ecg(read(name), values=np.r_[MV[: 3 * FS], [np.nan] * 2 * FS, MV[3 * FS :]], atol=1e-4)


@pytest.mark.parametrize("name", EDF_KINDS)
def test_an_edf_header_may_be_padded_with_nuls(name):
    content = write_edf(name)
    Path(name).write_bytes(content[:8] + content[8:1024].replace(b"  ", b"\0\0") + content[1024:])
    assert_is_the_ecg(read(name), atol=1e-4)


def test_a_bad_edf_field_is_named():
    content = write_edf("ecg.edf")
    Path("ecg.edf").write_bytes(content[:236] + b"four    " + content[244:])
    assert refusal("ecg.edf") == (
        "In the header of ecg.edf, the number of data records reads 'four'. "
        "It is damaged or cut short. Export or copy it again."
    )


def test_a_cut_edf_says_so():
    Path("ecg.edf").write_bytes(write_edf("ecg.edf")[:-100])
    recording = read("ecg.edf")
    assert_is_the_ecg(recording, values=MV[: 3 * FS], atol=1e-4)
    assert recording.notes["length"] == "The file is cut short: it holds 3 of its 4 data records."


@pytest.mark.parametrize(
    "array",
    [
        MV,
        MV[None],
        MV[:, None],
        MV[None, :, None],
        MV.astype(">f4"),
        np.c_[np.arange(len(MV)), MV],
        np.array([TIMES, MV]),
    ],
)
def test_npy(array):
    np.save("ecg.npy", array)
    assert_is_the_ecg(read("ecg.npy", fs=FS, unit="mV"))


def test_npy_with_named_fields():
    clock = np.datetime64("2024-01-01") + (TIMES * 1e9).astype("m8[ns]")
    np.save("ecg.npy", np.rec.fromarrays([clock, BREATH, UV], names="when,resp,ecg_uv"))
    assert_is_the_ecg(read("ecg.npy"))


VARIABLES = {
    "rate and unit": {"signal": UV, "Fs": FS, "units": "uV", "peaks": np.arange(60) * 300},
    "times": {"t": TIMES, "resp": BREATH, "ecg_mv": MV},
    "labels": {"data": np.c_[BREATH, MV], "labels": ["Resp", "ECG "], "units": ["V ", "mV"], "sampling_rate": FS},
    "a rate each": {"ecg_mv": MV, "ecg_fs": FS, "resp": BREATH[::4], "resp_fs": FS / 4},
    "interval": {"data": MV, "isi": 1000 / FS, "isi_units": "ms", "units": "mV"},
}


@pytest.mark.parametrize("case", VARIABLES)
@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_named_arrays(case, suffix):
    np.savez("ecg.npz", **VARIABLES[case])
    savemat("ecg.mat", VARIABLES[case], do_compression=True)
    recording = read(f"ecg.{suffix}")
    assert (recording.fs, recording.unit) == (pytest.approx(FS), "mV")
    np.testing.assert_allclose(recording.values, MV, atol=1e-6)


def test_matlab_structs():
    savemat("ecg.mat", {"data": {"ppg": {"v": BREATH, "fs": 100}, "ekg": {"v": MV, "fs": FS, "unit": "mV"}}})
    assert_is_the_ecg(read("ecg.mat"))
    savemat("ecg.mat", {"data": {"ppg": {"y": BREATH, "fs": 100}, "ekg": {"y": MV, "fs": FS, "unit": "mV"}}})
    assert_is_the_ecg(read("ecg.mat"))


def test_a_matlab_file_that_crashes_its_reader(monkeypatch):
    savemat("ecg.mat", {"ecg": MV})
    monkeypatch.setattr(matlab, "_TRIAL", "import os; os.kill(os.getpid(), 9)")
    assert refusal("ecg.mat") == "ecg.mat is damaged: the MATLAB reader crashed on it. Export or copy it again."


def test_matlab_7_3():
    with h5py.File("ecg.mat", "w", userblock_size=512) as file:
        file["rec/ecg"], file["rec/fs"] = UV[None].astype(float), [[float(FS)]]
        file["rec/unit"] = np.array([[ord("u")], [ord("V")]], np.uint16)
        file["rec/unit"].attrs["MATLAB_class"] = np.bytes_("char")
    assert_is_the_ecg(read("ecg.mat"))


def test_hdf5_attributes():
    with h5py.File("ecg.h5", "w") as file:
        file.create_dataset("ecg", data=UV).attrs.update(sample_rate=FS, units="uV")
    assert_is_the_ecg(read("ecg.h5"))


def test_pickles_are_not_loaded():
    np.save("ecg.npy", {"ecg": MV})
    assert refusal("ecg.npy") == (
        "ecg.npy is not loaded: it holds pickled Python objects, which can run code. "
        "Save plain arrays, as with np.savez(file, ecg=values, fs=360)."
    )
    np.savez("ecg.npz", ecg_mv=MV, fs=FS, notes={"site": "A"})
    assert_is_the_ecg(read("ecg.npz"))


def write_book(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save("ecg.xlsx")
    return "ecg.xlsx"


@pytest.mark.parametrize(
    "time",
    [
        float,
        lambda t: datetime.timedelta(seconds=t),
        lambda t: datetime.datetime(2024, 1, 1) + datetime.timedelta(0, t),
    ],
)
def test_a_workbook(time, monkeypatch):
    monkeypatch.setattr(xlsx, "_BLOCK_ROWS", 500)
    rows = [
        ["Rest ECG"],
        [],
        [None, "Time", "ECG\n(mV)"],
        *((None, time(t), mv) for t, mv in zip(TIMES, MV, strict=True)),
    ]
    assert_is_the_ecg(read(write_book(data=rows)))


def test_the_rate_may_be_on_another_sheet():
    assert_is_the_ecg(read(write_book(info=[["Sample rate", FS]], data=[["ECG (mV)"], *zip(MV)])))


def test_two_sheets_of_ecg_ask_for_a_choice():
    name = write_book(rest=[["ecg_mv"], *zip(-MV)], run=[["ecg_mv"], *zip(MV)])
    assert refusal(name, fs=FS) == (
        "ecg.xlsx has several channels that could be an ECG: 0 (rest/ecg_mv), 1 (run/ecg_mv). "
        "Choose one by name or number, such as --channel 0."
    )
    assert_is_the_ecg(read(name, fs=FS, channel="run"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "a.csv is empty. Export or copy it again."),
        ("a.csv", b"time,ecg\n", f"a.csv holds no column of samples. {SUPPORTED}"),
        ("a.csv", bytes(range(256)) * 9, f"a.csv is a binary file of an unknown format. {SUPPORTED}"),
        ("a.csv", gzip.compress(b"1\n", mtime=0), "a.csv is a compressed archive. Unpack it first."),
        ("a.pkl", pickle.dumps([1], 4), f"a.pkl is a Python pickle, which can run code. {SUPPORTED}"),
        ("a.edf", b"1,2\n", f"a.edf does not start as a .edf file does. {SUPPORTED}"),
        ("a.dat", UV.astype("<i2").tobytes(), "a.dat is binary, and has no WFDB header of its own name. "
         "Put a.hea in the same folder."),
        ("a.xlsx", b"PK\3\4", "Cannot read a.xlsx: File is not a zip file. "
         "It may be damaged or cut short. Export or copy it again."),
    ],
    ids=range(8),
)  # fmt: skip
def test_what_is_no_recording_is_named(name, content, message):
    Path(name).write_bytes(content)
    assert refusal(name) == message
