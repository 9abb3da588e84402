"""Find the samples among the titles, comments and headings at the top of a text."""

import bisect
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile

from cardioflow.signals.tables.cells import NUMERIC, Kind, kind_of
from cardioflow.signals.tables.delimiters import is_comment, split
from cardioflow.signals.tables.headings import find_headings, stated_rates

_TRIED_ROWS = 300
# The samples start with this many rows of numbers on end.
_RUN = 4
_LEADS_OFF = re.compile(r"\W*(?:leads?|electrodes?|sensors?)[ _-]?(?:off|disconnected)\W*", re.I)


@dataclass(frozen=True)
class Layout:
    # The index of the first line of samples.
    start: int
    kinds: list[Kind]
    # As many as the heading has, which may be none.
    names: list[str]
    units: list[str]
    rates: list[float]
    # The lines above the samples.
    preamble: list[str]
    # How many of the last of them are rows that lack their start.
    cut_rows: int


def find_layout(lines: list[str], delimiter: str) -> Layout | None:
    filled = [at for at, line in enumerate(lines) if line.strip(" \t,;") and not is_comment(line)]
    later = filled[len(filled) // 4 :]
    # Rows on end show a column that is filled at intervals, and rows apart one that starts late.
    tried = {*later[-_TRIED_ROWS:], *later[:: len(later) // _TRIED_ROWS + 1]}
    kinds = _column_kinds([split(lines[at], delimiter) for at in sorted(tried)])
    if not {"number", "list"} & set(kinds):
        return None
    run = 0
    for position, at in enumerate(filled):
        run = run + 1 if _holds_samples(split(lines[at], delimiter), kinds, first=not run) else 0
        if run == _RUN or (run and at == filled[-1]):
            start = filled[position - run + 1]
            break
    else:
        return None
    first = split(lines[start], delimiter)
    numbers = [str(number) for number in range(len(kinds))]
    if len(kinds) > 1 and first in (numbers, ["", *numbers[:-1]]) and start < filled[-1]:
        # pandas numbers the columns that have no names.
        start += 1
    # A capture may open within a line, or with the words that a device prints in place of samples.
    widths = [len(split(lines[at], delimiter)) for at in filled[bisect.bisect_left(filled, start) :][: 20 * _RUN]]
    cut_rows = len(list(takewhile(lambda width: width < min(widths[_RUN:], default=0), widths[:_RUN])))
    if cut_rows:
        start = filled[bisect.bisect_left(filled, start) + cut_rows]
    repeated = {line for line, following in pairwise(lines) if line == following and re.search(r"[^\W\d]", line)}
    repeated |= set(filter(_LEADS_OFF.fullmatch, lines[:start]))
    while start and not cut_rows and lines[start - 1] in repeated and not is_comment(lines[start - 1]):
        start -= 1
    preamble = [line for line in lines[:start] if re.search(r"[^\W_]", line)]
    names, units = find_headings(preamble[: len(preamble) - cut_rows], delimiter, kinds)
    return Layout(start, kinds, names, units, stated_rates(preamble, delimiter), preamble, cut_rows)


def _column_kinds(rows: list[list[str]]) -> list[Kind]:
    widths = Counter(len(row) for row in rows)
    width = max((width for width, count in widths.items() if count >= 0.4 * max(widths.values())), default=0)
    kinds: list[Kind] = []
    for column in range(width):
        found = Counter(kind_of(row[column]) for row in rows if column < len(row))
        missing = found.pop("missing", 0)
        del found["empty"]
        if width == 1 and found["number"] > len(rows) / 10:
            # The leads may be off for most of the time.
            del found["text"]
        kinds.append(found.most_common(1)[0][0] if found else "number" if missing else "empty")
    return kinds


def _holds_samples(cells: list[str], kinds: list[Kind], first: bool) -> bool:
    found = [kind_of(cell) for cell, kind in zip(cells, kinds, strict=False) if kind in NUMERIC]
    # A rule under the heading is no row of missing values.
    if first and any(cell.startswith("--") for cell in cells):
        return False
    if first and kinds[0] == "empty" and kind_of(cells[0]) == "text":
        return False  # a setting, above a column of times that was left empty
    # A row may say "lead off" beside its time.
    timed = found[:1] in (["number"], ["clock"], ["list"])
    # A lone empty cell is written "".
    return timed or cells == [""] or ("text" not in found and any(kind != "empty" for kind in found))
