"""Read the chosen columns from the rows of a text, a block at a time."""

import array
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.limits import check_count
from cardioflow.signals.rates import agree, rates_in
from cardioflow.signals.remarks import Remarks
from cardioflow.signals.tables.cells import JUDGED, SHOWN, kind_of, parse_clock, parse_list, parse_number, split_measure
from cardioflow.signals.tables.delimiters import NONE, SPACES, is_comment, split
from cardioflow.signals.tables.layout import Layout
from cardioflow.signals.tables.table import Body
from cardioflow.signals.units import conversion

# A summary below the samples fits on a page.
_FOOTER_LINES = 40
# Fewer empty rows than this are spacing. More, with no times to go by, stand for missing samples.
_EMPTY_ROWS_IN_GAP, _BLANK = 4, " \t,;|\xa0"
_LEAD_TITLE = re.compile(
    r"\W*((?=[a-z])(?:(?:lead|ableitung|channel|kanal|ch|ecg)[\s:=_]*)*(?:(?:ml)?i{1,3}|av[rlf]|v\d|\d\d?))\W*", re.I
)
# As in "BPM: 72" and "RR,870 ms". Words with no number, such as "Leads off", stand for a sample.
_OTHER_READING = re.compile(r"\W*[^\W\d].*[\s:=,;][-+]?\d[\d.,]*\s*(?:bpm|m?s|m?v|hz|%)?\W*", re.I)


@dataclass(frozen=True)
class Field:
    """Where a column lies in a row, and how it is written."""

    position: int
    # Its decimal marks, or None for clock times.
    decimal: str | None
    # Each cell holds a packet of samples.
    is_list: bool = False
    # Each cell states a unit, and is converted to this one.
    unit: str = ""

    def cell(self, cells: list[str]) -> str:
        """Return this field's cell of a row, or "" if the row is too short."""
        return cells[self.position] if self.position < len(cells) else ""

    def parse(self, cells: list[str]) -> float | None:
        """Parse this field's cell of a row. Returns NaN for a missing value, and None for other text."""
        if self.decimal is None:
            return parse_clock(self.cell(cells))
        number, unit = split_measure(self.cell(cells)) if self.unit else (self.cell(cells), "")
        value, scale = parse_number(number, self.decimal), conversion(unit, self.unit) if unit else 1
        return None if value is None or scale is None else value * scale

    def values(self, rows: Iterable[list[str]]) -> NDArray[np.float64]:
        """Its numbers in these rows, with NaN for text."""
        if self.is_list:
            return np.array([value for row in rows for value in parse_list(self.cell(row)) or ()], float)
        return np.array([self.parse(row) for row in rows], float)


def _lead_title(line: str) -> str:
    """The lead that a line such as `Lead II` or `# Channel 2` names, or else an empty string."""
    found = _LEAD_TITLE.fullmatch(line[:JUDGED])
    return found[1] if found else ""


def _letters_of(line: str) -> str:
    return re.sub(r"[\W\d]+", "", line[:JUDGED])


class RowReader:
    """A single-use reader of a table's rows.

    Several `signals` are one packet's samples. `layout` says how a row is split, and what stood above the rows.
    """

    def __init__(self, source: str, layout: Layout, signals: Sequence[Field], time: Field | None) -> None:
        self._source, self._layout, self._signals, self._time = source, layout, signals, time
        self._delimiter, self._width = layout.delimiter, len(layout.kinds)
        # A repeat of a line above the samples is known by its letters. Some such lines are just the name of a lead.
        self._headings = set(map(_letters_of, layout.preamble)) - {"", _letters_of(layout.first_row)}
        self._titles = set(map(_lead_title, layout.preamble)) - {""}
        self._values, self._stamps, self._missing = array.array("f"), array.array("d"), [math.nan] * len(signals)
        self._empty_run = 0
        self._seams: list[int] = []
        self._remarks = Remarks()

    def read(self, blocks: Iterable[list[str]]) -> Body:
        """Read the samples and time stamps from all the blocks. Raises `InputError` if too many lines are damaged."""
        held: list[str] = []
        start, number = self._layout.start, self._layout.start + 1
        for block in blocks:
            held += block[start:]
            start = max(0, start - len(block))
            # The end of the file has rules of its own, so the last lines wait.
            ready = max(0, _without_blank_end(held) - _FOOTER_LINES)
            self._take(held[:ready], number)
            number, held = number + ready, held[ready:]
            check_count(len(self._values) + len(held), self._source)
        self._take(self._without_footer(held, number), number)
        self._remarks.refuse_many(len(self._values) // len(self._signals))
        stamps = np.frombuffer(self._stamps, np.float64) if self._time else None
        return Body(np.frombuffer(self._values, np.float32), stamps, self._remarks.notes, self._seams)

    def _without_footer(self, lines: list[str], number: int) -> list[str]:
        end = _without_blank_end(lines)
        for at, line in enumerate(lines[:end]):
            cells = split(line, self._delimiter)
            if not is_comment(line) and (self._time.parse(cells) if self._time else self._samples(cells)) is None:
                self._remarks.add("Left out as a footer", number + at, end - at)
                return lines[:at]
        unfinished = end == len(lines) > _FOOTER_LINES / 2 and not is_comment(lines[-1])
        if unfinished and len(lines[-1]) < min((len(line) for line in lines[:-1] if line.strip()), default=0):
            self._remarks.add("Left out as cut short", number + end - 1)
            end -= 1
        return lines[:end]

    def _take(self, lines: list[str], number: int) -> None:
        table = self._parse_at_once(lines) if lines else None
        if table is None:
            for at, line in enumerate(lines, number):
                self._take_line(line, at)
        else:
            self._end_empty_run(number)
            packet = len(self._signals)
            self._values.frombytes(table[:, :packet].astype(np.float32).tobytes())
            self._stamps.frombytes(table[:, packet:].repeat(packet).tobytes())

    def _parse_at_once(self, lines: list[str]) -> NDArray[np.float64] | None:
        """For a block of plain numbers, which numpy reads twenty times faster."""
        fields = [*self._signals, *filter(None, [self._time])]
        text, decimals = "\n".join(lines), {field.decimal for field in fields}
        if self._delimiter in (SPACES, NONE):
            even = len(text.split()) == len(lines) * self._width
        else:
            even = text.count(self._delimiter) == len(lines) * (self._width - 1)
        if not even or '"' in text or fields[0].is_list or decimals not in ({"."}, {","}):
            return None
        if decimals == {","}:
            if "." in text or self._delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        delimiter, columns = self._delimiter.strip(" ") or None, [field.position for field in fields]
        try:
            table = np.loadtxt(lines, delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            return None
        return table if len(table) == len(lines) else None

    def _take_line(self, line: str, number: int) -> None:
        if not line.strip(_BLANK):
            self._empty_run += 1
        elif self._titles and (title := _lead_title(line)) and title not in self._titles:
            raise InputError(
                f"{self._source} has leads stacked in one column: {title} starts at line {number:,}.",
                "Save it with one column for each lead, or keep only the lines of one.",
            )
        elif line.lstrip('"')[:1].isalpha() and _letters_of(line) in self._headings:
            self._skip_heading(line, number)
        elif not is_comment(line):
            self._end_empty_run(number)
            self._take_row(line, self._undoubled(split(line, self._delimiter), number), number)

    def _take_row(self, line: str, cells: list[str], number: int) -> None:
        stamp, values = self._time.parse(cells) if self._time else 0.0, self._samples(cells)
        is_reading = not self._time and _OTHER_READING.fullmatch(line[:JUDGED])
        is_short = self._delimiter == SPACES and len(cells) < self._width and kind_of(cells[0]) != "text"
        if stamp is None:
            self._remarks.add("Skipped as text" if values is None else "Skipped for want of a valid time", number)
            return
        if is_reading and kind_of(self._signals[0].cell(cells)) != "number":
            self._remarks.add("Skipped as a reading of another kind", number)
            return
        if values is None:
            cell, values = next((f.cell(cells) for f in self._signals if f.parse(cells) is None), ""), self._missing
            if re.match(r"\W*\d", cell):
                hint = "Correct or delete the line, or write NaN for a missing sample."
                self._remarks.add_damage(self._source, number, f"{cell[:SHOWN]!r} where a sample should be", hint)
            else:
                self._remarks.add("Text taken for a missing sample", number)
        elif is_short or "number" in map(kind_of, cells[self._width :]):
            found = f"{len(cells)} values, where the others have {self._width}"
            hint = "Correct the line. Numbers that hold a comma need quotes, and a missing value can be written NaN."
            self._remarks.add_damage(self._source, number, found, hint)
            # Its time may be damaged too, and the others' times show the gap.
            values = [] if self._time else self._missing
        self._values.extend(values)
        self._stamps.extend([stamp] * len(values) if self._time else ())

    def _samples(self, cells: list[str]) -> list[float] | None:
        if self._signals[0].is_list:
            return parse_list(self._signals[0].cell(cells))
        # A packet may be shorter than the others.
        last = max((at for at, field in enumerate(self._signals) if field.cell(cells)), default=len(self._signals))
        values = [field.parse(cells) for field in self._signals[: last + 1]]
        return None if None in values else cast(list[float], values)

    def _undoubled(self, cells: list[str], number: int) -> list[str]:
        """Without the empty cells that doubled separators make."""
        excess = len(cells) - self._width
        empty = [at for at, cell in enumerate(cells) if not cell and any(cells[at:])]
        if not 0 < excess <= len(empty):
            return cells
        self._remarks.add("A doubled separator was taken for one", number)
        return [cell for at, cell in enumerate(cells) if at not in empty[:excess]]

    def _skip_heading(self, line: str, number: int) -> None:
        for rate in rates_in([line]) if self._layout.rates else ():
            if not any(agree(rate, known) for known in self._layout.rates):
                raise InputError(
                    f"The sample rate of {self._source} changes to {rate:g} Hz at line {number:,}.",
                    "Split the file there.",
                )
        self._empty_run = 0
        self._seams.append(len(self._values))
        self._remarks.add("Skipped as a repeated heading", number)

    def _end_empty_run(self, number: int) -> None:
        run, self._empty_run = self._empty_run, 0
        if run >= _EMPTY_ROWS_IN_GAP and not self._time:
            self._remarks.add("Empty, and taken for missing samples", number - run, run)
            self._values.extend(self._missing * run)
        elif run and not self._time:
            self._remarks.add("Empty, and skipped", number - run, run)


def _without_blank_end(lines: list[str]) -> int:
    return next((at for at in range(len(lines), 0, -1) if lines[at - 1].strip(_BLANK)), 0)
