"""A key column, which says what each row holds: one lead of several, or a reading of another kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from cardioflow.signals.names import meaning
from cardioflow.signals.tables.cells import SHOWN
from cardioflow.signals.tables.delimiters import Blocks, lines_from, rewritten, rows_of, split
from cardioflow.signals.tables.layout import Layout
from cardioflow.signals.tables.rows import Field
from cardioflow.signals.tables.table import MIN_ROWS, RARE

# More labels than a recorder has channels are remarks. A mean needs a few changes of label, and gains little from many.
_MOST_LABELS, _TELLING_CHANGES, _JUDGED_CHANGES = 32, 6, 200
# A row that is slipped in between two samples takes half a step, not a whole one. Its value leaps by most of the range.
_SLIPPED_IN, _LEAP = 0.65, 0.7
# A pause of more steps than this is a gap.
_LONGEST_STEP = 3
_NAMES_A_CHANNEL = re.compile(
    r"(?:lead|ableitung|ch|chan|channel|kanal|signal|sensor|variable|stream)(?:.?(?:name|id|no))?"
)
_MAY_NAME_ONE = re.compile(r"(?:\w+[ _])?(?:type|typ|kind|id|name|source|tag|key|metric|parameter|measurement)")
_SAMPLES = ("number", "list")
_Row = list[str]


class Key:
    """The labels in the column at `position`, and up to `head_rows` of the rows under each."""

    def __init__(self, layout: Layout, position: int, rows: Iterable[_Row], head_rows: int) -> None:
        self.position, self._layout = position, layout
        self.counts: Counter[str] = Counter()
        self._heads: dict[str, list[_Row]] = defaultdict(list)
        # The rows before and after a change of label.
        self._changes: list[tuple[_Row, _Row]] = []
        numbers, before = [at for at, kind in enumerate(layout.kinds) if kind in _SAMPLES and at != position], None
        for row in rows:
            if (label := row[position]) and any(re.match(r"\W*\d", row[at]) for at in numbers):
                self.counts[label] += 1
                if self.counts[label] <= head_rows:
                    self._heads[label].append(row)
                if before and before[position] != label and len(self._changes) < _JUDGED_CHANGES:
                    self._changes.append((before, row))
                before = row
                if len(self.counts) > _MOST_LABELS:
                    break

    def waveforms(self, blocks: Blocks) -> Iterator[tuple[str, str, list[_Row], Blocks]]:
        """For each label that names a waveform or has the rows for one: a title, a note, its first rows, its lines."""
        name, least = self._layout.names[self.position], max(self.counts.values()) * RARE
        for label in (label for label, count in self.counts.items() if count >= least or _is_a_signal(label)):
            others = [other for other in self.counts if other != label]
            note = (
                f"{f'Column {name!r}' if name else 'A column'} says what each row holds. The rows of {label[:SHOWN]} "
                f"were read, and not those of {', '.join(other[:SHOWN] for other in others)}."
            )
            title = f"{name} {label}".strip() if label.isdecimal() else label
            yield title, note, self._heads[label], self._without(others, blocks)

    def _without(self, labels: list[str], blocks: Blocks) -> Blocks:
        cell, delimiter = Field(self.position, None).cell, self._layout.delimiter
        return rewritten(blocks, lambda line: "#" if cell(split(line, delimiter)) in labels else line)

    def divides(self, head: list[_Row], is_told: bool) -> bool:
        """Whether the rows are of different signals. `is_told` says that the names suggest it."""
        labels = [row[self.position] for row in head[: MIN_ROWS + len(self.counts)]]
        if labels[len(self.counts) :] == labels[:MIN_ROWS] and len(set(labels)) > 1:
            return True  # they take turns
        is_timed, rows = False, self._heads[self.counts.most_common(1)[0][0]]
        for at, kind in enumerate(self._layout.kinds):
            if kind not in ("number", "clock") or at == self.position:
                continue
            # Its values under the commonest label, and its steps where the label changes.
            values = Field(at, ".," if kind == "number" else None).values
            main, steps = (v[np.isfinite(v)] for v in (values(rows), np.diff(list(map(values, self._changes)))))
            if len(intervals := np.diff(main)) < 2 or not len(steps):
                continue
            if meaning(self._layout.names[at]) == "time" or kind == "clock" or (intervals > 0).all():
                # One signal's rows each take a step of time, whatever their label. Stamps in bunches tell nothing.
                usual = float(intervals[intervals <= _LONGEST_STEP * np.median(intervals)].clip(0).mean())
                is_timed |= usual > 0
                runs_back, takes_no_time = np.median(steps) < -MIN_ROWS * usual, steps.mean() < _SLIPPED_IN * usual
                if usual > 0 and (runs_back or (takes_no_time and len(steps) >= _TELLING_CHANGES)):
                    return True
            elif np.ptp(main) and np.median(np.abs(steps)) > _LEAP * np.ptp(main) and len(set(main)) > _MOST_LABELS:
                return True
        return is_told and (any(map(_is_a_signal, self.counts)) or not is_timed)


def find_key(layout: Layout, head: list[_Row], blocks: Blocks, head_rows: int) -> Key | None:
    """Find the column that assigns rows to different signals, or None. One that only annotates a signal is no key."""
    candidates, numbers = [], [at for at, kind in enumerate(layout.kinds) if kind in _SAMPLES]
    for at, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=False)):
        labels = Counter(row[at] for row in head)
        names_channel = bool(_NAMES_A_CHANNEL.fullmatch(name.lower()))
        is_named = names_channel or bool(_MAY_NAME_ONE.fullmatch(name.lower()))
        # A date is text with no letter.
        is_words = kind == "text" and any(re.search(r"[^\W\d]", label) for label in labels)
        could_be = is_words or (kind == "number" and is_named and all(map(str.isdecimal, filter(None, labels))))
        if could_be and numbers != [at] and len(labels) <= _MOST_LABELS and labels[""] < len(head) / MIN_ROWS:
            candidates.append((not (names_channel or _is_a_signal(labels.most_common(1)[0][0])), not is_named, at))
    for is_untold, is_unnamed, at in sorted(candidates):
        # Leads may be stacked, and the second may start anywhere.
        whole = rows_of(lines_from(blocks, layout.start), layout.delimiter, len(layout.kinds))
        key = Key(layout, at, head if is_untold and is_unnamed else whole, head_rows)
        if 1 < len(key.counts) <= _MOST_LABELS and key.divides(head, not is_untold):
            return key
    return None


def _is_a_signal(label: str) -> bool:
    # V also marks a ventricular beat, and "lead on" is a state.
    return meaning(label) in ("ecg", "pressure") and label != "V" and not re.search(r"(?i)(?:on|ok)$", label)
