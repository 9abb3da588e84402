"""The words of a memory file, and where each goes."""

import re
from collections import Counter
from dataclasses import dataclass, field

from cardioflow.errors import InputError
from cardioflow.signals.limits import check_count
from cardioflow.signals.remarks import Remarks
from cardioflow.signals.tables.table import MIN_ROWS
from cardioflow.signals.units import parse_unit

_COE = re.compile(r"(?:^\W*|(?<=;)\s*)(?:memory_initialization_vector|coefdata)\s*=", re.I | re.M)
_MIF = re.compile(r"(?:^\W*|(?<=;)\s*)CONTENT\b[\s\"]*(?:--.*\s*)*BEGIN\b", re.I | re.M)
_COMMENT = re.compile(r"/\*.*?\*/|(?://|#|--)[^\n]*", re.S)
_MIF_COMMENT = re.compile(r"--[^\n]*|%[^%]*%")
_COE_COMMENT = re.compile(r"^[ \t]*;[^\n]*[^\s;][^\n]*|(?<=;)[^\n=;]*[^\s=;][^\n=;]*$", re.M)
_PREFIX = re.compile(r"0x|0b(?=[01_]{6})|\d*'s?[bodh]")
_WORD = re.compile(rf"-?(?:{_PREFIX.pattern})?[0-9a-fxz_]+")
_SEPARATORS = str.maketrans(',;"', "   ")
_INTEL_HEX = re.compile(r"^:[0-9A-Fa-f]{10,}\s*$", re.M)
_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16, "b": 2, "o": 8, "d": 10, "h": 16, "x": 16}


@dataclass
class Image:
    """A parsed memory file: its words as text, with their addresses and any stated radix and width."""

    form: str
    comments: list[str]
    radix: int | None = None
    bits: int | None = None
    # In lower case. An empty one stands for a word that could not be read.
    words: list[str] = field(default_factory=list)
    # Each says that the words from an index on start at an address.
    jumps: list[tuple[int, int]] = field(default_factory=list)
    # 0 where the lines differ.
    words_a_line: int = 0
    remarks: Remarks = field(default_factory=Remarks)


def has_settings(start: str) -> bool:
    """Whether the start of a text has the syntax of a `.coe`, `.mif` or Intel HEX file."""
    return bool(_COE.search(start) or _MIF.search(start) or _INTEL_HEX.match(start))


def looks_like_words(start: str, is_named: bool) -> bool:
    """Whether a text is nearly all whole numbers that, unless the file `is_named` as a memory, are not decimal."""
    tokens = _COMMENT.sub("", start[:200_000]).lower().translate(_SEPARATORS).split()[:-1]
    words = [token for token in tokens if _WORD.fullmatch(token.strip("@:"))]
    if not words or len(words) < 0.9 * len(tokens):
        return False
    distinct = set(words)
    is_hexadecimal = sum(bool(re.search("[a-df']|^0x", word)) and not word.isalpha() for word in distinct) > 2
    is_binary = sum(bool(re.fullmatch("[01_]{5,}", word)) for word in distinct) > max(2, 0.8 * len(distinct))
    return is_named or is_binary or is_hexadecimal or any(word.startswith("@") for word in words)


def parse_image(text: str, source: str) -> Image:
    """Parse a `.mif`, `.coe` or `$readmem` file. Raises `InputError` for bad syntax, and for Intel HEX."""
    if _INTEL_HEX.match(text):
        raise InputError(f"{source} is in Intel HEX, whose words have no stated width.", "Save the memory as .mif.")
    if _MIF.search(text):
        return _parse_mif(text, source)
    return _parse_coe(text, source) if _COE.search(text) else _parse_readmem(text, source)


def parse_column(cells: list[str], first_number: int, source: str) -> Image:
    """The words of one probe in a logic analyser's export. Some analysers end a hexadecimal word with h."""
    image = Image("a probe", [], radix=16 if cells and cells[0].endswith("h") else None)
    numbered = enumerate(cells, first_number)
    image.words = [_word(image, cell.lower().removesuffix("h") or "x", number, source) for number, cell in numbered]
    return image


def _parse_readmem(text: str, source: str) -> Image:
    image = Image("a memory file", _COMMENT.findall(text[:100_000]))
    _take_lines(image, _blanked(_COMMENT, text), 1, source, has_titles=True)
    return image


def _parse_coe(text: str, source: str) -> Image:
    image = Image("a .coe file", _COE_COMMENT.findall(text[:100_000]))
    text = _blanked(_COE_COMMENT, text)
    if not (start := _COE.search(text)):
        return image
    if radix := _setting(text, "(?:memory_initialization_)?radix"):
        if radix not in ("2", "8", "10", "16"):
            raise InputError(f"{source} states the radix {radix}.", "A .coe file's radix is 2, 10 or 16.")
        image.radix = int(radix)
    width = _setting(text, "coefficient_width")
    image.bits = int(width) if width.isdecimal() else None
    # A spreadsheet may have put a semicolon after every word.
    vector = re.split(r";\s*\w+\s*=", text[start.end() :], maxsplit=1)[0]
    _take_lines(image, vector, text.count("\n", 0, start.end()) + 1, source)
    image.words_a_line = 0
    return image


def _parse_mif(text: str, source: str) -> Image:
    image = Image("a .mif file", _MIF_COMMENT.findall(text[:100_000]))
    text = _blanked(_MIF_COMMENT, text)
    if not (start := _MIF.search(text)):
        return image
    settings = text[: start.start()]
    address_radix, image.radix = (_mif_radix(settings, name, source) for name in ("ADDRESS_RADIX", "DATA_RADIX"))
    width = _setting(settings, "width")
    image.bits = int(width) if width.isdecimal() else None
    number = text.count("\n", 0, start.end()) + 1
    for entry in re.split(r"(?i)\bEND\b", text[start.end() :], maxsplit=1)[0].lower().split(";"):
        place, colon, values = entry.partition(":")
        line, number = number + place.count("\n"), number + entry.count("\n")
        if not entry.strip(' \t\n,"'):
            continue
        try:
            first, *last = (int(end, address_radix) for end in place.strip(' \t\n[],"').split(".."))
        except ValueError:
            colon = ""
        words = [_word(image, token, line, source) for token in values.translate(_SEPARATORS).split()]
        if not (colon and words):
            hint = "An entry is ADDRESS : VALUE; with the address in the radix that ADDRESS_RADIX states."
            raise InputError(f"Line {line:,} of {source} has {' '.join(entry.split())[:40]!r}.", hint)
        count = last[0] - first + 1 if last else len(words)
        check_count(len(image.words) + count, source)
        image.jumps.append((len(image.words), first))
        image.words += (words * (count // len(words) + 1))[: max(count, 0)]
    return image


def _mif_radix(settings: str, name: str, source: str) -> int:
    stated = _setting(settings, name) or "hex"
    if len(stated) < 3 or stated not in _RADIXES:
        raise InputError(f"{source} states {name} = {stated.upper()}.", "It must be BIN, OCT, DEC, UNS or HEX.")
    return _RADIXES[stated]


def _setting(text: str, name: str) -> str:
    found = re.search(rf"\b{name}\s*=\s*(\w+)", text, re.I)
    return found[1].lower() if found else ""


def _blanked(comment: re.Pattern[str], text: str) -> str:
    """Remove the comments, keeping every line's number."""
    return comment.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


def _take_lines(image: Image, text: str, first_number: int, source: str, has_titles: bool = False) -> None:
    widths: Counter[int] = Counter()
    for number, line in enumerate(text.lower().translate(_SEPARATORS).split("\n"), first_number):
        tokens, before = line.split(), len(image.words)
        if has_titles and not before and number < MIN_ROWS and any(map(_is_title, tokens)):
            image.comments.append(line)
            image.remarks.add("Skipped as a title", number)
            continue
        for token in tokens:
            if re.fullmatch(r"@(?:0x)?[0-9a-f][0-9a-f_]*", token):
                image.jumps.append((len(image.words), int(token[1:].replace("_", ""), 16)))
            elif not token.endswith(":"):  # a dump's addresses may count bytes, and add nothing to the words' order
                image.words.append(_word(image, token, number, source))
        widths[len(image.words) - before] += 1
    del widths[0]
    image.words_a_line = next(iter(widths)) if len(widths) == 1 and not image.jumps else 0


def _is_title(token: str) -> bool:
    return not _WORD.fullmatch(token.strip("@:")) or bool(parse_unit(token))


def _word(image: Image, token: str, number: int, source: str) -> str:
    if not _WORD.fullmatch(token):
        hint = "Correct or delete it. A word is one whole number, and a comment starts with //."
        image.remarks.add_damage(source, number, f"{token[:40]!r} where a word of memory should be", hint)
        return ""
    sign, token = "-" * token.startswith("-"), token.removeprefix("-")
    if prefix := _PREFIX.match(token):
        image.radix, token = _RADIXES[prefix[0][-1]], token[prefix.end() :]
        if "'" in prefix[0] and (width := prefix[0].partition("'")[0]):
            image.bits = int(width)
    return sign + token.replace("_", "")
