"""Numbers and clock times as people and spreadsheets write them."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, cast

from cardioflow.signals.limits import DAY_S
from cardioflow.signals.units import parse_time_unit, parse_unit

Kind = Literal["empty", "missing", "number", "measure", "clock", "list", "text"]
NUMERIC = ("number", "measure", "clock", "list")
# A line may hold a whole signal, so it is judged by its first characters, and a message shows fewer still.
JUDGED, SHOWN = 5000, 60

_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity|nan\(ind\)|1\.#\w+)|na|n/a|n\.a\.|<na>|nat|null|none|nil|missing|[-.?!*\u2013\u2014]+|"
    r"#(?:n/a|nv|value!|wert!|div/0!|num!|ref!|name\?)",
    re.IGNORECASE,
)
_GROUPED = r"[1-9]\d{0,2}(?:,\d\d)*(?:[{marks} '\u2019]\d{3})+"
_NUMBER = r"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
_CLOCK = re.compile(
    r"\[?(?:(?P<date>.{5,20}?)[T ,_]+)??(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))? ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?(?: (?P<day>\d\d/\d\d/\d{4}))?\]?",
    re.IGNORECASE | re.ASCII,
)
# Three numbers or more. With four groups of three digits, they are no longer taken for one.
_LIST = re.compile(r"[\[({]?\s*(?:[-+]?\.?\d[\d.eE+-]*+\s*+[,;|]?+\s*+){3}")
_GROUPS_OF_THREE = re.compile(r"\d{3}(?:[, ]\d{3}){3}")


def clean(cell: str) -> str:
    """Strip a cell's padding and quotes, and normalise typographic and accounting signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = re.sub(r"[\u2212\u2010-\u2013](?=[\d.,])", "-", cell)
    cell = cell.strip().removeprefix('="').strip("\"' ")
    if cell.endswith((")", "-")) and (accounting := re.fullmatch(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-", cell)):
        return f"-{accounting[1] or accounting[2]}"
    return cell


def kind_of(cell: str) -> Kind:
    """Classify a cleaned cell by its content."""
    if not cell:
        return "empty"
    if _number_pattern(".,", ".,").fullmatch(cell[:JUDGED]) and not _GROUPS_OF_THREE.match(cell):
        return "number"
    if _MISSING.fullmatch(cell):
        return "missing"
    if parse_clock(cell) is not None:
        return "clock"
    if split_measure(cell)[1]:
        return "measure"
    return "list" if _LIST.match(cell) and len(parse_list(cell) or ()) > 2 else "text"


def split_measure(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as `0.004 s`. Any other cell is returned whole, with no unit."""
    found = re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?([^\W\d]+)", cell)
    return (found[1], found[2]) if found and (parse_time_unit(found[2]) or parse_unit(found[2])) else (cell, "")


def parse_list(cell: str) -> list[float] | None:
    """The numbers in a cell such as `[1, 2, 3]` or `0,5; 0,7`, or None if it holds anything else."""
    text = cell.strip("[](){} ,;|")
    has_commas_between = "," in text and not re.match(r"\S*\d,\d+ [-+]?\d", text)
    mark = next((mark for mark in ";|" if mark in text), "," if has_commas_between else None)
    numbers = [parse_number(item.strip(), "." if mark == "," else ".,") for item in text.split(mark)]
    return None if None in numbers else cast(list[float], numbers)


def parse_number(cell: str, decimal: str) -> float | None:
    """Parse a number. Returns NaN for an empty or missing value, None for other text. `decimal` holds decimal marks."""
    grouping = ".,".strip(decimal)
    if _number_pattern(decimal, grouping).fullmatch(cell):
        return float(cell.translate(str.maketrans(",", ".", grouping + " '\u2019")))
    return math.nan if not cell or _MISSING.fullmatch(cell) else None


def parse_clock(cell: str) -> float | None:
    """Parse a clock time as seconds. Returns NaN for an empty or missing value, and None for other text.

    A date counts only if it starts with the year; in 01/02/2024 the order is unknown.
    """
    found = _CLOCK.fullmatch(cell) if ":" in cell else None
    if not found:
        return math.nan if not cell or _MISSING.fullmatch(cell) else None
    date, first, second, third, fraction, half, zone_hours, zone_minutes, _ = found.groups()
    day = _day(date) if date else 0
    if day is None:
        return None
    if third is None and (fraction or not (date or half)):
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half.upper() == "PM") if half else int(first)
    minutes = 60 * hours + int(second)
    if zone_hours:
        minutes -= 60 * int(zone_hours) + int(zone_hours[0] + (zone_minutes or "0"))
    return day * DAY_S + 60 * minutes + float(f"{third or 0}.{fraction or 0}")


def decimal_marks(columns: Sequence[Sequence[str]]) -> list[str]:
    """The decimal mark of each column of numbers. One that could be read either way follows the others."""
    proven = [_proven_marks(set(column)) for column in columns]
    elsewhere = set("".join(proven))
    used = ("," if "," in "".join(column) else "." for column in columns)
    return [own or (min(elsewhere) if len(elsewhere) == 1 else mark) for own, mark in zip(proven, used, strict=True)]


def _proven_marks(cells: Iterable[str]) -> str:
    marks, doubtful, hundreds = set(), set(), False
    for cell in cells:
        readings = [mark for mark, other in (".,", ",.") if _number_pattern(mark, other).fullmatch(cell)]
        if len(readings) == 1:
            marks.add(readings[0])
        elif readings:
            doubtful |= set(cell) & set(".,")
            hundreds |= bool(re.fullmatch(r"[-+]?[1-9]\d\d", cell))
    if not marks and len(doubtful) == 1 and hundreds:
        # Beside 987, 1,022 is a thousand and twenty-two.
        return ".,".strip(doubtful.pop())
    return "".join(sorted(marks))


@functools.cache
def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = _GROUPED.replace("{marks}", grouping).replace(r"(?:,\d\d)*", r"(?:,\d\d)*" * ("," in grouping))
    return re.compile(_NUMBER.replace("{grouped}", grouped).replace("{decimal}", decimal), re.ASCII)


@functools.lru_cache
def _day(date: str) -> int | None:
    """Days since 1970, 0 for a date in another order, and None for what is no date."""
    if found := re.fullmatch(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)", date):
        try:
            return (datetime.date(*map(int, found.groups())) - datetime.date(1970, 1, 1)).days
        except ValueError:
            return None
    other = r"(?:\d\d?[-/. ]+(?:\d\d?|[^\W\d]{3,9})|[^\W\d]{3,9}\.? \d\d?)[-/., ]+\d\d(?:\d\d)?"
    if re.fullmatch(other, date):
        return 0
    elapsed = re.fullmatch(r"(\d+) days?", date)
    return int(elapsed[1]) if elapsed else None
