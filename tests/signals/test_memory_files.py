import subprocess
from pathlib import Path

import numpy as np
import pytest

from cardioflow import simulate
from cardioflow.signals.conditioning import condition
from cardioflow.signals.stimulus_file import write_stimulus
from cardioflow.signals.synthetic import synthesise
from tests.support.projects import starter
from tests.support.recordings import FS, UV, read, refusal

CODES = UV // 5
TWOS, OFFSET = CODES % 4096, CODES + 2048


def words(values, form, separator="\n"):
    return separator.join(format(value, form) for value in values)


def by_line(values, form, size, line="{words}"):
    rows = range(0, len(values), size)
    return "\n".join(line.format(at=at, words=words(values[at : at + size], form, " ")) for at in rows)


def mif(radix, entries, addresses="UNS"):
    settings = f"WIDTH = 12; DEPTH = 2048;\nADDRESS_RADIX = {addresses};\nDATA_RADIX = {radix};"
    return f"% made\n by hand %\n{settings} -- radix\nCONTENT\nBEGIN\n{entries}\nEND;\n"


def coe(radix, vector):
    return f"; ECG, 4 s\nmemory_initialization_radix = {radix}; the radix\nMemory_Initialization_Vector =\n{vector};\n"


FILES = {
    "twos.mem": (words(TWOS, "03X"), CODES),
    "binary.txt": (words(TWOS, "012b"), CODES),
    "sixteen.dat": (words(CODES % 65536, "016b"), CODES),
    "eleven bits.hex": (words(CODES % 2048, "03x"), CODES),
    "wide.mem": (words(CODES % 2**32, "08x"), CODES),
    "one line.coe": (f"radix=10; coefdata={words(CODES, 'd', ',')};", CODES),
    "offset.txt": (words(OFFSET, "x"), OFFSET),
    "titled.txt": ("adc\n" + words(OFFSET, "03x"), OFFSET),
    "prefixed.csv": (words(TWOS, "#05x", ",\n"), CODES),
    "literals.mem": ("\n".join(f"12'b{value:014_b}" for value in TWOS), CODES),
    "decimal.mem": (by_line(CODES, "d", 8), CODES),
    "wrapped decimal.mem": (words(CODES % 65536, "d"), CODES),
    "comments.mem": ("/* an\n ECG 12 */\n" + by_line(TWOS, "03x", 16, "{words} // from {at}"), CODES),
    "addresses.txt": ("\n".join(by_line(TWOS, "03x", 16, "@{at:x} {words}").split("\n")[::-1]), CODES),
    "dump.hex": (by_line(TWOS, "03x", 8, "{at:04x}: {words}"), CODES),
    "padded.mem": (words([*OFFSET, *[0] * 608], "03x"), OFFSET),
    "xilinx.mif": (words(TWOS, "012b"), CODES),
    "binary.coe": (coe(2, words(TWOS, "012b", ",\n")), CODES),
    "hexadecimal.coe": (coe(16, words(OFFSET, "03x", " ")), OFFSET),
    "decimal.coe": (coe(10, by_line(CODES, "d", 4, "{words},").replace(" ", ", ")), CODES),
    "one line.mif": (
        mif("DEC", by_line(CODES, "d", 1, "{at}:{words};")).replace("-- radix", "").replace("\n", " "),
        CODES,
    ),
    "signed.mif": (mif("DEC", by_line(CODES, "d", 1, "{at} : {words};")), CODES),
    "unsigned.mif": (mif("UNS", by_line(TWOS, "d", 1, "{at}:{words};") + "\n[1440..2047] : 0;"), CODES),
    "filled first.mif": (mif("BIN", "[0..7FF] : 0;\n" + by_line(TWOS, "012b", 4, "{at:X} : {words};"), "HEX"), CODES),
}


def written(name, text):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize("name", FILES)
def test_a_memory_file_gives_its_samples(name):
    text, expected = FILES[name]
    np.testing.assert_array_equal(read(written(name, text), fs=FS).values, expected)


def test_it_says_how_it_took_the_words_and_options_choose():
    name = written("ecg.mem", words(TWOS, "03x"))
    assert read(name, fs=FS).notes["memory"] == (
        "Read as a memory file of hexadecimal words (by their digits), "
        "in 12-bit two's complement (the other coding would leap; --coding chooses)."
    )
    np.testing.assert_array_equal(read(name, fs=FS, coding="offset").values, TWOS)
    small = written("small.mem", words(CODES // 40 + 20, "d"))
    assert "(in doubt; --radix chooses)" in read(small, fs=FS).notes["warning_memory"]
    np.testing.assert_array_equal(read(small, fs=FS, radix=10).values, CODES // 40 + 20)


def test_unknown_and_unset_words_are_gaps():
    text = f"{words(TWOS[:100], '03x')}\nxxx\n{words(TWOS[101:200], '03x')}\n@12c\n{words(TWOS[300:], '03x')}"
    expected = np.r_[CODES[:100], np.nan, CODES[101:200], [np.nan] * 100, CODES[300:]]
    np.testing.assert_array_equal(read(written("ecg.mem", text), fs=FS).values, expected)


def test_columns_of_hexadecimal_are_channels():
    name = written("two.txt", "\n".join(f"{at:04x} {value:03x} {at % 7:03x}" for at, value in enumerate(OFFSET)))
    np.testing.assert_array_equal(read(name, fs=FS, channel=0).values, OFFSET)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.coe", coe(2, words(TWOS, "03x", ",")), "which is not binary. Give its radix with --radix."),
        ("a.coe", coe(7, "1"), "a.coe states the radix 7. A .coe file's radix is 2, 10 or 16."),
        ("a.mif", mif("HEX", "0 : 1;\nwhat : 2;"), "Line 9 of a.mif has 'what : 2'."),
        ("a.mif", mif("HEX", "[0..99999999999] : 0;"), "the limit is 250,000,000"),
        ("a.mif", mif("HEX", ""), "a.mif is a memory file with no words."),
        ("a.mem", words(TWOS * 2**36, "x"), "have 48 bits, so each is more than a sample."),
        ("a.mem", words(TWOS, "03x") + "\n@ffffffff 1", "The addresses in a.mem lie too far apart"),
        ("a.hex", ":020000000FF9F6\n:00000001FF\n", "a.hex is in Intel HEX"),
    ],
    ids=range(8),
)
def test_a_bad_memory_file_is_refused(name, text, message):
    assert message in refusal(written(name, text), fs=FS)


@pytest.mark.parametrize("is_offset", [False, True])
@pytest.mark.parametrize("form", ["hex", "bin", "coe", "mif"])
def test_a_kept_stimulus_reads_back(form, is_offset):
    stimulus = condition(synthesise("beats"), 250, 11, 5.12)
    recording = read(write_stimulus(Path(), form, stimulus, 11, is_offset, "mV"))
    assert recording.fs == 250
    np.testing.assert_array_equal(recording.values, stimulus.samples + 1024 * is_offset)


def test_a_test_bench_reads_the_stimulus_that_sim_keeps():
    core = starter()
    samples = condition(synthesise("beats"), core.sample_rate_hz, core.data_bits, core.full_scale).samples
    kept = simulate(core, stimulus="hex").artifacts["stimulus"]
    Path("bench.v").write_text(
        f"""module bench; reg signed [11:0] m[0:{len(samples) - 1}]; integer n;
initial begin $readmemh("{kept}", m); for (n = 0; n < {len(samples)}; n = n + 1) $display("%0d", m[n]); end endmodule"""
    )
    shown = subprocess.run("iverilog bench.v && vvp a.out", shell=True, capture_output=True, text=True, check=True)
    assert shown.stdout.split() == list(map(str, samples))
