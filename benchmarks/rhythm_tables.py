"""Print cpsd's tables in docs/results.md, from its Verilated RTL.

python benchmarks/rhythm_tables.py test DIR      the test patients of cinc2017 and cpsc2021, and all of perform
python benchmarks/rhythm_tables.py folds DIR     VF and AF on cudb, vfdb and mitdb, cross-validated by patient
python benchmarks/rhythm_tables.py tuning DIR    the same records, with both presets as they are shipped

DIR holds those databases, and for `folds` all that fit_cpsd.py needs.
"""

import argparse
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from unittest import mock

import cardioflow
from cardioflow.datasets.split import Split, patient_of, records_in
from cardioflow.detectors.cpsd import weights
from cardioflow.report.formatting import format_metric
from cardioflow.scoring.score import gross_total, score
from cardioflow.scoring.tally import Score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import locate
from cardioflow.signals.reading import read_recording
from cardioflow.simulation.bench import build_bench
from training.cpsd_trials import Trial, load_trials
from training.fit_cpsd import VF_DATABASES, fit_beats, fit_segments

FOLDS = 5
AF = {"af_sensitivity": "AF sensitivity", "af_specificity": "AF specificity"}
HAND_HELD = {**AF, "af_f1": "AF F1", "labelled_vf_alarm_fraction": "records with a VF alarm"}
HOLTER = {**AF, "specificity": "VF specificity"}
VF = {
    "sensitivity": "VF sensitivity",
    "specificity": "VF specificity",
    "roc_auc": "ROC area",
    "false_alarms_per_hour": "false alarms an hour",
    "vf_episodes": "episodes of 8 s or more",
    "vf_episodes_alarmed": "those with an alarm",
    "onset_to_alarm_median_s": "median time to the alarm (s)",
    "vf_episode_sensitivity": "EC57 episode sensitivity",
    "vf_episode_ppv": "EC57 episode +P",
    "vf_duration_sensitivity": "EC57 duration sensitivity",
    "vf_duration_ppv": "EC57 duration +P",
    **{name: f"{label}, on mitdb" for name, label in AF.items()},
}

Row = Iterable[str]


def replay(core: cardioflow.Core, paths: Iterable[Path]) -> Iterator[Score]:
    bench = build_bench(core, "verilator")
    for path in paths:
        recording = read_recording(path, "ecg")
        stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
        if scored := score(
            "rhythm", locate(bench.replay(stimulus.samples).events, core.events, stimulus, recording), recording
        ):
            yield scored


def rows(labels: Mapping[str, str], columns: Iterable[Iterable[Score]]) -> Iterator[Row]:
    figures = [total.metrics() for total in map(gross_total, columns) if total]
    for name, label in labels.items():
        yield label, *(format_metric(name, column[name]) for column in figures)


def test_patients(folder: Path) -> Iterator[Row]:
    yield "test patients of", "figure", "`default`"
    for database, labels in (("cinc2017", HAND_HELD), ("cpsc2021", HOLTER), ("perform", HOLTER)):
        # perform is in no fit, so all its patients are test patients.
        splits: tuple[Split, ...] = ("test", "tuning") if database == "perform" else ("test",)
        paths = [path for split in splits for path in records_in(folder / database, split)]
        title = itertools.chain([f"{database}, {len(paths):,} records"], itertools.repeat(""))
        yield from ((next(title), *row) for row in rows(labels, [replay(cardioflow.load_core("cpsd"), paths)]))


def shipped(folder: Path) -> Iterator[Row]:
    yield "figure", "`default`", "`paper`"
    paths = [path for database in VF_DATABASES for path in records_in(folder / database, "tuning")]
    yield from rows(VF, (replay(cardioflow.load_core("cpsd", preset=name), paths) for name in ("default", "paper")))


def cross_validated(folder: Path) -> Iterator[Row]:
    yield "figure", "cross-validated"
    yield from rows(VF, [held_out_scores(folder, load_trials(folder))])


def held_out_scores(folder: Path, trials: Sequence[Trial]) -> Iterator[Score]:
    """Each record goes through a core whose weights were fitted without its patient."""
    fold_of = dict(zip(sorted({trial.patient for trial in trials}), itertools.cycle(range(FOLDS)), strict=False))
    paths = [path for database in VF_DATABASES for path in records_in(folder / database, "tuning")]
    for fold in range(FOLDS):
        others = [trial for trial in trials if fold_of[trial.patient] != fold]
        design = fit_segments(others, cardioflow.load_core("cpsd").design)
        fitted = {"VF": design.vf_weights, "NOISE": design.noise_weights, "AF": fit_beats(others, design)}
        with mock.patch.multiple(weights, **fitted):
            core = cardioflow.load_core("cpsd")
        if core.design.vf_weights != fitted["VF"]:
            raise RuntimeError("The core was not built with this fold's weights.")
        yield from replay(core, (path for path in paths if fold_of[patient_of(path.parent.name, path.name)] == fold))


def main() -> None:
    tables = {"test": test_patients, "folds": cross_validated, "tuning": shipped}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=tables)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    for number, row in enumerate(tables[arguments.table](arguments.folder)):
        cells = list(row)
        print(f"| {' | '.join(cells)} |", flush=True)
        if number == 0:
            print("|---" * len(cells) + "|")


if __name__ == "__main__":
    main()
