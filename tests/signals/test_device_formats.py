"""DICOM, BIOPAC, WAV, ISHNE and logic analysers' exports. Each file is written here, field by field."""

import struct
import wave
from pathlib import Path

import numpy as np
import pytest
from pydicom import Dataset, dcmread, dcmwrite, uid
from pydicom.data import get_testdata_file
from pydicom.dataset import FileMetaDataset

from cardioflow.datasets.records import find_records
from tests.support.annotated import write_record
from tests.support.recordings import FS, MV, UV, assert_is_the_ecg, read, refusal, write_rows

TWO_LEADS = np.column_stack([UV, -UV])
WITH_GAP = np.r_[MV[:100], [np.nan] * 50, MV[150:]]


def item(**fields):
    dataset = Dataset()
    dataset.update(fields)
    return dataset


def waveform(codes, names, unit="uV", order="<", **fields):
    leads = [
        item(
            ChannelSourceSequence=[item(CodeMeaning=name)],
            ChannelSensitivity=0.25,
            ChannelSensitivityCorrectionFactor=2,
            ChannelBaseline=-10,
            ChannelSensitivityUnitsSequence=[item(CodeValue=unit)],
        )
        for name in names
    ]
    group = item(
        NumberOfWaveformChannels=len(names), NumberOfWaveformSamples=len(codes), SamplingFrequency=FS, **fields
    )
    group.update({"ChannelDefinitionSequence": leads, "WaveformSampleInterpretation": "SS"})
    group.add_new("WaveformData", "OW", codes.astype(f"{order}i2").tobytes())
    group.add_new("WaveformPaddingValue", "OW", struct.pack(f"{order}h", -32768))
    return group


def write_dicom(syntax=uid.ExplicitVRLittleEndian, **fields):
    dataset = item(SOPClassUID=uid.GeneralECGWaveformStorage, SOPInstanceUID="1.2.3", **fields)
    dataset.file_meta = FileMetaDataset(item(TransferSyntaxUID=syntax))
    dcmwrite("IM0001", dataset, enforce_file_format=True)
    return "IM0001"


@pytest.mark.parametrize(("syntax", "order"), [(uid.ExplicitVRLittleEndian, "<"), (uid.ExplicitVRBigEndian, ">")])
def test_dicom_gives_the_rhythm_with_its_scale_and_its_gaps(syntax, order):
    codes, names = 2 * (TWO_LEADS + 10), ["Lead I (Einthoven)", "Lead II"]
    codes[100:150] = -32768
    median = waveform(codes[:400], names, order=order, WaveformOriginality="DERIVED")
    name = write_dicom(syntax, WaveformSequence=[median, waveform(codes, names, order=order)])
    assert_is_the_ecg(read(name), values=WITH_GAP)
    assert_is_the_ecg(read(name, channel="II"), values=-WITH_GAP)


def test_the_public_ecg_that_comes_with_pydicom_is_read_as_pydicom_reads_it():
    path = get_testdata_file("waveform_ecg.dcm", download=False)
    recording = read(path, channel="V2")
    assert (recording.fs, recording.unit, recording.duration_s) == (1000, "mV", 10)
    np.testing.assert_allclose(recording.values, dcmread(path).waveform_array(0)[:, 7] / 1000, atol=1e-6)


def test_dicom_gives_a_pressure():
    groups = [waveform(TWO_LEADS, ["Lead I", "Lead II"]), waveform(UV // 10 + 200, ["Aortic pressure"], "mm[Hg]")]
    assert_is_the_ecg(read(write_dicom(WaveformSequence=groups), "pressure"), "mmHg", (UV // 10 + 200) / 2 - 10)


def test_dicom_with_no_waveform_says_what_it_holds():
    name = write_dicom(EncapsulatedDocument=b"%PDF")
    assert refusal(name).startswith("IM0001 is a DICOM file with a document and no waveform.")


def write_biopac():
    """AcqKnowledge 3.0: a graph header, each channel's header, a foreign header, the samples' types, the samples."""
    graph = struct.pack("<hiihhhd", 0, 35, 400, 2, 0, 0, 1000 / FS).ljust(400, b"\0")
    channels = b"".join(
        struct.pack("<ih40s22x20sidd", 200, at, name, unit, len(UV), 0.001, 0).ljust(200, b"\0")
        for at, (name, unit) in enumerate([(b"RSP100C", b"Volts"), (b"ECG100C", b"mV")])
    )
    types = struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * 2
    Path("ecg.acq").write_bytes(graph + channels + types + TWO_LEADS[:, ::-1].astype("<i2").tobytes() + bytes(100))
    return Path("ecg.acq")


def test_biopac_gives_its_names_rate_and_scale():
    recording = read(write_biopac())
    assert (recording.channel, recording.unit, recording.fs) == ("ECG100C", "mV", pytest.approx(FS))
    np.testing.assert_allclose(recording.values, MV, atol=1e-6)


@pytest.mark.parametrize(("size", "cause"), [(300, "header is damaged"), (3000, "is cut short")])
def test_a_cut_biopac_file_is_refused(size, cause, capfd):
    Path("cut.acq").write_bytes(write_biopac().read_bytes()[:size])
    assert cause in refusal("cut.acq")
    assert capfd.readouterr().err == ""


def write_wav(codes, fs=FS, name="caf\udce9.wav"):
    with wave.open(name, "wb") as file:
        file.setparams((codes.shape[1], 2, fs, 0, "NONE", ""))
        file.writeframes(codes.astype("<i2").tobytes())
    return Path(name)


def test_wav_gives_counts_and_asks_only_if_its_channels_differ():
    assert_is_the_ecg(read(write_wav(np.column_stack([UV, UV]))), "counts", UV)
    assert "--channel" in refusal(write_wav(TWO_LEADS))
    assert_is_the_ecg(read(write_wav(TWO_LEADS), channel=1, unit="uV"), values=-MV)
    assert "96,000 samples a second; the limit is 50,000. Resample" in refusal(write_wav(UV[:, None], 96_000))


def write_ishne(stated=None, leads=2):
    codes = 2 * TWO_LEADS
    codes[100:150] = -32768
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0") + b"a remark")
    struct.pack_into("<4i", header, 10, 8, stated or len(UV), 522, 530)
    struct.pack_into("<3h", header, 156, leads, 2, 15)
    struct.pack_into("<2h", header, 206, 500, 500)
    struct.pack_into("<h", header, 272, FS)
    Path("holter.ecg").write_bytes(header + codes.astype("<i2").tobytes())
    return Path("holter.ecg")


@pytest.mark.parametrize("stated", [len(UV), 2 * len(UV)])
def test_ishne_gives_its_leads_in_millivolts(stated):
    recording = read(write_ishne(stated))
    assert_is_the_ecg(recording, values=WITH_GAP)
    assert (recording.channel, "length" in recording.notes) == ("ECG X", False)
    assert_is_the_ecg(read("holter.ecg", channel="V5"), values=-WITH_GAP)
    assert "states 40 leads" in refusal(write_ishne(leads=40))


@pytest.mark.parametrize("write", [write_ishne, lambda: write_wav(np.column_stack([UV, UV]))])
def test_a_cut_file_is_read_as_far_as_it_goes(write):
    path = write()
    path.write_bytes(path.read_bytes()[:-400])
    assert read(path).notes["length"] == "The file is cut short: it holds 1,340 of its 1,440 samples."


def write_two_lead_dicom():
    return Path(write_dicom(WaveformSequence=[waveform(TWO_LEADS, ["Lead I", "Lead II"])]))


@pytest.mark.parametrize(
    ("write", "first"),
    [(write_two_lead_dicom, 132), (write_biopac, 6), (write_ishne, 8), (lambda: write_wav(UV[:, None]), 4)],
    ids=["dicom", "biopac", "ishne", "wav"],
)
def test_a_file_that_is_cut_early_is_refused_as_cut_short(write, first):
    """`first` is the number of bytes by which its format is known."""
    path = write()
    content = path.read_bytes()
    for size in [*range(first, first + 45), *range(first + 45, 750, 7)]:
        path.write_bytes(content[:size])
        assert "cut short" in refusal(path).partition(". Export")[0], size


@pytest.mark.parametrize(
    ("write", "old", "new", "cause"),
    [
        (write_two_lead_dicom, b"360", b"3x0", "a waveform has no valid SamplingFrequency"),
        (write_two_lead_dicom, b"CS\2\0SS", b"CS\2\0??", "a waveform has no valid WaveformSampleInterpretation"),
        (write_two_lead_dicom, b"CS\2\0SS", b"CS\2\0MB", "holds companded sound"),
        (write_two_lead_dicom, b"0.25", b"0.x5", "an element of it cannot be parsed"),
        (write_biopac, struct.pack("<d", 1000 / FS), b"\xff" * 8, "header is damaged"),
        (write_biopac, struct.pack("<i", len(UV)), b"\xff" * 4, "header is damaged"),
        (write_biopac, struct.pack("<i", 35), b"\xff" * 4, "is damaged or cut short"),
        (write_ishne, struct.pack("<i", 530), bytes(4), "is damaged: it puts the samples within itself"),
        (lambda: write_wav(UV[:, None]), b"WAVE", b"W\0VE", "header is damaged"),
    ],
    ids=range(9),
)
def test_a_damaged_header_is_named_as_the_cause(write, old, new, cause):
    path = write()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    assert cause in refusal(path)


ILA = "Sample in Buffer,Sample in Window,TRIGGER,design_1_i/addr_i[3:0],top/ecg[11:0],top/valid\n"


@pytest.mark.parametrize(
    ("radix", "word"),
    [("HEX", "{:03x}"), ("", "{:03X}"), ("BINARY", "{:012b}"), ("OCTAL", "{:o}"), ("UNSIGNED", "{}"), ("SIGNED", "")],
)
def test_a_probe_has_its_own_name_radix_and_width(radix, word):
    heading = ILA + f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,{radix},HEX\n" * bool(radix)
    name = write_rows(heading, lambda n, uv, **_: f"{n},{n},0,{n % 16:x},{word.format(uv % 4096) or uv},1")
    recording = read(name, fs=FS)
    assert recording.channel == "top/ecg[11:0]"
    assert_is_the_ecg(recording, "counts", UV)
    assert ("12-bit two's complement" in recording.notes["memory"]) == bool(word)
    assert refusal(name).startswith("ecg.csv is a logic analyser's export, and states no sample rate.")


def test_only_the_rows_of_a_strobe_are_samples():
    name = write_rows("adc[11..0];adc_valid\n", lambda uv, **_: "{0:03x};1\n{0:03x};0\n{0:03x};0".format(uv % 4096))
    recording = read(name, fs=FS)
    assert_is_the_ecg(recording, "counts", UV)
    assert recording.notes["strobe"] == "Only the 1,440 rows in which adc_valid is 1 are samples."


@pytest.mark.parametrize("name", ["REC.HEA", "REC.DAT", "REC"])
def test_a_record_in_upper_case_is_read_with_its_annotations(name):
    write_record("db/rec")
    expected = read("db/rec")
    for path in list(Path("db").iterdir()):
        path.rename(path.with_name(path.name.upper()))
    recording = read(f"db/{name}")
    np.testing.assert_array_equal(recording.values, expected.values)
    assert recording.annotations.symbols == expected.annotations.symbols
    assert len(find_records(["db"])) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *(
            (f'<?xml version="1.0"?>\n<ecg>{"FFBB;" * 500}</ecg>'.encode(code), "is XML")
            for code in ("utf-16", "utf-8-sig")
        ),
        (b'<AnnotatedECG xmlns="urn:hl7-org:v3">', "is XML"),
        (b"\n<!DOCTYPE html>", "is a web page"),
        (b"ANN  1.0\0\0", "is a list of beats, and holds no signal"),
        (b"RIFF\0\0\0\0AVI ", "is a video"),
        (b"RIFF\0\0\0\0WAVEjunk", "is cut short: it ends within its WAV header"),
        (b"RIFF\0\0\0\0WAVE" + bytes(100), "is a WAV file whose header is damaged"),
        (b"ISHNE1.0\0\0", "is cut short: it ends within its ISHNE header"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_true_cause(content, cause):
    Path("file").write_bytes(content)
    assert refusal("file").startswith(f"file {cause}")
