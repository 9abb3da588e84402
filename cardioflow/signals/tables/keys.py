"""A key column, which says what each row holds: one lead of several, or a reading of another kind."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.names import meaning
from cardioflow.signals.tables.delimiters import rows_of, split
from cardioflow.signals.tables.layout import Layout
from cardioflow.signals.tables.rows import Blocks, Field
from cardioflow.signals.tables.table import MIN_ROWS, RARE

# More labels than a recorder has channels are remarks. A mean needs a few changes of label, and gains little from many.
_MOST_LABELS, _TELLING_CHANGES, _JUDGED_CHANGES = 32, 6, 200
# A row that is slipped in between two samples takes half a step, not a whole one. Its value leaps by most of the range.
_SLIPPED_IN, _LEAP = 0.65, 0.7
_NAMES_A_CHANNEL = re.compile(
    r"(?:lead|ableitung|ch|chan|channel|kanal|signal|sensor|variable|stream)(?:.?(?:name|id|no))?"
)
_MAY_NAME_ONE = re.compile(r"(?:\w+[ _])?(?:type|typ|kind|id|name|source|tag|key|metric|parameter|measurement)")

_Row = list[str]


@dataclass
class Key:
    position: int
    name: str
    delimiter: str
    counts: Counter[str] = field(default_factory=Counter)
    heads: dict[str, list[_Row]] = field(default_factory=lambda: defaultdict(list))
    # The rows before and after a change of label.
    changes: list[tuple[_Row, _Row]] = field(default_factory=list)

    def waveforms(self) -> dict[str, list[_Row]]:
        """The first rows under each label that names a waveform, or has enough rows to be one."""
        least = max(self.counts.values()) * RARE
        return {label: self.heads[label] for label, n in self.counts.items() if n >= least or _is_a_signal(label)}

    def title(self, label: str) -> str:
        return f"{self.name} {label}".strip() if label.isdecimal() else label

    def note(self, label: str) -> str:
        others = ", ".join(other[:20] for other in self.counts if other != label)
        column = f"Column '{self.name}'" if self.name else "A column"
        return f"{column} says what each row holds. The rows of {label[:20]} were read, and not those of {others}."

    def only(self, label: str, blocks: Blocks) -> Blocks:
        """The other labels' rows become comments, so that every line keeps its number."""
        others, cell = set(self.counts) - {label}, Field(self.position, None).cell
        return lambda: (
            ["#" if cell(split(line, self.delimiter)) in others else line for line in block] for block in blocks()
        )


def find_key(layout: Layout, head: list[_Row], blocks: Blocks, head_rows: int) -> Key | None:
    """A column that only annotates one signal, with its beats or phases, is no key."""
    numbers = [at for at, kind in enumerate(layout.kinds) if kind in ("number", "list")]
    candidates = []
    for at, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=False)):
        labels = Counter(Field(at, None).cell(row) for row in head)
        names_channel = bool(_NAMES_A_CHANNEL.fullmatch(name.lower()))
        is_named = names_channel or bool(_MAY_NAME_ONE.fullmatch(name.lower()))
        # A date is text with no letter.
        is_words = kind == "text" and any(re.search(r"[^\W\d]", label) for label in labels)
        could_be = is_words or (kind == "number" and is_named and all(map(str.isdecimal, filter(None, labels))))
        if could_be and numbers != [at] and len(labels) <= _MOST_LABELS and labels[""] < len(head) / 50:
            is_told = names_channel or _is_a_signal(labels.most_common(1)[0][0])
            candidates.append((not is_told, not is_named, at))
    for is_untold, is_unnamed, at in sorted(candidates):
        # Leads may be stacked, and the second may start anywhere.
        lines = itertools.islice(itertools.chain.from_iterable(blocks()), layout.start, None)
        rows = head if is_untold and is_unnamed else rows_of(lines, layout.delimiter)
        key = _survey(Key(at, layout.names[at], layout.delimiter), rows, [n for n in numbers if n != at], head_rows)
        if 1 < len(key.counts) <= _MOST_LABELS and _divides(key, layout, head, not is_untold):
            return key
    return None


def _is_a_signal(label: str) -> bool:
    # V also marks a ventricular beat, and "lead on" is a state.
    return meaning(label) in ("ecg", "pressure") and label != "V" and not re.search(r"(?i)(?:on|ok)$", label)


def _survey(key: Key, rows: Iterable[_Row], numbers: list[int], head_rows: int) -> Key:
    cell, before = Field(key.position, None).cell, None
    for row in rows:
        if (label := cell(row)) and any(re.match(r"\W*\d", row[at]) for at in numbers if at < len(row)):
            key.counts[label] += 1
            if key.counts[label] <= head_rows:
                key.heads[label].append(row)
            if before and cell(before) != label and len(key.changes) < _JUDGED_CHANGES:
                key.changes.append((before, row))
            before = row
            if len(key.counts) > _MOST_LABELS:
                break
    return key


def _divides(key: Key, layout: Layout, head: list[_Row], is_told: bool) -> bool:
    """Whether the rows are of different signals. `is_told` says that the names suggest it."""
    labels = [Field(key.position, None).cell(row) for row in head[: MIN_ROWS + len(key.counts)]]
    if labels[len(key.counts) :] == labels[:MIN_ROWS] and len(set(labels)) > 1:
        return True  # they take turns
    is_timed = False
    for column, main, steps in _columns(key, layout):
        intervals = np.diff(main)
        if meaning(layout.names[column]) == "time" or layout.kinds[column] == "clock" or (intervals > 0).all():
            # One signal's rows each take a step of time, whatever their label. Stamps in bunches tell nothing.
            usual = float(intervals[intervals <= 3 * np.median(intervals)].clip(0).mean())
            is_timed |= usual > 0
            runs_back, takes_no_time = np.median(steps) < -MIN_ROWS * usual, steps.mean() < _SLIPPED_IN * usual
            if usual > 0 and (runs_back or (takes_no_time and len(steps) >= _TELLING_CHANGES)):
                return True
        elif np.ptp(main) and np.median(np.abs(steps)) > _LEAP * np.ptp(main) and len(set(main)) > _MOST_LABELS:
            return True
    names_another = any(_is_a_signal(label) for label in key.counts)
    return is_told and (names_another or not is_timed)


def _columns(key: Key, layout: Layout) -> Iterator[tuple[int, NDArray[np.float64], NDArray[np.float64]]]:
    """For each column of numbers: its values under the commonest label, and its steps where the label changes."""
    rows = key.heads[key.counts.most_common(1)[0][0]][:5000]
    for at, kind in enumerate(layout.kinds):
        if kind in ("number", "clock") and at != key.position:
            values = Field(at, ".," if kind == "number" else None).values
            main, steps = values(rows), np.diff([values(pair) for pair in key.changes]).ravel()
            main, steps = main[np.isfinite(main)], steps[np.isfinite(steps)]
            if len(main) > 2 and len(steps):
                yield at, main, steps
