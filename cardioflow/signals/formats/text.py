"""CSV, TSV and other text, in whichever encoding it was saved."""

import codecs
import functools
import re
from collections.abc import Iterator
from pathlib import Path

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel
from cardioflow.signals.formats.identify import SUPPORTED, no_samples
from cardioflow.signals.limits import MAX_LINE_CHARACTERS, MAX_TEXT_BYTES, check_size
from cardioflow.signals.tables.delimiters import Blocks
from cardioflow.signals.tables.lines import text_tables
from cardioflow.signals.tables.table import table_channels

_BLOCK_CHARACTERS = 1 << 20
_SNIFFED_BYTES = 1 << 16
# UTF-32's marks come first, since one starts as UTF-16's does.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = "\0\x1a\ufeff\u200b\u200e\u200f\u2060"
_LINE_ENDS = "\x0b\x0c\u2028\u2029"
_MARKUP = re.compile(r"[\s\ufeff]*<(?:(?P<html>(?:!doctype )?html)|\?xml|[\w:]+\s[^<>]*xmlns)", re.I)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"\n]|"")*+(?:\n(?:[^"\n]|"")*+){0,5}"(?![^,;\t\n])')


def list_channels(path: Path) -> list[Channel]:
    """List the channels of a text table. Raises `InputError` if it has no column of samples."""
    if not (tables := text_tables(path.name, blocks_of(path))):
        raise no_samples(path.name)
    return [channel for table in tables for channel in table_channels(table)]


def blocks_of(path: Path) -> Blocks:
    """Return a function that reads the file's lines in blocks.

    Raises `InputError` for a binary, XML or oversized file.
    """
    check_size(path.stat().st_size, MAX_TEXT_BYTES, path.name)
    return functools.partial(_blocks, path, _encoding(path))


def _encoding(path: Path) -> str:
    """Detect the text's encoding. Digits are the same in every code page, so only the micro sign depends on which."""
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    encoding = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if not encoding and max(even, odd) > 0.4 * len(start) > 10 * min(even, odd):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if not encoding:
        encoding = "cp1252" if "\ufffd" in start.decode("utf-8", "replace")[:-1] else "utf-8"
    text = start.decode(encoding, "replace").strip("\0")
    if markup := _MARKUP.match(text):
        raise InputError(f"{path.name} is {'a web page' if markup['html'] else 'XML'}.", SUPPORTED)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > 0.01 * len(text):
        owners = [header for header in path.parent.glob("*.hea") if path.stem.startswith(header.stem)]
        if path.suffix.lower() in (".dat", ".atr"):
            hint = f"Name its record, {owners[0]}." if owners else f"Put {path.stem}.hea in the same folder."
            raise InputError(f"{path.name} is binary, and has no WFDB header of its own name.", hint)
        raise InputError(f"{path.name} is a binary file of an unknown format.", SUPPORTED)
    return encoding


def _blocks(path: Path, encoding: str) -> Iterator[list[str]]:
    """Whole lines. A file that ends properly ends with an empty one."""
    with path.open(encoding=encoding, errors="replace") as file:
        text = file.read(_BLOCK_CHARACTERS)
        while text:
            rest = file.readline(MAX_LINE_CHARACTERS)
            if len(rest) == MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{path.name} has a line of more than {MAX_LINE_CHARACTERS:,} characters.",
                    "Save it with one sample a line.",
                )
            following = file.read(_BLOCK_CHARACTERS)
            yield _lines((text + rest).removesuffix("\n") if following else text + rest)
            text = following


def _lines(text: str) -> list[str]:
    for sign in _INVISIBLE + _LINE_ENDS:
        if sign in text:
            text = text.replace(sign, "\n" if sign in _LINE_ENDS else "")
    lines = text.split("\n")
    if '"' in text and any(line.count('"') % 2 for line in lines):
        lines = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n")
    return lines
