"""Lines of text as a table."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.formats.identify import LISTS_BEATS
from cardioflow.signals.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS
from cardioflow.signals.names import meaning, names_a_waveform
from cardioflow.signals.tables.cells import JUDGED, SHOWN, decimal_marks, kind_of, parse_list, split_measure
from cardioflow.signals.tables.continuity import runs_on
from cardioflow.signals.tables.delimiters import Blocks, find_delimiter, rewritten, rows_of, split
from cardioflow.signals.tables.keys import find_key
from cardioflow.signals.tables.labelled import labelled_tables, long_cell_tables
from cardioflow.signals.tables.layout import Layout, find_layout
from cardioflow.signals.tables.rows import Field, RowReader
from cardioflow.signals.tables.table import MIN_ROWS, NEARLY_ALL, Body, Column, Table

# Columns are judged by so many cells, and by no fewer rows than hold a beat or two. Several beats show the marks.
_HEAD_CELLS, _HEAD_ROWS, _MARKED_ROWS = 40_000, 500, 2000
# A radio packet holds up to about a second of samples. Up to so many long rows are channels, whatever their length.
_LONGEST_PACKET, _FEW_ROWS = 300, 4
# A first block may be mostly titles or empty lines, but the samples start within so many.
_HEAD_LINES = 80_000
# WFDB's marks. The other fields of an annotation, such as its channel, have few values.
_BEAT_SYMBOLS, _FEW_VALUES = frozenset("NLRBAaJSVrFejnE/fQ?+~|"), 8
_IN_COLUMNS = "Save it with one column for each channel."
_WHOLE_LINE_QUOTED = re.compile(r'"([^"]*[,;\t][^"]*)"')


def text_tables(source: str, blocks: Blocks) -> list[Table]:
    """Parse a text as one table, or one for each kind of row. The list is empty if there is no column of numbers."""
    lines = next(blocks(), [])
    # A spreadsheet that took each line for one cell saves it in quotes. "1,5" is a number, though.
    quoted = [found[1] for line in lines[-MIN_ROWS:] if (found := _WHOLE_LINE_QUOTED.fullmatch(line))]
    if len(quoted) > MIN_ROWS / 2 and {"text", "list"} & set(map(kind_of, quoted[:_FEW_ROWS])):
        return text_tables(source, rewritten(blocks, lambda line: line.strip('"')))
    if tables := labelled_tables(source, blocks, lines) or long_cell_tables(source, blocks, lines):
        return tables
    delimiter = find_delimiter(lines)
    if _runs_across(lines):
        lines = _transposed(blocks, source)
        blocks, delimiter = lambda: iter([lines]), "\t"
    if not (layout := find_layout(lines[:_HEAD_LINES], delimiter)):
        return []
    if (width := len(layout.kinds)) > MAX_COLUMNS:
        raise InputError(f"{source} has {width:,} columns; the limit is {MAX_COLUMNS:,}.", _IN_COLUMNS)
    head_rows = max(_HEAD_ROWS, _HEAD_CELLS // width)
    rows = list(rows_of(lines[layout.start :][:head_rows], delimiter, width))
    if _lists_beats(layout, rows):
        raise InputError(f"{source} is {LISTS_BEATS[0]}.", LISTS_BEATS[1])
    layout = _aligned(source, layout, rows)
    # Marks may first show late, as where a count passes a thousand.
    spread = list(rows_of(lines[layout.start :: len(lines) // _HEAD_ROWS + 1], delimiter, width))
    if not (key := find_key(layout, rows, blocks, head_rows)):
        return [_table(source, layout, blocks, rows, _fields(layout, rows, spread, None))]
    tables = []
    for title, note, head, own_blocks in key.waveforms(blocks):
        table = _table(source, layout, own_blocks, head, _fields(layout, head, spread, key.position))
        tables.append(replace(table, label=title, notes={**table.notes, "kinds": note}))
    return tables


def _table(source: str, layout: Layout, blocks: Blocks, rows: list[list[str]], fields: list[Field]) -> Table:
    """`rows` are the first of those that `blocks` give."""

    def read(signals: Sequence[int], time: int | None) -> Body:
        cells = set(map(fields[signals[0]].cell, rows)) - {""}
        if len(cells) > _FEW_VALUES / 2 and all(re.fullmatch("[01]{4,}", cell) for cell in cells):
            raise InputError(
                f"The column of samples in {source} holds binary words, such as {max(cells)}.",
                "Save that column alone, which is then read as a memory file.",
            )
        chosen = [fields[at] for at in signals]
        return RowReader(source, layout, chosen, None if time is None else fields[time]).read(blocks())

    names, units = layout.names, layout.units
    columns = [Column(names[f.position], f.unit or units[f.position], f.values(rows), not f.decimal) for f in fields]
    damaged = ", ".join(repr(line[:SHOWN]) for line in layout.damaged)
    notes = {"first_rows": f"Left out, as unlike the rows below: {damaged}."} if damaged else {}
    return Table(source, columns, read, layout.rates, layout.preamble, notes=notes)


def _fields(layout: Layout, rows: list[list[str]], spread: list[list[str]], skipped: int | None) -> list[Field]:
    """How each column of numbers is written. `spread` holds rows from all over the first block."""
    kinds = layout.kinds
    used = [at for at, kind in enumerate(kinds) if kind in ("number", "measure", "clock") and at != skipped]
    cells = {at: [split_measure(row[at]) for row in rows[:_MARKED_ROWS] + spread] for at in used}
    fields = [Field(at, ".", True) for at, kind in enumerate(kinds) if kind == "list" and _are_packets(rows, at)]
    for at, mark in zip(used, decimal_marks([[number for number, _ in cells[at]] for at in used]), strict=True):
        unit = max(unit for _, unit in cells[at]) if kinds[at] == "measure" else ""
        fields.append(Field(at, None if kinds[at] == "clock" else mark, unit=unit))
    return sorted(fields, key=lambda field: field.position)


def _are_packets(rows: list[list[str]], at: int) -> bool:
    """A list may also hold a value for each lead or axis."""
    lists = [numbers for row in rows[:_HEAD_ROWS] if (numbers := parse_list(row[at]))][:-1]
    return len({len(numbers) for numbers in lists}) > 1 or (bool(lists) and runs_on(np.array(lists)))


def _is_long(line: str) -> bool:
    return len(line) > 2 * MIN_ROWS and len(re.findall(r"\d[\"']?[\s,;|]+[\"']?[-+]?\.?\d", line[:JUDGED])) > MIN_ROWS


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
            raise InputError(f"The rows of {source} are too long.", _IN_COLUMNS)
    long = [line.strip("[] ") for line in lines if _is_long(line)]
    delimiter = find_delimiter([line[len(line) // 2 :] for line in long])
    rows = [split(line, delimiter) for line in long]
    titles = [line for line in lines if not _is_long(line) and line.strip()]
    return [*(f"# {title}" for title in titles), *map("\t".join, itertools.zip_longest(*rows, fillvalue="")), ""]


def _lists_beats(layout: Layout, rows: list[list[str]]) -> bool:
    """Whether nearly every row has a beat's symbol, beside numbers that only rise or that have a few values."""
    marked = (sum(row[at] in _BEAT_SYMBOLS for row in rows) for at in range(len(layout.kinds)))
    if max(marked) < NEARLY_ALL * len(rows) or {"measure", "list"} & set(layout.kinds):
        return False
    heads = (Field(at, ".,").values(rows) for at, kind in enumerate(layout.kinds) if kind == "number")
    return all((np.diff(head) >= 0).all() or len(np.unique(head)) <= _FEW_VALUES for head in heads)


def _aligned(source: str, layout: Layout, rows: list[list[str]]) -> Layout:
    """With a name and a unit for every column."""
    names, units, width = layout.names, layout.units, len(layout.kinds)
    is_numbered = [row[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if width > 1 and is_numbered and names and " " in names[0] and not units[0] and names_a_waveform(names[0]):
        # A title with a comma in it, such as "ECG of patient 7, at rest", stands over the row numbers.
        names = ["", *names[1:]]
    if 0 < len(names) < width and "number" in layout.kinds[len(names) :]:
        numbers = np.column_stack([Field(at, ".,").values(rows) for at in range(width)])
        is_time = layout.kinds[0] == "clock" or (len(rows) > 2 and (np.diff(numbers[:MIN_ROWS, 0]) > 0).all())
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
