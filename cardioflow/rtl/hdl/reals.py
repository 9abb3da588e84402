"""Rewrite arithmetic with real constants, such as `0.875 * level`, in whole numbers that give the same results.

Simulators calculate it in floating point, and no synthesiser does. Here each real value is a whole number over a
constant, and is rounded where the language rounds it: to the nearest, with halves away from zero.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pyslang import ast

from cardioflow.rtl.hdl.design import Finding
from cardioflow.rtl.hdl.slang import Compiled, site

_OPERATORS = ast.BinaryOperator
_COMPARISONS = {
    **{_OPERATORS.LessThan: "<", _OPERATORS.LessThanEqual: "<=", _OPERATORS.Equality: "=="},
    **{_OPERATORS.GreaterThan: ">", _OPERATORS.GreaterThanEqual: ">=", _OPERATORS.Inequality: "!="},
}
# A constant is the simplest fraction that has the same floating-point value, so that 0.4 is 2/5.
_LARGEST_DENOMINATOR = 10**9


class _Unsupported(Exception):
    pass


@dataclass(frozen=True)
class _Ratio:
    """A signed expression, in pieces of text and syntax, over a constant. Its size is at most `bound`."""

    numerator: tuple[Any, ...]
    denominator: int
    bound: int

    def scaled(self, factor: int) -> "_Ratio":
        if factor == 1:
            return self
        return _Ratio(("(", *self.numerator, f"* {_literal(factor)})"), self.denominator * factor, self.bound * factor)

    @property
    def sized(self) -> tuple[Any, ...]:
        """The cast makes every operation inside as wide as its result needs."""
        return (f"{self.bound.bit_length() + 2}'(", *self.numerator, ")")


class RealArithmetic:
    """Finds and rewrites the expressions that turn a non-constant real value into an integer or a boolean."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._pieces: dict[Any, list[Any]] = {}
        self.findings: list[Finding] = []
        kinds = ast.ExpressionKind
        compiled.visit({kinds.Conversion: self._visit, kinds.Call: self._visit, kinds.BinaryOp: self._visit})

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def rewritten(self, node: Any) -> list[Any]:
        """Return the pieces that replace this syntax node; empty if it stays."""
        return self._pieces.get(_key(node), []) if self and node.kind.name.endswith("Expression") else []

    def _visit(self, node: Any) -> None:
        if node.kind == ast.ExpressionKind.Call:
            operands = list(node.arguments) if node.isSystemCall and node.subroutineName == "$rtoi" else []
        elif node.kind == ast.ExpressionKind.BinaryOp:
            operands = [node.left, node.right] if node.op in _COMPARISONS else []
        else:
            operands = [node.operand] if node.type.isIntegral else []
        if not (operands and operands[0].type.isFloating) or self._compiled.constant(node) is not None:
            return
        syntax = _syntax(operands[0] if node.kind == ast.ExpressionKind.Conversion else node)
        try:
            pieces = self._whole(node, [self._ratio(operand) for operand in operands])
            if list(map(str, self._pieces.setdefault(_key(syntax), pieces))) != list(map(str, pieces)):
                raise _Unsupported
        except _Unsupported:
            text = "this calculation with real numbers is no hardware. Write it in whole numbers, as in (2 * x) / 5"
            self.findings.append(Finding(True, self._compiled.place(syntax.getFirstToken().location), text))

    def _whole(self, node: Any, operands: list[_Ratio]) -> list[Any]:
        if len(operands) == 2:
            left, right = _alike(*operands)
            return ["(", *left.sized, _COMPARISONS[node.op], *right.sized, ")"]
        (value,) = operands
        # The size is (2 |n| + d) / 2 d when rounded, and |n| / d when cut short. A product stands for the division.
        half = value.denominator * (node.kind == ast.ExpressionKind.Conversion)
        largest, divisor = 2 * value.bound + half, 2 * value.denominator
        shift = divisor.bit_length() - 1 if divisor.bit_count() == 1 else (largest * divisor).bit_length()
        factor = -(-(1 << shift) // divisor)
        bits = max((largest * factor).bit_length() + 1, 32)

        def size(sign: str) -> list[Any]:
            return [f"({bits}'(({sign}2 *", *value.sized, f"+ {_literal(half)}) * {_literal(factor)}) >>> {shift})"]

        return ["(", *value.sized, "< 0 ? -", *size("-"), ":", *size(""), ")"]

    def _ratio(self, node: Any) -> _Ratio:
        if (value := self._constant(node)) is not None:
            return _Ratio((_literal(value.numerator),), value.denominator, abs(value.numerator))
        if node.type.isIntegral:
            opening = "$signed({" if node.type.isSigned else "$signed({1'b0,"
            return _Ratio((opening, _syntax(node), "})"), 1, 1 << node.type.bitWidth)
        if node.kind == ast.ExpressionKind.Conversion:
            return self._ratio(node.operand)
        if node.kind == ast.ExpressionKind.Call and node.isSystemCall and node.subroutineName == "$itor":
            return self._ratio(node.arguments[0])
        if node.kind == ast.ExpressionKind.UnaryOp and node.op == ast.UnaryOperator.Minus:
            inner = self._ratio(node.operand)
            return _Ratio(("(-", *inner.numerator, ")"), inner.denominator, inner.bound)
        if node.kind != ast.ExpressionKind.BinaryOp:
            raise _Unsupported
        left, right = self._ratio(node.left), self._ratio(node.right)
        if node.op in (_OPERATORS.Add, _OPERATORS.Subtract):
            (left, right), sign = _alike(left, right), "+" if node.op == _OPERATORS.Add else "-"
            return _Ratio(
                ("(", *left.numerator, sign, *right.numerator, ")"), left.denominator, left.bound + right.bound
            )
        if node.op == _OPERATORS.Divide and (divisor := self._constant(node.right)):
            right = _Ratio((_literal((1 / divisor).numerator),), (1 / divisor).denominator, divisor.denominator)
        elif node.op != _OPERATORS.Multiply:
            raise _Unsupported
        product = ("(", *left.numerator, "*", *right.numerator, ")")
        return _Ratio(product, left.denominator * right.denominator, left.bound * right.bound)

    def _constant(self, node: Any) -> Fraction | None:
        if (value := self._compiled.constant(node)) is None:
            return None
        real = float(value.convertToReal().value)
        if not math.isfinite(real):
            raise _Unsupported
        simple = Fraction(real).limit_denominator(_LARGEST_DENOMINATOR)
        return simple if float(simple) == real else Fraction(real)


def _alike(left: _Ratio, right: _Ratio) -> tuple[_Ratio, _Ratio]:
    common = math.lcm(left.denominator, right.denominator)
    return left.scaled(common // left.denominator), right.scaled(common // right.denominator)


def _literal(value: int) -> str:
    return f"({'-' * (value < 0)}$signed({{1'b0, {max(value.bit_length(), 1)}'d{abs(value)}}}))"


def _syntax(node: Any) -> Any:
    """Return an expression's syntax node, looking through implicit conversions, which have none."""
    while node.syntax is None and node.kind == ast.ExpressionKind.Conversion:
        node = node.operand
    if node.syntax is None:
        raise _Unsupported
    return node.syntax


def _key(syntax: Any) -> tuple[object, ...]:
    return site(syntax), syntax.getLastToken().location.offset, syntax.kind
