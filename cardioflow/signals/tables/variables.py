"""Named arrays as tables: those of one length and one parent lie side by side, and short ones describe them."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel
from cardioflow.signals.limits import MAX_COLUMNS, check_count
from cardioflow.signals.names import meaning, unit_in
from cardioflow.signals.rates import RATE_KEY
from cardioflow.signals.tables.table import HEAD_ROWS, MIN_ROWS, Body, Column, Table, table_channels
from cardioflow.signals.units import parse_time_unit

# So many values are converted at once, so that an array on disk is never in memory twice.
_BLOCK_ROWS = 1 << 20
# A setting may carry its channel's name, as in ecg_fs and fs_ecg.
_RATE = rf"(?:{RATE_KEY}|sr|rate|freq|frequency)(?:_?hz)?"
_UNITS = r"units?"
_LABELS = r"labels?|(?:(?:ch|chan|channel|sig|signal|lead)_?)?names?|channels|leads|columns"


@dataclass(frozen=True)
class _Vector:
    """One channel of an array, which may still be on disk. Its longest axis is time, and `place` counts on another."""

    path: str
    array: Any
    place: int
    member: str

    @property
    def length(self) -> int:
        return int(max(self.array.shape))

    def read(self, rows: int, dtype: DTypeLike) -> NDArray[Any]:
        """Its first values. Dates and durations become seconds from the first."""
        values = np.empty(min(rows, self.length), dtype)
        for start in range(0, len(values), _BLOCK_ROWS):
            part = self.part(start, min(start + _BLOCK_ROWS, len(values)))
            part = (part - self.part(0, 1)) / np.timedelta64(1, "s") if part.dtype.kind in "mM" else part
            values[start : start + len(part)] = part
        return values

    def part(self, start: int, stop: int) -> Any:
        picks: list[int | slice] = [self.place % size for size in self.array.shape]
        picks[self.array.shape.index(self.length)] = slice(start, stop)
        return self.array[tuple(picks)][self.member or ...]


def variable_channels(source: str, variables: Mapping[str, Any]) -> list[Channel]:
    """List the channels among `variables`: arrays, or datasets that act like them, keyed by a path with slashes."""
    settings = {
        path: np.asarray(array[()]).ravel()
        for path, array in variables.items()
        if 0 < array.size < MIN_ROWS or (array.dtype.kind in "US" and array.size <= MAX_COLUMNS)
    }
    groups: dict[tuple[str, int], list[_Vector]] = defaultdict(list)
    for path, array in variables.items():
        for vector in _vectors(source, path, array):
            groups[path.rpartition("/")[0], vector.length].append(vector)
    channels = []
    for (parent, _), vectors in groups.items():
        columns = [_column(vector, settings) for vector in vectors]
        rates = [rate for vector in vectors for rate in _rates(vector, settings)]
        table = Table(source, columns, functools.partial(_read, source, vectors), rates)
        channels += table_channels(table, parent if len({parent for parent, _ in groups}) > 1 else "")
    return channels


def _vectors(source: str, path: str, array: Any) -> Iterator[_Vector]:
    members = array.dtype.names or ("",)
    usable = [member for member in members if (array.dtype[member] if member else array.dtype).kind in "iufmM"]
    if not usable or max(array.shape, default=0) < MIN_ROWS:
        return
    if (count := array.size // max(array.shape)) <= MAX_COLUMNS and sum(size > 1 for size in array.shape) <= 2:
        yield from (_Vector(path, array, place, member) for place in range(count) for member in usable)
    elif meaning(path) == "ecg" or not path:
        raise InputError(
            f"{source} holds an array of shape {tuple(array.shape)}, which is more than one recording.",
            "Save one recording, with one axis for time and at most one for channels.",
        )


def _setting(vector: _Vector, settings: Mapping[str, NDArray[Any]], key: str) -> list[Any]:
    """The values under the nearest matching names: the array's own attributes, its siblings', then its parents'."""
    scope, name = vector.path, vector.path.rpartition("/")[2]
    stem = f"(?:{re.escape(name)}|{re.escape(name.partition('_')[0])})"
    count = vector.array.size // vector.length
    while True:
        prefix = re.escape(f"{scope}/" if scope else "")
        for pattern in (rf"{stem}_?(?:{key})|(?:{key})_?{stem}", key):
            found = [
                values[vector.place if len(values) == count else 0]
                for path, values in settings.items()
                if re.fullmatch(f"{prefix}(?:{pattern})", path, re.IGNORECASE) and len(values) in (1, count)
            ]
            if found:
                return [value.decode(errors="replace") if isinstance(value, bytes) else value for value in found]
        if not scope:
            return []
        scope = scope.rpartition("/")[0]


def _text(vector: _Vector, settings: Mapping[str, NDArray[Any]], key: str) -> str:
    return next((value.strip() for value in _setting(vector, settings, key) if isinstance(value, str)), "")


def _column(vector: _Vector, settings: Mapping[str, NDArray[Any]]) -> Column:
    stem = vector.path.rpartition("/")[2]
    name = vector.member or stem
    if vector.array.size > vector.length and not vector.member:
        labels = {_text(replace(vector, place=at), settings, _LABELS) for at in (0, 1)}
        name = _text(vector, settings, _LABELS) if len(labels) == 2 else ""
    unit = unit_in(name or stem) or _text(vector, settings, _UNITS)
    unit = "" if meaning(name) == "time" and not parse_time_unit(unit) else unit
    is_clock = vector.part(0, 1).dtype.kind in "mM"
    return Column(name, unit, vector.read(HEAD_ROWS, np.float64), is_clock, alias=stem and f"{stem}[{vector.place}]")


def _rates(vector: _Vector, settings: Mapping[str, NDArray[Any]]) -> list[float]:
    rates = [float(value) for value in _setting(vector, settings, _RATE) if isinstance(value, np.number)]
    # BIOPAC gives the interval between samples.
    unit_s = parse_time_unit(_text(vector, settings, "isi_units"))
    rates += [1 / (value * unit_s) for value in _setting(vector, settings, "isi") if unit_s and value]
    return [rate for rate in rates if 0 < rate < math.inf]


def _read(source: str, vectors: list[_Vector], signals: Sequence[int], time: int | None) -> Body:
    rows = vectors[signals[0]].length
    check_count(rows * len(signals), source)
    columns = [vectors[at].read(rows, np.float32) for at in signals]
    stamps = None if time is None else vectors[time].read(rows, np.float64)
    if len(columns) == 1:
        return Body(columns[0], stamps)
    return Body(np.column_stack(columns).ravel(), None if stamps is None else stamps.repeat(len(columns)))
