"""Translate a design's VHDL into Verilog with GHDL, keeping the place of every line."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from cardioflow.config.document import read_hdl
from cardioflow.errors import ToolError
from cardioflow.rtl.hdl.design import VHDL_SUFFIXES, Finding, Hdl, SourceFile, with_users_places
from cardioflow.rtl.hdl.text import entities_in, find_named_file, named_files, without_comments, without_vhdl_comments
from cardioflow.rtl.hdl.vhdl_repairs import repaired, with_fixed_operators
from cardioflow.tools.catalog.base import GHDL
from cardioflow.tools.process import run_tool

LANGUAGE_FLAGS = ("-frelaxed", "-fsynopsys", "-fexplicit", "-C")
# Strict VHDL-93 binds a component only to an entity that a `use` clause shows; 93c does as other tools do.
STANDARDS = ("08", "93c")
_FLAGS = ("--synth", *LANGUAGE_FLAGS, "--latches", "--out=verilog")
# What GHDL says of style, and of what lint reports in its own way.
_REMARKS = re.compile(
    r"\[-W(hide|binding|shared|pure|library|specs|elaboration)\]|^\(|never assigned|no assignment for"
)
CRASHED = "GHDL stops with an internal error on this design"
_PLACE = re.compile(r"\s*/\* (\S+:\d+):\d+ +\*/")


def vhdl_files(hdl: Hdl) -> list[SourceFile]:
    """Return the design's VHDL files."""
    return [file for file in hdl.files if file.name.endswith(VHDL_SUFFIXES)]


def data_files(hdl: Hdl) -> dict[str, str]:
    """The content of each file that the VHDL or a generic names, as `textio` may read it."""
    texts = [*(without_vhdl_comments(file.text) for file in vhdl_files(hdl)), *hdl.parameters.values()]
    paths = {name: find_named_file(name, [*hdl.folders, hdl.home]) for text in texts for name in named_files(text)}
    return {name: read_hdl(path) for name, path in paths.items() if path}


def generics_of(hdl: Hdl) -> dict[str, str]:
    """The top's generics with their types, if it is an entity."""
    for file in vhdl_files(hdl):
        pattern = rf"\bentity\s+{re.escape(hdl.top)}\s+is\s+generic\s*\((.*?)\)\s*;\s*(?:port|end)\b"
        if clause := re.search(pattern, without_vhdl_comments(file.text), re.I | re.S):
            return dict(_declared(clause[1]))
    return {}


def translate_vhdl(hdl: Hdl, folder: Path) -> tuple[Hdl, set[str], list[Finding]]:
    """Translate the design's VHDL to Verilog with GHDL.

    Returns the translated design, the lower-case names that VHDL declares signed, and GHDL's errors or warnings.
    """
    files = vhdl_files(hdl)
    others = [file for file in hdl.files if file not in files]
    renamed = write_data_files(hdl, folder)
    _write_for_ghdl(hdl, renamed, folder)
    entities = [name for file in files for name in entities_in(file.text)]
    top = next((name for name in entities if name.lower() == hdl.top.lower()), "")
    used = "\n".join(without_comments(file.text) for file in others)
    words = {word for file in files for word in re.findall(r"\w+", without_vhdl_comments(file.text).lower())}
    translated, findings = [], []
    for entity in [top] if top else [name for name in entities if re.search(rf"\b{name}\b", used)]:
        generics = generic_flags(hdl, renamed) if top else []
        verilog, said = _run_ghdl(files, entity, generics, folder)
        findings += said
        if not verilog:
            return hdl, set(), said
        translated.append(_placed(f"vhdl_{entity}.v", repaired(verilog, words), files))
    declared = (item for file in files for item in _declared(without_vhdl_comments(file.text)))
    signed = {name.lower() for name, kind in declared if re.match(r"signed|integer(?! range \+?\d)", kind)}
    parameters = {} if top else hdl.parameters
    in_verilog = dataclasses.replace(hdl, top=top or hdl.top, files=(*others, *translated), parameters=parameters)
    return in_verilog, signed, findings


def generic_flags(hdl: Hdl, renamed: Mapping[str, str]) -> list[str]:
    """GHDL's flags that set the top's generics. `renamed` is what `write_data_files` gave."""
    types = {name.lower(): kind for name, kind in generics_of(hdl).items()}
    return [f"-g{k}={_vhdl_value(renamed.get(v, v), types.get(k.lower()))}" for k, v in hdl.parameters.items()]


def write_data_files(hdl: Hdl, folder: Path) -> dict[str, str]:
    """Copy the VHDL's data files into `folder`. Returns each one's quoted name, with that of its copy."""
    renamed = {}
    for number, (name, text) in enumerate(data_files(hdl).items()):
        renamed[f'"{name}"'] = f'"data{number}"'
        (folder / f"data{number}").write_text(text, "latin-1", "replace")
    return renamed


def _declared(vhdl: str) -> Iterator[tuple[str, str]]:
    for names, kind in re.findall(r"(\w+(?:\s*,\s*\w+)*)\s*:(?!=)\s*(?:(?:in|out|buffer)\s+)?([^;:]*)", vhdl, re.I):
        yield from ((name, " ".join(kind.lower().split())) for name in re.findall(r"\w+", names))


def _vhdl_value(value: str, kind: str | None) -> str:
    if kind == "boolean":
        return "false" if value == "0" else "true"
    return f"'{value}'" if kind in ("std_logic", "std_ulogic", "bit") and value.isdecimal() else value.strip('"')


def _write_for_ghdl(hdl: Hdl, renamed: Mapping[str, str], folder: Path) -> None:
    files = vhdl_files(hdl)
    for file, fixed in zip(files, with_fixed_operators([file.text for file in files]), strict=True):
        text = re.sub(r'"[^"\n]*"', lambda string: renamed.get(string[0], string[0]), fixed)
        # Synthesis keeps an assertion, but drops a bare report.
        text = re.sub(
            r"((?:;|\bthen|\belse|=>)\s*)(report\b[^;]*\bseverity\s+(?:error|failure))",
            r"\1assert false \2",
            text,
            flags=re.I,
        )
        (folder / file.name).write_text(text, "latin-1", "replace")


def _run_ghdl(files: list[SourceFile], entity: str, generics: list[str], folder: Path) -> tuple[str, list[Finding]]:
    """The Verilog and the warnings; or none, and the errors under whichever of VHDL-2008 and VHDL-93 has fewer."""
    refusals = []
    for standard in STANDARDS:
        command = [
            *GHDL.find().command,
            *_FLAGS,
            f"--std={standard}",
            *generics,
            *(f.name for f in files),
            "-e",
            entity,
        ]
        lines: list[str] = []
        try:
            to_file = ["sh", "-c", '"$@" > ghdl.out', "sh", *command]
            run_tool("GHDL", to_file, cwd=folder, log=folder / "log", on_line=lines.append)
        except ToolError:
            refusals.append(_errors(lines, files) or [Finding(True, "", CRASHED)])
        else:
            said = re.findall(r"^(\S+:\d+):\d+:warning: ?(.*)", "\n".join(lines), re.M)
            warnings = [Finding(False, with_users_places(at, files), t) for at, t in said if not _REMARKS.search(t)]
            return (folder / "ghdl.out").read_text("latin-1"), list(dict.fromkeys(warnings))
    return "", min(refusals, key=lambda errors: 0 if errors[0].text == CRASHED else len(errors))


def _errors(lines: list[str], files: list[SourceFile]) -> list[Finding]:
    """Parse GHDL's errors into one finding per place, as it spreads an error over several lines."""
    said: dict[str, list[str]] = {}
    for at, text in re.findall(r"^(?:(\S+:\d+):\d+|\S+):error: ?(.*)", "\n".join(lines), re.M):
        # These list the declarations that the error before might mean.
        if not re.match(r'possible interpretations|function "', text):
            said.setdefault(at, []).append(_explained(text))
    joined = {at: "; ".join(texts).replace(":; ", ": ") for at, texts in said.items()}
    return [Finding(True, *(with_users_places(part, files) for part in error)) for error in joined.items()]


def _explained(text: str) -> str:
    if "non-constant exponentiation" in text:
        return "GHDL makes no hardware of this power. Write it as a product"
    if operator := re.search(r"unhandled dyn operation: IIR_PREDEFINED_(\w+)", text):
        return f"GHDL makes no hardware of this operator ({operator[1].lower()}). Write it in another way"
    return text.replace("multiple assignments for", "conflicting drivers for")


def _placed(name: str, verilog: str, files: list[SourceFile]) -> SourceFile:
    lines, origins, place, statement = [], [], files[0].place(1), ""
    known = {file.name: without_vhdl_comments(file.text).split("\n") for file in files}
    for line in verilog.split("\n"):
        if (mark := _PLACE.fullmatch(line)) and (at := mark[1].rpartition(":"))[0] in known:
            place = with_users_places(mark[1], files)
            statement = " ".join(" ".join(known[at[0]][int(at[2]) - 1 :][:8]).partition(";")[0].split())
        elif "$fatal(1," in line:
            said = statement.replace("\\", "").replace('"', '\\"').replace("%", "%%")
            line = ";" if re.search(r"severity (note|warning)", statement, re.I) else f'$fatal(1, "{said}");'
        lines.append(line)
        origins.append(place)
    # A net is declared before the first mark of its module, so its place is that of its first assignment.
    for index, line in enumerate(lines):
        if declared := re.match(r"  (?:wire|reg) (?:\[\S+\] )?(?!n\d+(?:_o)?;)(\S+ ?);", line):
            setting = re.compile(rf"(assign|   ) {re.escape(declared[1])} +<?=")
            origins[index] = next(
                (origins[n] for n in range(index, len(lines)) if setting.search(lines[n])), origins[index]
            )
    return SourceFile(name, "\n".join(lines), origins=tuple(origins))
