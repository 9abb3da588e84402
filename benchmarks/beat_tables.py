"""Print the beat detectors' tables in docs/results.md, from their Verilated RTL.

python benchmarks/beat_tables.py test DIR      the test patients of svdb, qtdb, cpsc2021 and ludb; also two libraries
python benchmarks/beat_tables.py tuning DIR    the tuning patients of those, mitdb and nstdb, with the `paper` presets

DIR holds those databases.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import sleepecg
import wfdb.processing

import cardioflow
from cardioflow.datasets.split import records_in
from cardioflow.scoring.score import gross_total, score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import Detection, locate
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording
from cardioflow.simulation.bench import build_bench

CORES = ("clt", "pan_tompkins", "earley")
LIBRARIES = {
    "XQRS": lambda values, fs: wfdb.processing.xqrs_detect(values, fs, verbose=False),
    "sleepecg": sleepecg.detect_heartbeats,
}
DATABASES = {"test": ("svdb", "qtdb", "cpsc2021"), "tuning": ("mitdb", "svdb", "qtdb", "cpsc2021", "nstdb")}

Detect = Callable[[Recording], list[Detection]]


def rtl(name: str, preset: str = "default") -> Detect:
    core = cardioflow.load_core(name, preset=preset)
    bench = build_bench(core, "verilator")

    def detect(recording: Recording) -> list[Detection]:
        stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
        return locate(bench.replay(stimulus.samples).events, core.events, stimulus, recording)

    return detect


def library(name: str) -> Detect:
    def detect(recording: Recording) -> list[Detection]:
        samples = LIBRARIES[name](np.nan_to_num(recording.values).astype(float), recording.fs)
        return [Detection(sample / recording.fs, int(sample), "qrs") for sample in samples]

    return detect


def figures(detect: Detect, recordings: list[Recording]) -> dict:
    return gross_total(filter(None, (score("beats", detect(each), each) for each in recordings))).metrics()


def beats(split: str, data: dict[str, list[Recording]]) -> Iterator[Iterable[str]]:
    yield "sensitivity / +P (%)", *DATABASES[split]
    detectors = {f"`{name}`": rtl(name) for name in CORES} | {"`clt --preset tiny`": rtl("clt", "tiny")}
    if split == "test":
        detectors |= {name: library(name) for name in LIBRARIES}
    for label, detect in detectors.items():
        totals = [figures(detect, data[database]) for database in DATABASES[split]]
        yield label, *map(percentages, totals)
    yield "beats", *(f"{total['beats']:,}" for total in totals)
    if split == "tuning":
        for name in CORES:
            yield f"`{name} --preset paper`", percentages(figures(rtl(name, "paper"), data["mitdb"])), *[""] * 4


def quality(split: str, data: dict[str, list[Recording]]) -> Iterator[Iterable[str]]:
    columns = {database: data[database] for database in DATABASES[split] if database != "nstdb"}
    columns |= {f"nstdb {each.name}": [each] for each in data.get("nstdb", [])}
    yield "`good` detections: sensitivity / +P (%)", *columns
    for name in CORES:
        totals = (figures(rtl(name), recordings) for recordings in columns.values())
        yield f"`{name}`", *(percentages(total, "good_") for total in totals)


def percentages(total: dict, prefix: str = "") -> str:
    return " / ".join(f"{100 * total[prefix + name]:.2f}" for name in ("sensitivity", "ppv"))


def bounds(_part: str, data: dict[str, list[Recording]]) -> Iterator[Iterable[str]]:
    yield "`earley`'s error, mean ± SD (ms)", "onset", "offset"
    for database in ("ludb", "qtdb"):
        total = figures(rtl("earley"), data[database])
        errors = ((total[f"{end}_error_mean_ms"], total[f"{end}_error_sd_ms"]) for end in ("onset", "offset"))
        yield database, *(f"{mean:.1f} ± {sd:.1f}" for mean, sd in errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("split", choices=DATABASES)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    data = {}
    for database in (*DATABASES[arguments.split], "ludb"):
        options = cardioflow.ReadOptions(channel="ii" if database == "ludb" else None)
        paths = records_in(arguments.folder / database, arguments.split)
        data[database] = [read_recording(path, "ecg", options) for path in paths]
        print(f"{database}: {len(paths)} records")
    for table in (beats, quality, bounds) if arguments.split == "test" else (beats, quality):
        print()
        for number, row in enumerate(table(arguments.split, data)):
            cells = list(row)
            print(f"| {' | '.join(cells)} |", flush=True)
            if number == 0:
                print("|---" * len(cells) + "|")


if __name__ == "__main__":
    main()
