"""The rules that hold for every format: channel, rate, unit, and the notes on a signal's defects."""

from pathlib import Path

import numpy as np
import pytest

from cardioflow.errors import UsageError
from cardioflow.signals.names import meaning
from cardioflow.signals.options import ReadOptions
from tests.support.recordings import FS, MV, UV, assert_is_the_ecg, read, refusal, write_rows


@pytest.fixture
def monitor():
    return write_rows(
        "n,time,Resp,CVP (mmHg),ART (kPa),ECG II (mV),V (mV)\n",
        lambda n, t, mv, breath, **_: f"{n},{t:.5f},{breath},{5 + breath},{12 + breath},{mv},{-mv}",
    )


def read_values(values, **options):
    np.savez("ecg.npz", ecg_mv=values, fs=FS)
    return read("ecg.npz", **options)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", ["MLII", "V5", "V", "aVF", "MCL1", "CM5", "ECG1", "rawEcg", "Lead I", "EKG (\xb5V)", "II (mV)"]),
        ("pressure", ["ABP", "ART", "Blood pressure", "bp_mmHg"]),
        ("time", ["t", "Zeit (s)", "timestamp_us", "TimeStamp", "Elapsed time"]),
        ("other", ["PLETH", "PAP", "SpO2", "EEG Fpz-Cz", "ecg_quality", "NBPSys", "Airway pressure", "HR"]),
        ("unknown", ["value", "ch1", "A0", "signal (mV)", "U/V", "record 100, signal 0"]),
    ],
)
def test_names_tell_what_a_channel_is(kind, names):
    assert {name: meaning(name) for name in names} == dict.fromkeys(names, kind)


def test_the_channel_suits_the_detector(monitor):
    ecg, pressure = read(monitor), read(monitor, "pressure")
    assert_is_the_ecg(ecg)
    assert ecg.notes["channel"] == (
        "The file also has 0 (Resp), 1 (CVP (mmHg)), 2 (ART (kPa)), 4 (V (mV)); --channel selects one."
    )
    assert (pressure.channel, pressure.unit, pressure.values[0]) == (
        "ART (kPa)",
        "mmHg",
        pytest.approx(90.007, abs=0.01),
    )


@pytest.mark.parametrize("channel", [3, "ECG II (mV)", "ecg ii", "II"])
def test_a_channel_by_number_or_name(monitor, channel):
    assert_is_the_ecg(read(monitor, channel=channel))


def test_a_time_column_cannot_be_chosen():
    assert refusal(write_rows("time,ecg\n", "{t},{mv}"), channel="time") == (
        "ecg.csv has no channel 'time'. It has 0 (ecg). Channels count from 0, without time and index columns."
    )


def test_another_signal_is_not_taken_for_an_ecg():
    name = write_rows("time,PPG\n", "{t},{mv}")
    assert refusal(name) == (
        "No channel of ecg.csv is an ECG, which this detector needs. It has 0 (PPG). "
        "If one of them is, name it with --channel."
    )
    assert_is_the_ecg(read(name, channel="PPG"), "counts")


def test_a_constant_column_with_a_leads_name_is_not_taken_on_trust():
    assert refusal(write_rows("time,lead,value\n", "{t},2,{mv}")) == (
        "ecg.csv has several channels that could be an ECG: 0 (lead), 1 (value). "
        "Choose one by name or number, such as --channel 0."
    )


def test_a_channel_of_the_other_kind_needs_consent(monitor):
    assert refusal(monitor, channel="ART") == (
        "The channel is in kPa, but this detector takes an ECG in mV. "
        "Choose another with --channel, or add --unit counts to run on it all the same."
    )
    assert read(monitor, channel="ART", unit="counts").unit == "counts"


def test_fs_may_not_contradict_the_file(monitor):
    assert refusal(monitor, fs=250) == (
        "--fs 250 contradicts ecg.csv, which gives 360 Hz. "
        "Leave out --fs: the signal is resampled to the core's rate anyway. "
        "If the file is wrong, or is read wrongly, overrule it with --force-fs HZ."
    )
    assert read(monitor, fs=361).notes["fs"] == "The file gives 360 Hz, which is used in place of --fs 361."


def test_fs_settles_what_the_file_leaves_open():
    assert_is_the_ecg(read(write_rows("# fs = 250\ntime,ecg_mv\n", "{t:.6f},{mv}"), fs=FS))
    assert_is_the_ecg(read(write_rows("ticks,ecg_mv\n", lambda t, mv, **_: f"{t * 1e4:.0f},{mv}"), fs=FS))


def test_an_impossible_amplitude_is_not_believed():
    recording = read_values(UV)
    assert_is_the_ecg(recording, "counts", UV)
    assert recording.notes["unit"] == (
        "Read as mV, the signal swings by 1660 mV, so it is amplified or mislabelled. "
        "It is taken for raw counts; --unit sets a unit."
    )
    corrected = read_values(UV, unit="\xb5V")
    assert_is_the_ecg(corrected)
    assert corrected.notes["unit"] == "--unit uV replaces the file's mV."
    assert read_values(MV / 1000).notes["unit"] == (
        "Read as mV, the signal swings by 0.00166 mV, which is too little for a heartbeat. Check --unit."
    )


def test_defects_are_reported():
    assert read_values(MV).notes == {}
    assert read_values(MV.clip(max=0.8)).notes == {
        "clipping": "The recording is clipped at its highest or lowest value for 0.106 s in 5 places, first at 0.6 s."
    }
    assert read_values(np.r_[MV, np.zeros(3 * FS + 1), MV]).notes == {
        "flat": "The signal is flat for 3.0 s at 4.0 s. A lead may have been off."
    }
    assert read_values(np.ones(FS)).notes == {
        "flat": "The signal is flat: every sample is 1. Check the channel and the leads."
    }
    assert read_values((MV + 0.1) % 0.3).notes["overflow"].startswith("The signal leaps across its whole range")
    assert np.isnan(read_values(np.r_[MV, np.inf, 1e38]).values).sum() == 2


def test_too_little_signal_is_refused():
    np.savez("ecg.npz", ecg=MV[:180], fs=FS)
    assert refusal("ecg.npz") == (
        "Channel ecg of ecg.npz lasts 0.5 s (180 samples at 360 Hz); at least 1 s is needed. "
        "Check the rate, or use a longer recording."
    )
    np.savez("ecg.npz", ecg=MV * np.nan, fs=FS)
    assert refusal("ecg.npz") == "Channel ecg of ecg.npz has no valid sample. Choose another with --channel."


def test_a_file_beyond_the_limit_is_refused_unread():
    with Path("ecg.csv").open("wb") as file:
        file.truncate(5_000_000_000)
    assert refusal("ecg.csv") == (
        "ecg.csv takes 5,000 MB; the limit for its format is 4,000 MB. "
        "Cut it into shorter parts, or save it as WFDB or EDF."
    )


def test_a_folder_is_no_recording():
    Path("db").mkdir()
    Path("db/100.hea").touch()
    assert refusal("db") == (
        "db is a folder, not a recording. "
        "Name one recording, such as db/100, or score a whole folder with `cardioflow eval --data`."
    )


def test_an_unknown_unit_lists_the_known_ones():
    with pytest.raises(UsageError) as caught:
        ReadOptions.parse(None, None, "bar")
    assert (caught.value.message, caught.value.hint) == (
        "--unit: 'bar' is not a known unit.",
        "Choose from: V, mV, uV, nV, mmHg, kPa, cmH2O, counts.",
    )
