import datetime
from pathlib import Path

import numpy as np
import pytest

from tests.support.data import shared
from tests.support.recordings import FS, MV, TIMES, UV, assert_is_the_ecg, read, refusal, write_rows

PLAIN = ("time,ecg_mv\n", "{t:.6f},{mv}")


def european(form):
    return lambda **row: form.format(**row).translate(str.maketrans(".,", ",."))


def dated(form, start="2024-12-31 23:59:58"):
    origin = datetime.datetime.fromisoformat(start)
    return lambda t, mv, **_: f"{origin + datetime.timedelta(seconds=t):{form}},{mv}"


LAYOUTS = {
    "tabs": ("Time (s)\tECG (mV)\n", "{t:.4f}\t{mv}"),
    "bars": ("t [s] | ECG [mV]\n------|------\n", "{t:.4f} | {mv}"),
    "aligned": ("  Time (s)  Lead II (mV)\n", "{t:10.4f}{mv:12.3f}"),
    "spaces and decimal commas": ("Zeit EKG/mV\n", european("{t:.4f} {mv}")),
    "semicolons": ("Ruhe-EKG;\n\nZeit (s);EKG (\xb5V)\n", european("{t:.6f};{uv:.1f}")),
    "excel hint": ("sep=;\nt_s;ecg_mv\n", european("{t:.6f};{mv}")),
    "mixed marks": ("t_s;ecg_mv\n", lambda t, mv, **_: f"{t:.5f};{str(mv).replace('.', ',')}"),
    "quoted decimal commas": ('"t_s","ecg_mv"\n', european('"{t:.5f}"."{mv}"')),
    "quoted lines": ('"time,ecg_mv"\n', '"{t:.6f},{mv}"'),
    "broken heading": ('"Time\n(s)","ECG\n(mV)"\n', "{t:.6f},{mv}"),
    "thousands in quotes": ("time_ms,ecg_uv\n", lambda t, uv, **_: f'"{1000 * t:,.2f}","{uv:,}"'),
    "thousands with points": ("Zeit (us);EKG (uV)\n", lambda t, uv, **_: f"{1e6 * t:,.0f};{uv:,}".replace(",", ".")),
    "thousands with spaces": ("t (us);ECG (uV)\n", lambda t, uv, **_: f"{1e6 * t:,.0f};{uv:,}".replace(",", "\u202f")),
    "typographic minus": (PLAIN[0], lambda t, mv, **_: f"{t:.6f},{mv}".replace("-", "\u2212")),
    "bracketed negatives": (PLAIN[0], lambda t, mv, **_: f"{t:.6f}," + (f"({-mv})" if mv < 0 else f"{mv}")),
    "exponents and volts": ("# time (s), ECG (V)\n", lambda t, mv, **_: f"{t:.8e} {mv / 1000:.8e}"),
    "a unit in each time": ("time,ecg_mv\n", "{t:.6f} s,{mv}"),
    "a unit in every cell": ("Zeit;EKG\n", european("{t:.6f}s;{uv} \xb5V")),
    "two units": ("t,ecg\n", lambda t, mv, **_: (f"{t:.6f} s" if t >= 1 else f"{1e3 * t:.3f} ms") + f",{mv} mV"),
    "stamped in bursts": ("t (s),ecg_mv\n", lambda n, mv, **_: f"{n // 36 / 10 + n % 36 / 2000:.3f},{mv}"),
    "unit row": ("Time,Resp,ECG,SpO2\ns,l/min,mV,%\n", "{t:.5f},{breath},{mv},97"),
    "unknown units": ("Stamp\tStatus\tLA-RA\ns\tno_units\tmV\n", "{t:.5f}\t128\t{mv}"),
    "a row of counts": ("sec\tCH1 (mV)\n\t1440\n", "{t:.5f}\t{mv}"),
    "settings on one line": ("Sample rate: 360 Hz, Gain: 200, Unit: mV\nECG\n", "{mv}"),
    "leads": ("'Elapsed time','II','V'\n'seconds','mV','mV'\n", "{t:.3f},{mv},{breath}"),
    "interval as unit": ("'sample interval','MLII'\n'0.002777778 sec','mV'\n", "{n},{mv}"),
    "time last": ("ecg_mv,n,time\n", "{mv},{n},{t:.6f}"),
    "pandas index": (",time,ecg_mv\n", "{n},{t:.6f},{mv}"),
    "R row names": ('"time" "ecg_mv"\n', '"{n}" {t:.6f} {mv}'),
    "remarks": ("time,ecg_mv,note\n", lambda n, t, mv, **_: f"{t:.6f},{mv}" + ",cough" * (n == 99)),
    "remark with a semicolon": ("time,ecg_mv,note\n", "{t:.6f},{mv},a;b"),
    "trailing separator": ("time,ecg_mv,\n", "{t:.6f},{mv},"),
    "comments": ("# ECG, raw\ntime,ecg_mv\n# start, 9:00\n", lambda n, t, mv, **_: "# x\n" * (n == 99) + f"{t},{mv}"),
    "repeated heading": (PLAIN[0], lambda n, t, mv, **_: PLAIN[0] * (n == 700) + f"{t},{mv}"),
    "double spacing": ("time,ecg_mv\n\n", "{t:.6f},{mv}\n"),
    "derived columns": ("time,ecg_quality,HR (bpm),RR (ms),value (mV)\n", "{t:.6f},{breath},72,{uv},{mv}"),
    "unix seconds": ("timestamp,ecg_mv\n", lambda t, mv, **_: f"{1.7e9 + t:.4f},{mv}"),
    "unix milliseconds": ("timestamp,ecg_mv\n", lambda t, mv, **_: f"{1.7e12 + 1e3 * t:.0f},{mv}"),
    "unix nanoseconds": ("timestamp,ecg_mv\n", lambda t, mv, **_: f"{1.7e18 + 1e9 * t:.0f},{mv}"),
    "serial days": ("time,ecg_mv\n", lambda t, mv, **_: f"{45000 + t / 86400:.11f},{mv}"),
    "minutes": ("Time (min),ecg_mv\n", lambda t, mv, **_: f"{t / 60:.8f},{mv}"),
    "overflowing micros": ("micros,ecg_mv\n", lambda t, mv, **_: f"{round(1e6 * t - 2e6) % 2**32},{mv}"),
    "ISO times": (PLAIN[0], dated("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "midnight": (PLAIN[0], dated("%H:%M:%S.%f")),
    "local dates": (PLAIN[0], dated("%d/%m/%Y %I:%M:%S.%f %p")),
    "minutes and seconds": (PLAIN[0], dated("%M:%S.%f")),
    "date and time apart": ("date,time,ecg_mv\n", dated("%Y-%m-%d,%H:%M:%S.%f")),
    "whole seconds": (PLAIN[0], dated("%H:%M:%S", "2024-01-01 09:00:00.5")),
    "a stamp a packet": (PLAIN[0], lambda n, t, mv, **_: f"{t:.6f},{mv}" if n % 18 == 0 else f",{mv}"),
    "rate in a comment": ("# Sampling frequency (Hz): 360\n# Units: mV\n", "{mv}"),
    "rate in kilohertz": ("fs = 0,36 kHz\nEKG in mV\n", european("{mv}")),
    "rate as an interval": ("Interval=\t2.777778 ms\nECG (uV)\n", "{uv}"),
    "rate as a column": ("ecg_mv,fs\n", "{mv},360"),
    "watch": ('Device,"Watch6,1"\nSample Rate,360 hertz\n\nLead,Lead I\nUnit,\xb5V\n\n', european("{uv:.3f}")),
    "watch, saved again": ("Sample Rate,360 hertz,\nLead,Lead I,\nUnit,\xb5V,\n", "{uv},,"),
    "wrapping index": ("%Sample Rate = 360 Hz\nSample Index, ECG (uV)\n", lambda n, uv, **_: f"{n % 256}, {uv}"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_same_samples(layout):
    recording = read(write_rows(*LAYOUTS[layout]))
    assert recording.fs == pytest.approx(FS, rel=1e-6)
    assert recording.unit == "mV"
    np.testing.assert_allclose(recording.values, MV, atol=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp437", "mac-roman"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert_is_the_ecg(read(write_rows("t (s);EKG (\xb5V)\n", "{t:.5f};{uv}", encoding=encoding, newline=newline)))


@pytest.mark.parametrize(
    ("heading", "row", "fs"),
    [
        ("", "{uv}", FS),
        ("", "{n},{uv}", FS),
        ("", "{uv} {t:.5f}", None),
        ("0,1\n", "{t:.5f},{uv}", None),
        (",0\n", "{n},{uv}", FS),
        ("Patient 7, at rest\n", european("{uv:.1f}"), FS),
        ("ECG of patient 7, at rest\n", "{n},{uv}", FS),
        ("ecg,marker\n", "{uv},0", FS),
        ("time,value\n", "{n},{uv}", FS),
        ("", lambda uv, **_: f"{uv:,}", FS),
        ("", lambda t, uv, **_: f"09:00:{t:06.3f} -> {uv}", None),
    ],
)
def test_values_without_a_unit_are_counts(heading, row, fs):
    recording = read(write_rows(heading, row), fs=fs)
    assert_is_the_ecg(recording, "counts", UV)
    assert (
        recording.notes["unit"] == "The file states no unit, so the values are taken for raw counts; --unit sets one."
    )


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_channels_may_run_across(delimiter):
    rows = (["time", *TIMES], ["ecg_mv", *MV])
    Path("rows.csv").write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    assert_is_the_ecg(read("rows.csv"))
    Path("row.csv").write_text(delimiter.join(map(str, UV)))
    assert_is_the_ecg(read("row.csv", fs=FS, unit="uV"))


@pytest.mark.parametrize("footer", ["\nEnd of recording\n", "Mean,0.1\nBeats,4\n", ",12.5\n", "4.0", "\0\0\0", "\x1a"])
def test_footers_and_cut_rows_are_no_samples(footer):
    assert_is_the_ecg(read(write_rows(*PLAIN, footer)))


def test_a_cut_last_value_is_left_out():
    recording = read(write_rows("", lambda uv, **_: uv + 2000, "20"), fs=FS)
    assert_is_the_ecg(recording, "counts", UV + 2000)
    assert recording.notes["rows"] == "Left out as cut short: line 1,441."


@pytest.mark.parametrize("heading", [PLAIN[0], ""])
@pytest.mark.parametrize("stamp", ["60.0#0", "\ufffd\ufffd60.000", "ERR", "--", "", "0.136", "1e9"])
def test_a_row_with_a_garbled_first_time_is_left_out_with_a_note(heading, stamp):
    recording = read(write_rows(heading, lambda n, t, mv, **_: f"{f'{60 + t:.6f}' if n else stamp},{mv}"), unit="mV")
    assert_is_the_ecg(recording, values=MV[1:])
    assert recording.notes.keys() & {"first_rows", "ends"}


@pytest.mark.parametrize("span", [slice(0, 100), slice(500, 600)])
@pytest.mark.parametrize(
    ("heading", "row", "blank"),
    [
        (*PLAIN, "{t:.6f},"),
        (*PLAIN, "{t:.6f},lead off"),
        (*PLAIN, "{t:.6f},#N/A"),
        ("fs: 360\nmV\n", "{mv}", "NaN"),
        ("fs: 360\nmV\n", "{mv}", '""'),
        ("fs: 360\nmV\n", "{mv}", "!"),
    ],
)
def test_missing_values_keep_their_place(heading, row, blank, span):
    expected = MV.copy()
    expected[span] = np.nan
    name = write_rows(heading, lambda **at: (blank if np.isnan(expected[at["n"]]) else row).format(**at))
    assert_is_the_ecg(read(name), values=expected)


@pytest.mark.parametrize(
    ("heading", "row", "blank"),
    [(*PLAIN, None), ("fs=360\nn,ecg_mv\n", "{n},{mv}", None), ("fs=360\nmV\n", "{mv}", "")],
)
def test_lost_rows_become_a_gap(heading, row, blank):
    recording = read(write_rows(heading, lambda **at: blank if 360 <= at["n"] < 540 else row.format(**at)))
    assert_is_the_ecg(recording, values=np.r_[MV[:360], [np.nan] * 180, MV[540:]])
    assert recording.notes["gaps"] == (
        "Samples are missing for 0.500 s at 1.0 s. The last value is held, so later times do not shift."
    )


def test_rows_beyond_the_first_block_are_read_alike():
    values = np.tile(MV, 60)
    lines = [f"{n / FS:.6f};{mv}".replace(".", ",") for n, mv in enumerate(values)]
    lines[80_000], values[80_000] = lines[80_000].partition(";")[0] + ";n/a", np.nan
    Path("long.csv").write_text("\n".join(["t_s;ecg_mv", *lines, "End"]))
    recording = read("long.csv")
    assert_is_the_ecg(recording, values=values)
    assert recording.notes["rows"] == "Left out as a footer: line 86,402."


@pytest.mark.parametrize("sign", [1, -1])
def test_an_unnamed_column_that_settles_is_a_channel_and_no_clock(sign):
    name = write_rows("", lambda n, t, uv, **_: f"{n},{uv},{5e4 - sign * 3e4 * np.exp(-t / 3):.1f}")
    assert "could be an ECG: 0 (unnamed), 1 (unnamed)" in refusal(name, fs=FS)
    assert_is_the_ecg(read(name, fs=FS, channel=0), "counts", UV)


@pytest.mark.parametrize(("heading", "slope"), [("time_s,ECG (mV)\n", 5), ("time_s,ECG (mV)\n", 500), ("", 5)])
def test_a_signal_that_climbs_is_not_hidden(heading, slope):
    recording = read(write_rows(heading, lambda t, mv, **_: f"{t:.6f},{mv + slope * t:.5f}"), unit="mV")
    assert_is_the_ecg(recording, values=MV + slope * TIMES, atol=1e-3)


def test_only_a_named_time_reverses_a_recording():
    def row(t, mv, **_):
        return f"{10 - t:.6f},{mv}"

    assert_is_the_ecg(read(write_rows("time,mV\n", row)), values=MV[::-1])
    recording = read(write_rows("", row), fs=FS, unit="mV")
    assert_is_the_ecg(recording)
    assert recording.notes["warning_order"].startswith("A column falls evenly.")


NO_RATE = "ecg.csv states no sample rate, and has no column of times. Give it with --fs, in Hz."
REFUSALS = {
    "no rate": ("ecg\n", "{mv}", NO_RATE),
    "a filter is no rate": (
        "# Notch frequency: 60 Hz\n# Heart rate: 72\n", "{mv}", NO_RATE
    ),
    "a rising count is no time": (
        "lap,ecg\n", lambda n, mv, **_: f"{n // 100},{mv}", NO_RATE
    ),
    "steps of one": (
        "time,ecg\n", "{n},{mv}",
        "ecg.csv states no sample rate, and column 'time' has steps of 1 in no known unit. Give it with --fs, in Hz.",
    ),
    "two rates": (
        "# fs = 250\n" + PLAIN[0], PLAIN[1],
        "ecg.csv gives more than one sample rate: 250 Hz and 360 Hz. Say which is right with --fs.",
    ),
    "wrong unit of time": (
        "time (ms),ecg\n", PLAIN[1],
        "ecg.csv has 360000 samples a second; a waveform needs 50 to 50,000. "
        "Give the right rate with --fs.",
    ),
    "two unnamed channels": (
        "", "{t:.6f},{breath},{mv}",
        "ecg.csv has several channels that could be an ECG: 0 (unnamed), 1 (unnamed). "
        "Choose one by name or number, such as --channel 0.",
    ),
    "only times": (
        "n,time\n", "{n},{t}",
        "ecg.csv holds no signal. "
        "Check that it has the waveform itself, and not only times or counts, as a list of beats has.",
    ),
    "a list of beats": (
        "  Time  Sample #  Type  Sub Chan\n", lambda n, t, **_: f"0:{t:06.3f} {n} N {n % 3} 0" if n % 90 == 0 else None,
        "ecg.csv is a list of beats, and holds no signal. Name the recording that it annotates.",
    ),
    "commas twice over": (
        PLAIN[0], lambda t, mv, **_: f"{t:.6f},{mv}".replace(".", ","),
        "The heading of ecg.csv names 2 columns, but line 2 has 4. "
        "If commas serve as both decimal mark and separator, export it with semicolons or decimal points.",
    ),
    "unquoted thousands": (
        "time,ecg_uv\n", "{t:.6f},{uv:,}",
        "Line 215 of ecg.csv has 3 values, where the others have 2. "
        "Correct the line. Numbers that hold a comma need quotes, and a missing value can be written NaN.",
    ),
    "many damaged lines": (
        "fs=360\n", lambda n, mv, **_: "1.2.3.4.5x" if n % 100 == 99 else mv,
        "Line 101 of ecg.csv has '1.2.3.4.5x' where a sample should be. "
        "Correct or delete the line, or write NaN for a missing sample.",
    ),
    "binary words in a table": (
        "time,word\n", lambda t, uv, **_: f"{t:.6f},{uv % 4096:012b}",
        "The column of samples in ecg.csv holds binary words, such as 111111111111. "
        "Save that column alone, which is then read as a memory file.",
    ),
    "a change of rate": (
        "Interval=\t2.777778 ms\n", lambda n, mv, **_: "Interval=\t2 ms\n" * (n == 700) + f"{mv}",
        "The sample rate of ecg.csv changes to 500 Hz at line 702. Split the file there.",
    ),
    "a filter's corner is no rate": ("Tiefpass,150 Hz\nNetz,50 Hz\nBande: 0,05 - 250 Hz\n", "{mv}", NO_RATE),
    "two recordings": (
        PLAIN[0], lambda t, mv, **_: f"{t % 2:.4f},{mv}",
        "In ecg.csv, column 'time' runs back at sample 720, from 1.9972 to 0. "
        "Sort the rows by time, or split the file there if it holds several recordings. "
        "--force-fs ignores the times.",
    ),
    "a clock that is set": (
        "time_s,ecg\n", lambda n, t, mv, **_: f"{t + 1.7e9 * (n > 700):.4f},{mv}",
        "In ecg.csv, column 'time_s' leaps ahead by 19,676 days at sample 701. "
        "Correct the time there, or split the file.",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", REFUSALS)
def test_an_ambiguous_file_is_refused(case):
    heading, row, message = REFUSALS[case]
    assert refusal(write_rows(heading, row)) == message


@pytest.mark.parametrize(
    ("name", "fs", "unit"),
    [
        ("adc_counts_no_header.txt", 360, "counts"),
        ("arduino_micros.csv", 250, "counts"),
        ("chest_strap.txt", 130, "mV"),
        ("excel_semicolon.csv", 360, "mV"),
        ("physionet.csv", 360, "mV"),
        ("two_signals.edf", 360, "mV"),
        ("watch.csv", 512, "mV"),
    ],
)
def test_real_exports_have_their_beats_where_the_reference_has_them(name, fs, unit):
    recording = read(shared(f"data/exports/{name}"), fs=fs if name.startswith("adc") else None)
    assert (recording.fs, recording.unit) == (fs, unit)
    for beat_s in np.loadtxt(shared("data/exports/beats.txt")):
        start = round((beat_s - 0.2) * fs)
        peak = start + recording.values[start : start + round(0.4 * fs)].argmax()
        assert peak / fs == pytest.approx(beat_s, abs=0.012)
