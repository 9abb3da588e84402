"""A logic analyser's export, such as that of Vivado's ILA. Each probe is a column of words with its own radix."""

import functools
import re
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
from cardioflow.signals.tables.delimiters import TRIED_LINES, Blocks, lines_from, rows_of, split

_BUS = re.compile(r"\[(\d+)(?::|\.\.)(\d+)\]")
# The analyser's own columns, which are no probes.
_BOOKKEEPING = re.compile(r"sample in (?:buffer|window)|trigger|gap|time unit:.*|", re.I)
_STROBE = re.compile(r"(?<![a-z])(?:t?valid|vld|strobe|stb|dv|drdy)(?![a-z])", re.I)
_RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "SIGNED": 10, "UNSIGNED": 10}


def capture_channels(path: Path, blocks: Blocks, head: list[str], options: ReadOptions) -> list[Channel]:
    """List the probes of a logic analyser's export; empty if the text, which starts with `head`, is not one."""
    if not (heading := _find_heading(head[:TRIED_LINES])):
        return []
    check_size(path.stat().st_size, MAX_WHOLE_TEXT_BYTES, path.name)
    source, (at, delimiter) = path.name, heading
    names, rows = split(head[at], delimiter), list(rows_of(lines_from(blocks, at + 1), delimiter))
    radixes = {column: _RADIXES.get(cell.upper().rpartition(" ")[2]) for r in rows[:1] for column, cell in enumerate(r)}
    del rows[: (radix_rows := any(radixes.values()))]
    # A footer, or a row that is cut short, has too few cells.
    while rows and len(rows[-1]) < len(list(filter(None, names))):
        rows.pop()
    columns = [[row[column] if column < len(row) else "x" for row in rows] for column in range(len(names))]

    def load(column: int, given: float | None) -> Trace:
        lack = f"{source} is a logic analyser's export, and states no sample rate."
        fs, notes = settle_rate(rates_in(head[:at]), given, source, lack), {}
        image = parse_column(columns[column], at + 2 + radix_rows, source)
        if not any(image.words):
            raise InputError(f"Probe {names[column]} of {source} holds no numbers.", "Export it as HEX or SIGNED.")
        image.radix = radixes.get(column) or image.radix
        if bus := _BUS.search(names[column]):
            image.bits = abs(int(bus[1]) - int(bus[2])) + 1
        if (strobe := _strobe(names, columns, column)) is not None:
            image.words = [word for word, level in zip(image.words, columns[strobe], strict=True) if level == "1"]
            notes["strobe"] = f"Only the {len(image.words):,} rows in which {names[strobe]} is 1 are samples."
        positions = columns[names.index("Sample in Window")] if "Sample in Window" in names else [""]
        if (windows := positions.count(positions[0])) > 1:
            notes["warning_windows"] = f"The capture has {windows} windows. They were joined end to end."
        values, how = decode(image, options, source)
        return Trace(values.astype(np.float32), fs, {**how, **notes})

    # The names of instances, such as design_1_i, say nothing of the signal.
    probes = {column: name.rpartition("/") for column, name in enumerate(names) if not _BOOKKEEPING.fullmatch(name)}
    return [
        Channel(probe, "", functools.partial(load, column), group=scope, idle=len(set(columns[column])) <= 2)
        for column, (scope, _, probe) in probes.items()
    ]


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


def _strobe(names: list[str], columns: list[list[str]], column: int) -> int | None:
    """The probe that marks each new sample, where the analyser's clock runs faster than the converter.

    It pulses: it is 1 in at most every other row. Of several, it is the one that is 1 whenever the word changes.
    """
    changes = np.flatnonzero(np.array(columns[column][1:]) != np.array(columns[column][:-1])) + 1
    named = (at for at, name in enumerate(names) if at != column and _STROBE.search(name.rpartition("/")[2]))
    levels = {at: np.array(columns[at]) == "1" for at in named}
    pulsing = [at for at, is_high in levels.items() if is_high.any() and not (is_high[1:] & is_high[:-1]).any()]
    return max(pulsing, key=lambda at: int(levels[at][changes].sum()), default=None)
