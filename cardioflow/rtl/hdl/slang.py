"""Parse and elaborate Verilog or SystemVerilog with slang."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyslang import DiagnosticSeverity, ast, driver

from cardioflow.rtl.hdl.design import Finding, Hdl, Signal, SourceFile
from cardioflow.rtl.hdl.text import modules_in, without_comments

_WARNINGS = ("width-trunc", "width-expand", "port-width-trunc", "port-width-expand", "implicit-net")
_QUIET = ("newline-eof", "misleading-indentation", "unnamed-generate", "empty-body", "missing-top")
_TRANSLATE_OFF = ("pragma", "synopsys", "synthesis")
_DIRECTIONS = {"In": "input", "Out": "output"}


class Compiled:
    """`as_hardware` reads the files as synthesis would; `old_keywords` lets a `.v` file name a wire `logic`."""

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
        for file in _in_order(hdl.files):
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
        location = self.manager.getFullyExpandedLoc(location)
        file = self._files.get(Path(self.manager.getFileName(location)).name)
        return file.place(self.manager.getLineNumber(location)) if file else ""

    def findings(self) -> list[Finding]:
        """What follows a syntax error is only its echo."""
        return self._judged(self._compilation.getParseDiagnostics(), faults_only=True) or self._judged(
            self._compilation.getAllDiagnostics()
        )

    def _judged(self, diagnostics: Any, faults_only: bool = False) -> list[Finding]:
        engine, found = self._driver.diagEngine, []
        for diagnostic in diagnostics:
            severity = engine.getSeverity(diagnostic.code, diagnostic.location)
            is_fault = severity in (DiagnosticSeverity.Error, DiagnosticSeverity.Fatal)
            if is_fault or (severity == DiagnosticSeverity.Warning and not faults_only):
                text, option = engine.formatMessage(diagnostic), engine.getOptionName(diagnostic.code)
                if text.startswith("unknown module"):
                    text += ". If it is a vendor's block, add a plain model of it to the sources"
                found.append(Finding(is_fault, self.place(diagnostic.location), text + f" [{option}]" * bool(option)))
        return list(dict.fromkeys(found))

    def signals(self) -> dict[str, Signal]:
        (top,) = self._compilation.getRoot().topInstances
        ports = {port.name: port for port in top.body.portList if isinstance(port, ast.PortSymbol)}
        signals = {}
        for symbol in _values(top.body):
            name, kind, elements = symbol.hierarchicalPath.partition(".")[2], symbol.type.canonicalType, None
            if kind.isUnpackedArray and kind.hasFixedRange:
                elements, kind = (kind.fixedRange.left, kind.fixedRange.right), kind.elementType
            direction = _DIRECTIONS.get(ports[name].direction.name, "inout") if name in ports else ""
            if kind.isIntegral:
                place, lowest = self.place(symbol.location), kind.fixedRange.lower
                signals[name] = Signal(kind.bitWidth, kind.isSigned, place, direction, elements, lowest)
        return {name: signals[name] for name in (*ports, *signals) if name in signals}

    def parameters(self) -> list[str]:
        (top,) = self._compilation.getRoot().topInstances
        return [parameter.name for parameter in top.body.parameters if not parameter.isLocalParam]

    def memory_files(self) -> dict[Any, list[str]]:
        """The names that each `$readmemh` and `$readmemb` reads, by where it starts. Instances may differ."""
        names: dict[Any, list[str]] = {}
        root = self._compilation.getRoot()

        def call(node: Any) -> None:
            if node.isSystemCall and node.subroutineName in ("$readmemh", "$readmemb") and node.arguments:
                value = node.arguments[0].eval(ast.EvalContext(root))
                if value.value is not None:
                    names.setdefault(site(node.syntax), []).append(value.convertToStr().value)

        def block(node: Any) -> Any:
            return ast.VisitAction.Skip if node.isUninstantiated else ast.VisitAction.Advance

        for top in root.topInstances:
            top.visit(lookup_table={ast.ExpressionKind.Call: call, ast.SymbolKind.GenerateBlock: block})
        return names


def site(node: Any) -> tuple[int, int]:
    location = node.getFirstToken().location
    return location.buffer.id, location.offset


def _values(scope: Any) -> Iterator[Any]:
    for member in scope:
        if isinstance(member, ast.VariableSymbol | ast.NetSymbol):
            yield member
        elif isinstance(member, ast.InstanceSymbol):
            yield from _values(member.body)
        elif isinstance(member, ast.GenerateBlockArraySymbol | ast.InstanceArraySymbol) or (
            isinstance(member, ast.GenerateBlockSymbol) and not member.isUninstantiated
        ):
            yield from _values(member)


def _in_order(files: tuple[SourceFile, ...]) -> list[SourceFile]:
    """Each file after those whose macros and packages it uses. A header counts only if no file includes it."""
    bare = {file.name: without_comments(file.text) for file in files}
    included = {name for text in bare.values() for name in re.findall(r'`include\s*"([^"]+)"', text)}
    compiled = [file for file in files if not (file.is_header and file.name in included)]
    offers = {
        file.name: {
            *re.findall(r"`define\s+(\w+)", bare[file.name]),
            *re.findall(r"\bpackage\s+(\w+)", bare[file.name]),
        }
        for file in compiled
    }
    ordered: dict[str, SourceFile] = {}
    seen = set()

    def add(file: SourceFile) -> None:
        if file.name not in seen:
            seen.add(file.name)
            text = bare[file.name]
            wanted = {*re.findall(r"`(?:ifn?def\s+|elsif\s+)?(\w+)", text), *re.findall(r"(\w+)\s*::", text)}
            for other in compiled:
                if offers[other.name] & (wanted - offers[file.name]) and (not other.is_header or _only_macros(other)):
                    add(other)
            ordered[file.name] = file

    for file in compiled:
        if not file.is_header or modules_in(file.text):
            add(file)
    return list(ordered.values())


def _only_macros(header: SourceFile) -> bool:
    """Or a package. Any other header is a piece of some module."""
    text = re.sub(r"\\\n", " ", without_comments(header.text))
    return "endpackage" in text or not re.search(r"^\s*[^`\s]", text, re.M)
