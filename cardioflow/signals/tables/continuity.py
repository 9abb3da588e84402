"""A signal moves little from one sample to the next. That tells which numbers are its samples, and in what order."""

import numpy as np
from numpy.typing import NDArray

# From 2001 to 2286.
UNIX_S = (1e9, 1e10)
# One size clearly exceeds another, whatever noise is on both, if it does so by this factor.
CLEARLY = 2
# A device may put a few figures above its samples, such as a start time, a rate and a count. They are judged against
# several times as many steps, and at most against some minutes of them.
_MOST_STRAYS, _FEWEST_JUDGED, _MOST_JUDGED = 6, 24, 200_000
# Similar leads side by side lie as near to each other as to the next row, so packets must be clearly nearer.
_NEARER = 0.85
# As quantiles of a signal's steps: its steepest but for a glitch, and the largest outside its beats.
_STEEPEST, _QUIET = 0.999, 0.9


def runs_on(rows: NDArray[np.float64]) -> bool:
    """Whether each row continues the one before, as packets of samples do and channels side by side do not.

    A value then lies nearer to its neighbour in reading order than to the one below it, even at a row's end.
    """
    rows = rows[np.isfinite(rows).all(axis=1)]
    if min(rows.shape) < 2:
        return False
    steps = np.diff(rows), rows[1:, 0] - rows[:-1, -1], np.diff(rows, axis=0)
    # Sizes are robust where rows are few, and squares where noise is strong.
    for power in (1, 2):
        along, at_ends, down = (float(np.mean(np.abs(step) ** power)) ** (1 / power) for step in steps)
        if max(along, at_ends) < _NEARER * down:
            return True
    return False


def leading_strays(values: NDArray[np.floating]) -> int:
    """Count the leading values that are not samples, such as a start time, a rate or a count."""
    start, rest = values[: _MOST_STRAYS + 1].astype(float), values[_MOST_STRAYS:_MOST_JUDGED].astype(float)
    steps = np.abs(np.diff(rest))
    steps = steps[np.isfinite(steps)]
    if len(steps) < _FEWEST_JUDGED:
        return 0
    leaps = np.abs(np.diff(start))
    is_stray = leaps > (CLEARLY * np.quantile(steps, _STEEPEST) or np.inf)
    # A count of the rows below may lie within the signal's range.
    is_count = np.isin(start[:-1], len(values) - np.arange(1, _MOST_STRAYS + 1))
    is_stray |= is_count & (leaps > (quiet := np.quantile(steps, _QUIET)))
    # So may a rate, under a start time.
    is_stray[1] |= is_unix_time(start[0]) and leaps[1] > CLEARLY * quiet and start[1].is_integer()
    return int(np.flatnonzero(is_stray).max(initial=-1)) + 1


def is_unix_time(value: float) -> bool:
    """Whether the value is a plausible Unix time, in seconds or milliseconds."""
    return any(UNIX_S[0] <= value * unit_s < UNIX_S[1] for unit_s in (1, 1e-3))
