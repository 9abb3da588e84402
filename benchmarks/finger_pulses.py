"""Print the table of `notch --preset finger` in docs/results.md: python benchmarks/finger_pulses.py DIR

DIR holds finger pulses of the PPG-BP Database, as text files of samples at 1 kHz. They have no marks, so the reference
is model-labelled: the end of the bend, found in floating point with centred filters and with each beat's foot known.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import find_peaks

import cardioflow
from cardioflow.signals.conditioning import condition
from cardioflow.signals.recording import Recording
from cardioflow.simulation.bench import build_bench

# One beat is repeated, and those from the third to the last but one are scored.
REPEATS, SCORED = 10, np.arange(2, 9)
TOLERANCE_MS = 20

Array = NDArray[np.float64]


def first_beat(counts: Array) -> Array:
    """Return the first whole beat from foot to foot, levelled and scaled to 80 to 120."""
    slope, smooth = gaussian_filter1d(counts, 20, order=1), gaussian_filter1d(counts, 12)
    rises, _ = find_peaks(slope, height=0.55 * slope.max(), distance=400)
    start, stop, *_ = (rise - 150 + smooth[rise - 150 : rise].argmin() for rise in rises if rise > 150)
    beat = counts[start:stop] - np.linspace(smooth[start], smooth[stop], stop - start)
    return 80 + 40 * beat / gaussian_filter1d(beat, 12).max()


def end_of_bend(beat: Array) -> int:
    """Return where the sharpest bend after the peak has halved its curvature, or the pulse stops falling."""
    for length in (48, 48, 20):
        beat = uniform_filter1d(beat, length, mode="wrap")
    slope, curvature = np.gradient(beat), np.gradient(np.gradient(uniform_filter1d(beat, 9, mode="wrap")))
    foot, length = int(curvature[:120].argmax()), len(beat)
    opens, closes = max(foot + 70 + length // 8, beat.argmax()), min(foot + 290 + length // 4, length - 100)
    sharpest = opens + int(curvature[opens:closes].argmax())
    ended = (slope >= 0) | (curvature <= curvature[sharpest] / 2)
    return sharpest + int(ended[sharpest:].argmax())


def errors_ms(preset: str, beats: list[Array]) -> Array:
    """Return the time from each reference mark to the nearest notch of the Verilated RTL."""
    core = cardioflow.load_core("notch", preset=preset)
    bench, errors = build_bench(core, "verilator"), []
    for beat in beats:
        pulse = Recording("finger", np.tile(beat, REPEATS).astype(np.float32), 1000.0, "mmHg", "PPG", signal="pressure")
        events = bench.replay(condition(pulse, core.sample_rate_hz, core.data_bits, core.full_scale).samples).events
        found = np.array([np.inf, *(1000 * e.sample / core.sample_rate_hz for e in events if e.kind == "notch")])
        errors += [min(found - mark, key=abs) for mark in end_of_bend(beat) + len(beat) * SCORED]
    return np.array(errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    beats = [first_beat(np.loadtxt(path)) for path in sorted(parser.parse_args().folder.glob("*.txt"))]
    print(f"| preset, on {len(beats)} subjects | within {TOLERANCE_MS} ms | median error (ms) |\n|---|---|---|")
    for preset in ("default", "finger"):
        errors = errors_ms(preset, beats)
        print(f"| `{preset}` | {100 * np.mean(abs(errors) <= TOLERANCE_MS):.1f} % | {np.median(errors):+.1f} |")


if __name__ == "__main__":
    main()
