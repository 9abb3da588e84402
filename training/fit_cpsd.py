"""Fit cpsd's weights on the tuning patients, and print them as cardioflow/detectors/cpsd/weights.py has them.

python training/fit_cpsd.py DIR    DIR holds cudb/, vfdb/, mitdb/, svdb/, cpsc2021/, cinc2017/ and nstdb/

Each set of weights is a logistic fit, rounded. Its bias is then moved to where the whole decision does best.
"""

import argparse
import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import expit

import cardioflow
from cardioflow.detectors.cpsd.decisions import Judge
from cardioflow.detectors.cpsd.design import Design
from cardioflow.detectors.cpsd.weights import BeatWeights, SegmentWeights
from training.cpsd_trials import PATTERNED, UNKNOWN, Trial, load_trials

Array = NDArray[np.float64]

UNITS_PER_NAT = 80
VF_FEATURES = ("bias", "cv", "full_cells", "rises", "leaps", "steep", "echo")
NOISE_FEATURES = ("bias", "cv", "turns", "leaps", "steep", "echo")
VF_DATABASES = ("cudb", "vfdb", "mitdb")
HAND_HELD = "cinc2017"
# The share of the Holter segments that may be called noisy.
NOISY_SHARE = 0.01
# A point of VF specificity is worth this many of sensitivity. Hand-held records should stay within these shares.
SPECIFICITY_WORTH = 4
HAND_HELD_VF_ALARMS, HAND_HELD_FALSE_AF = 0.006, 0.028
REMEMBERED_BEATS = 32
# AF should show within this time of a start from nothing, in half of the stretches of AF that last AF_STRETCH segments.
AF_DELAY_S, AF_STRETCH, SEGMENT_S = 17, 15, 2


def logistic_fit(features: Array, truth: Array, weights: Array) -> Array:
    """By Newton's method, with a slight pull to 0. Rows of unknown truth are left out."""
    known = truth != UNKNOWN
    features, truth, weights = features[known], truth[known], weights[known]
    fitted, pull = np.zeros(features.shape[1]), 0.01 * np.eye(features.shape[1])
    for _ in range(25):
        chance = expit(features @ fitted)
        curvature = (features.T * weights * chance * (1 - chance)) @ features + pull
        fitted += np.linalg.solve(curvature, features.T @ (weights * (truth - chance)) - pull @ fitted)
    return fitted


def joined(parts: Iterable[object], trials: Sequence[Trial]) -> Array:
    """One value for each segment, from one value or array for each trial."""
    return np.concatenate([np.broadcast_to(np.array(p, float), t.vf.shape) for p, t in zip(parts, trials, strict=True)])


def fit_segments(trials: Sequence[Trial], design: Design) -> Design:
    """CV depends on which segments the alarm kept from becoming the reference, so the fit is made twice."""
    design = dataclasses.replace(design, vf_weights=SegmentWeights(-1), noise_weights=SegmentWeights(-1))
    live = np.array([segment.has_signal for trial in trials for segment in trial.segments])
    vf, noise = joined((t.vf for t in trials), trials), joined((t.noise for t in trials), trials)
    # A long episode counts for less than its length, so that no one patient decides.
    vf_weight = joined((2 * min(3, (150 / max((t.vf == 1).sum(), 1)) ** 0.5) for t in trials), trials)
    other_weight = joined((2 if t.group == HAND_HELD else 1 for t in trials), trials)
    weight = (
        live * np.where(vf == 1, vf_weight, other_weight) * joined((0.5 + t.first_channel / 2 for t in trials), trials)
    )
    holter = live & (noise == 0) & (joined((t.group in VF_DATABASES for t in trials), trials) > 0)
    for _ in range(2):
        features = np.array([row for trial in trials for row in _features(trial, design)], float)
        of_noise = _fit_named(NOISE_FEATURES, features, noise, live * 1.0)
        of_noise = of_noise._replace(
            bias=of_noise.bias - int(np.quantile(features[holter] @ of_noise, 1 - NOISY_SHARE))
        )
        # A noisy segment cannot raise the score, whatever its tally.
        of_vf = _fit_named(VF_FEATURES, features, vf, weight * (features @ of_noise < 0))
        design = dataclasses.replace(design, vf_weights=of_vf, noise_weights=of_noise)
    scored = [t for t in trials if t.group == HAND_HELD or (t.group in VF_DATABASES and t.first_channel)]
    moved = (of_vf._replace(bias=of_vf.bias + shift) for shift in range(-20, 81, 10))
    return max((dataclasses.replace(design, vf_weights=w) for w in moved), key=lambda d: _vf_merit(scored, d))


def _features(trial: Trial, design: Design) -> list[SegmentWeights]:
    judge, rows = Judge(design), []
    for segment in trial.segments:
        rows.append(judge.features(segment))
        judge.decide(segment)
    return rows


def _fit_named(names: Sequence[str], features: Array, truth: Array, weights: Array) -> SegmentWeights:
    chosen = features[:, [SegmentWeights._fields.index(name) for name in names]]
    exact = UNITS_PER_NAT * logistic_fit(chosen, truth, weights)
    fitted = np.rint(exact)
    # Rounding must not move the tally of a segment that is hard to call.
    doubtful = np.abs(chosen @ fitted) < 2 * UNITS_PER_NAT
    fitted[0] += np.mean(chosen[doubtful] @ (exact - fitted))
    return SegmentWeights(**{name: round(value) for name, value in zip(names, fitted, strict=True)})


def _vf_merit(trials: Sequence[Trial], design: Design) -> float:
    found, false, hand_held = [], [], []
    for trial in trials:
        sounding = np.array([bool(e and e.kind == "vf") for e in map(Judge(design).decide, trial.segments)])
        found += sounding[trial.vf_windows == 1].tolist()
        false += sounding[trial.vf_windows == 0].tolist()
        if trial.group == HAND_HELD:
            hand_held.append(sounding.any())
    excess = max(float(np.mean(hand_held)) - HAND_HELD_VF_ALARMS, 0)
    return float(np.mean(found) - SPECIFICITY_WORTH * np.mean(false) - 2 * excess)


def fit_beats(trials: Sequence[Trial], design: Design) -> BeatWeights:
    """The fit is to a fading mean of the beats' features. A search then sets their sum's speed and drift."""
    # `searched_back` gains nothing beside the other features, so it is left out.
    beats = ([b._replace(searched_back=False) for s in t.segments for b in s.beats] for t in trials)
    rows = [np.array(each, float).reshape(-1, len(BeatWeights._fields)) for each in beats]
    counts = [np.cumsum([len(segment.beats) for segment in trial.segments]) for trial in trials]
    fading = [1 / REMEMBERED_BEATS], [1, 1 / REMEMBERED_BEATS - 1]
    means = [lfilter(*fading, np.pad(r, ((1, 0), (0, 0))), axis=0)[c] for r, c in zip(rows, counts, strict=True)]
    truth = joined((t.af for t in trials), trials)
    hand_held = joined((t.group == HAND_HELD for t in trials), trials) > 0
    # A long recording has some 900 segments, and counts as about ten hand-held ones.
    patterned = joined((t.group == PATTERNED for t in trials), trials) > 0
    weight = np.where(hand_held, 1 + (truth == 1), 0.011 * ~patterned)
    # Each database counts alike, or svdb's atrial premature beats would hardly count.
    holters = [joined((t.group == name for t in trials), trials) > 0 for name in ("mitdb", "svdb", "cpsc2021")]
    fitted = logistic_fit(np.column_stack([np.concatenate(means), np.ones(len(truth))]), truth, weight)[:-1]

    def merit(weights: BeatWeights) -> float:
        evidence = [(r @ weights, c) for r, c in zip(rows, counts, strict=True)]
        says_af = np.concatenate([_says_af(*each, design, design.first_irregularity_quarters) for each in evidence])
        delays_s = [delay for t, each in zip(trials, evidence, strict=True) for delay in _af_delays_s(t, *each, design)]
        positive, negative = truth == 1, truth == 0
        f1 = (
            2
            * (says_af & positive)[hand_held].sum()
            / ((says_af & negative) + positive * (1 + says_af))[hand_held].sum()
        )
        excess = max(says_af[hand_held & negative].mean() - HAND_HELD_FALSE_AF, 0)
        holter = says_af[~hand_held & positive].mean() / 2 - sum(says_af[of & negative].mean() for of in holters)
        lateness = max(np.median(delays_s) - AF_DELAY_S, 0) / 100
        return float(f1 + holter - 5 * excess - says_af[patterned].mean() - lateness)

    scaled = (BeatWeights(*np.rint(gain * fitted).astype(int).tolist()) for gain in (3.5, 4, 4.5))
    # The patterned rhythms need more of some weights than the databases ask. The bias makes up for that in AF.
    in_af = np.concatenate([r for r, t in zip(rows, trials, strict=True) if t.group == HAND_HELD and t.af[-1] == 1])
    best = max((w._replace(bias=w.bias + drift) for w in scaled for drift in range(-12, 1, 2)), key=merit)
    for name, step in 2 * [("cyclic", 6), ("p_wave", 2), ("repeats", 2)]:
        usual = in_af[:, BeatWeights._fields.index(name)].mean()
        moved = [
            best._replace(**{name: getattr(best, name) - more, "bias": best.bias + round(more * usual) + drift})
            for more, drift in itertools.product((0, step, 2 * step), (-2, -1, 0, 1))
        ]
        best = max(moved, key=merit)
    return best


def _af_delays_s(trial: Trial, evidence: Array, counts: NDArray[np.int64], design: Design) -> Iterator[float]:
    """Real onsets are few, so the sum starts from 0 at each of the trial's stretches of AF."""
    for start in range(0, len(counts) - AF_STRETCH, AF_STRETCH):
        if (trial.af[start : start + AF_STRETCH] == 1).all():
            first, *_, last = ends = counts[start : start + AF_STRETCH]
            yield SEGMENT_S * np.append(_says_af(evidence[first:last], ends - first, design, 0), True).argmax()


def _says_af(evidence: Array, counts: NDArray[np.int64], design: Design, first: int) -> NDArray[np.bool_]:
    most = design.most_irregularity_quarters
    sums = itertools.accumulate(evidence.tolist(), lambda sum_, step: min(max(sum_ + step, 0), most), initial=first)
    levels = (np.array(list(sums))[counts] // 4).tolist()
    verdicts = itertools.accumulate(
        levels, lambda af, level: level >= design.af_irregularity // (1 + af), initial=False
    )
    return np.array(list(verdicts)[1:], bool)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    trials, design = load_trials(parser.parse_args().folder), cardioflow.load_core("cpsd").design
    design = fit_segments(trials, design)
    print(f"VF = {design.vf_weights}\nNOISE = {design.noise_weights}\nAF = {fit_beats(trials, design)}")


if __name__ == "__main__":
    main()
