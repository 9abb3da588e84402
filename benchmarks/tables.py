"""Print the table of accuracy in docs/results.md.

python benchmarks/tables.py accuracy DIR    DIR holds mitdb/
"""

import argparse
import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import cardioflow
from cardioflow.report.formatting import format_metric
from cardioflow.scoring.score import gross_total, score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import locate
from cardioflow.signals.synthetic_pulse import synthesise_pulse
from cardioflow.simulation.bench import build_bench

BEATS = ("sensitivity", "ppv")
CLASSES = ("sensitivity", "specificity")
EVALUATIONS = (("vq", ["mitdb"], CLASSES),)


def accuracy(folder: Path) -> Iterator[Iterable[str]]:
    yield "detector", "data", "figure", "`default`", "`paper`"
    for detector, data, names in EVALUATIONS:
        paths = [folder / name for name in data]
        runs = [cardioflow.evaluate(cardioflow.load_core(detector, preset=p), paths) for p in ("default", "paper")]
        for name in names:
            yield f"`{detector}`", " + ".join(data), name, *(format_metric(name, run.metrics[name]) for run in runs)
    scores = [score_synthetic_pulses(preset) for preset in ("default", "paper")]
    for name in BEATS:
        yield "`notch`", "synthetic", name, *(format_metric(name, metrics[name]) for metrics in scores)


def score_synthetic_pulses(preset: str) -> Mapping[str, object]:
    """No real notch marks exist, so the truth comes from pulses of varied rate, noise and shape."""
    core = cardioflow.load_core("notch", preset=preset)
    bench, scores = build_bench(core, "verilator"), []
    grid = itertools.product([40, 60, 80, 110, 150], [0.1, 0.5, 1], [0, 0.3], [0.02, 0.2])
    for seed, (rate, noise, shoulder, wave) in enumerate(grid, start=1000):
        pulse = synthesise_pulse(
            seed=seed, heart_rate_bpm=rate, noise_mmhg=noise, shoulder=shoulder, dicrotic_wave=wave
        )
        stimulus = condition(pulse, core.sample_rate_hz, core.data_bits, core.full_scale)
        scores.append(
            score("pulse", locate(bench.replay(stimulus.samples).events, core.events, stimulus, pulse), pulse)
        )
    return gross_total(scores).metrics()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=["accuracy"])
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    for number, row in enumerate(accuracy(arguments.folder)):
        cells = list(row)
        print(f"| {' | '.join(cells)} |", flush=True)
        if number == 0:
            print("|---" * len(cells) + "|")


if __name__ == "__main__":
    main()
