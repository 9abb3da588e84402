"""Parse and elaborate Verilog or SystemVerilog with slang."""

import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyslang import DiagnosticSeverity, ast, driver
from pyslang.parsing import Token

from cardioflow.rtl.hdl.design import Finding, Hdl, Signal
from cardioflow.rtl.hdl.stand_ins import STAND_IN_BITS, Unknown
from cardioflow.rtl.hdl.text import in_order, modules_in

_WARNINGS = ("width-trunc", "width-expand", "port-width-trunc", "port-width-expand", "implicit-net")
_QUIET = ("newline-eof", "misleading-indentation", "unnamed-generate", "empty-body", "missing-top")
_TRANSLATE_OFF = ("pragma", "synopsys", "synthesis")
_DIRECTIONS = {"In": "input", "Out": "output"}


class Compiled:
    """A design compiled by slang.

    `as_hardware` reads the files as synthesis would; `old_keywords` lets a `.v` file name a wire `logic`.
    """

    def __init__(self, hdl: Hdl, folder: Path, *, as_hardware: bool, old_keywords: bool) -> None:
        self.hdl = hdl
        self._files = {file.name: file for file in hdl.files}
        for file in hdl.files:
            (folder / file.name).write_text(file.text + "\n", "utf-8")
        arguments = ["slang", "--single-unit", "--compat", "all", "--timescale", "1ns/1ps", "-j", "1"]
        arguments += ["--disable-instance-caching", *(["--top", hdl.top] if hdl.top else [])]
        arguments += [f"-W{name}" for name in _WARNINGS] + [f"-Wno-{name}" for name in _QUIET]
        arguments += [f"-D{name}={value}" for name, value in hdl.defines.items()]
        arguments += [f"-G{name}={value}" for name, value in hdl.parameters.items()]
        if as_hardware:
            arguments += ["-DSYNTHESIS"]
            arguments += [f"--translate-off-format={word},translate_off,translate_on" for word in _TRANSLATE_OFF]
        for file in in_order(hdl.files):
            old = old_keywords and file.name.endswith(".v")
            arguments += [f"--map-keyword-version=1364-2005+{folder / file.name}"] * old + [str(folder / file.name)]
        self._driver = driver.Driver()
        self._driver.addStandardArgs()
        if not (self._driver.parseCommandLine(shlex.join(arguments)) and self._driver.processOptions()):
            raise ValueError("slang refuses the defines or the top's parameters")
        self._driver.parseAllSources()
        self.manager, self.trees = self._driver.sourceManager, self._driver.syntaxTrees
        self._compilation = self._driver.createCompilation()

    def place(self, location: Any) -> str:
        """Return the user's FILE:LINE for a slang location, or "" if it is in no file of the design."""
        location = self.manager.getFullyExpandedLoc(location)
        file = self._files.get(Path(self.manager.getFileName(location)).name)
        return file.place(self.manager.getLineNumber(location)) if file else ""

    def findings(self) -> list[Finding]:
        """Return the errors and warnings.

        If there are syntax errors, return only those, as the rest follow from them.
        """
        return self._judged(self._compilation.getParseDiagnostics(), errors_only=True) or self._judged(
            self._compilation.getAllDiagnostics()
        )

    def _judged(self, diagnostics: Any, errors_only: bool = False) -> list[Finding]:
        engine, found = self._driver.diagEngine, []
        for diagnostic in diagnostics:
            severity = engine.getSeverity(diagnostic.code, diagnostic.location)
            is_error = severity in (DiagnosticSeverity.Error, DiagnosticSeverity.Fatal)
            if is_error or (severity == DiagnosticSeverity.Warning and not errors_only):
                text, option = engine.formatMessage(diagnostic), engine.getOptionName(diagnostic.code)
                if f" {STAND_IN_BITS} bits" in text:
                    continue
                found.append(Finding(is_error, self.place(diagnostic.location), text + f" [{option}]" * bool(option)))
        return list(dict.fromkeys(found))

    def signals(self) -> dict[str, Signal]:
        """Return the integral nets and variables by hierarchical path, the top's ports first."""
        (top,) = self._compilation.getRoot().topInstances
        ports = {port.name: port for port in top.body.portList if isinstance(port, ast.PortSymbol)}
        inner = {
            f"{_path(instance)}.{port.name}": _DIRECTIONS.get(port.direction.name, "")
            for instance in self._members(ast.InstanceSymbol)
            for port in instance.body.portList
            if isinstance(port, ast.PortSymbol)
        }
        signals = {}
        for symbol in self._members(ast.VariableSymbol | ast.NetSymbol):
            name, kind, elements = _path(symbol), symbol.type.canonicalType, None
            if kind.isUnpackedArray and kind.hasFixedRange:
                elements, kind = (kind.fixedRange.left, kind.fixedRange.right), kind.elementType
            direction = _DIRECTIONS.get(ports[name].direction.name, "inout") if name in ports else ""
            if kind.isIntegral:
                span = kind.fixedRange
                signals[name] = Signal(
                    *(kind.bitWidth, kind.isSigned, self.place(symbol.location), direction, elements),
                    *(span.lower, span.left < span.right, inner.get(name, "")),
                )
        return {name: signals[name] for name in (*ports, *signals) if name in signals}

    def instances(self) -> dict[str, str]:
        """The module of each instance, by its path."""
        return {_path(instance): instance.definition.name for instance in self._members(ast.InstanceSymbol)}

    def unknown_modules(self) -> list[Unknown]:
        """Each instantiation of a module that no file defines."""
        defined = {name for file in self.hdl.files for name in modules_in(file.text)}
        found = []
        for symbol in self._members(ast.UninstantiatedDefSymbol):
            if symbol.definitionName not in defined:
                given = symbol.syntax.parent.parameters
                assigned = [item for item in (given.parameters if given else ()) if not isinstance(item, Token)]
                parameters = [item.name.valueText if hasattr(item, "name") else "" for item in assigned]
                place = self.place(symbol.syntax.parent.type.location)
                found.append(Unknown(symbol.definitionName, place, list(symbol.portNames), parameters))
        return found

    def visit(self, visitors: dict[Any, Callable[[Any], Any]]) -> None:
        """Call each visitor on the nodes of its kind, in the code that these parameters build."""

        def block(node: Any) -> Any:
            return ast.VisitAction.Skip if node.isUninstantiated else ast.VisitAction.Advance

        for top in self._compilation.getRoot().topInstances:
            top.visit(lookup_table={**visitors, ast.SymbolKind.GenerateBlock: block})

    def constant(self, expression: Any) -> Any:
        """slang's value of the expression; None if it is no constant."""
        value = expression.eval(ast.EvalContext(self._compilation.getRoot()))
        return None if value.value is None else value

    def _members(self, kinds: Any) -> Iterator[Any]:
        tops = self._compilation.getRoot().topInstances
        return (member for top in tops for member in _members(top.body) if isinstance(member, kinds))

    def parameters(self) -> list[str]:
        """Return the names of the top's parameters that can be overridden."""
        (top,) = self._compilation.getRoot().topInstances
        return [parameter.name for parameter in top.body.parameters if not parameter.isLocalParam]

    def memory_files(self) -> dict[Any, list[str]]:
        """The names that each `$readmemh` and `$readmemb` reads, by where it starts. Instances may differ."""
        names: dict[Any, list[str]] = {}

        def call(node: Any) -> None:
            reads = node.isSystemCall and node.subroutineName in ("$readmemh", "$readmemb") and node.arguments
            if reads and (value := self.constant(node.arguments[0])) is not None:
                names.setdefault(site(node.syntax), []).append(value.convertToStr().value)

        self.visit({ast.ExpressionKind.Call: call})
        return names


def site(node: Any) -> tuple[int, int]:
    """Return a key for where a syntax node starts: its buffer and offset."""
    location = node.getFirstToken().location
    return location.buffer.id, location.offset


def _path(symbol: Any) -> str:
    return str(symbol.hierarchicalPath.partition(".")[2])


def _members(scope: Any) -> Iterator[Any]:
    for member in scope:
        yield member
        if isinstance(member, ast.InstanceSymbol):
            yield from _members(member.body)
        elif isinstance(member, ast.GenerateBlockArraySymbol | ast.InstanceArraySymbol) or (
            isinstance(member, ast.GenerateBlockSymbol) and not member.isUninstantiated
        ):
            yield from _members(member)
