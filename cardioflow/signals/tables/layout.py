"""The top of a text: where the samples start, and the names, units and rates in the lines above them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from cardioflow.signals.names import meaning, names_a_waveform, unit_in
from cardioflow.signals.rates import rates_in
from cardioflow.signals.tables.cells import JUDGED, NUMERIC, Kind, kind_of
from cardioflow.signals.tables.delimiters import SPACES, TRIED_LINES, is_comment, is_row, split, uncomment
from cardioflow.signals.units import parse_time_unit, parse_unit

# A width counts if it is this common, beside the commonest. A lone column with this share of numbers holds samples.
_COMMON_WIDTH, _LEADS_ON = 0.4, 0.1
# The names lie within a page of the samples, and mostly within a few lines. A longer name is a title.
_HEADING_LINES, _NEAR_LINES, _MOST_WORDS = 100, 8, 4
# The samples start with this many rows of numbers on end. A setting has a name, a value and a unit.
_RUN, _SETTING_CELLS = 4, 3
_LEADS_OFF = re.compile(r"\W*(?:leads?|electrodes?|sensors?)[ _-]?(?:off|disconnected)\W*", re.I)
_VALUE = r"[\s:=,;\"']+([^,;\t\"']+)"
_UNIT_LINE = re.compile(
    rf"(?:\W*|.*[,;] )(?:(?:ecg|signal|y)[ _-]?)?(?:units?|einheit|unit\S{{1,2}}|unidad){_VALUE}", re.I
)
_LEAD_LINE = re.compile(
    rf"\W*(?:lead|ableitung|channel(?: ?title| ?name)?|signal|labels?)(?=\"?\s*[:=,;\t]){_VALUE}", re.I
)
_NO_UNIT = re.compile(r"\W*(?:units?\W*|[hms:.]{5,}\b.*|samples?|a\.?u\.?|nu|g|bpm|ohms?|deg ?c)?\W*", re.I)
_KEY = re.compile(r"(?P<key>[^\W\d][^:=]{0,30}?)\s*(?::=|[:=])\s*(?P<rest>.*)")
_BARE_KEY = re.compile(r"(?:(?:channel|column|signal|lead)[ _]?)?(?:s|names?|titles?|labels?|units?)?", re.I)


@dataclass(frozen=True)
class Layout:
    """A text table's structure: its delimiter, first row of samples, and its columns' kinds, names and units."""

    delimiter: str
    # The index of the first line of samples.
    start: int
    kinds: list[Kind]
    # As many as the heading has, which may be none.
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rates: Sequence[float] = ()
    # The lines above the samples, those of them that are damaged rows, and the line below.
    preamble: Sequence[str] = ()
    damaged: Sequence[str] = ()
    first_row: str = ""


def find_layout(lines: list[str], delimiter: str) -> Layout | None:
    """Infer a table's layout from its first lines. Returns None if there is no column of numbers."""
    filled = [at for at, line in enumerate(lines) if is_row(line)]
    # Titles may fill the first quarter. Rows on end show a column filled at intervals, and rows apart a late one.
    later = filled[len(filled) // 4 :]
    tried = {*later[-TRIED_LINES:], *later[:: len(later) // TRIED_LINES + 1]}
    kinds, run = _column_kinds([split(lines[at], delimiter) for at in sorted(tried)]), 0
    for position, at in enumerate(filled if {"number", "measure", "list"} & set(kinds) else ()):
        run = run + 1 if _holds_samples(split(lines[at], delimiter), kinds, first=not run) else 0
        if run == _RUN or (run and at == filled[-1]):
            filled = filled[position - run + 1 :][:_HEADING_LINES]
            break
    else:
        return None
    rows, numbers = [split(lines[at], delimiter) for at in filled], [str(number) for number in range(len(kinds))]
    if len(kinds) > 1 and rows[0] in (numbers, ["", *numbers[:-1]]) and len(rows) > 1:
        # pandas numbers the columns that have no names.
        filled, rows = filled[1:], rows[1:]
    # A capture may open within a line, or with the words that a device prints in place of samples.
    cut = len(list(takewhile(lambda row: len(row) < min(map(len, rows[_RUN:]), default=0), rows[:_RUN])))
    start, damaged = filled[cut], [lines[at] for at in filled[:cut]]
    repeated = {line for line, following in pairwise(lines) if line == following and re.search(r"[^\W\d]", line)}
    repeated |= set(filter(_LEADS_OFF.fullmatch, lines[:start]))
    while start and not cut and lines[start - 1] in repeated and not is_comment(lines[start - 1]):
        start -= 1
    preamble = [line for line in lines[:start] if re.search(r"[^\W_]", line)]
    above = list(filter(is_row, preamble[: len(preamble) - cut]))[::-1]
    damaged[:0] = takewhile(lambda line: _is_garbled_row(line, delimiter, kinds), above[:_RUN])
    names, units = _find_headings([line for line in preamble if line not in damaged], delimiter, kinds)
    rates = rates_in([*preamble, *_tabled_settings(preamble[-_HEADING_LINES:], delimiter)])
    return Layout(delimiter, start, kinds, names, units, rates, preamble, damaged, lines[start])


def _is_garbled_row(line: str, delimiter: str, kinds: list[Kind]) -> bool:
    """Whether a line has a sample where the rows have one, and other text that is no name or setting."""
    cells = [cell for cell, kind in zip(split(line, delimiter), kinds, strict=False) if kind in NUMERIC]
    odd = [cell for cell in cells if kind_of(cell) in ("text", "missing")]
    # Noise on a serial line may hold a lone i or v, which is then no lead.
    is_named = any(re.fullmatch(r"[\w -~]+", cell) and (meaning(cell) != "unknown" or _KEY.match(cell)) for cell in odd)
    return bool(odd) and "number" in map(kind_of, cells) and not (is_named or _is_setting(line, delimiter))


def _column_kinds(rows: list[list[str]]) -> list[Kind]:
    widths = Counter(len(row) for row in rows)
    width = max((width for width, count in widths.items() if count >= _COMMON_WIDTH * max(widths.values())), default=0)
    kinds: list[Kind] = []
    for column in range(width):
        found = Counter(kind_of(row[column]) for row in rows if column < len(row))
        missing = found.pop("missing", 0)
        del found["empty"]
        if width == 1 and found["number"] > _LEADS_ON * len(rows):
            # The leads may be off for most of the time.
            del found["text"]
        kinds.append(found.most_common(1)[0][0] if found else "number" if missing else "empty")
    return kinds


def _holds_samples(cells: list[str], kinds: list[Kind], first: bool) -> bool:
    pairs = [(kind_of(cell), kind) for cell, kind in zip(cells, kinds, strict=False) if kind in NUMERIC]
    # Over plain numbers, a cell such as `4 ms` is a heading.
    found = ["text" if own == "measure" != kind else own for own, kind in pairs]
    # A rule under the heading is no row of missing values.
    if first and any(cell.startswith("--") for cell in cells):
        return False
    if first and kinds[0] == "empty" and kind_of(cells[0]) == "text":
        return False  # a setting, above a column of times that was left empty
    # A row may say "lead off" beside its time.
    timed = found[:1] in (["number"], ["measure"], ["clock"], ["list"])
    # A lone empty cell is written "".
    return timed or cells == [""] or ("text" not in found and any(kind != "empty" for kind in found))


def _tabled_settings(lines: list[str], delimiter: str) -> Iterator[str]:
    """Settings whose names stand in one row and whose values in the next, each as a line of its own."""
    for above, below in pairwise(split(uncomment(line)[:JUDGED], delimiter or ",") for line in lines):
        pairs = zip(above, below, strict=False)
        yield from (f"{name}: {value}" for name, value in pairs if value[:1].isdigit() and not re.search(r"\d", name))


def _find_headings(preamble: list[str], delimiter: str, kinds: list[Kind]) -> tuple[list[str], list[str]]:
    """The names and the units of the columns."""
    numeric = [at for at, kind in enumerate(kinds) if kind in NUMERIC]
    overall = next(filter(None, map(_stated_unit, preamble)), "")
    lines = [line for line in preamble[-_HEADING_LINES:] if not _is_setting(line, delimiter)]
    rows = [(_split_heading(uncomment(line), delimiter, len(kinds)), is_comment(line)) for line in lines]
    filled = max(at for at, kind in enumerate(kinds) if kind != "empty") + 1
    rows = [(_without_key(cells, filled), comment) for cells, comment in rows]
    unit_rows = [
        cells for (above, _), (cells, _) in pairwise([([], False), *rows]) if _are_units(cells, above, numeric)
    ]
    rows = [(cells, comment) for cells, comment in rows if cells not in unit_rows]
    names = _names(rows, numeric) if numeric != [0] else _lone_name(rows, preamble, len(kinds))
    padding = [""] * len(kinds)
    units = [unit.strip("()[]- ") for unit in (unit_rows[-1] if unit_rows else [])] + padding
    pairs = zip((names + padding)[: len(kinds)], units, strict=False)
    return names, [unit if _is_unit(unit) else unit_in(name) or unit or overall for name, unit in pairs]


def _without_key(cells: list[str], width: int) -> list[str]:
    """A row may open with what it is, as in `ChannelTitle=` and `Labels: ECG`. That is no column's name."""
    keys = [_KEY.fullmatch(cell) for cell in cells[:2]]
    is_spare = any(cells[width:])
    if len(cells) < 2 or keys[1]:
        return cells
    if not keys[0]:
        # A spare name at the end is that of a column of remarks, unless it names a waveform.
        is_shifted = meaning(cells[0]) == "unknown" and any(map(names_a_waveform, cells[width:]))
        return cells[1:] if is_spare and (is_shifted or _BARE_KEY.fullmatch(cells[0])) else cells
    if meaning(keys[0]["key"]) in ("time", "ecg", "pressure") and not _BARE_KEY.fullmatch(keys[0]["key"]):
        return cells
    # Where there is a column of times, the key stands over it.
    return cells[1:] if is_spare and not keys[0]["rest"] else [keys[0]["rest"], *cells[1:]]


def _names(rows: list[tuple[list[str], bool]], numeric: list[int]) -> list[str]:
    """The best of the rows that could be a heading: one with a name that we know, no comment, and near the samples."""
    candidates = []
    for distance, (cells, comment) in enumerate(reversed(rows)):
        filled = sum(map(bool, cells))
        known = any(meaning(cell) in ("time", "ecg", "pressure") for cell in cells)
        fits = len(cells) > numeric[-1] and filled >= min(2, numeric[-1])
        # Such as a range or a count for each column.
        is_measures = all(re.match(r"[-+]?[\d.]+ \D", cell) for cell in cells if cell)
        numbered = is_measures or any(kind_of(cell) in ("number", "clock") for cell in cells)
        if (fits and (known or not numbered)) or (filled > 1 and distance == 0 and known and not comment):
            candidates.append(((known and distance < _NEAR_LINES, not comment, fits, -distance), cells))
    return max(candidates)[1] if candidates else []


def _lone_name(rows: list[tuple[list[str], bool]], preamble: list[str], width: int) -> list[str]:
    """Above a single column, a line is its name only if it is the last, and short. Others are titles."""
    lead = next((found[1] for line in preamble if (found := _LEAD_LINE.match(line))), "")
    last = rows[-1][0] if rows else [""]
    named = len(last) <= width and len(last[0].split()) <= _MOST_WORDS and not re.search(r"[:=,;]", last[0])
    return last if named and not lead else [lead.strip()]


def _stated_unit(line: str) -> str:
    found = _UNIT_LINE.match(line[:JUDGED])
    return found[1].strip() if found and parse_unit(found[1]) and len(re.findall(r"(?i)v\b|hg", line)) <= 1 else ""


def _is_setting(line: str, delimiter: str) -> bool:
    is_short = delimiter == SPACES or not any(split(line, delimiter)[_SETTING_CELLS:])
    return is_short and bool(_stated_unit(line) or rates_in([line]))


def _split_heading(line: str, delimiter: str, width: int) -> list[str]:
    if delimiter != SPACES:
        cells = split(line, delimiter)
        # A heading in a comment need not follow the delimiter of the rows.
        return cells if len(cells) > 1 or width == 1 or len(line.split(",")) != width else split(line, ",")
    # Names may hold spaces. They are then set apart by several, or hold them only before a unit in brackets.
    tabbed = (split(re.sub(gap, "\t", line.strip()), "\t") for gap in (r" {2,}", r"\s+(?![\s(\[])"))
    rest = keyed["rest"] if (keyed := _KEY.fullmatch(line.strip())) else line
    attempts = (split(line, SPACES), *tabbed, split(line, ","), split(rest, SPACES), split(rest, ","))
    quoted = attempts[0] if line.startswith('"') else [line.strip()]
    return next((cells for cells in attempts if len(cells) == width), quoted)


def _is_unit(cell: str) -> bool:
    return bool(parse_unit(cell) or parse_time_unit(cell))


def _are_units(cells: list[str], above: list[str], numeric: list[int]) -> bool:
    if len(cells) <= numeric[-1]:
        return False
    units = [cells[at] for at in numeric if _is_unit(cells[at])]
    others = [cells[at] for at in numeric if not _is_unit(cells[at]) and not _NO_UNIT.fullmatch(cells[at])]
    if not units or not others:
        return bool(units)
    # Units that we do not know pass only under a row of names. Among names, V is a chest lead.
    names = any(meaning(other) not in ("unknown", "index") for other in others)
    return len(above) > numeric[-1] and units != ["V"] and not names
