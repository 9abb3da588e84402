"""What can be told from HDL text without parsing it, and finding the files that it names."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from cardioflow.rtl.hdl.design import SourceFile

_COMMENT_OR_STRING = re.compile(r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?\*/|\(\*[^)].*?\*\)', re.S)
_VHDL_COMMENT_OR_STRING = re.compile(r"""'.'|"[^"\n]*"|--[^\n]*|/\*.*?\*/""", re.S)
_MODULE = re.compile(r"(?<![\w$`])module\s+(?:automatic\s+|static\s+)?([A-Za-z_]\w*)", re.ASCII)
_PACKAGE = re.compile(r"^\s*(?:package|interface)\s+\w", re.M)
_MOST_FOLDERS = 2000


def without_comments(verilog: str) -> str:
    """Replace comments and attributes with spaces, so that every position stays the same."""
    return _COMMENT_OR_STRING.sub(_blanked, verilog)


def modules_in(verilog: str) -> list[str]:
    """Return the names of the modules that a Verilog text defines."""
    return _MODULE.findall(_COMMENT_OR_STRING.sub(" ", verilog))


def without_vhdl_comments(vhdl: str) -> str:
    """Replace VHDL comments with spaces, so that every position stays the same."""
    return _VHDL_COMMENT_OR_STRING.sub(_blanked, vhdl)


def entities_in(vhdl: str) -> list[str]:
    """Return the names of the entities that a VHDL text declares."""
    return re.findall(r"\bentity\s+(\w+)\s+is\b", without_vhdl_comments(vhdl), re.I)


def _blanked(match: re.Match[str]) -> str:
    return match[0] if match[0][0] in "\"'" else re.sub(r"[^\n]", " ", match[0])


def defines_a_unit(verilog: str) -> bool:
    """Whether a Verilog text defines a module, a package or an interface."""
    return bool(modules_in(verilog) or _PACKAGE.search(without_comments(verilog)))


def named_files(hdl: str) -> list[str]:
    """The strings that look like a file's name."""
    return re.findall(r'"([^"\n]*\w\.[A-Za-z]\w{0,5})"', hdl)


def find_named_file(written: str, folders: Iterable[Path]) -> Path | None:
    """Look for the path from each folder, and then for its name alone, in any case.

    Designs often name a file by its path on the author's machine.
    """
    path, folders = PurePosixPath(written.replace("\\", "/").replace("\0", "")), list(dict.fromkeys(folders))
    for folder in folders:
        if os.path.isfile(folder / path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            return (folder / path).resolve()
    for folder in folders:
        for found in sorted(folder.iterdir()) if folder.is_dir() else ():
            if found.name.lower() == path.name.lower() and found.is_file():
                return found.resolve()
    return None


def folders_under(top: Path) -> Iterator[Path]:
    """`top` and the folders below it, but not hidden ones or those that hold cardioflow's own output."""
    for count, (folder, inner, files) in enumerate(os.walk(top)):
        if count >= _MOST_FOLDERS:
            return
        if ".cardioflow" in inner or "pyvenv.cfg" in files:
            inner.clear()
            continue
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield Path(folder)


def in_order(files: tuple[SourceFile, ...]) -> list[SourceFile]:
    """Sort files so that each follows those whose macros and packages it uses.

    A header is listed only if no file includes it.
    """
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
    """Whether a header holds only macros, or a package. Any other header is a fragment of some module."""
    text = re.sub(r"\\\n", " ", without_comments(header.text))
    return "endpackage" in text or not re.search(r"^\s*[^`\s]", text, re.M)
