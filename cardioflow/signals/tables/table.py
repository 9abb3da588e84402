"""Sort a table's columns into times, indices and channels."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.names import meaning, mentions_ecg, names_a_waveform
from cardioflow.signals.rates import RATE_KEY, ForcedRate, agree, likely_rate, settle_rate
from cardioflow.signals.tables.cells import SHOWN
from cardioflow.signals.tables.continuity import CLEARLY, UNIX_S, is_unix_time, leading_strays, runs_on
from cardioflow.signals.tables.timing import Clock, trace_from_stamps
from cardioflow.signals.units import measures, parse_time_unit

# Anything shorter is a summary or a setting, not a second of signal.
MIN_ROWS = 50
# A column is judged by its first rows, which hold several beats at any usual rate.
HEAD_ROWS = 10_000
# Shares of the rows. A form holds despite some odd lines, and a rare label is a reading such as a heart rate.
NEARLY_ALL, RARE = 0.8, 0.05
# A straight line rises by the same in most of so many parts of it, to within this share and its own leaps.
_PARTS, _BEND = 8, 0.01
# An index steps by 1 in at least this share of the rows; the others follow a loss or a wrap.
_COUNTED_SHARE = 0.7


@dataclass(frozen=True)
class Column:
    """A numeric column's name, unit and first values."""

    name: str
    unit: str
    # Its first values.
    head: NDArray[np.float64]
    # Written as clock times, and given in seconds.
    clock: bool = False
    # What to call it if it has no name and turns out to be a channel.
    alias: str = ""

    @property
    def is_idle(self) -> bool:
        """Whether its first values take no more than two levels."""
        return len(np.unique(self.known)) <= 2

    @property
    def known(self) -> NDArray[np.float64]:
        """Its first values, without the missing ones."""
        return self.head[np.isfinite(self.head)]


@dataclass(frozen=True)
class Body:
    """One channel's values as read from a table, with their time stamps if there are any."""

    values: NDArray[np.float32]
    stamps: NDArray[np.float64] | None
    notes: dict[str, str] = field(default_factory=dict)
    # The samples that follow a repeated heading, where the times may start again.
    seams: Sequence[int] = ()


@dataclass(frozen=True)
class Table:
    """The numeric columns of a text, a sheet or a group of arrays, with a function that reads one in full."""

    source: str
    columns: list[Column]
    # Takes the positions of a channel's column, or of its packets' columns, and that of the times if there is one.
    read: Callable[[Sequence[int], int | None], Body]
    # As stated outside the columns.
    rates: Sequence[float] = ()
    # The lines above the samples, where a value in hertz may be the rate.
    preamble: Sequence[str] = ()
    # What its rows hold, where a file's rows are of several kinds.
    label: str = ""
    notes: dict[str, str] = field(default_factory=dict)


def table_channels(table: Table, group: str = "", rates_elsewhere: Sequence[float] = ()) -> list[Channel]:
    """List a table's signal channels, after setting aside its time, index and rate columns.

    `rates_elsewhere` are used if the table states no rate itself.
    """
    rates, signals, clocks, notes = list(table.rates), [], [], dict(table.notes)
    for at, column in enumerate(table.columns):
        known, steps = column.known, np.diff(column.known)
        if names_a_rate(column.name) and len(set(known)) == 1:
            rates.append(float(known[0]))
        elif not (_is_named_time(column) or _is_ruler(column)):
            signals.append(at)
        elif clock := _as_clock(column):
            # The best knows its unit, never starts over, and tells the most rows apart.
            merit = (not clock.index, (steps >= 0).all(), bool(clock.unit_s), round(float((steps != 0).mean()), 1))
            clocks.append(((*merit, not column.clock, -at), at, clock))
        elif is_straight(-known) and not any(map(_is_named_time, table.columns)):
            notes["warning_order"] = "A column falls evenly. If the newest row is first, name that column 'time'."
    timing = max(clocks)[1:] if clocks else None
    load = functools.partial(_load, replace(table, rates=rates or rates_elsewhere, notes=notes), timing)
    packets, channels = list(_packets(table.columns, signals)), []
    for positions in packets:
        column = table.columns[positions[0]]
        name = _stem(column.name) if len(positions) > 1 else column.name or column.alias
        if table.label:
            name = table.label if len(packets) == 1 else f"{table.label} {name}".strip()
        # A column that only counts the rows is no likely signal, whatever its name.
        is_idle = column.is_idle or _counts_rows(column.known)
        channels.append(Channel(name, column.unit, functools.partial(load, positions), group=group, idle=is_idle))
    return channels


def names_a_rate(name: str) -> bool:
    """Whether a column's or setting's name means the sample rate."""
    return bool(re.match(rf"(?:{RATE_KEY}|frequency(?:\W*hz\W*)?$)(?![a-z])", name.lower()))


def _packets(columns: list[Column], signals: list[int]) -> Iterator[list[int]]:
    """The columns of each channel: one, or several of one name that hold a packet of samples a row."""
    for _, alike in itertools.groupby(signals, lambda at: (_stem(columns[at].name), columns[at].is_idle)):
        heads = {at: columns[at].head for at in alike}
        # The samples follow each other from left to right, or from right to left if their numbers do.
        orders = list(heads), sorted(heads, key=lambda at: (len(columns[at].name), columns[at].name))
        packets = (order for order in orders if runs_on(np.column_stack([heads[at] for at in order])))
        is_even = len(set(map(len, heads.values()))) == 1
        yield from [packet] if is_even and (packet := next(packets, None)) else ([at] for at in heads)


def _stem(name: str) -> str:
    """Without its last number."""
    return re.sub(r"[ _.#-]*[\[(]?\d+[\])]?(?=\D*$)", "", name)


def _is_named_time(column: Column) -> bool:
    kind = meaning(column.name)
    # "ECG time series" is a signal and "ECG time" is not, which only their values show.
    timed = kind == "time" and (not mentions_ecg(column.name) or is_straight(column.known))
    return column.clock or timed or (kind == "unknown" and bool(parse_time_unit(column.unit)))


def _is_ruler(column: Column) -> bool:
    """Whether its values show it to be a time or a count. A signal's name or unit outweighs them."""
    known = column.known
    if names_a_waveform(column.name) or (column.name and measures(column.unit)):
        return False
    is_tally = meaning(column.name) == "index" and (np.diff(known) >= 0).all() and not column.is_idle
    return bool(is_tally) or _counts_rows(known) or is_straight(known) or is_straight(-known)


def is_straight(known: NDArray[np.float64]) -> bool:
    """Whether it rises at one rate, but for jitter, bursts, a few gaps and starting over."""
    if len(known) <= _PARTS:
        return False
    steps = np.diff(known)
    steps[steps < -np.ptp(known) / 2] = 0
    parts = steps[: len(steps) // _PARTS * _PARTS].reshape(_PARTS, -1)
    rise, leap = float(np.median(parts.sum(axis=1))), float(np.median(parts.max(axis=1)))
    bend = np.median(np.abs(parts.sum(axis=1) - rise))
    # A signal on a steady slope still falls back after each beat, and further than jitter takes a stamp.
    falls_back = np.median(parts.min(axis=1)) < -CLEARLY * rise / parts.shape[1]
    return bool(rise > 0 and not falls_back and bend <= _BEND * rise + CLEARLY * leap)


def _counts_rows(known: NDArray[np.float64]) -> bool:
    return len(known) > 2 and float((np.diff(known) == 1).mean()) > _COUNTED_SHARE


def _as_clock(column: Column) -> Clock | None:
    """How to read times from a named time or a ruler, if it can give any."""
    known, kind, title = column.known, meaning(column.name), column.name[:SHOWN]
    # An epoch is a Unix time, or else the number of a stretch of sleep.
    if len(known) < 2 or not np.ptp(known) or (column.name.lower() == "epoch" and known.max() < UNIX_S[0]):
        return None
    unit_s = 1.0 if column.clock else parse_time_unit(column.unit)
    if unit_s and (kind == "time" or column.clock or is_straight(known)):
        return Clock(title, unit_s)
    if kind == "time" and "sample" not in column.unit.lower():
        return Clock(title)
    if _counts_rows(known):
        return Clock(title, index=True)
    # A count of packets or an address is straight too. Under a name that we do not know, a time has fractions.
    moves = np.diff(known) != 0 if column.name.lower() in ("", "x", "x_value") else known % 1 != 0
    return Clock(title) if kind == "unknown" and moves.mean() > 1 / 2 and is_straight(known) else None


def _load(table: Table, timing: tuple[int, Clock] | None, positions: list[int], given: float | None) -> Trace:
    notes: dict[str, str] = {}
    if timing is None or timing[1].index:
        # Refuse before a long read.
        given, notes = _rate_without_times(table, table.columns[positions[0]].head, given)
    body = table.read(positions, timing[0] if timing else None)
    notes |= body.notes | table.notes
    if len(positions) > 1:
        notes["packets"] = f"Each row continues the one before, so its {len(positions)} values are read as samples."
    if timing is None or body.stamps is None:
        return without_leading_strays(Trace(body.values, settle_rate(table.rates, given, table.source), notes))
    trace = trace_from_stamps(body.values, body.stamps, timing[1], table.source, table.rates, given, body.seams)
    return Trace(trace.values, trace.fs, {**notes, **trace.notes})


def without_leading_strays(trace: Trace) -> Trace:
    """Drop any leading values that are not samples, and add a note that lists them."""
    if not (count := leading_strays(trace.values)):
        return trace
    shown = ", ".join(f"{value:.7g}" for value in trace.values[:count])
    note = f"Left out, as no part of the signal that follows: {shown}."
    return Trace(trace.values[count:], trace.fs, {**trace.notes, "start": note})


def _rate_without_times(table: Table, head: NDArray[np.float64], given: float | None) -> tuple[float, dict[str, str]]:
    likely, rates, notes = likely_rate(table.preamble), table.rates, {}
    if leading_strays(head) == 2 and is_unix_time(head[0]) and head[1] > 0:
        likely = float(head[1]), "the row under the start time"
    elif likely:
        likely = likely[0], f"the line '{' '.join(likely[1].split())[:SHOWN]}'"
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
