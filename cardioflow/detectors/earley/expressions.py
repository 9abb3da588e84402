"""The Verilog expressions that depend on the grammar, so that the array's templates need only list them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from cardioflow.detectors.earley.grammar import Grammar, Symbols
from cardioflow.detectors.earley.notation import TERMINALS, Comparison, Condition, Rule

# What a share is a share of.
_REFERENCES = {"slope": "level", "ratio": "previous"}


@dataclass(frozen=True)
class Bound:
    """A comparison as hardware makes it: `value >= least`, or its opposite."""

    quantity: str  # duration or gap in samples; steepest, or slope or ratio over their reference, in steps
    least: int
    holds_above: bool


class ArrayDesign(Protocol):
    """What the expressions need to know of the design."""

    @property
    def grammar(self) -> Grammar: ...
    @property
    def bounds(self) -> Mapping[Comparison, Bound]: ...
    @property
    def wires(self) -> Mapping[Symbols, str]: ...
    @property
    def segments(self) -> int: ...
    @property
    def bound_bits(self) -> int: ...
    @property
    def span_bits(self) -> int: ...
    @property
    def gap_bits(self) -> int: ...


@dataclass(frozen=True)
class Expressions:
    """The grammar's Verilog fragments.

    A list that fills a vector has one entry at least, as Verilog has no empty vector.
    """

    # With the comparison that each stands for.
    bounds: list[tuple[str, str]]
    tests: list[tuple[str, str]]
    conditions: list[str]
    left_names: list[str]
    right_names: list[str]
    # By the name of the wire.
    products: dict[str, str]
    terminals: dict[str, int]
    symbols: dict[str, str]
    shapes: list[str]
    # For each operand: what this step adds to a left one, and what the neighbour gets as a right one.
    found: list[str]
    links: list[str]
    schedule: list[str]


def build_expressions(design: ArrayDesign) -> Expressions:
    """Write the grammar's tests, products and links as Verilog."""
    grammar, wires, splits = design.grammar, design.wires, design.segments - 1
    relative = [comparison for comparison, bound in design.bounds.items() if bound.quantity in _REFERENCES]

    def operand(side: str, bit: Symbols) -> str:
        return side + wires[bit].removeprefix("has")

    def any_of(rules: Iterable[Rule]) -> str:
        return "\n      || ".join(_applies(rule, wires, grammar.conditions) for rule in rules)

    def holds(condition: Condition) -> str:
        groups = ([f"holds_q[{grammar.comparisons.index(comparison)}]" for comparison in group] for group in condition)
        return "\n      || ".join(map(" && ".join, groups))

    def mask(bit: Symbols) -> str:
        return f"{splits}'b" + "".join(str(int(length in grammar.lengths[bit])) for length in range(splits, 0, -1))

    def link(bit: Symbols) -> str:
        return f"{{{operand('right', bit)}[K-2:0], {wires[bit]}}}" if splits > 1 else wires[bit]

    tests = [
        (_test(bound, design, relative.index(comparison) if comparison in relative else None), str(comparison))
        for comparison, bound in design.bounds.items()
    ]
    bounds = [(_limit(design.bounds[comparison], design), str(comparison)) for comparison in relative]
    return Expressions(
        bounds=bounds or [("0", "the grammar tests no share")],
        tests=tests or [("1'b0", "the grammar has no condition")],
        conditions=[holds(condition) for condition in grammar.conditions],
        left_names=[operand("left", bit) for bit in grammar.left_operands],
        right_names=[operand("right", bit) for bit in grammar.right_operands],
        products={wires[b]: f"{operand('left', b[:-1])} & {operand('right', b[-1:])}" for b in grammar.products},
        terminals={wires[name,]: code for code, name in enumerate(TERMINALS) if name in grammar.used_symbols},
        symbols={wires[n,]: any_of(grammar.rules_of(n)) for n in grammar.nonterminals if n in grammar.used_symbols},
        shapes=[any_of(r for r in grammar.rules_of(grammar.start) if r.body == shape) for shape in grammar.shapes],
        found=[f"{wires[bit]} ? {mask(bit)} : {splits}'b0" for bit in grammar.left_operands] or [f"{splits}'b0"],
        links=[link(bit) for bit in grammar.right_operands] or [f"{splits}'b0"],
        schedule=_schedule(design.segments),
    )


def _applies(rule: Rule, wires: Mapping[Symbols, str], conditions: list[Condition]) -> str:
    return wires[rule.body] + (f" && condition{conditions.index(rule.condition)}" if all(rule.condition) else "")


def _limit(bound: Bound, design: ArrayDesign) -> str:
    return f"{_REFERENCES[bound.quantity]} {'-' if bound.least < 0 else '+'} {design.bound_bits}'d{abs(bound.least)}"


def _test(bound: Bound, design: ArrayDesign, place: int | None) -> str:
    """`place` is that of a share among the bounds."""
    relation = ">=" if bound.holds_above else "<"
    if place is not None:
        return f"steepest {relation} $signed(bounds_i[{place}*BOUND+:BOUND])"
    if bound.quantity == "duration":
        bits = max(design.span_bits, bound.least.bit_length()) + 1
        return f"$signed({{{bits - design.span_bits}'d0, duration_q}}) {relation} {bits}'sd{bound.least}"
    value, bits = ("gap_i", design.gap_bits) if bound.quantity == "gap" else ("steepest", design.bound_bits)
    return f"{value} {relation} {bits}'sd{bound.least}"


def _schedule(segments: int) -> list[str]:
    """The rows of the paper's Table 1."""
    rows = [["step", *(f"P{place + 1}" for place in range(segments))]]
    for step in range(1, segments + 1):
        rows.append([str(step), *(f"t({place + step},{place})" for place in range(segments - step + 1))])
    return [first.rjust(4) + "".join(cell.rjust(10) for cell in cells) for first, *cells in rows]
