"""Fit the weights of vq's signs on the tuning patients: python training/fit_vq.py DIR

DIR holds mitdb/, svdb/ and nstdb/. It is a logistic regression on the beats that the templates leave in doubt. What the
core learns does not depend on the weights, so one run of the bit-exact model gives the signs.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import cardioflow
from cardioflow.datasets.split import records_in
from cardioflow.detectors.vq.encoder import coded_beats
from cardioflow.detectors.vq.suspicion import SCORE_UNIT, Signs
from cardioflow.scoring.matching import match
from cardioflow.scoring.reference import BEAT_SYMBOLS, bracketed_spans, marks, outside
from cardioflow.signals.conditioning import condition
from cardioflow.signals.reading import read_recording

# A ventricular beat counts as this many others, but a patient's count for no more than so many beats in all.
VENTRICULAR_WEIGHT, MOST_A_PATIENT = 2, 250

Array = NDArray[np.float64]


def doubtful_beats(core: cardioflow.Core, path: Path) -> Array:
    """A row for each: whether it is ventricular, its weight, and its signs. A paced record has none."""
    recording = read_recording(path, "ecg")
    times, symbols, _ = map(np.array, zip(*marks(recording, BEAT_SYMBOLS), strict=True))
    if "/" in symbols:
        return np.empty((0, 2 + len(Signs._fields)))
    samples = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples
    events, _, verdicts = zip(*coded_beats(samples, core.design), strict=True)
    found = np.array([event.sample for event in events]) / core.sample_rate_hz
    partners, labels = match(times, found), np.full(len(found), "x")
    labels[partners[partners >= 0]] = symbols[partners >= 0]
    is_ventricular = np.isin(labels, list("VrE"))
    weights = np.where(is_ventricular, VENTRICULAR_WEIGHT * min(1, MOST_A_PATIENT / max(is_ventricular.sum(), 1)), 1)
    judged = outside(found, bracketed_spans(recording)) & ~np.isin(labels, list("FQ?"))
    rows = zip(is_ventricular, weights, verdicts, judged, strict=True)
    return np.array(
        [(label, weight, *verdict.signs) for label, weight, verdict, used in rows if used and verdict.signs]
    )


def regress(terms: Array, labels: Array, weights: Array, offset: Array) -> Array:
    """By Newton's method. `offset` is added to the logarithm of the odds."""
    fitted = np.zeros(terms.shape[1])
    for _ in range(25):
        chance = 1 / (1 + np.exp(-(terms @ fitted + offset)))
        curvature = (terms.T * weights * chance * (1 - chance)) @ terms
        step = np.linalg.solve(curvature, terms.T @ (weights * (labels - chance)))
        fitted += step / max(1, np.abs(terms @ step).mean())
    return fitted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, core = parser.parse_args().folder, cardioflow.load_core("vq")
    paths = [*records_in(folder / "mitdb", "tuning"), *records_in(folder / "svdb", "tuning"), folder / "nstdb/118e12"]
    rows = np.concatenate([beats for path in paths if len(beats := doubtful_beats(core, path))])
    labels, weights, terms = rows[:, 0], rows[:, 1], np.c_[rows[:, 2:], -np.ones(len(rows))]
    # The smallest weight loses most by rounding, so it is fixed first and the others make up for it.
    whole, free = np.zeros(terms.shape[1]), list(range(terms.shape[1]))
    while free:
        fitted = SCORE_UNIT * regress(terms[:, free], labels, weights, terms @ whole / SCORE_UNIT)
        smallest = int(np.abs(fitted).argmin())
        whole[free.pop(smallest)] = round(fitted[smallest])
    print(f"WEIGHTS = {Signs(*map(int, whole[:-1]))}\nEVEN_ODDS = {whole[-1]:.0f}")


if __name__ == "__main__":
    main()
