"""Pair reference marks with detections, one to one."""

import numpy as np
from numpy.typing import NDArray

# ANSI/AAMI EC57's match window.
BEAT_TOLERANCE_S = 0.15
# Keeps a pair that lies exactly at the tolerance from being lost to rounding.
_SLACK_S = 1e-9

Times = NDArray[np.float64]


def match(reference: Times, found: Times, tolerance_s: float = BEAT_TOLERANCE_S) -> NDArray[np.intp]:
    """For each reference time, the index of its detection, or -1. Both are sorted; the closest pairs go first."""
    first = np.searchsorted(found, reference - tolerance_s - _SLACK_S, "left")
    counts = np.searchsorted(found, reference + tolerance_s + _SLACK_S, "right") - first
    marks = np.repeat(np.arange(len(reference)), counts)
    candidates = np.arange(len(marks)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    order = np.argsort(np.abs(reference[marks] - found[candidates]), kind="stable")

    partners, taken = [-1] * len(reference), set()
    for mark, candidate in zip(marks[order].tolist(), candidates[order].tolist(), strict=True):
        if partners[mark] < 0 and candidate not in taken:
            partners[mark] = candidate
            taken.add(candidate)
    return np.array(partners, dtype=np.intp)


def unmatched(
    reference: Times, found: Times, partners: NDArray[np.intp], from_s: float = 0.0
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The times of the missed marks, and of the false detections, from `from_s` on."""
    missed, false = reference[partners < 0], np.delete(found, partners[partners >= 0])
    return tuple(missed[missed >= from_s].tolist()), tuple(false[false >= from_s].tolist())
