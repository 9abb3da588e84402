"""Write a parsed design out again as one file, with its checks and memory files in forms that Yosys takes."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from pyslang.parsing import Token, TokenKind
from pyslang.syntax import SyntaxKind

from cardioflow.config.names import is_keyword
from cardioflow.rtl.hdl.design import CHECK_MARK, ERROR_MARK, Finding, MemoryFile, SourceFile, View
from cardioflow.rtl.hdl.reals import RealArithmetic
from cardioflow.rtl.hdl.slang import Compiled, site

# Text of ours, a token, a node of the syntax tree, or None where a node lacks a part.
_Piece = Any

_FAILING = ("$error", "$fatal", "$stop", "$finish")
_PRINTING = ("$display", "$write", "$info", "$warning")
_SAMPLED = {"$past": "{old}", "$stable": "({new}) == {old}", "$changed": "({new}) != {old}"}
_SAMPLED |= {"$rose": "1'({new}) && !1'({old})", "$fell": "!1'({new}) && 1'({old})"}
_IMMEDIATE = (SyntaxKind.ImmediateAssertStatement, SyntaxKind.ImmediateAssumeStatement)
_CONCURRENT = (SyntaxKind.AssertPropertyStatement, SyntaxKind.AssumePropertyStatement)
_IGNORED_STATEMENTS = (SyntaxKind.ImmediateCoverStatement, SyntaxKind.CoverPropertyStatement)
_IGNORED_MEMBERS = (
    SyntaxKind.PropertyDeclaration,
    SyntaxKind.SequenceDeclaration,
    SyntaxKind.CovergroupDeclaration,
    SyntaxKind.ClockingDeclaration,
    SyntaxKind.DefaultDisableDeclaration,
    SyntaxKind.SpecifyBlock,
    SyntaxKind.FinalBlock,
)


class _TooRich(Exception):
    """A concurrent assertion that is more than `a`, `a |-> b` or `a |=> b`."""


class Writer:
    """Rewrites a compiled design for Yosys.

    With `checks`, each failed check prints a marked line; without, checks and prints are removed.
    """

    def __init__(self, compiled: Compiled, checks: bool) -> None:
        self._compiled, self._checks = compiled, checks
        self._reads = compiled.memory_files()
        self._memory_files: dict[str, MemoryFile] = {}
        self._reals = RealArithmetic(compiled)
        self._registers = (f"cardioflow_past{number}" for number in itertools.count())
        self.findings = list(self._reals.findings)
        # Whether the design holds something that Yosys's own reader refuses or misreads.
        self.needs_rewriting = bool(self._reals)

    def view(self) -> View:
        """Write the design as one preprocessed file. Also updates `findings` and `needs_rewriting`."""
        lines: list[list[str]] = [[]]
        origins, after_gap = [""], False
        for piece in self._pieces([tree.root for tree in self._compiled.trees]):
            if isinstance(piece, str):
                lines[-1].append(f" {piece} ")
                continue
            from_macro = self._compiled.manager.isMacroLoc(piece.location)
            if len(piece.trivia) or from_macro or after_gap:
                if (place := self._compiled.place(piece.location)) != origins[-1]:
                    lines.append([])
                    origins.append(place)
                lines[-1].append(" ")
            after_gap = from_macro
            # Verilator reads every file as SystemVerilog, which has more keywords.
            self.needs_rewriting |= piece.kind == TokenKind.Identifier and is_keyword(piece.rawText)
            lines[-1].append(_spelt(piece))
        text, hdl = "\n".join("".join(line) for line in lines), self._compiled.hdl
        return View(
            SourceFile("design.sv", text + "\n", origins=tuple(origins)), self._memory_files, hdl.top, hdl.parameters
        )

    def _pieces(self, pieces: list[_Piece]) -> Iterator[_Piece]:
        # A stack of our own, as a chain of `else if` may be deeper than Python's.
        stack = pieces[::-1]
        while stack:
            piece = stack.pop()
            if isinstance(piece, str | Token):
                yield piece
            elif piece is not None:
                stack += self._rewritten(piece)[::-1]

    def _rewritten(self, node: Any) -> list[_Piece]:
        kind = node.kind
        if in_integers := self._reals.rewritten(node):
            return in_integers
        if kind == SyntaxKind.ExpressionStatement and (task := _system_name(node.expr)):
            return self._task(node, task)
        if kind in _IMMEDIATE:
            self.needs_rewriting = True
            return self._assertion(node, [node.expr]) if self._checks else [";"]
        if kind == SyntaxKind.ImmediateAssertionMember:
            return ["always_comb begin", node.statement, "end"]
        if kind == SyntaxKind.ConcurrentAssertionMember:
            return self._concurrent(node.statement) or ["if (0) begin end"]
        if kind in _CONCURRENT:
            self._warn(node, "a concurrent assertion inside a process is not checked")
        if kind in (*_IGNORED_STATEMENTS, *_CONCURRENT):
            return [";"]
        return [] if kind in _IGNORED_MEMBERS else list(node)

    def _task(self, node: Any, task: str) -> list[_Piece]:
        arguments = _arguments(node.expr)
        if task in ("$readmemh", "$readmemb") and arguments:
            return [node.getFirstToken(), "(", *self._memory_name(node, *arguments[:2]), *_listed(arguments[1:]), ");"]
        if task in _FAILING:
            self.needs_rewriting |= not _is_initial(node)
            if task in ("$stop", "$finish") or (task == "$fatal" and arguments and '"' not in str(arguments[0])):
                arguments = arguments[1:]
            return self._failure(node, "" if arguments else f"called {task}", arguments) if self._checks else [";"]
        if task in _PRINTING and self._checks:
            return ["$write(" if task == "$write" else "$display(", '""', *_listed(arguments), ");"]
        return list(node) if task == "$cast" else [";"]

    def _memory_name(self, node: Any, argument: Any, memory: Any = None) -> list[_Piece]:
        place = self._compiled.place(node.getFirstToken().location)
        choices = []
        for written in dict.fromkeys(self._reads.get(site(node), ())):
            name = f"memory{len(self._memory_files):04}"
            self._memory_files[name] = MemoryFile(written, place, memory.getLastToken().valueText if memory else "")
            choices.append((_quoted(written), f'"{name}"'))
        pieces: list[_Piece] = []
        for written, name in choices[:-1]:
            pieces += ["(", argument, f") == {written} ? {name} :"]
        # With no choice, the call is in a module that is not used, or its name is no constant.
        return [*pieces, choices[-1][1] if choices else '"a name that is not constant"']

    def _failure(self, node: Any, text: str, arguments: list[Any]) -> list[_Piece]:
        place = self._compiled.place(node.getFirstToken().location)
        mark = ERROR_MARK if _is_initial(node) else CHECK_MARK
        return [f"$display({_quoted(f'{mark}{place}: {text}'.replace('%', '%%'))}", *_listed(arguments), ");"]

    def _assertion(self, node: Any, condition: list[_Piece], written: Any = None) -> list[_Piece]:
        action = node.action
        said = " ".join(str(written or node.expr.expression).split())
        failure = self._failure(node, f"assertion failed: {said}", [])
        otherwise = [action.elseClause.clause] if action.elseClause else failure
        return ["begin if (", *condition, ") begin", action.statement, "end else", *otherwise, "end"]

    def _concurrent(self, node: Any) -> list[_Piece]:
        self.needs_rewriting = True
        if not self._checks or node.kind not in _CONCURRENT:
            return []
        spec = _named_property(node, node.propertySpec)
        declared: list[_Piece] = []
        updated: list[_Piece] = []

        def delayed(value: list[_Piece], kind: list[_Piece], start: str = "") -> str:
            name = next(self._registers)
            declared.extend([*kind, f"{name}{start};"])
            updated.extend([f"{name} <=", *value, ";"])
            return name

        def sampled(piece: _Piece) -> list[_Piece]:
            if piece is None or isinstance(piece, Token):
                return [piece]
            if (name := _system_name(piece)) in _SAMPLED:
                if len(arguments := _arguments(piece)) != 1:
                    raise _TooRich
                new = sampled(arguments[0])
                old = delayed(new, ["var type(", *new, ")"])
                before, marked, after = _SAMPLED[name].replace("{old}", old).partition("{new}")
                return ["(", before, *(new if marked else ()), after, ")"]
            return [inner for child in piece for inner in sampled(child)]

        try:
            clocking = spec.clocking or node.propertySpec.clocking
            if clocking is None:
                raise _TooRich
            disable = spec.disable or node.propertySpec.disable
            active = ["!(", disable.expr, ")"] if disable else ["1'b1"]
            claim, trigger = _bare(spec.expr), active
            if claim.kind == SyntaxKind.ImplicationPropertyExpr:
                cause = [*active, "&& (", *sampled(_boolean(claim.left)), ")"]
                later = claim.op.rawText == "|=>"
                trigger = [*active, "&&", delayed(cause, ["logic"], " = 1'b0")] if later else cause
                claim = claim.right
            check = self._assertion(node, sampled(_boolean(claim)), spec.expr)
        except _TooRich:
            self._warn(node, "this assertion is not checked; only `a`, `a |-> b` and `a |=> b` with a clock are")
            return []
        process = ["always", clocking, "begin", *updated, "if (", *trigger, ")", *check, "end"]
        return ["if (1) begin :", next(self._registers), *declared, *process, "end"]

    def _warn(self, node: Any, text: str) -> None:
        self.findings.append(Finding(False, self._compiled.place(node.getFirstToken().location), text))


def _spelt(token: Any) -> str:
    text: str = token.rawText
    if token.kind == TokenKind.Identifier and (text.startswith("\\") or is_keyword(text)):
        return f"\\{token.valueText} "
    return re.sub(r"\\\n", "", text)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _listed(arguments: list[Any]) -> list[_Piece]:
    return [piece for argument in arguments for piece in (",", argument)]


def _system_name(expression: Any) -> str:
    callee = expression.left if expression.kind == SyntaxKind.InvocationExpression else expression
    return str(callee.systemIdentifier.rawText) if callee.kind == SyntaxKind.SystemName else ""


def _arguments(call: Any) -> list[Any]:
    given = call.arguments if call.kind == SyntaxKind.InvocationExpression else None
    return [item for item in given.parameters if item.kind == SyntaxKind.OrderedArgument] if given else []


def _is_initial(node: Any) -> bool:
    while node is not None and node.kind != SyntaxKind.InitialBlock:
        node = node.parent
    return node is not None


def _named_property(node: Any, spec: Any) -> Any:
    """What a bare name stands for, if it is a property of the same module."""
    name, scope = str(spec.expr).strip(), node.parent
    while scope is not None:
        for member in getattr(scope, "members", ()):
            if member.kind == SyntaxKind.PropertyDeclaration and member.name.valueText == name:
                return member.propertySpec
        scope = scope.parent
    return spec


def _bare(node: Any) -> Any:
    wrappers = ("SimplePropertyExpr", "ParenthesizedPropertyExpr", "SimpleSequenceExpr", "ParenthesizedSequenceExpr")
    while node.kind.name in wrappers and getattr(node, "repetition", None) is None:
        node = node.expr
    return node


def _boolean(node: Any) -> Any:
    node = _bare(node)
    if node.kind.name.endswith(("PropertyExpr", "SequenceExpr")):
        raise _TooRich
    return node
