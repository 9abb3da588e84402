"""Compiles rules into the bits of a recognition-matrix cell and the logic of the (x) operator.

Every rule is predicted at every position (the set Y of Chiang and Fu), so whether the dotted rule `A -> alpha . beta`
is in a cell depends on alpha alone. Dotted rules with the same alpha therefore share one bit, and `alpha` names it.
"""

import graphlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cardioflow.detectors.earley.notation import (
    MAX_COMPARISONS,
    TERMINALS,
    Comparison,
    Condition,
    Rule,
    grammar_error,
    read_rules,
)
from cardioflow.errors import suggest

MAX_RULES = 512
MAX_CELL_BITS = 256

Symbols = tuple[str, ...]


@dataclass(frozen=True)
class Grammar:
    """A compiled grammar: its rules, and the bits of a recognition-matrix cell."""

    start: str
    rules: tuple[Rule, ...]
    # In an order in which a rule `A -> B` comes after the rules of B.
    nonterminals: tuple[str, ...]
    # The bits of a cell, each with the lengths, in segments, of the spans in which it can be set.
    lengths: Mapping[Symbols, frozenset[int]]
    # The start symbol's alternatives. Where several match, the first one names the shape.
    shapes: tuple[Symbols, ...]
    comparisons: tuple[Comparison, ...]

    @property
    def products(self) -> list[Symbols]:
        """The bits that (x) sets: `alpha X` from `alpha` in its left operand and `X` in its right one."""
        return [bit for bit in self.lengths if len(bit) > 1]

    @property
    def left_operands(self) -> list[Symbols]:
        return list(dict.fromkeys(bit[:-1] for bit in self.products))

    @property
    def right_operands(self) -> list[Symbols]:
        return list(dict.fromkeys(bit[-1:] for bit in self.products))

    @property
    def conditions(self) -> list[Condition]:
        return list(dict.fromkeys(rule.condition for rule in self.rules if all(rule.condition)))

    @property
    def used_symbols(self) -> set[str]:
        return {name for rule in self.rules for name in rule.body}

    def rules_of(self, head: str) -> list[Rule]:
        """Return the alternatives of a nonterminal."""
        return [rule for rule in self.rules if rule.head == head]


def compile_grammar(text: str, segments: int) -> Grammar:
    """Compile a grammar for an array that parses `segments` segments. Raises `ConfigError` if it is invalid.

    The first rule's name is the start symbol.
    """
    rules = list(itertools.islice(read_rules(text), MAX_RULES + 1))
    start = rules[0].head
    _check_size(rules)
    _check_names(rules)
    order = _order_nonterminals(rules)
    _check_lengths(rules, segments)

    lengths = _span_lengths(rules, segments)
    # Expanding optional symbols can give alternatives too long for the array. They need no hardware.
    rules = _reachable([rule for rule in rules if lengths[rule.body]], start)
    nonterminals = tuple(name for name in order if any(rule.head == name for rule in rules))
    bits = [(name,) for name in (*TERMINALS, *nonterminals)] + [bit for rule in rules for bit in _prefixes(rule)]
    return Grammar(
        start=start,
        rules=tuple(rules),
        nonterminals=nonterminals,
        lengths={bit: frozenset(lengths[bit]) for bit in bits},
        shapes=tuple(dict.fromkeys(rule.body for rule in rules if rule.head == start)),
        comparisons=tuple(dict.fromkeys(part for rule in rules for group in rule.condition for part in group)),
    )


def _prefixes(rule: Rule) -> list[Symbols]:
    return [rule.body[:dot] for dot in range(1, len(rule.body) + 1)]


def _check_size(rules: Sequence[Rule]) -> None:
    bits: set[Symbols] = {(name,) for name in TERMINALS}
    comparisons: set[Comparison] = set()
    for count, rule in enumerate(rules, start=1):
        bits.update([(rule.head,)], (rule.body[:dot] for dot in range(1, min(len(rule.body), MAX_CELL_BITS) + 1)))
        comparisons.update(*rule.condition)
        for size, limit, what in (
            (count, MAX_RULES, "alternatives"),
            (len(bits), MAX_CELL_BITS, "bits in a cell"),
            (len(comparisons), MAX_COMPARISONS, "different comparisons"),
        ):
            if size > limit:
                raise grammar_error(
                    rule.line,
                    f"this rule takes the grammar past the limit of {limit} {what}.",
                    "Remove rules, or move the parts that they share into a rule of their own.",
                )


def _check_names(rules: Sequence[Rule]) -> None:
    known = dict.fromkeys([*TERMINALS, *(rule.head for rule in rules)])
    for rule in rules:
        for name in rule.body:
            if name not in known:
                raise grammar_error(rule.line, f"'{name}' is no terminal and has no rule.", suggest(name, known))
    used = {rule.head for rule in _reachable(rules, rules[0].head)}
    for rule in rules:
        if rule.head not in used:
            raise grammar_error(
                rule.line,
                f"'{rule.head}' is never reached from the start symbol '{rules[0].head}'.",
                "Use it in another rule, or remove it. The first rule defines the start symbol.",
            )


def _reachable(rules: Sequence[Rule], start: str) -> list[Rule]:
    names = {start}
    while more := {name for rule in rules if rule.head in names for name in rule.body} - names:
        names |= more
    return [rule for rule in rules if rule.head in names]


def _order_nonterminals(rules: Sequence[Rule]) -> list[str]:
    """Rules `A -> B` act within one cell, as a chain of gates. A cycle of them would be a combinational loop."""
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for rule in rules:
        sorter.add(rule.head, *(rule.body if len(rule.body) == 1 else ()))
    try:
        return [name for name in sorter.static_order() if name not in TERMINALS]
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        line = next(rule.line for rule in rules if (rule.head, *rule.body) == tuple(cycle[:2]))
        raise grammar_error(
            line,
            f"{' -> '.join(cycle)} goes round without reading a segment.",
            "Remove one of these alternatives, or add a symbol to it.",
        ) from None


def _check_lengths(rules: Sequence[Rule], segments: int) -> None:
    shortest = dict.fromkeys(TERMINALS, 1)

    def needs(rule: Rule) -> int:
        return sum(shortest[name] for name in rule.body)

    # As in Dijkstra's algorithm, the shortest rule among those that are ready settles its head.
    while ready := [rule for rule in rules if rule.head not in shortest and shortest.keys() >= set(rule.body)]:
        rule = min(ready, key=needs)
        shortest[rule.head] = needs(rule)
    for rule in reversed(rules):
        if rule.head not in shortest:
            raise grammar_error(
                rule.line, f"'{rule.head}' never ends in terminals.", "Give it an alternative that is not recursive."
            )
    too_long = [rule for rule in rules if not rule.optional and needs(rule) > segments]
    if too_long:
        rule = max(too_long, key=needs)
        raise grammar_error(
            rule.line,
            f"`{rule.head} -> {' '.join(rule.body)[:60]}` needs at least {needs(rule)} segments, "
            f"but the array parses {segments}.",
            "Shorten the rule, or raise the parameter `segments`.",
        )


def _span_lengths(rules: Sequence[Rule], segments: int) -> dict[Symbols, set[int]]:
    lengths: dict[Symbols, set[int]] = {(rule.head,): set() for rule in rules}
    lengths.update({(name,): {1} for name in TERMINALS})
    products: dict[Symbols, set[int]] = {bit: set() for rule in rules for bit in _prefixes(rule)[1:]}
    lengths.update(products)
    total = 0
    while total < (total := sum(map(len, lengths.values()))):
        for bit, found in products.items():
            found.update(a + b for a in lengths[bit[:-1]] for b in lengths[bit[-1:]] if a + b <= segments)
        for rule in rules:
            lengths[rule.head,] |= lengths[rule.body]
    return lengths
