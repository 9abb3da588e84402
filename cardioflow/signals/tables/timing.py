"""From a column of times to a rate, and to samples on an even grid."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Trace
from cardioflow.signals.limits import MAX_DURATION_S, check_length, is_waveforms_rate
from cardioflow.signals.rates import ForcedRate, agree, settle_rate
from cardioflow.signals.tables.continuity import UNIX_S
from cardioflow.signals.tables.grid import Grid, fit_grids

_Values = NDArray[np.float32]
_Times = NDArray[np.float64]

# Seconds, milliseconds, microseconds, nanoseconds and a spreadsheet's days. Only one can give a rate in the range.
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9, "days": 86_400.0}
_MAX_INFERRED_HZ = 5000.0
# Stands in for the rate, to size the fit's windows, where the stamps have no known unit.
_USUAL_HZ = 250
# Where clocks and counters start over. A wrap falls by its whole period, less a step or a pause.
_PERIODS, _WRAP_SHARE = (60, 1000, 3600, 43_200, 86_400, 1 << 16, 1 << 24, 1 << 32), 0.95
# A packet counter of up to 12 bits may come round at any value. A longer index that falls marks a second recording.
_LONGEST_COUNTER = 4096
# Stamps that are counted back from a packet's arrival run back by its jitter. Pauses this long may be bursts or gaps.
_WORST_JITTER_S = 0.5
# Less drift than a sample at the usual rate is let be.
_DRIFT_S = 1 / _USUAL_HZ
# A rate is rounded only if that moves no row by more than its jitter or a tenth of a step, and by 0.1 % at most.
_UNFELT_STEPS, _MOST_ROUNDING = 0.1, 0.001
# The rows over which bursts and rounding even out. A first or last stamp further off than that was cut short.
_MANY_ROWS = 512
# The order of the rows is put to a vote at so many places, which outvote any wraps.
_ORDER_CHECKS = 64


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
    values: _Values, stamps: _Times, clock: Clock, source: str, stated: Sequence[float], given: float | None
) -> Trace:
    """The first sample is at time 0. `stamps` is used up."""
    notes, rows = {}, len(values)
    values, stamps = _stamped_rows(values, stamps)
    if not clock.index and np.sign(np.diff(stamps[:: len(stamps) // _ORDER_CHECKS + 1])).sum() < 0:
        values, stamps = values[::-1], stamps[::-1]
        notes["order"] = "The rows run from newest to oldest, and were reversed."
    values, stamps = _without_strays(values, stamps)
    if len(values) < rows:
        notes["ends"] = f"Rows at the start or the end were left out for want of a valid time: {rows - len(values):,}."
    if isinstance(given, ForcedRate):
        return Trace(values, settle_rate((), given, source), notes)

    origin, claimed, rough = float(stamps[0]), [given] if given else stated, _typical_step(stamps)
    unit_s = clock.unit_s or _UNITS_S.get(_infer_unit(clock, rough, origin, ()))
    second = 1 / unit_s if unit_s else _USUAL_HZ * rough
    _unwrap(stamps, clock, second, source)
    stamps -= origin
    if not (grids := fit_grids(stamps, second)):
        lack = f"The times in {source} are too few or too coarse to give a sample rate."
        return Trace(values, settle_rate(stated, given, source, lack), notes)
    if unit := _infer_unit(clock, grids[0].step, origin, [*stated, *claimed]):
        notes["time"] = f"The times state no unit, and are taken for {unit}; no other gives a usual rate."
    if unit_s := clock.unit_s or _UNITS_S.get(unit):
        grid, measured = _choose_grid(grids, unit_s, len(values), claimed)
    else:
        # An index has no delays, so each of its leaps is a loss.
        grid, measured = min(grids[:-1], key=lambda grid: grid.step) if clock.index else grids[0], []
    lack = f"{source} states no sample rate, and {clock.title} has steps of {grid.step:.6g} in no known unit."
    fs = settle_rate([*measured, *stated], given, source, lack)
    step = grid.step
    if unit_s and agree(fs, measured[0]):
        fs, step = measured[0], 1 / (measured[0] * unit_s)
    if grid is grids[-1] and len(grids[0].lost):
        notes["warning_rate"] = f"The rows are taken as even at {fs:g} Hz, though their times suggest gaps."

    if (leap_s := grid.lost.max(initial=0) / step / fs) > MAX_DURATION_S:
        row = grid.gap_rows[grid.lost.argmax()]
        raise InputError(
            f"In {source}, {clock.title} leaps ahead by {leap_s / 86_400:,.0f} days at sample {row:,}.",
            "Correct the time there, or split the file.",
        )
    sizes = np.rint(grid.lost / step).astype(np.int64)
    check_length(len(values) + int(sizes.sum()), fs, source)
    values = np.insert(values, grid.gap_rows.repeat(sizes), np.nan) if len(sizes) else values
    if grid.drift > 2 * max(grid.jitter, step) and (drift_s := grid.drift / step / fs) > _DRIFT_S:
        values = grid.straighten(values, sizes)
        notes["rate"] = (
            f"The rate is uneven: the times stray up to {1000 * drift_s:,.0f} ms from a steady {fs:g} Hz. "
            "The samples were interpolated to follow them."
        )
    return Trace(values, fs, notes)


def _choose_grid(grids: list[Grid], unit_s: float, rows: int, claimed: Sequence[float]) -> tuple[Grid, list[float]]:
    """The likeliest that agrees with a claimed rate, and its rate; or two rates, if the user must choose."""
    rates = [_rounded(1 / (grid.step * unit_s), grid, rows, claimed) for grid in grids]
    for grid, rate in zip(grids, rates, strict=True):
        if any(agree(rate, claim) for claim in claimed):
            return grid, [rate]
    is_doubtful = len(grids[1].lost) > len(grids[0].lost) and np.median(grids[1].lost) * unit_s > _WORST_JITTER_S
    return grids[0], rates[: 1 + is_doubtful]


def _typical_step(stamps: _Times) -> float:
    """Roughly the time from row to row, whatever gaps, bursts and wraps there are."""
    lag = max(1, min(_MANY_ROWS, len(stamps) // 16))
    steps = np.diff(stamps[::lag]) / lag
    # Coarse stamps stand still most of the time.
    return float(np.median(steps[steps > 0]) * np.mean(steps[steps >= 0] > 0)) if (steps > 0).any() else 0.0


def join_blocks(stamps: _Times, seams: Sequence[int]) -> bool:
    """Carry the times on at each seam where they start again. Returns whether any did."""
    restarts = [at for at in sorted(set(seams)) if 1 < at < len(stamps) and stamps[at] < stamps[at - 1]]
    for start, stop in itertools.pairwise([*restarts, len(stamps)]):
        stamps[start:stop] += stamps[start - 1] + _typical_step(stamps[: restarts[0]]) - stamps[start]
    return bool(restarts)


def _stamped_rows(values: _Values, stamps: _Times) -> tuple[_Values, _Times]:
    """Fill in missing stamps. Some devices stamp only the first row of a packet."""
    known = np.isfinite(stamps)
    if known.all():
        return values, stamps
    if 2 * (known.sum() - 1) <= len(known):
        return values, stamps[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]
    rows = np.flatnonzero(known)
    unknown = np.flatnonzero(~known[: rows[-1]])
    step = _typical_step(stamps[rows])
    stamps[unknown] = np.interp(unknown, rows, stamps[rows]) - step * np.maximum(0, rows[0] - unknown)
    # A lone row before the first stamp holds counts, and rows after the last hold totals.
    kept = slice(int(rows[0] == 1), rows[-1] + 1)
    return values[kept], stamps[kept]


def _without_strays(values: _Values, stamps: _Times) -> tuple[_Values, _Times]:
    """A capture that starts or stops within a line leaves part of a time there."""
    far = _MANY_ROWS * _typical_step(stamps)
    if len(stamps) < 3 or not far:
        return values, stamps
    start = int(abs(stamps[1] - stamps[0]) > far and stamps[2] != stamps[1])
    stop = len(stamps) - int(abs(stamps[-1] - stamps[-2]) > far and stamps[-2] != stamps[-3])
    return values[start:stop], stamps[start:stop]


def _unwrap(stamps: _Times, clock: Clock, second: float, source: str) -> None:
    """Carry on through midnight, and through a counter's overflow."""
    span = float(np.ptp(stamps))
    jitter = 0 if clock.index else min(_WORST_JITTER_S * second, span / 2)
    rows = np.flatnonzero(stamps[:-1] - stamps[1:] > jitter) + 1
    falls, added = stamps[rows - 1] - stamps[rows], np.zeros(len(rows))
    if not clock.index:
        for period in _PERIODS:
            added[(falls > _WRAP_SHARE * period) & (falls <= period)] = period
    elif span < _LONGEST_COUNTER or span + 1 in _PERIODS:
        added[:] = span + 1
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


def _infer_unit(clock: Clock, step: float, origin: float, claimed: Sequence[float]) -> str:
    """The name of the unit of a time column that states none, or an empty string."""
    for name, unit_s in _UNITS_S.items() if step and not (clock.unit_s or clock.index) else ():
        rate, start_s = 1 / (step * unit_s), abs(origin) * unit_s
        if is_waveforms_rate(rate) and rate <= _MAX_INFERRED_HZ and start_s <= UNIX_S[1]:
            # Steps of 1 may be milliseconds, or may just count the samples.
            may_count = round(step, 3) == 1 and start_s < UNIX_S[0]
            # Ticks of 0.1 ms, say, once the user or the file has named the rate.
            may_tick = step > 1 and any(agree(hz, rate * 10**power) for hz in claimed for power in (-2, -1, 1, 2))
            return "" if may_count or may_tick else name
    return ""


def _rounded(rate: float, grid: Grid, rows: int, claimed: Sequence[float]) -> float:
    """The roundest rate that the stamps cannot tell from the measured one."""
    doubt = rate * min(max(grid.jitter / grid.step, _UNFELT_STEPS) / 2 / rows, _MOST_ROUNDING)
    candidates = (*claimed, *(round(rate, digits) for digits in range(7)))
    return next((float(candidate) for candidate in candidates if abs(candidate - rate) <= doubt), rate)
