"""Sort a table's columns into times, indices and channels."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.names import meaning, mentions_ecg
from cardioflow.signals.rates import RATE_KEY, ForcedRate, agree, settle_rate
from cardioflow.signals.tables.continuity import is_unix_time, leading_strays, runs_on
from cardioflow.signals.tables.timing import Clock, join_blocks, trace_from_stamps
from cardioflow.signals.units import parse_time_unit

# Anything shorter is a summary or a setting, not a second of signal.
MIN_ROWS = 50


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    # Its first few thousand values, by which it is judged.
    head: NDArray[np.float64]
    # Written as clock times, and given in seconds.
    clock: bool = False
    # What to call it if it has no name and turns out to be a channel.
    alias: str = ""

    @property
    def is_idle(self) -> bool:
        return len(np.unique(self.head[np.isfinite(self.head)])) <= 2


@dataclass(frozen=True)
class Body:
    values: NDArray[np.float32]
    stamps: NDArray[np.float64] | None
    notes: dict[str, str] = field(default_factory=dict)
    # The samples that follow a repeated heading, where the times may start again.
    seams: Sequence[int] = ()


@dataclass(frozen=True)
class Table:
    source: str
    columns: list[Column]
    # Takes the positions of a channel's column, or of its packets' columns, and that of the times if there is one.
    read: Callable[[Sequence[int], int | None], Body]
    # As stated outside the columns.
    rates: Sequence[float] = ()
    # A value in hertz that may be the rate, and the line that has it.
    likely_rate: tuple[float, str] | None = None
    # What its rows hold, where a file's rows are of several kinds.
    label: str = ""


def table_channels(table: Table, group: str = "", rates_elsewhere: Sequence[float] = ()) -> list[Channel]:
    rates, signals, clocks = list(table.rates), [], []
    for at, column in enumerate(table.columns):
        known = column.head[np.isfinite(column.head)]
        if names_a_rate(column.name) and len(set(known)) == 1:
            rates.append(float(known[0]))
        elif not _keeps_count(column, known):
            signals.append(at)
        elif clock := _as_clock(column, known):
            steps = np.diff(known)
            # The best knows its unit, never starts over, and tells the most rows apart.
            merit = (not clock.index, (steps >= 0).all(), bool(clock.unit_s), round(float((steps != 0).mean()), 1))
            clocks.append(((*merit, not column.clock, -at), at, clock))
    timing = max(clocks)[1:] if clocks else None
    load = functools.partial(_load, table, timing, rates or rates_elsewhere)
    packets, channels = list(_packets(table, signals)), []
    for positions in packets:
        column = table.columns[positions[0]]
        name = _stem(column.name) if len(positions) > 1 else column.name or column.alias
        if table.label:
            name = table.label if len(packets) == 1 else f"{table.label} {name}".strip()
        channels.append(
            Channel(name, column.unit, functools.partial(load, positions), group=group, idle=column.is_idle)
        )
    return channels


def names_a_rate(name: str) -> bool:
    return bool(re.match(rf"(?:{RATE_KEY}|frequency(?:\W*hz\W*)?$)(?![a-z])", name.lower()))


def _packets(table: Table, signals: list[int]) -> Iterator[list[int]]:
    """The columns of each channel: one, or several of one name that hold a packet of samples a row."""
    for _, alike in itertools.groupby(signals, lambda at: (_stem(table.columns[at].name), table.columns[at].is_idle)):
        positions = list(alike)
        heads = [table.columns[at].head for at in positions]
        is_packet = len({len(head) for head in heads}) == 1 and runs_on(np.column_stack(heads))
        yield from [positions] if is_packet else ([at] for at in positions)


def _stem(name: str) -> str:
    """Without its last number."""
    return re.sub(r"[ _.#-]*[\[(]?\d+[\])]?(?=\D*$)", "", name)


def _keeps_count(column: Column, known: NDArray[np.float64]) -> bool:
    """Whether it is a time or an index of some kind, and so never a signal."""
    kind = meaning(column.name)
    # "ECG time series" is a signal and "ECG time" is not, which only their values show.
    timed = kind == "time" and not mentions_ecg(column.name)
    if column.clock or timed or (kind == "unknown" and parse_time_unit(column.unit)):
        return True
    # A signal that is mostly flat may only ever rise. One that rises row by row lies under a title, not its name.
    flat = kind in ("ecg", "pressure") and np.count_nonzero(np.diff(known)) < len(known) / 2
    return not flat and (_is_steady(known) or _counts_rows(known))


def _is_steady(known: NDArray[np.float64]) -> bool:
    """Whether it runs one way, but for jitter and for starting over."""
    lag = max(1, min(16, len(known) // 8))
    steps = known[lag:] - known[:-lag]
    steps = steps[steps != 0]
    return len(steps) > lag and abs(float(np.sign(steps).mean())) > 0.9


def _counts_rows(known: NDArray[np.float64]) -> bool:
    return len(known) > 2 and float((np.diff(known) == 1).mean()) > 0.7


def _as_clock(column: Column, known: NDArray[np.float64]) -> Clock | None:
    """How to read times from a column, if it can give any."""
    # An epoch is a Unix time, or else the number of a stretch of sleep.
    if len(known) < 2 or known.min() == known.max() or (column.name.lower() == "epoch" and known.max() < 1e9):
        return None
    kind, title = meaning(column.name), column.name[:40]
    unit_s = 1.0 if column.clock else parse_time_unit(column.unit)
    if unit_s and (kind == "time" or column.clock or _is_steady(known)):
        return Clock(title, unit_s)
    # A count of beats or packets also rises. Without a name, only a column that moves with each row is a time.
    unnamed = column.name.lower() in ("", "x", "x_value") and (np.diff(known) != 0).mean() > 0.5 and _is_steady(known)
    # Under a name that we do not know, it must also rise evenly, and by fractions, as no address or count does.
    steps = np.diff(known)
    is_ramp = kind == "unknown" and 0 < steps.min() > steps.max() / 2 and (known % 1 != 0).mean() > 0.5
    if (kind == "time" and "sample" not in column.unit.lower()) or ((unnamed or is_ramp) and not _counts_rows(known)):
        return Clock(title)
    return Clock(title, index=True) if _counts_rows(known) else None


def _load(
    table: Table, timing: tuple[int, Clock] | None, rates: Sequence[float], positions: list[int], given: float | None
) -> Trace:
    notes: dict[str, str] = {}
    if timing is None or timing[1].index:
        # Refuse before a long read.
        given, notes = _rate_without_times(table, table.columns[positions[0]].head, rates, given)
    body = table.read(positions, timing[0] if timing else None)
    notes.update(body.notes)
    if len(positions) > 1:
        notes["packets"] = f"Each row continues the one before, so its {len(positions)} values are read as samples."
    if timing is None or body.stamps is None:
        return without_leading_strays(Trace(body.values, settle_rate(rates, given, table.source), notes))
    if join_blocks(body.stamps, body.seams):
        notes["blocks"] = "The times start again under a repeated heading. The blocks were joined end to end."
    trace = trace_from_stamps(body.values, body.stamps, timing[1], table.source, rates, given)
    return Trace(trace.values, trace.fs, {**notes, **trace.notes})


def without_leading_strays(trace: Trace) -> Trace:
    if not (count := leading_strays(trace.values)):
        return trace
    shown = ", ".join(f"{value:.7g}" for value in trace.values[:count])
    note = f"Left out, as no part of the signal that follows: {shown}."
    return Trace(trace.values[count:], trace.fs, {**trace.notes, "start": note})


def _rate_without_times(
    table: Table, head: NDArray[np.float64], rates: Sequence[float], given: float | None
) -> tuple[float, dict[str, str]]:
    likely, notes = table.likely_rate, {}
    if leading_strays(head) == 2 and is_unix_time(head[0]) and head[1] > 0:
        likely = float(head[1]), "the row under the start time"
    elif likely:
        likely = likely[0], f"the line '{' '.join(likely[1].split())[:60]}'"
    if likely and not rates and not (given and agree(given, likely[0])):
        rates = [] if given else [likely[0]]
        notes["warning_rate" if given else "rate"] = (
            f"--fs {given:g} is used, though {likely[1]} suggests {likely[0]:g} Hz."
            if given
            else f"{likely[0]:g} Hz is taken from {likely[1]}; --fs gives another rate."
        )
    lack = f"{table.source} states no sample rate, and has no column of times."
    fs = settle_rate(rates, given, table.source, lack)
    return given if isinstance(given, ForcedRate) else fs, notes
