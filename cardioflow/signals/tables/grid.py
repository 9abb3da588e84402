"""Recover a converter's even clock from time stamps.

A stamp is the converter's time plus a delay: rounding, jitter, or a wait in a buffer. A delay comes and goes, but a
loss of samples stays. So a gap is where the least delay rises by more than any delay is seen to fall.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.limits import MAX_RATE_HZ
from cardioflow.signals.tables.continuity import CLEARLY

_Times = NDArray[np.float64]
_Rows = NDArray[np.integer]

# A buffer is emptied within this time. A longer pause is a gap, and is left out of the mean step.
_LONGEST_WAIT_S = 3
# Rows that follow each other in less than this share of the mean step came in one burst.
_BURST_SHARE = 1 / 3
# Within this time and this many bursts, one stamp is on time. Where the stamps are precise, a few rows show as much.
_WINDOW_S, _WINDOW_BURSTS, _PRECISE_WINDOW = 2, 8, 4
# The jitter is the worst of a typical stretch of this length, so that one bad minute does not hide a day's gaps.
_STRETCH_S = 60
# A gap exceeds the jitter by the first factor, or by the second where a delay had no time to pass.
_MARGIN, _END_MARGIN = 1.5, 3
# Hardly any random walk stays within this share of its usual range. A range leaves out the rarest values at each end.
_LEAST_WANDER, _RAREST = 1 / 8, 0.05
# The step and the gaps each depend on the other, and settle within so many rounds. Any two readings lie on a line.
_ROUNDS, _FEWEST_READINGS = 3, 3
# So many readings are worked on at once. More would make a step no more precise, and would fill the memory.
_BLOCK = 1 << 16
# Drift is followed in stretches of so many rows: short beside a beat, and long beside a stamp's rounding, even where a
# long recording's readings are thinned.
_ROWS_PER_KNOT, _MOST_THINNING = 64, 8


@dataclass(frozen=True)
class Grid:
    """A uniform sample clock fitted to time stamps, with its gaps, jitter and drift. Times are in the stamps' unit."""

    step: float
    # Before each of these rows, so much time is missing.
    gap_rows: _Rows
    lost: _Times
    # The most that a stamp is late by.
    jitter: float
    # The mean delay, gaps aside, around each of these rows.
    knots: _Times
    delays: _Times

    @property
    def drift(self) -> float:
        """The range of the mean delay, without its rarest values."""
        return float(np.ptp(np.quantile(self.delays[1:-1], (_RAREST, 1 - _RAREST))))

    def straighten(self, placed: NDArray[np.float32], sizes: _Rows) -> NDArray[np.float32]:
        """Interpolate, so that each sample lies at its own time though the clock drifts."""
        knots = self.knots + np.r_[0, sizes.cumsum()][np.searchsorted(self.gap_rows, self.knots, side="right")]
        times = np.maximum.accumulate(knots + (self.delays - self.delays[0]) / self.step)
        even = np.empty(int(times[-1] + len(placed) - knots[-1]), np.float32)
        for start in range(0, len(even), _BLOCK):
            wanted = np.arange(start, min(start + _BLOCK, len(even)))
            positions = wanted + np.interp(wanted, times, knots - times)
            rows = np.arange(int(positions[0]), min(int(positions[-1]) + 2, len(placed)))
            even[wanted] = np.interp(positions, rows, placed[rows])
        return even


def fit_grids(stamps: _Times, second: float) -> list[Grid]:
    """Fit sample clocks to the time stamps, and return them with the likeliest first.

    `second` is a second in their unit, roughly. There is none if the stamps are too few or too coarse.
    """
    steps = np.subtract(stamps[1:], stamps[:-1], out=np.empty(len(stamps) - 1, np.float32), casting="same_kind")
    span, pauses = stamps[-1] - stamps[0], np.flatnonzero(steps >= _LONGEST_WAIT_S * second)
    usual = (span - (stamps[pauses + 1] - stamps[pauses]).sum()) / max(1, len(steps) - len(pauses))
    usual = usual if usual > second / MAX_RATE_HZ else span / len(stamps)
    # The last row of a burst has waited least, so it alone is a reading of the clock. A file may end within a burst.
    is_last = np.pad(steps > _BURST_SHARE * usual, (0, 1), "edge") if usual > 0 else np.zeros(1, bool)
    del steps
    rows = np.arange(len(is_last), dtype=np.int32)
    if len(rows := rows if is_last.all() else rows[is_last]) < _FEWEST_READINGS:
        return []
    interval = usual * len(stamps) / len(rows)
    window = max(_WINDOW_BURSTS, round(_WINDOW_S * second / interval))
    late, precise = (_fit(stamps, rows, width, window * _STRETCH_S // _WINDOW_S) for width in (window, _PRECISE_WINDOW))
    if precise.jitter > interval or precise.step < _BURST_SHARE * usual:
        return [late]
    return [precise, late] if _are_losses(precise, late) else [late, precise]


def _are_losses(precise: Grid, late: Grid) -> bool:
    """Whether the frequent small pauses that only `precise` takes for gaps are so, and not rounding or bursts.

    Those recur evenly, and move the delay by less than one pause. Losses come at random, and make it wander as a
    random walk does, by about the root of their summed squares.
    """
    pauses = precise.lost[~np.isin(precise.gap_rows, late.gap_rows)]
    # The more of the time would be lost, the clearer the wandering must be.
    least = max(_LEAST_WANDER, (1 - precise.step / late.step) ** 2) * np.linalg.norm(pauses)
    if not len(pauses) or late.drift < np.median(pauses) / 2 + least:
        return False
    # A stall that is slowly made up for wanders too, but by no more than its length, and as much if taken for a gap.
    return bool(late.drift > CLEARLY * min(precise.drift, pauses.max()))


def _fit(stamps: _Times, rows: _Rows, window: int, stretch: int) -> Grid:
    """Fit to the readings in `rows`. `window` is the number of them within which a delay must pass."""
    head = rows[:_BLOCK]
    lag = 1 if window == _PRECISE_WINDOW else min(window, len(head) // 4 + 1)
    # A long lag often spans a gap, which can only steepen its slope. So the lower quartile stands in for the median.
    slopes = (stamps[head[lag:]] - stamps[head[:-lag]]) / (head[lag:] - head[:-lag])
    step = float(np.quantile(slopes, 1 / 2 if lag == 1 else 1 / 4))
    for used in (*[head] * _ROUNDS, rows):
        gap_rows, lost, jitter = _find_gaps(stamps, used, step, window, stretch)
        step += _slope(stamps, used[:: len(used) // _BLOCK + 1], step, gap_rows)
    rows = rows[:: min(len(rows) // _BLOCK + 1, _MOST_THINNING)]
    delays = stamps[rows] - step * rows - np.r_[0, lost.cumsum()][np.searchsorted(gap_rows, rows, side="right")]
    # The first and the last reading are knots of their own, so that the drift is followed to each end.
    is_start = np.diff(rows // _ROWS_PER_KNOT, prepend=-1) > 0
    is_start[[1, -1]] = True
    starts = np.flatnonzero(is_start)
    knots, levels = (np.add.reduceat(v, starts, dtype=float) / np.diff(starts, append=len(v)) for v in (rows, delays))
    return Grid(step, gap_rows, lost, jitter, knots, levels)


def _find_gaps(stamps: _Times, rows: _Rows, step: float, window: int, stretch: int) -> tuple[_Rows, _Times, float]:
    """The rows from which on the delay stays up, by how much, and the jitter: how far it falls within a window."""
    gap_rows, lost, jitters = [], [], []
    for start, stop in itertools.pairwise(np.linspace(0, len(rows), len(rows) // _BLOCK + 2, dtype=int)):
        block = rows[(first := max(0, start - window)) : stop + window]
        floors = delays = stamps.take(block) - step * block
        if start and np.ptp(delays) < step / 2:
            jitters.append(float(np.ptp(delays)))
            continue  # no gap fits into so little
        for power in range((window - 1).bit_length()):
            # Each pass doubles how far ahead the least delay is sought, up to the window.
            ahead = min(1 << power, window - (1 << power))
            floors = np.concatenate([np.minimum(floors[:-ahead], floors[ahead:]), floors[-ahead:]])
        falls = np.maximum.reduceat(delays - floors, np.arange(0, max(1, len(block) - stretch), stretch))
        jitters.append(jitter := float(np.median(falls)))
        margin, end_margin = max(step / 2, _MARGIN * jitter), max(step / 2, _END_MARGIN * jitter)
        # A clock that drifts raises the delay too, but not at one stroke.
        at = np.flatnonzero(floors[1:] - delays[:-1] > max(step, margin) / 2) + 1
        for _ in range(2):  # the second time, a gap is measured from before any rise that proved to be none
            since = np.maximum(np.r_[0, at[:-1]], at - window)
            rises = floors[at] - np.minimum.reduceat(delays, np.c_[since, at].ravel())[::2]
            is_gap = rises > np.where(np.diff(at, append=len(block)) < window // 2, end_margin, margin)
            at, rises = at[is_gap], rises[is_gap]
        is_own = (start <= first + at) & (first + at < stop)
        gap_rows.append(block[at[is_own] - 1] + 1)
        lost.append(rises[is_own])
    return np.concatenate(gap_rows), np.concatenate(lost), float(np.median(jitters))


def _slope(stamps: _Times, rows: _Rows, step: float, gap_rows: _Rows) -> float:
    """The trend of the delay between the gaps. It is fitted again to the lower half, where the stamps are promptest."""
    for _ in range(_ROUNDS):
        run = np.searchsorted(gap_rows, rows, side="right")
        x, y = (v - np.bincount(run, v)[run] / np.bincount(run)[run] for v in (rows, stamps[rows] - step * rows))
        slope = float((x * y).sum() / (x * x).sum()) if x.any() else 0.0
        if len(rows := rows[y <= slope * x]) < _WINDOW_BURSTS * (len(gap_rows) + 1):
            break
    return slope
