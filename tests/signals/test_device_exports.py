"""Layouts of devices' exports. Each must give exactly the samples that were written."""

from pathlib import Path

import numpy as np
import pytest

from cardioflow.signals.rates import rates_in
from tests.support.data import shared
from tests.support.recordings import BREATH, FS, MV, TIMES, UV, assert_is_the_ecg, read, refusal, write_rows

RATE = "fs = 360\n"
COUNT = len(UV)


def lines(*rows):
    Path("ecg.csv").write_text("".join(f"{row}\n" for row in rows))
    return "ecg.csv"


def packets(size, form, separator=",", heading="time,ecg"):
    rows = (form.format(TIMES[at], separator.join(map(str, UV[at : at + size]))) for at in range(0, COUNT, size))
    return heading, *rows


def beside_each(every, other):
    return lambda n, t, uv, **_: other[0].format(t=t, uv=uv) + f"\n{other[1].format(t=t + 0.001)}" * (n % every == 50)


ROWS = {
    # Names line up with columns.
    "a key before the names": (f"{RATE}ChannelTitle=\tResp\tECG\tPulse\n", "{breath}\t{uv}\t{breath}"),
    "a key over the times": ("ChannelTitle=\tResp\tECG\nRange=\t10 V\t2 mV\n", "{t:.6f}\t{breath}\t{uv}"),
    "a key within the first name": (f"# {RATE}# Labels:= ECG\tPCG\n", "{uv}\t{breath}"),
    "a key and spaces": (f"# {RATE}# Columns: resp ecg\n", "{breath} {uv}"),
    "a key with no mark": (f"{RATE}Channels,ECG,Resp\n", "{uv},{breath}"),
    "a key in another language": (f"{RATE}Kanalname,Resp,ECG\n", "{breath},{uv}"),
    "a comment's sign as a column": (f"{RATE}#\tResp\tECG\n", "{breath}\t{uv}"),
    "a spare name for remarks": (f"{RATE}value,Resp,note\n", "{uv},{breath}"),
    "settings over an empty column": ("Channels\t1\nN\t9\nX0\t0\nDelta_X\t0.002777778\nX\tECG\n", "\t{uv}"),
    "no name over the times": ("ECG,Resp\n", "{t:.6f},{uv},{breath}"),
    # Rows that are no samples.
    "a start time and a rate": ("1704110401.00\n360.000000\n", "{uv}"),
    "a count": (f"{RATE}{COUNT}\n", "{uv}"),
    "counts under the names": (f"{RATE}ECG\tResp\n{COUNT}\t{COUNT}\n", "{uv}\t{breath}"),
    "counts in words": (f"{RATE}ECG\tResp\n{COUNT} samples\t{COUNT} samples\n", "{uv}\t{breath}"),
    "a count above wider rows": (f"{COUNT}\n360\n", "{t:.6f},{uv}"),
    "rows of another kind": ("time,kind,value\n", beside_each(300, ("{t:.6f},ECG,{uv}", "{t:.6f},RR,870"))),
    "kinds by number": ("time,type,value\n", beside_each(300, ("{t:.6f},1,{uv}", "{t:.6f},2,72"))),
    "tagged rows": (RATE, beside_each(300, ("ECG,{uv}", "HR,72"))),
    "a reading among bare samples": (RATE, beside_each(300, ("{uv}", "BPM: 72"))),
    "leads that take turns": ("time,lead,value\n", "{t:.6f},I,{uv}\n{t:.6f},II,{breath}"),
    "phases are no kinds": ("time,type,ecg\n", lambda n, t, uv, **_: f"{t:.5f},{'rest' if n < 700 else 'run'},{uv}"),
    "beat marks are no kinds": (f"{RATE}ecg,mark\n", lambda uv, **_: f"{uv},{'V' if uv > 1000 else 'no'}"),
    # Stated rates.
    "milliSec": ("milliSec\tCH1\n", lambda t, uv, **_: f"{1000 * t:.3f}\t{uv}"),
    "timer": ("timer,ecg\n", lambda t, uv, **_: f"{1000 * t:.3f},{uv}"),
    "a time in another language": ("zaman,ecg\n", "{t:.6f},{uv}"),
    "a scope's increment": ("X,CH1,Start,Increment,\nSequence,ADC,0.0e+00,2.777778e-03\n", "{n},{uv},"),
    "hertz in German": ("Messrate,360 Hertz\nNetz,50 Hz\n\n", "{uv}"),
    "hertz in Russian": ("\u0427\u0430\u0441\u0442\u043e\u0442\u0430: 360 \u0413\u0446\n", "{uv}"),
    "hertz in the label": ("Taajuus (Hz);360\n", "{uv}"),
    # One odd line.
    "a doubled tab": (f"{RATE}x\tecg\ty\n", lambda n, uv, **_: "1\t" + "\t" * (n == 160) + f"{uv}\t1"),
    "a doubled comma": ("time,ecg\n", lambda n, t, uv, **_: f"{t:.6f}," + "," * (n == 160) + f"{uv}"),
    "a cut first line": ("7\n", "{t:.6f} {uv}"),
    "a repeated heading": (f"{RATE}ECG\n", lambda n, uv, **_: f"{RATE}ECG\n" * (n == 700) + f"{uv}"),
    "blocks whose times start again": (
        "Date=\t1 May\nChannelTitle=\tECG\n",
        lambda n, uv, **_: "Date=\t2 May\nChannelTitle=\tECG\n" * (n == 720) + f"{n % 720 / FS:.6f}\t{uv}",
    ),
    "plotter labels": (RATE, "ECG:{uv}"),
    "several labels": (RATE, "Resp:{breath},ECG:{uv},limit:900"),
    "labels on lines of their own": (RATE, ">resp:{breath}\n>ecg = {uv}"),
    "labels after a time": ("", "09:00:{t:09.6f} -> ECG: {uv}\tHR: 70"),
}  # fmt: skip

WHOLE = ",".join(map(str, UV))
FILES = {
    "numbered packets": packets(8, "{:.6f},{}", heading="time," + ",".join(f"ECG_{at}" for at in range(8))),
    "packets from right to left": (
        "ECG_2,ECG_1,ECG_0,time",
        *(",".join(row.split(",")[::-1]) for row in packets(3, "{:.6f},{}")[1:]),
    ),
    "packets under dashes": packets(4, "{:.6f},{}", heading="time,s1,s2,s3,s4\n-,-,-,-,-"),
    "packets of two": packets(2, "{:.6f},{}", heading="time,s1,s2"),
    "packets under one name": packets(12, "{:.6f},{}"),
    "bare packets": packets(4, "{1}", " ", RATE),
    "a few long packets": packets(72, "{:.6f},{}"),
    "packets in quotes": packets(18, '{:.6f},"{}"'),
    "packets in brackets": packets(72, "{:.6f},[{}]", ", "),
    "packets with a separator of their own": packets(10, "{:.6f};{}", ",", "time;ecg"),
    "a signal in one cell": ("date,frequency,duration,signal", f'2024-01-01 09:00:00,360,4,"{WHOLE}"'),
    "a signal beside its name": ("Sample rate;360", f"ECG;[{WHOLE}]"),
    "stacked leads": (RATE, "lead,value", *(f"I,{uv}" for uv in UV), *(f"II,{value}" for value in BREATH)),
    "stacked in time": (
        "time,what,value",
        *(
            f"{t:.6f},{name},{value}"
            for name, row in (("resp", BREATH), ("x", UV))
            for t, value in zip(TIMES, row, strict=True)
        ),
    ),
}


def assert_has_the_samples(recording, values=UV):
    assert recording.fs == pytest.approx(FS, rel=1e-5)
    np.testing.assert_array_equal(recording.values, values)
    assert "warning_signal" not in recording.notes


@pytest.mark.parametrize("layout", ROWS)
def test_rows_give_the_samples(layout):
    assert_has_the_samples(read(write_rows(*ROWS[layout])))


@pytest.mark.parametrize("layout", FILES)
def test_files_give_the_samples(layout):
    assert_has_the_samples(read(lines(*FILES[layout])))


def test_a_lead_that_starts_beyond_the_first_block_is_a_channel():
    first = np.tile(UV, 120)
    name = lines(RATE, "lead,value", *(f"I,{uv}" for uv in first), *(f"II,{uv}" for uv in UV))
    recording = read(name, channel="II")
    assert_has_the_samples(recording)
    assert recording.notes["kinds"] == (
        "Column 'lead' says what each row holds. The rows of II were read, and not those of I."
    )


@pytest.mark.parametrize("titles", [("I", "II"), ("Lead V1", "Lead V2"), ("# Channel 1", "# Channel 2")])
def test_leads_stacked_under_titles_are_refused(titles):
    assert refusal(lines(titles[0], *UV, titles[1], *BREATH), fs=FS).startswith(
        f"ecg.csv has leads stacked in one column: {titles[1].strip('# ')} starts at line 1,442."
    )


def test_each_row_with_a_signal_is_a_recording():
    name = lines("date,frequency,signal", f'2024-01-01,500,"{WHOLE},0"', f'2024-01-02,360,"{WHOLE}"')
    assert "could be an ECG: 0 (row 1 signal), 1 (row 2 signal)" in refusal(name)
    assert_has_the_samples(read(name, channel=1))


def test_similar_leads_are_no_packet():
    recording = read(write_rows(f"{RATE}V1,V2,V3\n", lambda uv, **_: f"{uv},{uv + 3},{round(0.98 * uv)}"))
    assert_has_the_samples(recording)


@pytest.mark.parametrize("span", [slice(0, 1), slice(0, 30), slice(500, 525), slice(100, 1000)])
def test_words_in_place_of_samples_are_a_gap(span):
    expected = UV.astype(float)
    expected[span] = np.nan
    recording = read(write_rows(RATE, lambda n, uv, **_: "Leads off" if np.isnan(expected[n]) else uv))
    np.testing.assert_array_equal(recording.values, expected)
    assert recording.notes["rows"].startswith(f"Text taken for a missing sample: line {span.start + 2}")


@pytest.mark.parametrize(
    ("heading", "row", "damaged"),
    [(RATE, "{uv} 1", "12"), (RATE, "{uv}", "51\x7f2"), ("time,ecg\n", "{t:.6f},{uv}", "0.8,30.836,5")],
)
def test_a_damaged_line_is_a_missing_sample(heading, row, damaged):
    recording = read(write_rows(heading, lambda **at: damaged if at["n"] == 300 else row.format(**at)))
    np.testing.assert_array_equal(recording.values, np.r_[UV[:300], np.nan, UV[301:]])
    assert recording.notes["rows"] == "Damaged, and taken for a missing sample: line 302."


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("4 msec/sample", 250),
        ("0,002 s per sample", 500),
        ("250 samples/sec", 250),
        ("Sample rate: 1 kS/s", 1000),
        ("Sample Interval,4.0E-003", 250),
        ("Delta_X\t0.001000", 1000),
        ("XINCREMENT 2e-3", 500),
    ],
)
def test_stated_rates(line, rate):
    assert rates_in([line]) == [rate]


def test_a_likely_rate_gives_way_to_fs():
    name = write_rows("Messrate,512 Hertz\n", "{uv}")
    assert read(name).notes["rate"] == "512 Hz is taken from the line 'Messrate,512 Hertz'; --fs gives another rate."
    recording = read(name, fs=FS)
    assert_has_the_samples(recording)
    assert recording.notes["warning_rate"] == "--fs 360 is used, though the line 'Messrate,512 Hertz' suggests 512 Hz."


@pytest.mark.parametrize(
    ("heading", "row"),
    [("fs = 250\nmV\n", "{mv}"), ("t_ms,mV\n", "{n},{mv}"), ("time,mV\n", lambda t, mv, **_: f"{t % 2:.4f},{mv}")],
)
def test_force_fs_overrules_whatever_the_file_says(heading, row):
    name = write_rows(heading, row)
    assert "--force-fs" in refusal(name, fs=FS)
    assert_is_the_ecg(read(name, force_fs=FS))


def test_fs_overrules_an_impossible_rate():
    assert_is_the_ecg(read(write_rows("time (ms),mV\n", "{t:.6f},{mv}"), fs=FS))


@pytest.mark.parametrize(
    ("values", "fs", "doubt"),
    [
        (np.sin(np.arange(5000) / 150), 250, "it changes too slowly"),
        (np.random.default_rng(0).normal(size=5000), 250, "it changes too fast, or is mostly noise"),
        (np.tile(MV, 8), FS / 6, "it changes too slowly"),
        (np.tile(MV, 8), FS * 5, "it changes too fast, or is mostly noise"),
    ],
)
def test_what_does_not_look_like_an_ecg_gets_a_warning(values, fs, doubt):
    np.savez("ecg.npz", ecg=values, fs=fs)
    assert read("ecg.npz").notes["warning_signal"] == (
        f"At {fs:g} Hz, channel ecg does not look like an ECG: {doubt}. Check the channel and the rate."
    )


def test_an_ecg_does_not_look_like_a_pressure():
    np.savez("ecg.npz", x=MV, fs=FS)
    assert "does not look like an arterial pressure" in read("ecg.npz", "pressure").notes["warning_signal"]


@pytest.mark.parametrize("spike", [[30], [30, 30], [20, -20]])
def test_pacing_spikes_are_no_overflow(spike):
    values = np.tile(MV, 6)
    for at in range(100, len(values), 300):
        values[at : at + len(spike)] = spike
    np.savez("ecg.npz", ecg=values, fs=FS, unit="mV")
    assert read("ecg.npz").notes == {}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"{name}.txt", {}) for name in ("titles_no_time", "millisec", "labels_key", "two_blocks", "cut_first_line")),
        *((f"{name}.csv", {}) for name in ("mixed_rows", "eight_a_row", "timer", "watch_german", "scope_increment")),
        *((name, {}) for name in ("start_and_rate_rows.csv", "signal_in_one_cell.csv", "folder_in_name.hea")),
        *((f"{name}_twos.mem", {"fs": 360}) for name in ("bin12", "bin16", "hex16")),
        *((name, {"fs": 360}) for name in ("radix2.coe", "radix16.coe", "four_a_row.coe", "decimal.mif")),
        *((name, {"fs": 250}) for name in ("stacked_leads.csv", "leads_off_words.txt", "plotter_labels.txt")),
        *((f"../loggers/{name}", {}) for name in ("serial_bursts.csv", "climbing_ecg.csv", "upper/REC1.HEA")),
        *((f"../loggers/{name}.csv", {"fs": 250, "channel": 0}) for name in ("settling_column", "ila_hex")),
        ("nul_padded.edf", {}),
        ("count_row.txt", {"channel": "CH1"}),
        ("double_tab.dat", {"fs": 250, "channel": 1}),
    ],
)
def test_awkward_files_have_their_beats_where_the_reference_has_them(name, options):
    recording = read(shared(f"data/awkward/{name}"), **options)
    assert recording.duration_s == pytest.approx(10)
    for beat_s in np.loadtxt(shared("data/exports/beats.txt"))[:11]:
        start = round((beat_s - 0.1) * recording.fs)
        peak = start + np.nanargmax(recording.values[start : start + round(0.2 * recording.fs)])
        assert peak / recording.fs == pytest.approx(beat_s, abs=0.012)
