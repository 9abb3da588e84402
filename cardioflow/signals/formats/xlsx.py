"""Excel workbooks. A sheet is turned into lines of text, so that every rule for text holds for it too."""

import datetime
import functools
import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from cardioflow.signals.channels import Channel
from cardioflow.signals.formats.identify import no_samples, unpacked_size
from cardioflow.signals.limits import MAX_WORKBOOK_BYTES, check_size
from cardioflow.signals.rates import rates_in
from cardioflow.signals.tables.lines import text_tables
from cardioflow.signals.tables.table import MIN_ROWS, table_channels

_BLOCK_ROWS = 20_000


def list_channels(path: Path) -> list[Channel]:
    """List the channels of a workbook's visible sheets. Raises `InputError` if none has a column of samples."""
    check_size(unpacked_size(path), MAX_WORKBOOK_BYTES, f"Unpacked, {path.name}")
    # Given a name, openpyxl would insist on its suffix.
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True, keep_links=False)
    tables, rates = {}, []
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        # Some programs state too small a size for the sheet.
        sheet.reset_dimensions()
        head = next(_blocks(sheet, 1), [])
        found = text_tables(path.name, functools.partial(_whole_sheet, sheet, head))
        if any(len(column.head) >= MIN_ROWS for table in found for column in table.columns):
            tables[sheet.title] = found
        else:
            rates += rates_in(head[:MIN_ROWS])
    if not tables:
        raise no_samples(path.name)
    return [
        channel
        for title, found in tables.items()
        for table in found
        for channel in table_channels(table, title if len(tables) > 1 else "", rates)
    ]


def _whole_sheet(sheet: Any, head: list[str]) -> Iterator[list[str]]:
    yield head
    if len(head) == _BLOCK_ROWS:
        yield from _blocks(sheet, _BLOCK_ROWS + 1)
    # Says that the last row is whole.
    yield [""]


def _blocks(sheet: Any, first_row: int) -> Iterator[list[str]]:
    lines = ("\t".join(map(_text, row)) for row in sheet.iter_rows(min_row=first_row, values_only=True))
    while block := list(itertools.islice(lines, _BLOCK_ROWS)):
        yield block


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):
        # In this form, no point can pass for a thousands separator.
        return f"{cell:.16e}"
    return "" if cell is None else " ".join(str(cell).split())
