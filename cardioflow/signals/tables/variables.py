"""Named arrays as tables: those of one length and one parent lie side by side, and short ones describe them."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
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

_BLOCK_ROWS = 1 << 20
# A setting may carry its channel's name, as in ecg_fs and fs_ecg.
_RATE = rf"(?:{RATE_KEY}|sr|rate|freq|frequency)(?:_?hz)?"
_UNITS = r"units?"
_LABELS = r"labels?|(?:(?:ch|chan|channel|sig|signal|lead)_?)?names?|channels|leads|columns"


@dataclass(frozen=True)
class _Vector:
    """One channel of an array, which may still be on disk."""

    path: str
    array: Any
    # Picks the channel; the axis of time has None.
    picks: tuple[int | None, ...]
    # Its place among the array's channels, and their number.
    place: tuple[int, int]
    member: str = ""

    @property
    def length(self) -> int:
        return int(self.array.shape[self.picks.index(None)])

    @property
    def clock(self) -> bool:
        return bool((self.array.dtype[self.member] if self.member else self.array.dtype).kind in "mM")

    def read(self, rows: int, dtype: DTypeLike) -> NDArray[Any]:
        values = np.empty(min(rows, self.length), dtype)
        for start in range(0, len(values), _BLOCK_ROWS):
            span = slice(start, min(start + _BLOCK_ROWS, len(values)))
            part = self._part(span)
            if self.clock:
                part = (part - self._part(slice(0, 1))) / np.timedelta64(1, "s")
            values[span] = part
        return values

    def _part(self, span: slice) -> Any:
        part = self.array[tuple(span if pick is None else pick for pick in self.picks)]
        return part[self.member] if self.member else part


def variable_channels(source: str, variables: Mapping[str, Any]) -> list[Channel]:
    """`variables` holds arrays, or datasets that act like them, by a path with slashes."""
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
    time_axis = int(np.argmax(array.shape))
    others = [1 if axis == time_axis else size for axis, size in enumerate(array.shape)]
    count = math.prod(others)
    if count > MAX_COLUMNS or count != max(others):
        if meaning(path) == "ecg" or not path:
            raise InputError(
                f"{source} holds an array of shape {tuple(array.shape)}, which is more than one recording.",
                "Save one recording, with one axis for time and at most one for channels.",
            )
        return
    for place, picks in enumerate(np.ndindex(*others)):
        chosen = tuple(None if axis == time_axis else pick for axis, pick in enumerate(picks))
        yield from (_Vector(path, array, chosen, (place, count), member) for member in usable)


def _setting(vector: _Vector, settings: Mapping[str, NDArray[Any]], key: str) -> list[Any]:
    """The values under the nearest matching names: the array's own attributes, its siblings', then its parents'."""
    scope, name = vector.path, vector.path.rpartition("/")[2]
    stem = f"(?:{re.escape(name)}|{re.escape(name.partition('_')[0])})"
    place, count = vector.place
    while True:
        prefix = re.escape(f"{scope}/" if scope else "")
        for pattern in (rf"{stem}_?(?:{key})|(?:{key})_?{stem}", key):
            found = [
                values[place if len(values) == count else 0]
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
    stem, (place, count) = vector.path.rpartition("/")[2], vector.place
    head = vector.read(HEAD_ROWS, np.float64)
    name = vector.member or stem
    if count > 1 and not vector.member:
        labels = {_text(_Vector(vector.path, None, (), (at, count)), settings, _LABELS) for at in (0, 1)}
        name = _text(vector, settings, _LABELS) if len(labels) == 2 else ""
    unit = unit_in(name or stem) or _text(vector, settings, _UNITS)
    if meaning(name) == "time" and not parse_time_unit(unit):
        unit = ""
    return Column(name, unit, head, vector.clock, alias=stem and f"{stem}[{place}]")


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
