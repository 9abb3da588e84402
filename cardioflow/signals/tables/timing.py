"""From a column of times to a rate, and to samples on an even grid."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Trace
from cardioflow.signals.limits import MAX_DURATION_S, MIN_RATE_HZ, check_length
from cardioflow.signals.rates import ForcedRate, agree, settle_rate
from cardioflow.signals.tables.grid import Grid, fit_grid, typical_step

# Seconds, milliseconds, microseconds, nanoseconds and a spreadsheet's days. Only one can give a rate in the range.
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9, "days": 86_400.0}
_MAX_INFERRED_HZ = 5000.0
# From 2001 to 2286.
_UNIX_S = (1e9, 1e10)
# Where clocks and counters start over.
_PERIODS = (60, 1000, 3600, 43_200, 86_400, 1 << 16, 1 << 24, 1 << 32)
# Stamps with jitter may run back by this many samples.
_DISORDER = 16
# Less drift than this is let be, and three times as much where the stamps are poor.
_DRIFT_S = 0.004


@dataclass(frozen=True)
class Clock:
    name: str
    unit_s: float | None = None
    # It counts samples, so it shows where rows are lost but gives no rate.
    index: bool = False

    @property
    def title(self) -> str:
        return f"column '{self.name}'" if self.name else "the column of times"


def trace_from_stamps(
    values: NDArray[np.float32],
    stamps: NDArray[np.float64],
    clock: Clock,
    source: str,
    stated: Sequence[float],
    given: float | None,
) -> Trace:
    """The first sample is at time 0. `stamps` is used up."""
    notes, rows = {}, len(values)
    values, stamps = _stamped_rows(values, stamps)
    if np.sign(np.diff(stamps[:: len(stamps) // 64 + 1])).sum() < 0 and not clock.index:
        values, stamps = values[::-1], stamps[::-1]
        notes["order"] = "The rows run from newest to oldest, and were reversed."
    values, stamps = _without_strays(values, stamps)
    if len(values) < rows:
        notes["ends"] = f"Rows at the start or the end were left out for want of a valid time: {rows - len(values):,}."
    if isinstance(given, ForcedRate):
        return Trace(values, settle_rate((), given, source), notes)
    origin = float(stamps[0])
    _unwrap(stamps, clock, source)
    stamps -= origin
    grid = fit_grid(stamps, exact=clock.index)
    if grid is None:
        lack = f"The times in {source} are too few or too coarse to give a sample rate."
        return Trace(values, settle_rate(stated, given, source, lack), notes)

    unit_s = clock.unit_s
    if not unit_s and not clock.index and (unit := _infer_unit(grid.step, origin, [*stated, given or 0])):
        unit_s = _UNITS_S[unit]
        notes["time"] = f"The times state no unit, and are taken for {unit}; no other gives a usual rate."
    measured = [_rounded(1 / (grid.step * unit_s), grid, [given or 0, *stated])] if unit_s else []
    lack = f"{source} states no sample rate, and {clock.title} has steps of {grid.step:.6g} in no known unit."
    fs = settle_rate([*measured, *stated], given, source, lack)
    if measured and agree(fs, measured[0]):
        fs = measured[0]
    if len(grid.gap_sizes) and (leap_s := grid.gap_sizes.max() / fs) > MAX_DURATION_S:
        row = grid.gap_rows[grid.gap_sizes.argmax()]
        raise InputError(
            f"In {source}, {clock.title} leaps ahead by {leap_s / 86_400:,.0f} days at sample {row:,}.",
            "Correct the time there, or split the file.",
        )
    check_length(grid.length, fs, source)
    values = grid.place(values)
    drift_s = grid.drift / grid.step / fs
    if drift_s > _DRIFT_S * (3 if grid.jitter > grid.step / 2 else 1) and grid.drift > max(
        2 * grid.jitter, 1.5 * grid.step
    ):
        values = grid.straighten(values)
        notes["rate"] = (
            f"The rate is uneven: the times stray up to {1000 * drift_s:,.0f} ms from a steady {fs:g} Hz. "
            "The samples were interpolated to follow them."
        )
    return Trace(values, fs, notes)


def join_blocks(stamps: NDArray[np.float64], seams: Sequence[int]) -> bool:
    """Carry the times on at each seam where they start again. Returns whether any did."""
    restarts = [at for at in sorted(set(seams)) if 1 < at < len(stamps) and stamps[at] < stamps[at - 1]]
    if not restarts:
        return False
    steps = np.diff(stamps[: restarts[0]])
    step = steps[steps <= 3 * typical_step(stamps[: restarts[0]])].mean()
    for start, stop in itertools.pairwise([*restarts, len(stamps)]):
        stamps[start:stop] += stamps[start - 1] + step - stamps[start]
    return True


def _stamped_rows(
    values: NDArray[np.float32], stamps: NDArray[np.float64]
) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """Fill in missing stamps. Some devices stamp only the first row of a packet."""
    known = np.isfinite(stamps)
    if known.all():
        return values, stamps
    if known.mean() <= 0.6:
        return values, stamps[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]
    rows = np.flatnonzero(known)
    unknown = np.flatnonzero(~known[: rows[-1]])
    step = typical_step(stamps[rows])
    stamps[unknown] = np.interp(unknown, rows, stamps[rows]) - step * np.maximum(0, rows[0] - unknown)
    # A lone row before the first stamp holds counts, and rows after the last hold totals.
    kept = slice(int(rows[0] == 1), rows[-1] + 1)
    return values[kept], stamps[kept]


def _without_strays(
    values: NDArray[np.float32], stamps: NDArray[np.float64]
) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """A capture that starts or stops within a line leaves part of a time there."""
    far = 500 * typical_step(stamps)
    if len(stamps) < 10 or not far:
        return values, stamps
    start = int(abs(stamps[1] - stamps[0]) > far and stamps[2] != stamps[1])
    stop = len(stamps) - int(abs(stamps[-1] - stamps[-2]) > far and stamps[-2] != stamps[-3])
    return values[start:stop], stamps[start:stop]


def _unwrap(stamps: NDArray[np.float64], clock: Clock, source: str) -> None:
    """Carry on through midnight, and through a counter's overflow."""
    rows = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    falls = stamps[rows - 1] - stamps[rows]
    if not clock.index:
        large = falls > _DISORDER * typical_step(stamps)
        rows, falls = rows[large], falls[large]
    periods = [stamps.max() - stamps.min() + 1] if clock.index else _PERIODS
    added = np.zeros(len(rows))
    for period in periods:
        fits = (falls <= period * 1.001) & (falls > period * (0 if clock.index else 0.95))
        added[fits & (added == 0)] = period
    # A packet counter comes round again and again. An index that falls back once marks a second recording.
    if clock.index and len(rows) and periods[0] > 4096 and periods[0] not in _PERIODS:
        added[:] = 0
    if not added.all():
        row = rows[added.argmin()]
        raise InputError(
            f"In {source}, {clock.title} runs back at sample {row:,}, "
            f"from {stamps[row - 1]:.15g} to {stamps[row]:.15g}.",
            "Sort the rows by time, or split the file there if it holds several recordings. "
            "--force-fs ignores the times.",
        )
    for start, stop, total in zip(rows, [*rows[1:], len(stamps)], added.cumsum(), strict=False):
        stamps[start:stop] += total


def _infer_unit(step: float, origin: float, known_rates: list[float]) -> str | None:
    for name, unit_s in _UNITS_S.items():
        rate, start_s = 1 / (step * unit_s), abs(origin) * unit_s
        if not MIN_RATE_HZ * 0.99 <= rate <= _MAX_INFERRED_HZ or start_s > _UNIX_S[1]:
            continue
        # Steps of 1 may be milliseconds, or may just count the samples.
        if math.isclose(step, 1, rel_tol=1e-3) and start_s < _UNIX_S[0]:
            return None
        # Ticks of 0.1 ms, say, once the user or the file has named the rate.
        if step > 1 and any(agree(known, rate * 10**power) for known in known_rates for power in (-2, -1, 1, 2)):
            return None
        return name
    return None


def _rounded(rate: float, grid: Grid, nominal: list[float]) -> float:
    """The roundest rate that the stamps cannot tell from the measured one."""
    doubt = max(grid.jitter / 2, grid.step / 20) / grid.step / grid.length
    candidates = (*nominal, *(round(rate, digits) for digits in range(7)))
    return next((float(candidate) for candidate in candidates if abs(candidate - rate) <= doubt * rate), rate)
