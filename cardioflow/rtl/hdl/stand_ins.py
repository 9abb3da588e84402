"""Put empty stand-ins in place of vendors' blocks, and of modules that cannot be read.

A stand-in drives nothing. So the design is sound if no output needs it, and else has the errors in `Hdl.left_out`.
Every line of a file keeps its number.
"""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cardioflow.rtl.hdl.design import VHDL_SUFFIXES, Finding, Hdl, SourceFile
from cardioflow.rtl.hdl.text import entities_in, without_comments, without_vhdl_comments
from cardioflow.rtl.templating import identifier

# The width of a stand-in's ports: enough for any bus, and unusual, so that its width warnings can be recognised.
STAND_IN_BITS = 509
_MODULE = re.compile(r"(?<![\w$`])module\s+(?:automatic\s+|static\s+)?(\w+).*?\bendmodule\b(\s*:\s*\w+)?", re.S)
_ARCHITECTURE = re.compile(
    r"(?P<head>\barchitecture\s+\w+\s+of\s+(\w+)\s+is\b).*?"
    r"(?=^\s*(?:library\s|entity\s+\w+\s+is\b|architecture\s+\w+\s+of\b|package\s|configuration\s)|\Z)",
    re.I | re.S | re.M,
)
_INSTANCE = re.compile(
    r"\b\w+\s*:\s*(?:component\s+|entity\s+(?P<library>\w+)\s*\.\s*)?(?P<unit>[\w.]+)\s*(?:\(\s*\w+\s*\)\s*)?"
    r"(?:generic|port)\s+map\b[^;]*;",
    re.I,
)
_OUR_LIBRARIES = ("ieee", "std", "work")
_ADVICE = "add a plain model of it to the sources"


@dataclass(frozen=True)
class Unknown:
    """An instantiation of a module that no file defines. A port or parameter that is given by position has no name."""

    module: str
    place: str
    ports: Sequence[str]
    parameters: Sequence[str]


def with_stand_ins(hdl: Hdl, unknown: Iterable[Unknown]) -> Hdl:
    """Return the design with a stub for each unknown module. A stub's ports are all inputs."""
    uses: dict[str, list[Unknown]] = {}
    for use in unknown:
        uses.setdefault(use.module, []).append(use)
    left_out, lines = dict(hdl.left_out), []
    for module, (first, *others) in uses.items():
        error = Finding(True, first.place, f"unknown module '{module}'. If it is a vendor's block, {_ADVICE}")
        left_out.setdefault(module, (error,))
        ports = _names(use.ports for use in (first, *others))
        parameters = "".join(f" parameter {name} = 0;" for name in _names(u.parameters for u in (first, *others)))
        declared = ", ".join(f"input wire [{STAND_IN_BITS - 1}:0] {name}" for name in ports)
        lines.append(f"module {identifier(module)} ({declared});{parameters} endmodule")
    file = SourceFile(f"cardioflow_stand_ins{len(hdl.files)}.v", "\n".join(lines))
    return dataclasses.replace(hdl, files=(*hdl.files, file), left_out=left_out)


def _names(uses: Iterable[Sequence[str]]) -> list[str]:
    named = (name or f"cardioflow_{index}" for use in uses for index, name in enumerate(use))
    return list(map(identifier, dict.fromkeys(named)))


def without_modules(hdl: Hdl, errors: Sequence[Finding]) -> Hdl | None:
    """Return the design without the modules and architectures that hold `errors`; None if only the top does."""
    left_out, files = dict(hdl.left_out), []
    for file in hdl.files:
        is_vhdl, text = file.name.endswith(VHDL_SUFFIXES), file.text
        units = (
            _ARCHITECTURE.finditer(without_vhdl_comments(text)) if is_vhdl else _MODULE.finditer(without_comments(text))
        )
        for unit in reversed(list(units)):
            name, (first, last) = unit[2 if is_vhdl else 1], (text.count("\n", 0, at) for at in unit.span())
            own = tuple(error for error in errors if error.place in file.origins[first : last + 1])
            if own and name.lower() != hdl.top.lower() and name not in hdl.left_out:
                left_out[name] = own
                empty = f"{' '.join(unit['head'].split())} begin end;" if is_vhdl else ""
                text = _replaced(text, unit, empty)
        files.append(dataclasses.replace(file, text=text))
    return dataclasses.replace(hdl, files=tuple(files), left_out=left_out) if left_out != hdl.left_out else None


def architectures_in(hdl: Hdl) -> list[str]:
    """The place of each VHDL architecture that could be left out."""
    return [
        file.place(file.text.count("\n", 0, unit.start()) + 1)
        for file in hdl.files
        if file.name.endswith(VHDL_SUFFIXES)
        for unit in _ARCHITECTURE.finditer(without_vhdl_comments(file.text))
        if unit[2].lower() != hdl.top.lower() and unit[2] not in hdl.left_out
    ]


def without_vendor_libraries(hdl: Hdl) -> Hdl:
    """VHDL with all its own units in the library `work`, and with no instance of a unit that is not here."""
    code = {file.name: without_vhdl_comments(file.text) for file in hdl.files if file.name.endswith(VHDL_SUFFIXES)}
    everything = "\n".join(code.values()).lower()
    entities, packages = set(entities_in(everything)), set(re.findall(r"\bpackage\s+(\w+)\s+is\b", everything))
    components = set(re.findall(r"\bcomponent\s+(\w+)(?:\s+is)?\s+(?:generic|port)\s*\(", everything))
    left_out, files = dict(hdl.left_out), []
    for file in hdl.files:
        text = file.text
        clauses = re.findall(r"\blibrary\s+([\w\s,]+);", code.get(file.name, "").lower())
        libraries = [name for clause in clauses for name in re.findall(r"\w+", clause) if name not in _OUR_LIBRARIES]
        for instance in reversed(list(_INSTANCE.finditer(code.get(file.name, "")))):
            unit = instance["unit"].rpartition(".")[2]
            if unit.lower() not in (entities if instance["library"] else components) and (
                libraries or instance["library"]
            ):
                library = instance["library"] or libraries[0]
                cause = "no file defines" if library.lower() == "work" else f"the vendor library {library} holds"
                place = file.place(text.count("\n", 0, instance.start()) + 1)
                left_out[unit] = (Finding(True, place, f"{cause} the block {unit}; {_ADVICE}"),)
                text = _replaced(text, instance, "")
        for library in libraries:
            text = _in_work(text, library, entities | packages)
        files.append(dataclasses.replace(file, text=text))
    return dataclasses.replace(hdl, files=tuple(files), left_out=left_out)


def _in_work(vhdl: str, library: str, known: set[str]) -> str:
    def clause(found: re.Match[str]) -> str:
        return found[0] if found[1].lower() in known else "\n" * found[0].count("\n")

    vhdl = re.sub(rf"\buse\s+{library}\s*\.\s*(\w+)[\w\s.]*;", clause, vhdl, flags=re.I)
    vhdl = re.sub(rf"(\blibrary\s+(?:\w+\s*,\s*)*){library}\b", r"\1work", vhdl, flags=re.I)
    return re.sub(rf"(\b(?:use|entity)\s+){library}(?=\s*\.)", r"\1work", vhdl, flags=re.I)


def _replaced(text: str, found: re.Match[str], new: str) -> str:
    return text[: found.start()] + new + "\n" * found[0].count("\n") + text[found.end() :]
