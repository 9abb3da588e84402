"""Fit what cpsd's source leaves open, for the `paper` preset: python training/fit_cpsd_paper.py DIR

DIR holds cudb/, vfdb/ and mitdb/. The window, the delay and the validation threshold move one at a time, to the
best ROC area on cudb. Each of the two ratios is then the one with the best sum of sensitivity and specificity on
all the records that score it.
"""

import argparse
import dataclasses
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cardioflow
from cardioflow.datasets.split import records_in
from cardioflow.detectors.cpsd.decisions import Judge
from cardioflow.detectors.cpsd.points import Point, band_pass
from cardioflow.detectors.cpsd.segments import segments
from cardioflow.detectors.pan_tompkins import Beat, beats
from cardioflow.scoring.score import gross_total, score
from cardioflow.scoring.tally import Metrics
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import Detection
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording

CHOICES = {
    # The source's training takes 8 to 9 s, and needs two windows.
    "window_ms": (200, 1000, 2000, 4000),
    "delay_ms": (32, 48, 80, 128, 200),
    "valid_cells": (8, 12, 16, 24, 49),
}
VF_RATIOS = (1.375, 1.5, 1.625, 1.75, 2)
# A window ends at the next QRS, or this much later without one.
TIME_OUT_MS = 2000


class Setting(NamedTuple):
    window_ms: float = 2000
    delay_ms: float = 48
    valid_cells: int = 24
    vf_ratio: float = 1.5

    def parameters(self) -> dict[str, float]:
        return {
            "min_segment_ms": self.window_ms,
            "max_segment_ms": self.window_ms + TIME_OUT_MS,
            "delay_ms": self.delay_ms,
            "valid_cells": self.valid_cells,
            "vf_ratio": self.vf_ratio,
        }


class Filtered(NamedTuple):
    recording: Recording
    points: list[Point]
    beats: list[Beat]


def load(folder: Path) -> list[Filtered]:
    """None of the fitted values changes the points or the beats."""
    core, loaded = cardioflow.load_core("cpsd", preset="paper"), []
    for path in records_in(folder, "tuning"):
        recording = read_recording(path, "ecg")
        samples = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples
        loaded.append(
            Filtered(recording, list(band_pass(samples, core.design.filter)), list(beats(samples, core.design.beats)))
        )
    return loaded


def decide(setting: Setting, records: Sequence[Filtered]) -> list[list[Detection]]:
    core = cardioflow.load_core("cpsd", preset="paper", overrides={**setting.parameters(), "af_ratio": 0.125})
    found = []
    for recording, points, beats_found in records:
        judge = Judge(core.design)
        events = filter(None, map(judge.decide, segments(points, beats_found, core.design, judge.holds_peak)))
        timed = ((event.sample / core.sample_rate_hz, event) for event in events)
        found.append([Detection(time_s, round(time_s * recording.fs), e.kind, e.fields) for time_s, e in timed])
    return found


def figures(found: Sequence[list[Detection]], records: Sequence[Filtered]) -> Metrics:
    scores = (score("rhythm", detections, record.recording) for detections, record in zip(found, records, strict=True))
    total = gross_total(filter(None, scores))
    return total.metrics() if total else {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    cudb = load(folder / "cudb")
    measure = functools.cache(lambda setting: figures(decide(setting, cudb), cudb))

    best = Setting()
    for name, values in CHOICES.items():
        best = max((best._replace(**{name: value}) for value in values), key=lambda s: measure(s)["roc_auc"] or 0)

    mitdb = load(folder / "mitdb")
    everyone = [*cudb, *load(folder / "vfdb"), *mitdb]

    def vf_merit(setting: Setting) -> float:
        metrics = figures(decide(setting, everyone), everyone)
        print(f"# {setting}: Se {metrics['sensitivity']:.3f}, Sp {metrics['specificity']:.3f}", flush=True)
        return (metrics["sensitivity"] or 0) + (metrics["specificity"] or 0)

    best = max((best._replace(vf_ratio=ratio) for ratio in VF_RATIOS), key=vf_merit)
    found = decide(best, mitdb)

    def af_merit(eighths: int) -> float:
        def judged(d: Detection) -> Detection:
            return dataclasses.replace(d, kind="normal") if d.kind == "af" and int(d.columns["score"]) < eighths else d

        metrics = figures([list(map(judged, detections)) for detections in found], mitdb)
        return (metrics["af_sensitivity"] or 0) + (metrics["af_specificity"] or 0)

    # A ratio of 1 is that of the patient's own rhythm.
    af_ratio = max(range(9, round(8 * best.vf_ratio)), key=af_merit) / 8
    for name, value in {**best.parameters(), "af_ratio": af_ratio}.items():
        print(f"{name}: {value:g}")


if __name__ == "__main__":
    main()
