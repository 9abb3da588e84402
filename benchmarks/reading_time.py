"""Reading time at one length and at eight times that, for each kind of text: python benchmarks/reading_time.py

Also the time and the memory that it takes to fit a clock to a long column of time stamps.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from cardioflow.signals.options import ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.signals.tables.timing import Clock, trace_from_stamps

SHORT, FACTOR, TARGET_RATIO = 100_000, 8, 10
# The fit may take as much memory again as the stamps and the samples do.
STAMPS, FIT_TARGET_S, FIT_TARGET_MB = 10_000_000, 0.5, 120
# A heading, and the text for sample n with the value v.
KINDS = {
    "table.csv": ("time,ecg\n", lambda n, v: f"{n / 360:.5f},{v}\n"),
    "odd lines.csv": ("ecg\n", lambda n, v: f"{v}\n" if n % 1000 else "Leads off\n"),
    "kinds.csv": ("kind,value\n", lambda n, v: f"ECG,{v}\n" + "RR,870\n" * (n % 300 == 0)),
    "labels.txt": ("", lambda n, v: f"ECG:{v}\n"),
    "packets.csv": ("", lambda n, v: f"{v}\n" if n % 8 == 7 else f"{v},"),
    "words.mem": ("", lambda n, v: f"{v % 4096:03x}\n"),
    "words.mif": ("DATA_RADIX=DEC; ADDRESS_RADIX=UNS; CONTENT BEGIN\n", lambda n, v: f"{n} : {v};\n"),
}


def seconds(path: Path, length: int) -> float:
    heading, row = KINDS[path.name]
    values = np.resize(np.rint(200 * synthesise("beats").values).astype(int), length).tolist()
    path.write_text(heading + "".join(row(n, value) for n, value in enumerate(values)))
    started = time.process_time()
    read = read_recording(path, "ecg", ReadOptions(fs=360))
    assert len(read.values) >= length - 1
    return time.process_time() - started


def fit_meets_its_targets() -> bool:
    values, stamps = np.zeros(STAMPS, np.float32), (np.arange(STAMPS) / 360).round(3)
    stamps[STAMPS // 2 :] += 5
    tracemalloc.start()
    started = time.process_time()
    trace = trace_from_stamps(values, stamps, Clock("time", 1.0), "stamps", [], None)
    taken, megabytes = time.process_time() - started, tracemalloc.get_traced_memory()[1] / 1e6
    assert (trace.fs, len(trace.values)) == (360, STAMPS + 5 * 360)
    met = taken <= FIT_TARGET_S and megabytes <= FIT_TARGET_MB
    print(f"{STAMPS:,} stamps {taken:6.2f} s {megabytes:4.0f} MB   {'met' if met else 'MISSED'}")
    return met


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        seconds(Path(folder, "table.csv"), 1000)  # loads the libraries
        for name in KINDS:
            short, long = (seconds(Path(folder, name), length) for length in (SHORT, FACTOR * SHORT))
            met = long <= TARGET_RATIO * short
            print(f"{name:14}{short:6.2f} s {long:6.2f} s {long / short:5.1f} times   {'met' if met else 'MISSED'}")
            missed |= not met
    return not fit_meets_its_targets() or missed


if __name__ == "__main__":
    sys.exit(main())
