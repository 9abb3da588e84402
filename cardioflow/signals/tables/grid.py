"""Recover a converter's even clock from time stamps.

A stamp is the converter's time plus a delay: rounding, jitter, or a wait in a buffer. A delay comes and goes, but a
loss of samples stays. So a gap is where the least delay rises by more than any delay is seen to fall.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.limits import MAX_RATE_HZ

_Times = NDArray[np.float64]
_Rows = NDArray[np.int64]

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
# Hardly any random walk stays within this share of its usual range.
_LEAST_WANDER = 1 / 8
# The step and the gaps each depend on the other, and settle within so many rounds.
_ROUNDS = 3
# More stamps than this make a step no more precise.
_FITTED = 200_000
# Drift is followed in stretches of so many rows: short beside a beat, and long beside a stamp's rounding.
_ROWS_PER_KNOT = 64


@dataclass(frozen=True)
class Grid:
    """Times are in the unit of the stamps."""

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
        """The range of the delay, without its rarest values."""
        return float(np.ptp(np.quantile(self.delays, (0.05, 0.95))))

    def straighten(self, placed: NDArray[np.float32], sizes: _Rows) -> NDArray[np.float32]:
        """Interpolate, so that each sample lies at its own time though the clock drifts."""
        inner = self.knots + np.r_[0, sizes.cumsum()][np.searchsorted(self.gap_rows, self.knots, side="right")]
        knots, shifts = np.r_[0, inner, len(placed) - 1], self.delays / self.step
        # The drift carries on to each end, which lies half a stretch away.
        ends = shifts[[0, -1]] + (shifts[[0, -1]] - shifts[[1, -2]]) / 2
        targets = np.maximum.accumulate(knots + np.r_[ends[0], shifts, ends[1]] - ends[0])
        positions = np.interp(np.arange(int(targets[-1]) + 1), targets, knots)
        return np.asarray(np.interp(positions, np.arange(len(placed)), placed), np.float32)


def fit_grids(stamps: _Times, second: float) -> list[Grid]:
    """The clocks that could have given these stamps, the likeliest first. The last is the mean rate with no gap.

    `second` is a second in their unit, roughly. There is none if the stamps are too few or too coarse.
    """
    steps = np.diff(stamps)
    is_wait = steps < _LONGEST_WAIT_S * second
    usual = steps.sum(where=is_wait) / max(1, is_wait.sum())
    usual = usual if usual > second / MAX_RATE_HZ else steps.mean()
    # The last row of a burst has waited least, so it alone is a reading of the clock. A file may end within a burst.
    rows = np.flatnonzero(np.r_[steps, steps[-1:]] > _BURST_SHARE * usual)
    del steps
    if len(rows) < 3 or usual <= 0:
        return []
    times, interval = stamps[rows], usual * len(stamps) / len(rows)
    window = max(_WINDOW_BURSTS, round(_WINDOW_S * second / interval))
    stretch = window * _STRETCH_S // _WINDOW_S
    late, precise = (_fit(rows, times, width, stretch) for width in (window, _PRECISE_WINDOW))
    mean = Grid(float(np.ptp(stamps)) / (len(stamps) - 1), rows[:0], times[:0], late.jitter, np.zeros(1), np.zeros(1))
    if precise.jitter > interval or precise.step < _BURST_SHARE * usual:
        return [late, mean]
    return [precise, late, mean] if _are_losses(precise, late) else [late, precise, mean]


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
    return bool(late.drift > 2 * min(precise.drift, pauses.max()))


def _fit(rows: _Rows, times: _Times, window: int, stretch: int) -> Grid:
    """`window` is the number of readings within which a delay must pass."""
    lag = 1 if window == _PRECISE_WINDOW else min(window, len(rows) // 4 + 1, _FITTED // 4)
    slopes = (times[lag:_FITTED] - times[:_FITTED][:-lag]) / (rows[lag:_FITTED] - rows[:_FITTED][:-lag])
    # A long lag often spans a gap, which can only steepen its slope.
    step = float(np.quantile(slopes, 0.5 if lag == 1 else 0.25))
    for rounds_left in reversed(range(_ROUNDS + 1)):
        delays = times - step * rows
        jitter = _jitter(delays, window, stretch)
        resumes, lost = _lasting_rises(delays, window, step, jitter)
        error = _slope(rows, delays, resumes)
        if not rounds_left or abs(error) * rows[-1] < step / _ROWS_PER_KNOT:
            break
        step += error
    delays -= np.r_[0, lost.cumsum()].repeat(np.diff(resumes, prepend=0, append=len(rows)))
    starts = np.unique(np.searchsorted(rows, np.arange(0, rows[-1], _ROWS_PER_KNOT)))
    knots, levels = (np.add.reduceat(v, starts) / np.diff(starts, append=len(rows)) for v in (rows, delays))
    return Grid(step, rows[resumes - 1] + 1, lost, jitter, knots, levels)


def _jitter(delays: _Times, window: int, stretch: int) -> float:
    """How far the delay falls within a window. No gap can add to that."""
    worst, window = [], min(window, len(delays))
    for part in np.array_split(delays, max(1, len(delays) // stretch)):
        backwards = np.pad(part, (0, -len(part) % window), "edge")[::-1].reshape(-1, window)
        worst.append(max((backwards - np.minimum.accumulate(backwards, axis=1)).max(), -np.diff(part).min()))
    return float(np.median(worst))


def _lasting_rises(delays: _Times, window: int, step: float, jitter: float) -> tuple[_Rows, _Times]:
    """The readings from which on the delay stays up, and by how much."""
    margin, end_margin = max(step / 2, _MARGIN * jitter), max(step / 2, _END_MARGIN * jitter)
    resumes, rises = [0], [np.inf]
    # A clock that drifts raises the delay too, but not at one stroke.
    for at in (np.flatnonzero(np.diff(delays) > max(step, margin) / 2) + 1).tolist():
        rise = delays[at : at + window].min() - delays[max(resumes[-1], at - window) : at].min()
        if rise > (margin if at + window // 2 < len(delays) else end_margin):
            if rises[-1] < end_margin and at - resumes[-1] < window // 2:
                # That one was a late burst, which this gap gave no time to pass.
                resumes.pop()
                rise += rises.pop()
            resumes.append(at)
            rises.append(rise)
    return np.array(resumes[1:], np.int64), np.array(rises[1:], float)


def _slope(rows: _Rows, delays: _Times, resumes: _Rows) -> float:
    """The trend of the delay between the gaps. It is fitted again to the lower half, where the stamps are promptest."""
    used = np.arange(0, len(rows), len(rows) // _FITTED + 1)
    for _ in range(_ROUNDS):
        run = np.searchsorted(resumes, used, side="right")
        x, y = (v - np.bincount(run, v)[run] / np.bincount(run)[run] for v in (rows[used], delays[used]))
        slope = float((x * y).sum() / (x * x).sum()) if x.any() else 0.0
        if len(used := used[y <= slope * x]) < _WINDOW_BURSTS * (len(resumes) + 1):
            break
    return slope
