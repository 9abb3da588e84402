"""From a column of times to a rate, and to samples on an even grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Trace
from cardioflow.signals.limits import DAY_S, MAX_DURATION_S, check_length, is_waveforms_rate
from cardioflow.signals.rates import ForcedRate, agree, settle_rate
from cardioflow.signals.tables.continuity import CLEARLY, UNIX_S
from cardioflow.signals.tables.grid import Grid, fit_grids

_Values = NDArray[np.float32]
_Times = NDArray[np.float64]

# A spreadsheet counts in days. Only one of these units can give a rate that is usual for a heart's signal.
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9, "days": DAY_S}
_MAX_INFERRED_HZ = 5000.0
# Sizes the fit's windows where the stamps have no known unit. Less drift than one sample at this rate is let be.
_USUAL_HZ = 250
# Where clocks and counters start over. A wrap falls by its whole period, less a step or a pause.
_PERIODS, _WRAP_SHARE = (60, 1000, 3600, DAY_S // 2, DAY_S, 1 << 16, 1 << 24, 1 << 32), 0.95
# A packet counter of up to 12 bits may come round at any value. A longer index that falls marks a second recording.
_LONGEST_COUNTER = 4096
# Stamps that are counted back from a packet's arrival run back by its jitter. Pauses this long may be bursts or gaps.
_WORST_JITTER_S = 0.5
# A rate is rounded only if that moves no row by more than its jitter or a tenth of a step, and by 0.1 % at most.
_UNFELT_STEPS, _MOST_ROUNDING, _MOST_DECIMALS = 0.1, 0.001, 6
# Bursts and rounding even out over so many rows, and so many parts of a recording outvote its gaps and wraps.
_MANY_ROWS, _LEAST_PARTS = 512, 16


@dataclass(frozen=True)
class Clock:
    """How to read a column as times: its name, and its unit in seconds if that is known."""

    name: str
    unit_s: float | None = None
    # It counts samples, so it shows where rows are lost but gives no rate.
    index: bool = False

    @property
    def title(self) -> str:
        return f"column '{self.name}'" if self.name else "the column of times"


def trace_from_stamps(
    values: _Values,
    stamps: _Times,
    clock: Clock,
    source: str,
    stated: Sequence[float],
    given: float | None,
    seams: Sequence[int] = (),
) -> Trace:
    """Place time-stamped samples on a uniform grid that starts at time 0, with NaN in the gaps.

    `stamps` is modified, and may restart at the rows in `seams`. Raises `InputError` if the times run backwards, or
    give no usable rate.
    """
    notes, kept = {}, _timed_rows(values, stamps)
    if untimed := len(values) - (kept.stop - kept.start):
        notes["ends"] = f"Rows at the start or the end were left out for want of a valid time: {untimed:,}."
    values, stamps = values[kept], stamps[kept]
    if not clock.index and (stamps[1:] < stamps[:-1]).sum() > (stamps[1:] > stamps[:-1]).sum():
        values, stamps = values[::-1], stamps[::-1]
        notes["order"] = "The rows run from newest to oldest, and were reversed."
    if isinstance(given, ForcedRate):
        return Trace(values, settle_rate((), given, source), notes)

    origin, claimed, rough = float(stamps[0]), [given] if given else stated, _typical_step(stamps)
    unit_s = clock.unit_s or _UNITS_S.get(_infer_unit(clock, rough, origin, ()))
    second = 1 / unit_s if unit_s else _USUAL_HZ * rough
    if _unwrap(stamps, clock, second, source, [seam - kept.start for seam in seams]):
        notes["blocks"] = "The times start again under a repeated heading. The blocks were joined end to end."
    stamps -= origin
    if not (grids := fit_grids(stamps, second)):
        lack = f"The times in {source} are too few or too coarse to give a sample rate."
        return Trace(values, settle_rate(stated, given, source, lack), notes)
    if unit := _infer_unit(clock, grids[0].step, origin, [*stated, *claimed]):
        notes["time"] = f"The times state no unit, and are taken for {unit}; no other gives a usual rate."
    # An index has no delays, so each of its leaps is a loss.
    grid = min(grids, key=lambda grid: grid.step) if clock.index else grids[0]
    measured: list[float] = []
    if unit_s := clock.unit_s or _UNITS_S.get(unit):
        grid, measured = _choose_grid(grids, unit_s, len(values), claimed)
        mean = (len(stamps) - 1) / float(np.ptp(stamps)) / unit_s
        if any(agree(mean, claim) and not agree(measured[0], claim) for claim in claimed):
            notes["warning_rate"] = f"The rows are taken as even at {mean:g} Hz, though their times suggest gaps."
            return Trace(values, settle_rate([mean], given, source), notes)
    lack = f"{source} states no sample rate, and {clock.title} has steps of {grid.step:.6g} in no known unit."
    fs, step = settle_rate([*measured, *stated], given, source, lack), grid.step
    if unit_s and agree(fs, measured[0]):
        fs, step = measured[0], 1 / (measured[0] * unit_s)

    if (leap_s := grid.lost.max(initial=0) / step / fs) > MAX_DURATION_S:
        row = grid.gap_rows[grid.lost.argmax()]
        raise InputError(
            f"In {source}, {clock.title} leaps ahead by {leap_s / DAY_S:,.0f} days at sample {row:,}.",
            "Correct the time there, or split the file.",
        )
    sizes = np.rint(grid.lost / step).astype(np.int64)
    check_length(len(values) + int(sizes.sum()), fs, source)
    values = np.insert(values, grid.gap_rows.repeat(sizes), np.nan) if len(sizes) else values
    if grid.drift > CLEARLY * max(grid.jitter, step) and (drift_s := grid.drift / step / fs) > 1 / _USUAL_HZ:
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
    hidden = grids[-1].lost if len(grids[-1].lost) > len(grids[0].lost) else [0]
    return grids[0], rates if np.median(hidden) * unit_s > _WORST_JITTER_S else rates[:1]


def _typical_step(stamps: _Times) -> float:
    """Roughly the time from row to row, whatever gaps, bursts and wraps there are."""
    lag = max(1, min(_MANY_ROWS, len(stamps) // _LEAST_PARTS))
    steps = np.diff(stamps[::lag]) / lag
    # Coarse stamps stand still most of the time.
    return float(np.median(steps[steps > 0]) * np.mean(steps[steps >= 0] > 0)) if (steps > 0).any() else 0.0


def _timed_rows(values: _Values, stamps: _Times) -> slice:
    """Fill in missing stamps. Gives the rows without those at each end that have no place on the clock."""
    start, stop = 0, len(stamps)
    if len(unknown := np.flatnonzero(~np.isfinite(stamps))):
        known = np.delete(np.arange(stop), unknown)
        if len(known) - 1 <= stop / 2:
            # Some devices stamp only the first row of a packet. The others came in the same burst.
            stamps[unknown] = stamps[known[(np.searchsorted(known, unknown) - 1).clip(0)]]
        else:
            stamps[unknown] = np.interp(unknown, known, stamps[known])
            # Before the first stamp, a lone row holds counts and a blank one units. Rows after the last hold totals.
            start, stop = known[0] * (known[0] == 1 or np.isnan(values[: known[0]]).all()), known[-1] + 1
    # A capture that starts or stops within a line leaves part of a time there, which lies far from the next two.
    if stop - start > 2 and (far := _MANY_ROWS * max(_typical_step(stamps), _typical_step(stamps[::-1]))):
        first, last = np.abs(np.diff([stamps[start:stop][:3], stamps[start:stop][:-4:-1]]))
        start, stop = start + int(first[0] > far and first[1] > 0), stop - int(last[0] > far and last[1] > 0)
    return slice(start, stop)


def _unwrap(stamps: _Times, clock: Clock, second: float, source: str, seams: Sequence[int]) -> bool:
    """Carry on through midnight, a counter's overflow and a new start at a seam. Returns whether a seam had one."""
    span = float(np.ptp(stamps))
    jitter = 0 if clock.index else min(_WORST_JITTER_S * second, span / 2)
    rows = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    rows = rows[(stamps[rows - 1] - stamps[rows] > jitter) | np.isin(rows, seams)]
    falls, added, is_seam = stamps[rows - 1] - stamps[rows], np.zeros(len(rows)), np.isin(rows, seams)
    if not clock.index:
        for period in _PERIODS:
            added[(falls > _WRAP_SHARE * period) & (falls <= period)] = period
    elif span < _LONGEST_COUNTER or span + 1 in _PERIODS:
        added[:] = span + 1
    added[is_seam] = falls[is_seam] + _typical_step(stamps[: rows[is_seam].min(initial=len(stamps))])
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
    return bool(is_seam.any())


def _infer_unit(clock: Clock, step: float, origin: float, claimed: Sequence[float]) -> str:
    """The name of the unit of a time column that states none, or an empty string."""
    for name, unit_s in _UNITS_S.items() if step and not (clock.unit_s or clock.index) else ():
        rate, start_s = 1 / (step * unit_s), abs(origin) * unit_s
        if is_waveforms_rate(rate) and rate <= _MAX_INFERRED_HZ and start_s <= UNIX_S[1]:
            # Steps of 1 may be milliseconds, or may just count the samples.
            may_count = abs(step - 1) < _MOST_ROUNDING / 2 and start_s < UNIX_S[0]
            # Ticks of 0.1 ms, say, once the user or the file has named the rate.
            may_tick = step > 1 and any(agree(hz, rate * 10**power) for hz in claimed for power in (-2, -1, 1, 2))
            return "" if may_count or may_tick else name
    return ""


def _rounded(rate: float, grid: Grid, rows: int, claimed: Sequence[float]) -> float:
    """The roundest rate that the stamps cannot tell from the measured one."""
    doubt = rate * min(max(grid.jitter / grid.step, _UNFELT_STEPS) / 2 / rows, _MOST_ROUNDING)
    candidates = (*claimed, *(round(rate, digits) for digits in range(_MOST_DECIMALS + 1)))
    return next((float(candidate) for candidate in candidates if abs(candidate - rate) <= doubt), rate)
