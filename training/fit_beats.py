"""Fit a beat detector's parameters on the tuning patients: python training/fit_beats.py DETECTOR DIR [--preset NAME]

DIR holds mitdb/, svdb/, qtdb/, cpsc2021/, nstdb/ and ludb/. The search starts from the preset and moves one parameter
at a time while the cost falls. A preset that is already fitted comes out unchanged. It runs the bit-exact model.
"""

import argparse
import dataclasses
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cardioflow
from cardioflow.datasets.split import records_in
from cardioflow.scoring.matching import Times, match
from cardioflow.scoring.reference import BEAT_SYMBOLS, Span, bracketed_spans, mark_times, outside, qrs_bounds
from cardioflow.signals import synthetic_rhythms
from cardioflow.signals.conditioning import condition
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording

# What is fitted, and by what step.
STEPS = {
    ("clt", "default"): {
        "beat_percent": 3,
        "early_factor": 0.1,
        "overdue_factor": 0.06,
        "noise_ratio": 0.2,
        "overdue_noise_factor": 0.07,
        "lost_noise_factor": 0.15,
        "t_wave_ms": 16,
        "t_wave_percent": 7,
        "late_t_wave_ms": 32,
    },
    ("pan_tompkins", "default"): {
        "margin_db": 0.75,
        "search_back_db": 1.5,
        "t_wave_ms": 32,
        "t_wave_db": 1,
        "late_t_wave_ms": 32,
        "late_t_wave_db": 0.5,
        "noise_db": 1,
        "lost_noise_db": 0.75,
        "hold_ms": 4,
    },
    ("earley", "default"): {
        "min_flat_ms": 4,
        "large_percent": 3,
        "flat_percent": 2,
        "initial_qrs_mv": 0.4,
        "refractory_ms": 8,
        "p_wave_ms": 8,
        "next_beat_ms": 8,
        # The numbers in the grammar that these patterns find.
        r"240 ms and gap >= (\d+)": 40,
        r"1\d\d ms and ratio >= (\d+)": 6,
        r"(1\d\d) ms and ratio": 12,
        r"(1\d\d) ms and gap": 12,
        r"gap >= (\d+) ms\n\n": 20,
        r"slope >= (\d+)": 3,
        r"0 % and duration <= (\d+)": 16,
        r"Turn SN if duration <= (\d+)": 12,
    },
    ("clt", "tiny"): {"beat_percent": 12, "t_wave_ms": 160, "refractory_ms": 10, "lost_ms": 320, "slope_ms": 10},
    ("clt", "paper"): {"mean_ratio": 0.125},
}
WEIGHTS = {"mitdb": 1, "svdb": 1, "qtdb": 1, "cpsc2021": 1.5, "nstdb": 0.15, "second leads": 0.2, "starts": 0.15}
# The default presets must get every one of these right.
SYNTHETIC_WEIGHTS = {"default": 20, "tiny": 1, "paper": 0}
# A missed beat counts as this many false ones.
MISS_WEIGHT = 2
# Beyond about this many errors a record's cost flattens, so that no one patient decides.
MANY_ERRORS = 100
# For each millisecond of standard deviation, of the onset and of the offset, in each database.
BOUND_WEIGHT = 8
# A move must save this share of the cost. Less is a few beats, and chance.
LEAST_GAIN = 0.01


@dataclasses.dataclass(frozen=True)
class Trial:
    group: str
    weight: float
    samples: NDArray[np.int32]
    duration_s: float
    beats: Times | None
    fibrillation: list[Span]
    # A row for each beat whose bounds are marked: its peak, onset and offset.
    bounds: NDArray[np.float64]


# For each event of a core: its sample, and the samples to its onset and offset, or 0.
Detect = Callable[[cardioflow.Core, NDArray[np.int32]], NDArray[np.int64]]


def run_model(core: cardioflow.Core, samples: NDArray[np.int32]) -> NDArray[np.int64]:
    events = core.behaviour.model(samples, core.design)
    return np.array([(e.sample, e.fields.get("onset", 0), e.fields.get("offset", 0)) for e in events]).reshape(-1, 3)


def trials(core: cardioflow.Core, folder: Path, preset: str) -> Iterator[Trial]:
    def trial(group: str, recording: Recording) -> Trial:
        samples = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples
        beats, spans = mark_times(recording, BEAT_SYMBOLS), bracketed_spans(recording)
        has_beats = group == "synthetic" or (group != "ludb" and len(beats))
        bounds = np.array(qrs_bounds(recording) if group in ("qtdb", "ludb") else [], float).reshape(-1, 3)
        weight = WEIGHTS.get(group, SYNTHETIC_WEIGHTS[preset])
        kept = beats[outside(beats, spans)] if has_beats else None
        return Trial(group, weight, samples, recording.duration_s, kept, spans, bounds)

    for seed in (1, 2):  # the tests use 0
        yield from (trial("synthetic", recording) for recording in synthetic_rhythms.every_kind(seed))
    for database in ("mitdb", "svdb", "qtdb", "cpsc2021", "nstdb"):
        for path in records_in(folder / database, "tuning"):
            yield (whole := trial(database, read_recording(path, "ecg")))
            if database != "nstdb" and whole.beats is not None:
                second = read_recording(path, "ecg", cardioflow.ReadOptions(channel="1"))
                yield trial("second leads", dataclasses.replace(second, values=second.values[: int(300 * second.fs)]))
                yield from _starts(whole, round(core.sample_rate_hz))
    for path in records_in(folder / "ludb", "tuning"):
        yield trial("ludb", read_recording(path, "ecg", cardioflow.ReadOptions(channel="ii")))


def _starts(whole: Trial, rate_hz: int) -> Iterator[Trial]:
    """Ten seconds from reset, every three minutes."""
    for start in range(30, 0 if whole.fibrillation else int(whole.duration_s) - 10, 180):
        beats = whole.beats[(whole.beats >= start) & (whole.beats < start + 10)] - start
        samples = whole.samples[start * rate_hz : (start + 11) * rate_hz]
        yield Trial("starts", WEIGHTS["starts"], samples, 10, beats, [], np.empty((0, 3)))


def judge(core: cardioflow.Core, data: list[Trial], detect: Detect, give_up_at: float) -> tuple[float, str]:
    """The cost, and what it comes from."""
    cost, missed, false, errors_ms = 0.0, Counter(), Counter(), {"ludb": [], "qtdb": []}
    has_bounds = any(field.name == "onset" for field in core.events.fields)
    for trial in data:
        if trial.beats is None and not has_bounds:
            continue
        events = detect(core, trial.samples) / core.sample_rate_hz
        times = events[:, 0]
        if trial.beats is not None:
            found = times[(times < trial.duration_s) & outside(times, trial.fibrillation)]
            matched = np.count_nonzero(match(trial.beats, found) >= 0)
            missed[trial.group] += len(trial.beats) - matched
            false[trial.group] += len(found) - matched
            errors = MISS_WEIGHT * (len(trial.beats) - matched) + len(found) - matched
            cost += trial.weight * MANY_ERRORS * math.log1p(errors / MANY_ERRORS)
        if has_bounds and len(trial.bounds):
            partners = match(trial.bounds[:, 0], times)
            given = events[partners[partners >= 0]]
            errors_ms[trial.group] += list(
                1000 * (given[:, :1] + given[:, 1:] * (-1, 1) - trial.bounds[partners >= 0, 1:])
            )
        if cost > give_up_at:
            return cost, ""
    spreads = {group: np.nanstd(errors, axis=0) for group, errors in errors_ms.items() if errors}
    parts = [f"{group} {missed[group]}/{false[group]}" for group in missed]
    parts += [f"{group} SD {onset:.1f}/{offset:.1f} ms" for group, (onset, offset) in spreads.items()]
    return cost + BOUND_WEIGHT * sum(map(sum, spreads.values())), "missed/false: " + ", ".join(parts)


def moved(values: dict[str, Any], key: str, step: float) -> dict[str, Any]:
    """`key` is a parameter, or a pattern for a number in the grammar."""
    if key in values:
        return {**values, key: round(values[key] + step, 4)}

    def shifted(found: re.Match[str]) -> str:
        start, stop = (place - found.start() for place in found.span(1))
        return f"{found[0][:start]}{int(found[1]) + step}{found[0][stop:]}"

    grammar = re.sub(key, shifted, values["grammar"])
    if grammar == values["grammar"]:
        raise SystemExit(f"The grammar has no number that matches '{key}'.")
    return {**values, "grammar": grammar}


def fit(name: str, preset: str, data: list[Trial], detect: Detect = run_model) -> dict[str, Any]:
    core, steps = cardioflow.load_core(name, preset=preset), STEPS[name, preset]
    values = {key: value for key, value in core.parameters.items() if key in steps or key == "grammar"}
    best, summary = judge(core, data, detect, math.inf)
    print(f"{best:.0f} at the start; {summary}", flush=True)
    moves = [(key, sign * step) for key, step in steps.items() for sign in (1, -1)]
    failures = 0
    while failures < len(moves):
        key, step = moves[0]
        tried = moved(values, key, step)
        try:
            cost, summary = judge(cardioflow.load_core(name, preset=preset, overrides=tried), data, detect, best)
        except cardioflow.CardioflowError:  # out of the parameter's range
            cost = math.inf
        if cost < best * (1 - LEAST_GAIN):
            values, best, failures = tried, cost, 0
            print(f"{best:.0f} after {step:+g} on {key}; {summary}", flush=True)
        else:
            moves, failures = [*moves[1:], moves[0]], failures + 1
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("detector", choices=sorted({name for name, _ in STEPS}))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", default="default")
    arguments = parser.parse_args()
    name, preset = arguments.detector, arguments.preset
    if (name, preset) not in STEPS:
        parser.error(f"{name} has nothing to fit in the preset '{preset}'")
    data = list(trials(cardioflow.load_core(name, preset=preset), arguments.folder, preset))
    for key, value in fit(name, preset, data).items():
        print(f"{key}: {value}")


if __name__ == "__main__":
    main()
