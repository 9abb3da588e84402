"""How the lines of a text divide into cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise

from cardioflow.signals.limits import MAX_LINE_CHARACTERS
from cardioflow.signals.names import meaning
from cardioflow.signals.tables.cells import JUDGED, clean, kind_of, parse_list

SPACES = " "
# For a single column.
NONE = ""
# Gives the lines of a text afresh at each call, in blocks.
Blocks = Callable[[], Iterator[list[str]]]

_COMMENT = re.compile(r"\s*\"?(?:#(?!N/A|NV|\w+[!?]|DIV/0)|%|//)+")
# Enough lines to outvote any odd ones, and the share of them that must agree where there is a single column.
TRIED_LINES, _ALL_BUT_ODD = 400, 0.9
_BRACKETED_LIST = re.compile(r"(?<!\")\[[-+\d\s.eE]+[,; ][-+\d\s.,;eE]+\]")

# One cell may hold a whole signal.
csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))


def is_comment(line: str) -> bool:
    """Whether the line starts with `#`, `%` or `//`, and not with a spreadsheet error such as `#N/A`."""
    return bool(_COMMENT.match(line))


def uncomment(line: str) -> str:
    """Strip a comment line's leading marks. Any other line is returned unchanged."""
    return line.lstrip().lstrip("#%/") if is_comment(line) else line


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into cleaned cells, keeping quoted text and bracketed lists whole."""
    if "[" in line and delimiter != NONE:
        line = _BRACKETED_LIST.sub(r'"\g<0>"', line)
    if delimiter == NONE:
        cells = [line]
    elif delimiter == SPACES:
        cells = re.findall(r"\"[^\"]*\"|'[^']*'|[^ \t]+", line)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [clean(cell) for cell in cells]


def is_row(line: str) -> bool:
    """Whether the line has content and is not a comment."""
    return bool(line.strip(" \t,;")) and not is_comment(line)


def rows_of(lines: Iterable[str], delimiter: str, width: int = 0) -> Iterator[list[str]]:
    """The cells of each row, filled up to `width` with empty ones."""
    return (cells + [""] * (width - len(cells)) for line in lines if is_row(line) and (cells := split(line, delimiter)))


def lines_from(blocks: Blocks, start: int = 0) -> Iterator[str]:
    """Yield the text's lines from index `start` on."""
    return islice(chain.from_iterable(blocks()), start, None)


def rewritten(blocks: Blocks, rewrite: Callable[[str], str]) -> Blocks:
    """Return the text with `rewrite` applied to each line.

    Lines keep their numbers, so skipped ones become comments.
    """
    return lambda: (list(map(rewrite, block)) for block in blocks())


def find_delimiter(lines: list[str]) -> str:
    """Detect the delimiter from lines that hold little but numbers, since titles have punctuation of their own."""
    filled = list(filter(is_row, lines))
    digits = [line for line in filled[len(filled) // 2 :] if re.search(r"\d", line)]
    tried = [line[:JUDGED].strip(" ") for line in digits[:: len(digits) // TRIED_LINES + 1]]
    if sum("\t" not in line and kind_of(clean(line)) == "number" for line in tried) > _ALL_BUT_ODD * len(tried):
        return _number_or_pair([line.strip() for line in filled], tried)
    unquoted = [re.sub(r'"[^"]*(?:"|$)|\[[^\]]*(?:\]|$)', "", line) for line in tried]
    usual = [mark for mark in ";|\t," if sum(mark in line for line in unquoted) > len(tried) / 2]
    return max([*usual, NONE, SPACES], key=lambda delimiter: _readable(tried, delimiter))


def _readable(lines: list[str], delimiter: str) -> int:
    """The digits that lie in numbers and times, and in lists of four numbers or more that stand beside those."""
    digits = 0
    for line in lines:
        cells = [(cell, kind_of(cell)) for cell in split(line, delimiter)]
        plain = [cell for cell, kind in cells if kind in ("number", "measure", "clock")]
        lists = [cell for cell, kind in cells if plain and kind == "list" and len(parse_list(cell) or ()) > 3]
        digits += sum(map(str.isdigit, "".join(plain + lists)))
    return digits


def _number_or_pair(lines: list[str], tried: list[str]) -> str:
    """`12,345` is one number or two. The lines around it tell which."""
    mark = "," if any("," in line for line in tried) and not any(" " in line for line in tried) else SPACES
    cells = [split(line, mark) for line in tried if kind_of(clean(line)) == "number"]
    if any(len(row) == 1 for row in cells[:-1]):
        return NONE
    firsts = [float(row[0]) for row in cells if re.fullmatch(r"[-+]?\d+", row[0])]
    if len(firsts) > 2 and all(one < other for one, other in pairwise(firsts)):
        return mark
    if any(row[0] == "-0" or re.match(r"0\d", row[-1]) for row in cells):
        return NONE
    heading = next((line for line in reversed(lines[: len(lines) // 2]) if re.search(r"[^\W\deE]", line)), "")
    names = split(heading, ",")
    # A title may have a comma too.
    if len(names) == len(cells[0]) and (meaning(names[0]) in ("ecg", "pressure") or " " not in "".join(names)):
        return mark
    return NONE if all(len(row[-1]) == 1 for row in cells) else mark
