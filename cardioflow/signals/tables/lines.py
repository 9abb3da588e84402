"""Lines of text as a table."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.formats.identify import LISTS_BEATS
from cardioflow.signals.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS
from cardioflow.signals.names import meaning, names_a_waveform
from cardioflow.signals.rates import likely_rate
from cardioflow.signals.tables.cells import decimal_marks, kind_of, parse_list, split_measure
from cardioflow.signals.tables.continuity import runs_on
from cardioflow.signals.tables.delimiters import find_delimiter, rows_of, split
from cardioflow.signals.tables.keys import find_key
from cardioflow.signals.tables.labelled import labelled_tables, long_cell_tables
from cardioflow.signals.tables.layout import Layout, find_layout
from cardioflow.signals.tables.rows import Blocks, Field, RowReader
from cardioflow.signals.tables.table import MIN_ROWS, NEARLY_ALL, Body, Column, Table

# Columns are judged by so many cells, and by no fewer rows than hold a beat or two.
_HEAD_CELLS, _HEAD_ROWS = 40_000, 500
# A radio packet holds up to about a second of samples. Up to so many long rows are channels, whatever their length.
_LONGEST_PACKET, _FEW_ROWS = 300, 4
# WFDB's marks. The other fields of an annotation, such as its channel, have few values.
_BEAT_SYMBOLS, _FEW_VALUES = frozenset("NLRBAaJSVrFejnE/fQ?+~|"), 8
_ROW_NUMBERS = (["0", "1", "2"], ["1", "2", "3"])
_WHOLE_LINE_QUOTED = re.compile(r'"([^"]*[,;\t][^"]*)"')


def text_tables(source: str, blocks: Blocks) -> list[Table]:
    """One table, or one for each kind of row. None if there is no column of numbers."""
    lines = next(blocks(), [])
    if _mostly_quoted(lines):
        return text_tables(source, functools.partial(_unquoted, blocks))
    if tables := labelled_tables(source, blocks, lines) or long_cell_tables(source, blocks, lines):
        return tables
    delimiter = find_delimiter(lines)
    if _runs_across(lines):
        lines = _transposed(blocks, source)
        blocks, delimiter = lambda: iter([lines]), "\t"
    layout = find_layout(lines[: _HEAD_CELLS * 2], delimiter)
    if not layout:
        return []
    if len(layout.kinds) > MAX_COLUMNS:
        raise InputError(
            f"{source} has {len(layout.kinds):,} columns; the limit is {MAX_COLUMNS:,}.",
            "Save it with one column for each channel.",
        )
    head_rows = max(_HEAD_ROWS, _HEAD_CELLS // len(layout.kinds))
    rows = list(rows_of(lines[layout.start :][:head_rows], delimiter))
    if _lists_beats(layout, rows):
        raise InputError(f"{source} is {LISTS_BEATS[0]}.", LISTS_BEATS[1])
    layout = _aligned(source, layout, rows)
    # Marks may first show late, as where a count passes a thousand.
    spread = list(rows_of(lines[layout.start :: len(lines) // _HEAD_ROWS + 1], delimiter))
    if not (key := find_key(layout, rows, blocks, head_rows)):
        return [_table(source, layout, blocks, rows, _fields(layout, rows, spread, None))]
    tables = []
    for label, head in key.waveforms().items():
        table = _table(source, layout, key.only(label, blocks), head, _fields(layout, head, spread, key.position))
        tables.append(replace(table, label=key.title(label), notes={**table.notes, "kinds": key.note(label)}))
    return tables


def _table(source: str, layout: Layout, blocks: Blocks, rows: list[list[str]], fields: list[Field]) -> Table:
    """`rows` are the first of those that `blocks` give."""

    def read(signals: Sequence[int], time: int | None) -> Body:
        cells = set(_column(rows, fields[signals[0]].position))
        if len(cells) > _FEW_VALUES / 2 and all(re.fullmatch("[01]{4,}", cell) for cell in cells):
            raise InputError(
                f"The column of samples in {source} holds binary words, such as {max(cells)}.",
                "Save that column alone, which is then read as a memory file.",
            )
        chosen = [fields[at] for at in signals]
        return RowReader(source, layout, chosen, None if time is None else fields[time]).read(blocks())

    names, units = layout.names, layout.units
    columns = [Column(names[f.position], f.unit or units[f.position], f.values(rows), not f.decimal) for f in fields]
    cut = ", ".join(repr(line[:30]) for line in layout.preamble[-layout.cut_rows :])
    notes = {"first_rows": f"Left out, as shorter than the rows below: {cut}."} if layout.cut_rows else {}
    return Table(source, columns, read, layout.rates, likely_rate(layout.preamble), notes=notes)


def _fields(layout: Layout, rows: list[list[str]], spread: list[list[str]], skipped: int | None) -> list[Field]:
    """How each column of numbers is written. `spread` holds rows from all over the first block."""
    kinds = layout.kinds
    used = [at for at, kind in enumerate(kinds) if kind in ("number", "measure", "clock") and at != skipped]
    cells = {at: list(map(split_measure, _column(rows[: 4 * _HEAD_ROWS] + spread, at))) for at in used}
    fields = [Field(at, ".", True) for at, kind in enumerate(kinds) if kind == "list" and _are_packets(rows, at)]
    for at, mark in zip(used, decimal_marks([[number for number, _ in cells[at]] for at in used]), strict=True):
        unit = max(unit for _, unit in cells[at]) if kinds[at] == "measure" else ""
        fields.append(Field(at, None if kinds[at] == "clock" else mark, unit=unit))
    return sorted(fields, key=lambda field: field.position)


def _column(rows: list[list[str]], at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row)]


def _are_packets(rows: list[list[str]], at: int) -> bool:
    """A list may also hold a value for each lead or axis."""
    lists = [numbers for cell in _column(rows[:_HEAD_ROWS], at) if (numbers := parse_list(cell))][:-1]
    return len({len(numbers) for numbers in lists}) > 1 or (bool(lists) and runs_on(np.array(lists)))


def _mostly_quoted(lines: list[str]) -> bool:
    """A spreadsheet that took each line for one cell saves it in quotes. `"1,5"` is a number, though."""
    last = [found[1] for line in lines[-MIN_ROWS:] if (found := _WHOLE_LINE_QUOTED.fullmatch(line))]
    return len(last) > MIN_ROWS / 2 and any(kind_of(line) in ("text", "list") for line in last[:5])


def _unquoted(blocks: Blocks) -> Iterator[list[str]]:
    return ([line.strip('"') for line in block] for block in blocks())


def _is_long(line: str) -> bool:
    return len(line) > 2 * MIN_ROWS and len(re.findall(r"\d[\"']?[\s,;|]+[\"']?[-+]?\.?\d", line[:9000])) > MIN_ROWS


def _runs_across(lines: list[str]) -> bool:
    """A few very long rows are channels. Several that are each too short for a recording are packets."""
    filled = [line for line in lines if line.strip()]
    long = [line for line in filled if _is_long(line)] if len(filled) < MIN_ROWS else []
    return bool(long) and (len(long) <= _FEW_ROWS or len(re.findall(r"[\d.]+", long[0])) > _LONGEST_PACKET)


def _transposed(blocks: Blocks, source: str) -> list[str]:
    lines: list[str] = []
    for block in blocks():
        lines += block
        if len(lines) > 2 * MIN_ROWS or sum(map(len, lines)) > MAX_LINE_CHARACTERS:
            raise InputError(f"The rows of {source} are too long.", "Save it with one column for each channel.")
    long = [line.strip("[] ") for line in lines if _is_long(line)]
    delimiter = find_delimiter([line[len(line) // 2 :] for line in long])
    rows = [split(line, delimiter) for line in long]
    titles = [line for line in lines if not _is_long(line) and line.strip()]
    return [*(f"# {title}" for title in titles), *map("\t".join, itertools.zip_longest(*rows, fillvalue="")), ""]


def _lists_beats(layout: Layout, rows: list[list[str]]) -> bool:
    """Whether nearly every row has a beat's symbol, beside numbers that only rise or that have a few values."""
    marked = (sum(cell in _BEAT_SYMBOLS for cell in _column(rows, at)) for at in range(len(layout.kinds)))
    if max(marked) < NEARLY_ALL * len(rows) or {"measure", "list"} & set(layout.kinds):
        return False
    heads = (Field(at, ".,").values(rows) for at, kind in enumerate(layout.kinds) if kind == "number")
    return all((np.diff(head) >= 0).all() or len(np.unique(head)) <= _FEW_VALUES for head in heads)


def _aligned(source: str, layout: Layout, rows: list[list[str]]) -> Layout:
    """With a name and a unit for every column."""
    names, units, width = layout.names, layout.units, len(layout.kinds)
    if width > 1 and names and " " in names[0] and not units[0] and _column(rows[:3], 0) in _ROW_NUMBERS:
        # A title with a comma in it, such as "ECG of patient 7, at rest", stands over the row numbers.
        names = ["", *names[1:]] if names_a_waveform(names[0]) else names
    if 0 < len(names) < width and "number" in layout.kinds[len(names) :]:
        numbers = np.column_stack([Field(at, ".,").values(rows) for at in range(width)])
        is_time = layout.kinds[0] == "clock" or (len(rows) > 2 and (np.diff(numbers[:MIN_ROWS, 0]) > 0).all())
        is_numbered = _column(rows[:3], 0) in _ROW_NUMBERS
        if len(names) == width - 1 and (is_numbered or (is_time and meaning(names[0]) != "time")):
            # R writes no heading over its row numbers, and some devices none over their times.
            names, units = ["", *names], ["", *units]
        elif len(names) > 1 and runs_on(numbers[:, len(names) - 1 :]):
            names = names + names[-1:] * (width - len(names))
        elif len(names) > 1:
            raise InputError(
                f"The heading of {source} names {len(names)} columns, but line {layout.start + 1:,} has {width}.",
                "If commas serve as both decimal mark and separator, export it with semicolons or decimal points.",
            )
    return replace(layout, names=names + [""] * (width - len(names)), units=units)
