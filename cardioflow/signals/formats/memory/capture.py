"""A logic analyser's export, such as that of Vivado's ILA. Each probe is a column of words with its own radix."""

import functools
import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.memory.syntax import looks_like_words, parse_column
from cardioflow.signals.formats.memory.words import decode
from cardioflow.signals.limits import MAX_WHOLE_TEXT_BYTES, check_size
from cardioflow.signals.names import meaning
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.rates import rates_in, settle_rate
from cardioflow.signals.tables.delimiters import rows_of, split
from cardioflow.signals.tables.rows import Blocks

_BUS = re.compile(r"\[(\d+)(?::|\.\.)(\d+)\]")
# The analyser's own columns, which are no probes.
_BOOKKEEPING = re.compile(r"sample in (?:buffer|window)|trigger|gap|time unit:.*|", re.I)
_STROBE = re.compile(r"(?<![a-z])(?:t?valid|vld|strobe|stb|dv|drdy)(?![a-z])", re.I)
_RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "SIGNED": 10, "UNSIGNED": 10}
# Enough lines to hold a legend of the probes, the heading and some rows.
_JUDGED_LINES = 500


@dataclass(frozen=True)
class _Capture:
    source: str
    comments: list[str]
    names: list[str]
    radixes: list[int | None]
    columns: list[list[str]]
    # The number of the first row's line.
    first_line: int


def capture_channels(path: Path, blocks: Blocks, head: list[str], options: ReadOptions) -> list[Channel]:
    """Empty if the text, whose first lines are `head`, is no such export."""
    if not (heading := _find_heading(head[:_JUDGED_LINES])):
        return []
    check_size(path.stat().st_size, MAX_WHOLE_TEXT_BYTES, path.name)
    at, delimiter = heading
    names, *rows = [
        split(head[at], delimiter),
        *rows_of(itertools.islice(itertools.chain.from_iterable(blocks()), at + 1, None), delimiter),
    ]
    stated = [_RADIXES.get(cell.upper().rpartition(" ")[2]) for cell in rows[0]] if rows else []
    radixes, rows = stated + [None] * len(names), rows[any(stated) :]
    # A footer, or a row that is cut short, has too few cells.
    while rows and len(rows[-1]) < len(list(filter(None, names))):
        rows.pop()
    columns = [[row[column] if column < len(row) else "x" for row in rows] for column in range(len(names))]
    capture = _Capture(path.name, head[:at], names, radixes, columns, at + 2 + any(stated))
    channels = []
    for column, name in enumerate(names):
        if not _BOOKKEEPING.fullmatch(name):
            # The names of instances, such as design_1_i, say nothing of the signal.
            scope, _, probe = name.rpartition("/")
            load = functools.partial(_load, capture, column, options)
            channels.append(Channel(probe, "", load, group=scope, idle=len(set(columns[column])) <= 2))
    return channels


def _find_heading(lines: list[str]) -> tuple[int, str] | None:
    """The line and its delimiter. It has an analyser's own column, or names a bus whose words are not decimal."""
    for at, line in enumerate(lines):
        delimiter = max(",;\t", key=line.count)
        if re.search(r"sample in buffer|^\W*time unit:.*\[", line, re.I) and delimiter in line:
            return at, delimiter
        if _BUS.search(line) and delimiter in line and "time" not in map(meaning, names := split(line, delimiter)):
            rows = [row for row in rows_of(lines[at + 1 :], delimiter) if len(row) == len(names)]
            buses = (" ".join(row[column] for row in rows) for column, name in enumerate(names) if _BUS.search(name))
            if any(looks_like_words(words, is_named=False) for words in buses):
                return at, delimiter
    return None


def _load(capture: _Capture, column: int, options: ReadOptions, given: float | None) -> Trace:
    source, cells = capture.source, capture.columns[column]
    lack = f"{source} is a logic analyser's export, and states no sample rate."
    fs = settle_rate(rates_in(capture.comments), given, source, lack)
    image = parse_column(cells, capture.first_line, source)
    if not any(image.words):
        raise InputError(f"Probe {capture.names[column]} of {source} holds no numbers.", "Export it as HEX or SIGNED.")
    image.radix = capture.radixes[column] or image.radix
    if bus := _BUS.search(capture.names[column]):
        image.bits = abs(int(bus[1]) - int(bus[2])) + 1
    notes = {}
    if (strobe := _strobe(capture, column)) is not None:
        image.words = [word for word, level in zip(image.words, capture.columns[strobe], strict=True) if level == "1"]
        notes["strobe"] = f"Only the {len(image.words):,} rows in which {capture.names[strobe]} is 1 are samples."
    if "Sample in Window" in capture.names:
        positions = capture.columns[capture.names.index("Sample in Window")]
        if (windows := positions.count(positions[0])) > 1:
            notes["warning_windows"] = f"The capture has {windows} windows. They were joined end to end."
    values, how = decode(image, options, source)
    return Trace(values.astype(np.float32), fs, {**how, **notes})


def _strobe(capture: _Capture, column: int) -> int | None:
    """The probe that marks each new sample, where the analyser's clock runs faster than the converter.

    It pulses: it is 1 in at most every other row. Of several, it is the one that is 1 whenever the word changes.
    """
    words = np.array(capture.columns[column])
    changes = np.flatnonzero(words[1:] != words[:-1]) + 1
    pulsing = {}
    for at, name in enumerate(capture.names):
        is_high = np.array(capture.columns[at]) == "1" if _STROBE.search(name.rpartition("/")[2]) else None
        if is_high is not None and at != column and is_high.any() and not (is_high[1:] & is_high[:-1]).any():
            pulsing[at] = int(is_high[changes].sum())
    return max(pulsing, key=pulsing.__getitem__, default=None)
