"""What a user should know about a signal before trusting its detections: gaps, flat spans and clipping."""

import math

import numpy as np
from numpy.typing import NDArray

_FLAT_WINDOW_S = 0.5
_FLAT_WINDOWS = 4
_CLIPPED_SAMPLES = 3
_LEAPS = 10
_SPIKE_S = 0.004
_JUDGED = 200_000


def describe_defects(values: NDArray[np.float32], fs: float) -> dict[str, str]:
    """Return a note, by subject, on each defect found: gaps, flat spans, clipping and overflow."""
    notes = {}
    if len(gaps := runs(np.isnan(values))):
        notes["gaps"] = f"Samples are missing {_where(gaps, fs)}. The last value is held, so later times do not shift."
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low == high:
        return {**notes, "flat": f"The signal is flat: every sample is {low:g}. Check the channel and the leads."}
    if len(flat := _flat_spans(values, fs)):
        notes["flat"] = f"The signal is flat {_where(flat, fs)}. A lead may have been off."
    pinned = np.concatenate([runs(values == low), runs(values == high)])
    pinned = pinned[pinned[:, 1] - pinned[:, 0] >= _CLIPPED_SAMPLES]
    # One short run may be no more than the round top of the tallest beat.
    if len(pinned) >= 3 or (pinned[:, 1] - pinned[:, 0]).sum() >= 0.1 * fs:
        notes["clipping"] = f"The recording is clipped at its highest or lowest value {_where(pinned, fs)}."
    if (leaps := _wraps(values[:_JUDGED], fs, high - low)) >= _LEAPS:
        notes["overflow"] = (
            f"The signal leaps across its whole range in one sample, at least {leaps:,} times. "
            "Its values may have overflowed when it was stored."
        )
    return notes


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and the end (exclusive) of each run of true values, one run a row."""
    if not mask.any():
        return np.empty((0, 2), np.intp)
    changes = np.flatnonzero(mask[1:] != mask[:-1]) + 1
    return np.concatenate(([0] * int(mask[0]), changes, [len(mask)] * int(mask[-1]))).astype(np.intp).reshape(-1, 2)


def typical_swing(values: NDArray[np.float32], fs: float) -> float:
    """The median peak-to-peak range of 2 s windows, flat ones left out; 0 if all are flat."""
    width = min(len(values), round(2 * fs))
    windows = values[: len(values) // width * width].reshape(-1, width)
    windows = windows[:: max(1, len(windows) // 500)]
    swings = np.fmax.reduce(windows, axis=1) - np.fmin.reduce(windows, axis=1)
    swings = np.sort(swings[swings > 0])
    return float(swings[len(swings) // 2]) if len(swings) else 0.0


def _wraps(values: NDArray[np.float32], fs: float, span: float) -> int:
    """The leaps across the whole range, but for those of a pacing spike, which has the baseline on either side."""
    leaps = np.flatnonzero(np.abs(np.diff(values)) > 0.9 * span)
    if not len(leaps):
        return 0
    reach = max(2, math.ceil(_SPIKE_S * fs))
    around = values.take([leaps - reach, leaps + 1 + reach], mode="clip")
    return int((np.abs(around - np.nanmedian(values)) > 0.25 * span).any(axis=0).sum())


def _flat_spans(values: NDArray[np.float32], fs: float) -> NDArray[np.intp]:
    width = round(_FLAT_WINDOW_S * fs)
    moves = values[1:] != values[:-1]
    spans = runs(~moves[: len(moves) // width * width].reshape(-1, width).any(axis=1))
    return np.asarray(spans[spans[:, 1] - spans[:, 0] >= _FLAT_WINDOWS] * width)


def _where(spans: NDArray[np.intp], fs: float) -> str:
    total, first = (spans[:, 1] - spans[:, 0]).sum() / fs, spans[:, 0].min() / fs
    places = f" in {len(spans):,} places, first" if len(spans) > 1 else ""
    return f"for {total:,.{3 if total < 1 else 1}f} s{places} at {first:,.1f} s"
