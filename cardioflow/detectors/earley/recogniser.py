"""Earley's algorithm, in its matrix form, on one window of segments."""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cardioflow.detectors.earley.design import Design
from cardioflow.detectors.earley.encoder import Segment
from cardioflow.detectors.earley.grammar import Symbols
from cardioflow.detectors.earley.notation import Rule


class Context(NamedTuple):
    """What every rule inherits from the beats before the window."""

    gap: int
    level: int
    previous: int


class Match(NamedTuple):
    """A parse: the number of segments that it covers, and the index of its shape."""

    length: int
    shape: int


class Recogniser:
    """The bit-exact model of the parsing array."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._rules_by_body: dict[Symbols, list[Rule]] = defaultdict(list)
        for rule in design.grammar.rules:
            self._rules_by_body[rule.body].append(rule)
        # Most windows match nothing whatever their attributes, and the same strings come again and again.
        self._upper_bound = functools.lru_cache(1 << 16)(lambda terminals: self._parse(terminals, lambda *_: True))

    def longest_match(self, window: Sequence[Segment], context: Context) -> Match | None:
        """The longest run at the window's start that the start symbol derives."""
        terminals = tuple(segment.terminal for segment in window)
        bound = self._upper_bound(terminals)
        if bound is None:
            return None
        return self._parse(terminals[: bound.length], lambda rule, i, j: self._applies(rule, window[i:j], context))

    def _parse(self, terminals: Symbols, applies: Callable[[Rule, int, int], bool]) -> Match | None:
        grammar = self._design.grammar
        cells: dict[tuple[int, int], set[Symbols]] = {}
        match = None
        for length in range(1, len(terminals) + 1):
            for i in range(len(terminals) - length + 1):
                j = i + length
                joined = (a + b for k in range(i + 1, j) for b in cells[k, j] if len(b) == 1 for a in cells[i, k])
                agenda = [terminals[i:j]] if length == 1 else [bit for bit in joined if bit in grammar.lengths]
                cell = cells[i, j] = set()
                shapes = []
                while agenda:
                    bit = agenda.pop()
                    if bit not in cell:
                        cell.add(bit)
                        heads = [rule.head for rule in self._rules_by_body[bit] if applies(rule, i, j)]
                        agenda += [(head,) for head in heads]
                        if i == 0 and grammar.start in heads:
                            shapes.append(grammar.shapes.index(bit))
                if shapes:
                    match = Match(length, min(shapes))
        return match

    def _applies(self, rule: Rule, span: Sequence[Segment], context: Context) -> bool:
        if not all(rule.condition):
            return True
        steepest = max(segment.steepest for segment in span)
        values = {
            "duration": sum(segment.duration for segment in span),
            "gap": context.gap,
            "steepest": steepest,
            "slope": steepest - context.level,
            "ratio": steepest - context.previous,
        }
        groups = ([self._design.bounds[comparison] for comparison in group] for group in rule.condition)
        return any(all((values[b.quantity] >= b.least) == b.holds_above for b in group) for group in groups)
